//! What the schedules came to, which shows that they exercise what they claim to.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Event {
    Schedule,
    // The honest members.
    Signed,
    Restart,
    Resync,
    LieNoticed,
    DigestDisputed,
    HeightDisputed,
    // Between agents.
    Partition,
    MessageCut,
    MessageLost,
    MessageDelayed,
    PassedOn,
    StatementReplayed,
    // On the chain.
    Mined,
    Reverted,
    TransactionLost,
    TransactionReplayed,
    RelayedByOutsider,
    Reorg,
    Rotation,
    Removal,
    Resume,
    // The liars.
    FalseDigest,
    InventedHeight,
    OldHeight,
    StaleTime,
    FutureTime,
    FalseRecord,
    OldState,
    ForgedSurvey,
    // The clients.
    Accepted,
    AcceptedFromFewer,
    AcceptedFromLyingNode,
    RefusedAsFalse,
    RefusedAsOld,
}

#[derive(Debug, Default)]
pub(super) struct Tally(BTreeMap<Event, u64>);

impl Tally {
    pub(super) fn count(&mut self, event: Event) {
        *self.0.entry(event).or_default() += 1;
    }

    pub(super) fn count_if(&mut self, happened: bool, event: Event) {
        if happened {
            self.count(event);
        }
    }

    pub(super) fn expect(&self, events: &[Event]) {
        for event in events {
            assert!(self.0.contains_key(event), "no schedule had {event:?}: {self:?}");
        }
    }
}
