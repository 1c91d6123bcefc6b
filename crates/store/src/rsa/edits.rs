//! The changes between two sets of facts, in hashes.

use porthole_proof::Fact;

use super::bucket::RawHash;
use crate::error::Result;
use crate::log::{Link, Snapshot};
use crate::ordered::facts;

/// A change at one address. `None` stands for no fact. Its bytes sort by address.
#[derive(Clone, Copy, borsh::BorshSerialize, borsh::BorshDeserialize)]
pub(super) struct Edit {
    pub(super) address: RawHash,
    pub(super) before: Option<RawHash>,
    pub(super) after: Option<RawHash>,
}

impl Edit {
    /// What it adds to the number of facts.
    pub(super) fn growth(&self) -> i64 {
        i64::from(self.after.is_some()) - i64::from(self.before.is_some())
    }
}

/// Visits the edits that lead from one ordered tree, or from no facts, to another.
pub(super) fn between(
    snapshot: &Snapshot,
    from: Option<Link>,
    to: Link,
    mut visit: impl FnMut(Edit) -> Result<()>,
) -> Result<()> {
    facts::differences(snapshot, from, to, |address, facts| {
        let address = address.hash();
        let [before, after] = facts.map(|fact| fact.map(|fact: Fact| fact.hash(&address).0));
        visit(Edit { address: address.0, before, after })
    })
}
