//! Makes sure that a peer holds the right ledger, and the right history.
//!
//! Status 404 stands for an unknown channel, a lagging peer and a snapshot alike. Knowing the peer's
//! height first tells them apart.

use porthole_proof::{Hash, LedgerId};

use super::fault::PeerFault;
use super::height::{Origin, Top};
use super::link::Link;
use super::seek::Seek;
use crate::Position;
use crate::error::check_ledger;
use crate::fabric::{Chain, RawBlock};
use crate::follow::blocking::off_runtime;

/// A peer that has shown the right genesis block, or joined from a snapshot and has none to show.
#[derive(Clone, Copy)]
pub(super) struct Vetted {
    has_genesis: bool,
}

pub(super) async fn ledger(
    link: &mut Link<'_>,
    expected: &LedgerId,
    top: Top,
) -> Result<Vetted, PeerFault> {
    let found = genesis(link, top).await?;
    if let Some(found) = &found {
        check_ledger(expected, found, link.peer_name()).map_err(PeerFault::OtherLedger)?;
    }
    Ok(Vetted { has_genesis: found.is_some() })
}

/// The ledger that the peer holds, or `None` if it joined from a snapshot. It is asked even then,
/// which shows whether this identity may have blocks.
pub(super) async fn genesis(link: &mut Link<'_>, top: Top) -> Result<Option<LedgerId>, PeerFault> {
    let Some(bytes) = link.fetch(Seek::Block(0)).await? else {
        return confirm_snapshot(link, top).await.map(|()| None);
    };
    let ledger = off_runtime(move || {
        let mut chain = Chain::default();
        let genesis = chain.append(&RawBlock::from_protobuf(&bytes)?)?;
        Ok(Some(chain.ledger(&genesis)))
    });
    ledger.await.map_err(|defect| PeerFault::bad_block(link.peer_name(), 0, &defect))
}

/// A snapshot can stop the agent, so a passing 404 must not be taken for one.
async fn confirm_snapshot(link: &mut Link<'_>, top: Top) -> Result<(), PeerFault> {
    match top.origin {
        Origin::Snapshot { .. } => Ok(()),
        Origin::Genesis => Err(link.unknown_channel()),
        Origin::Unknown => {
            let knows_channel = link.header(Seek::Newest).await?.is_some();
            let confirmed = knows_channel && link.header(Seek::Header(0)).await?.is_none();
            if confirmed { Ok(()) } else { Err(link.unknown_channel()) }
        }
    }
}

impl Vetted {
    /// Makes sure that the peer can go on from `position`.
    pub(super) async fn reaches(
        self,
        link: &mut Link<'_>,
        position: Position,
        top: Top,
    ) -> Result<(), PeerFault> {
        let next = position.next();
        if top.height < next {
            return Err(PeerFault::Lagging(next));
        }
        let Position::After { number, .. } = position else {
            return if self.has_genesis { Ok(()) } else { Err(PeerFault::Snapshot(0)) };
        };
        match hash_of(link, number, top).await? {
            Some(hash) => position.check_last(hash, link.peer_name()).map_err(PeerFault::Check),
            None if self.has_genesis => Err(link.unknown_channel()),
            None => match top.origin {
                Origin::Snapshot { first_block } if first_block <= next => {
                    Err(link.unknown_channel())
                }
                _ => Err(PeerFault::Snapshot(next)),
            },
        }
    }
}

/// A peer knows the hash of the last block of its snapshot, though it does not hold that block.
async fn hash_of(link: &mut Link<'_>, number: u64, top: Top) -> Result<Option<Hash>, PeerFault> {
    let next = number.saturating_add(1);
    if top.height == next && top.last_hash.is_some() {
        return Ok(top.last_hash);
    }
    Ok(match link.header(Seek::Header(number)).await? {
        Some(header) => Some(header.hash()),
        None => link.header(Seek::Header(next)).await?.and_then(|header| header.previous_hash),
    })
}
