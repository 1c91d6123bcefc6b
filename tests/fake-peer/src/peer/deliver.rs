//! Answers one Deliver request, with a real peer's checks in a real peer's order.

use std::sync::Arc;

use prost::Message;
use ring::digest::{SHA256, digest};
use tokio::sync::{Notify, mpsc};

use super::access;
use super::behaviour::Behaviour;
use super::shared::Shared;
use crate::protos::{ChannelHeader, DeliverResponse, Envelope, Payload, Seek, SeekInfo};

const SUCCESS: i32 = 200;
const BAD_REQUEST: i32 = 400;
const FORBIDDEN: i32 = 403;
const NOT_FOUND: i32 = 404;

const CONFIG: i32 = 1;
const DELIVER_SEEK_INFO: i32 = 5;
const FAIL_IF_NOT_READY: i32 = 1;
const HEADER_WITH_SIG: i32 = 1;
const TIME_WINDOW_SECONDS: u64 = 15 * 60;

pub(super) struct Connection {
    pub(super) shared: Arc<Shared>,
    pub(super) client_certificate: Option<Vec<u8>>,
    pub(super) hang_up: Notify,
}

impl Connection {
    pub(super) async fn answer(
        self: Arc<Self>,
        request: Envelope,
        out: mpsc::Sender<DeliverResponse>,
    ) {
        let deliver = async { self.send_blocks(self.admit(&request)?, &out).await };
        tokio::select! {
            () = out.closed() => {}
            outcome = deliver => {
                let status = Some(outcome.err().unwrap_or(SUCCESS));
                _ = out.send(DeliverResponse { status, block: None }).await;
            }
        }
    }

    fn admit(&self, request: &Envelope) -> Result<SeekInfo, i32> {
        let payload = Payload::decode(&request.payload[..]).or(Err(BAD_REQUEST))?;
        let header =
            ChannelHeader::decode(&payload.header.channel_header[..]).or(Err(BAD_REQUEST))?;
        let now = self.shared.now();
        let timely = |seconds: i64| seconds.abs_diff(now) <= TIME_WINDOW_SECONDS;
        let bound =
            |certificate: &Vec<u8>| digest(&SHA256, certificate).as_ref() == header.tls_cert_hash;
        if header.r#type != DELIVER_SEEK_INFO
            || !header.timestamp.as_ref().is_some_and(|timestamp| timely(timestamp.seconds))
            || !self.client_certificate.as_ref().is_none_or(bound)
        {
            return Err(BAD_REQUEST);
        }
        let behaviour = self.shared.behaviour.borrow().clone();
        if header.channel_id != self.shared.channel
            || behaviour.unjoined
            || behaviour.deliver_unjoined
        {
            return Err(NOT_FOUND);
        }
        let seek = SeekInfo::decode(&payload.data[..]).or(Err(BAD_REQUEST))?;
        access::check(request, &payload, &self.shared.organisation, now).ok_or(FORBIDDEN)?;
        if behaviour.evicted { Err(FORBIDDEN) } else { Ok(seek) }
    }

    async fn send_blocks(
        &self,
        seek: SeekInfo,
        out: &mpsc::Sender<DeliverResponse>,
    ) -> Result<(), i32> {
        let mut changes = self.shared.behaviour.subscribe();
        let at_start = changes.borrow().clone();
        let [start, stop] = [seek.start, seek.stop].map(|position| match position?.seek? {
            Seek::Newest(()) => Some((self.shared.height(&at_start) - 1).max(at_start.first_block)),
            Seek::Oldest(()) => Some(0),
            Seek::Specified(number) => Some(number),
        });
        let (start, stop) = start.zip(stop).ok_or(BAD_REQUEST)?;
        if start > self.shared.height(&at_start) || start < at_start.first_block {
            return Err(NOT_FOUND);
        }
        if start > stop {
            return Err(BAD_REQUEST);
        }
        let open_ended = stop == u64::MAX;
        if open_ended {
            self.shared.stream_starts.send_modify(|starts| starts.push(start));
        }
        for number in start..=stop {
            let ready = |behaviour: &Behaviour| {
                number < self.shared.height(behaviour)
                    && !(open_ended && behaviour.stall_at == Some(number))
            };
            if seek.behavior == FAIL_IF_NOT_READY && !ready(&changes.borrow()) {
                return Err(NOT_FOUND);
            }
            let behaviour = changes.wait_for(ready).await.expect("a running peer").clone();
            if behaviour.evicted {
                return Err(FORBIDDEN);
            }
            if behaviour.drop_after == Some(number - start) {
                self.hang_up.notify_one();
                std::future::pending::<()>().await;
            }
            let mut block = self.shared.blocks[number as usize].clone();
            if seek.content_type == HEADER_WITH_SIG
                && !behaviour.whole_blocks
                && block.first_channel_header().r#type != CONFIG
            {
                block.data.entries.clear();
            }
            _ = out.send(DeliverResponse { status: None, block: Some(block) }).await;
            // Gives the block time to leave, or a hang-up would always take it along.
            if behaviour.drop_after.is_some() {
                tokio::time::sleep(std::time::Duration::from_millis(2)).await;
            }
        }
        Ok(())
    }
}
