//! A stand-in for a Fabric peer: the Deliver service over TLS on loopback, replaying given blocks.

mod access;
mod deliver;
mod server;

use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

use tokio::sync::{oneshot, watch};

use crate::protos::Block;
use crate::{KeyKind, Organisation};

/// How a [`Peer`] behaves. It can be changed while the peer runs.
#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// How many of the blocks it has committed. `None` is all of them.
    pub height: Option<u64>,
    /// It joined from a snapshot, and lacks the blocks below this one.
    pub first_block: u64,
    /// It demands a client certificate, and requests that are bound to it.
    pub mutual_tls: bool,
    /// How many seconds its clock is ahead.
    pub clock_offset: i64,
    /// The organisation is no longer in the channel.
    pub evicted: bool,
    /// It drops every connection, old and new.
    pub down: bool,
    /// It drops a connection once a stream on it has been given this many blocks.
    pub drop_after: Option<u64>,
    /// Open-ended streams fall silent at this block, though the height is still reported.
    pub stall_at: Option<u64>,
}

/// A running peer, which checks requests as a real one does. It has a thread and a runtime of its
/// own, so it serves plain and async tests alike. It stops on drop.
pub struct Peer {
    shared: Arc<Shared>,
    port: u16,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

struct Shared {
    channel: String,
    blocks: Vec<Block>,
    organisation: Arc<Organisation>,
    behaviour: watch::Sender<Behaviour>,
    /// The first block of each open-ended stream so far.
    stream_starts: watch::Sender<Vec<u64>>,
}

impl Peer {
    /// The only name in its TLS certificate, so a client needs `server_name`.
    pub const SERVER_NAME: &str = "peer0.org1.test";

    /// Serves a folder of `.block` files, for an organisation of its own.
    pub fn replay(blocks: &Path, behaviour: Behaviour) -> Self {
        Self::start(Block::read_all(blocks), Arc::new(Organisation::generate()), behaviour)
    }

    /// Serves `blocks`, which start at block 0, to the users of `organisation`.
    pub fn start(
        blocks: Vec<Block>,
        organisation: Arc<Organisation>,
        behaviour: Behaviour,
    ) -> Self {
        let shared = Arc::new(Shared {
            channel: blocks[0].first_channel_header().channel_id,
            blocks,
            organisation,
            behaviour: watch::Sender::new(behaviour),
            stream_starts: watch::Sender::default(),
        });
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let port = listener.local_addr().expect("an address").port();
        let (stop, stopped) = oneshot::channel();
        let served = shared.clone();
        let thread = std::thread::spawn(move || server::run(listener, served, stopped));
        Self { shared, port, running: Some((stop, thread)) }
    }

    /// Whose users it serves.
    pub fn organisation(&self) -> &Arc<Organisation> {
        &self.shared.organisation
    }

    /// Changes how it behaves from now on.
    pub fn change(&self, change: impl FnOnce(&mut Behaviour)) {
        self.shared.behaviour.send_modify(change);
    }

    /// Commits the blocks below `height`, and sends them to the streams that wait.
    pub fn release(&self, height: u64) {
        self.change(|behaviour| behaviour.height = Some(height));
    }

    /// The first block of each open-ended stream that it has accepted.
    pub fn stream_starts(&self) -> watch::Receiver<Vec<u64>> {
        self.shared.stream_starts.subscribe()
    }

    /// A whole `[ledger]` table that follows this peer as a newly enrolled user. Append another
    /// peer's [`peer_toml`](Self::peer_toml) for failover.
    pub fn ledger_toml(&self) -> String {
        self.ledger_toml_as(&self.organisation().enrol(KeyKind::P256))
    }

    /// [`ledger_toml`](Self::ledger_toml), for the user in `msp_dir`.
    pub fn ledger_toml_as(&self, msp_dir: &Path) -> String {
        let (channel, msp_id) = (&self.shared.channel, Organisation::MSP_ID);
        let mut table = format!(
            "[ledger]\nchannel = {channel:?}\nmsp_id = {msp_id:?}\nmsp_dir = {msp_dir:?}\n\
             poll_interval = \"100ms\"\n"
        );
        if self.shared.behaviour.borrow().mutual_tls {
            let (certificate, key) = self.organisation().client_tls();
            table += &format!("client_tls_cert = {certificate:?}\nclient_tls_key = {key:?}\n");
        }
        table + &self.peer_toml()
    }

    /// Its `[[ledger.peers]]` table.
    pub fn peer_toml(&self) -> String {
        let (port, tls_ca, name) = (self.port, self.organisation().tls_ca(), Self::SERVER_NAME);
        format!(
            "[[ledger.peers]]\nurl = \"https://127.0.0.1:{port}\"\ntls_ca = {tls_ca:?}\n\
             server_name = {name:?}\n"
        )
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}
