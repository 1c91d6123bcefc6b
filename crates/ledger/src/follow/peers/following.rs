//! What the tasks of one follower share, and the task that polls a peer's height.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::SystemTime;

use porthole_proof::LedgerId;
use tokio::sync::watch;
use tokio::time::sleep;

use super::fault::PeerFault;
use super::health::{Health, Reading};
use super::height::HeightPoll;
use super::link::Link;
use super::network::Network;
use super::vet::{self, Vetted};
use crate::Position;
use crate::follow::backoff::Backoff;

pub(super) struct Following {
    pub(super) network: Arc<Network>,
    pub(super) ledger: LedgerId,
    pub(super) position: watch::Sender<Position>,
    pub(super) health: Health,
}

impl Following {
    /// Connects to a peer, and makes sure that it holds this ledger and can go on from here.
    pub(super) async fn open(&self, index: usize) -> Result<Link<'_>, PeerFault> {
        let mut link = Link::open(&self.network, index).await?;
        let (position, mut poll) = (*self.position.borrow(), HeightPoll::default());
        let top = poll.ask(&mut link).await?;
        vet::ledger(&mut link, &self.ledger, top).await?.reaches(&mut link, position, top).await?;
        Ok(link)
    }

    pub(super) async fn poll_height(&self, index: usize) -> Infallible {
        let mut backoff = Backoff::new();
        loop {
            let Err(fault) = self.poll_on_one_link(index, &mut backoff).await;
            self.report_fault(index, &fault);
            backoff.wait().await;
        }
    }

    async fn poll_on_one_link(
        &self,
        index: usize,
        backoff: &mut Backoff,
    ) -> Result<Infallible, PeerFault> {
        let (mut link, mut poll) = (Link::open(&self.network, index).await?, HeightPoll::default());
        let top = poll.ask(&mut link).await?;
        let vetted = vet::ledger(&mut link, &self.ledger, top).await?;
        self.wait_until_level(index, &mut link, &mut poll, vetted).await?;
        loop {
            let (taken, at) = (self.position.borrow().next(), SystemTime::now());
            let height = poll.ask(&mut link).await?.height;
            self.health.report(index, Reading { height, at, taken });
            *backoff = Backoff::new();
            sleep(self.network.poll_interval).await;
        }
    }

    /// A peer can lag for days, and each new connection would fetch the genesis block again.
    async fn wait_until_level(
        &self,
        index: usize,
        link: &mut Link<'_>,
        poll: &mut HeightPoll,
        vetted: Vetted,
    ) -> Result<(), PeerFault> {
        loop {
            let position = *self.position.borrow();
            let top = poll.ask(link).await?;
            match vetted.reaches(link, position, top).await {
                Err(fault @ PeerFault::Lagging(_)) => self.report_fault(index, &fault),
                outcome => return outcome,
            }
            sleep(self.network.poll_interval).await;
        }
    }

    fn report_fault(&self, index: usize, fault: &PeerFault) {
        self.health.report_fault(index, fault.of_peer(&self.network.peers[index].name));
    }
}
