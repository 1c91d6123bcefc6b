//! Checks that each block is whole, and follows from the one before.

use porthole_proof::{LedgerId, LedgerKind};

use super::envelope::{self, Envelope, Kind};
use super::raw::RawBlock;
use super::transactions;
use crate::defect::Defect;
use crate::{Block, Position};

/// A position in a channel. The default is before block 0 of any channel.
#[derive(Clone, Default)]
pub(crate) struct Chain {
    channel: String,
    position: Position,
}

impl Chain {
    pub(crate) fn resume(channel: String, position: Position) -> Self {
        Self { channel, position }
    }

    /// `position` in `ledger`, whose channel the later blocks must name.
    pub(crate) fn of(ledger: &LedgerId, position: Position) -> Self {
        match &ledger.kind {
            LedgerKind::Fabric(channel) => Self::resume(channel.clone(), position),
            _ => Self::default(),
        }
    }

    pub(crate) fn position(&self) -> Position {
        self.position
    }

    pub(crate) fn next(&self) -> u64 {
        self.position.next()
    }

    /// The ledger that `genesis` starts, once that block has been appended.
    pub(crate) fn ledger(&self, genesis: &Block) -> LedgerId {
        LedgerId { kind: LedgerKind::Fabric(self.channel.clone()), genesis_hash: genesis.hash }
    }

    /// Checks and decodes the next block. After an error the position is unchanged.
    pub(crate) fn append(&mut self, raw: &RawBlock<'_>) -> Result<Block, Defect> {
        let header = raw.header;
        if header.number != self.next() {
            return Err(Defect::out_of_order(self.next(), header.number));
        }
        if raw.data_hash() != header.data_hash {
            return Err(Defect::DataHash);
        }
        let config = sole_config(raw);
        if config.is_none() {
            for (index, envelope) in (0..).zip(&raw.envelopes) {
                envelope::check_framing(envelope).map_err(|defect| defect.in_transaction(index))?;
            }
        }
        let (channel, flags) = match (header.number, config) {
            // No peer validates the genesis block, so any copy of it will do.
            (0, Some(config)) => (config.channel, &[transactions::VALID][..]),
            (0, None) => return Err(Defect::Malformed("it holds no channel configuration")),
            _ => (self.channel.clone(), raw.flags),
        };
        // Decoding comes first, because "another channel" says more than "a fork".
        let transactions = transactions::decode(&raw.envelopes, flags, &channel)?;
        if let (Some(expected), Some(found)) = (self.position.last_hash(), header.previous_hash)
            && expected != found
        {
            return Err(Defect::Fork { expected, found });
        }
        let hash = header.hash();
        *self = Self::resume(channel, Position::After { number: header.number, hash });
        Ok(Block { number: header.number, hash, previous_hash: header.previous_hash, transactions })
    }
}

fn sole_config<'a>(raw: &RawBlock<'a>) -> Option<Envelope<'a>> {
    let [envelope] = raw.envelopes[..] else { return None };
    Envelope::parse(envelope).ok().filter(|envelope| envelope.kind == Kind::Config)
}
