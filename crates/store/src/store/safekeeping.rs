//! Backs a store up, restores it, and checks it.

use std::path::Path;

use porthole_proof::{Parameters, Scheme};

use super::Store;
use crate::check::check;
use crate::disk::{Folder, Volume};
use crate::error::Error;
use crate::found::Found;
use crate::history::headers;
use crate::log::{Snapshot, Source};
use crate::{rsa, views};

/// What a store holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// As [`Store::start`] gives.
    pub start: u64,
    /// As [`Store::oldest`] gives.
    pub oldest: u64,
    /// The ledger's height.
    pub height: u64,
    /// How many digests it knows.
    pub digests: u64,
    /// How many of those it can prove answers under.
    pub trees: u64,
    /// The size of its file.
    pub bytes: u64,
}

impl Summary {
    fn of(snapshot: &Snapshot) -> Result<Self, Error> {
        let (mut digests, mut trees) = (0, 0);
        for view in views::each(snapshot, 0, 0) {
            let view = view?;
            digests += u64::from(view.digest.is_some());
            trees += u64::from(view.digest.is_some() && view.trees.is_some());
        }
        let (roots, (height, _)) = (snapshot.roots(), headers::position(snapshot)?);
        let (start, oldest) = (roots.start.max(1), roots.oldest.max(1));
        Ok(Self { start, oldest, height, digests, trees, bytes: snapshot.end() })
    }
}

impl Store {
    /// Copies the store in `folder`, as of its last sync, even if an agent has it open. That has
    /// every digest that the agent has given. `to` is then a store's folder itself.
    ///
    /// Each record is checked against its checksum on the way. It refuses to replace a store, and
    /// after an error or a crash `to` has a whole one or none.
    pub fn backup(
        folder: &Path,
        to: &Path,
        mut progress: impl FnMut(f64),
    ) -> Result<Summary, Error> {
        let found = Found::in_folder(folder)?;
        Summary::of(&found.copy_to_new(&Folder::lock(to)?, &mut progress)?.read()?)
    }

    /// [`backup`](Self::backup) the other way, which refuses one made with other parameters.
    pub fn restore(
        backup: &Path,
        folder: &Path,
        parameters: &Parameters,
        mut progress: impl FnMut(f64),
    ) -> Result<Summary, Error> {
        let found = Found::in_folder(backup)?.made_with(parameters)?;
        Summary::of(&found.copy_to_new(&Folder::lock(folder)?, &mut progress)?.read()?)
    }

    /// [`backup`](Self::backup) for things other than folders.
    pub fn backup_volume(from: &impl Volume, to: &impl Volume) -> Result<Summary, Error> {
        let storage = from.current()?.ok_or_else(|| Error::corrupt("it has no file"))?;
        Summary::of(&Found::in_storage(storage)?.copy_to_new(to, &mut |_| {})?.read()?)
    }

    /// Checks the checksum of every record that is kept, and works out every hash and digest of
    /// every kept tree again. On the RSA scheme it also rebuilds the newest view's accumulators.
    ///
    /// Damage is [`Error::Corrupt`]. It runs on a snapshot, so it holds nothing up.
    pub fn check(&self, mut progress: impl FnMut(f64)) -> Result<Summary, Error> {
        let snapshot = self.log.read()?;
        let mut stage = |from: f64, to: f64, share: f64| {
            progress(from + share * (to - from));
            Ok(())
        };
        let hashed = if self.parameters.scheme() == Scheme::Rsa2048Sha256 { 0.5 } else { 1.0 };
        let hashing = &mut |share| stage(0.0, hashed, share);
        if let Some(newest) = check(&snapshot, &self.parameters, &self.secret, hashing)? {
            let tree = rsa::Tree { nodes: &snapshot, capacity: self.parameters.bucket_capacity() };
            rsa::check_accumulators(&tree, newest, &mut |share| stage(hashed, 1.0, share))?;
        }
        progress(1.0);
        Summary::of(&snapshot)
    }
}

#[cfg(test)]
mod tests {
    use porthole_ledger::{Block, Change, Transaction};
    use porthole_proof::{Address, Hash, LedgerId, LedgerKind};

    use super::*;
    use crate::log::Flush;
    use crate::views::{Trees, View};

    /// Checks an RSA store of two views, having given the second some part of the first.
    fn check_after(mix: fn(&mut Hash, &mut Trees, Trees)) -> Result<Summary, Error> {
        let hash = |number: u64| Hash::of(number.to_le_bytes());
        let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: hash(0) };
        let store = Store::temporary(&Parameters::new(ledger), None)?;
        for number in 0..2 {
            let changes = vec![Change::Put(Address::state("bank", "acct"), vec![number as u8])];
            let transactions = vec![Transaction { index: 0, id: "t".into(), changes }];
            let previous_hash = u64::checked_sub(number, 1).map(hash);
            store.append(&[Block { number, hash: hash(number), previous_hash, transactions }])?;
            store.digest(number + 1)?;
        }
        let (mut digest, snapshot) = (store.digest(2)?, store.log.read()?);
        let mut trees = views::provable(&snapshot, 2)?;
        mix(&mut digest, &mut trees, views::provable(&snapshot, 1)?);
        let view = View { height: 2, digest: Some(digest), trees: Some(trees) };
        store.log.write(Flush::Later, |draft| views::push(draft, &[view]))?;
        store.check(|_| {})
    }

    #[test]
    fn parts_of_a_view_that_do_not_belong_together_are_noticed() {
        check_after(|_, _, _| {}).unwrap();
        let cause = |mix| check_after(mix).unwrap_err().to_string();
        for (message, expected) in [
            (cause(|digest, _, _| digest.0[0] ^= 1), "does not have the digest"),
            (cause(|_, trees, _| trees.buckets = None), "does not have the digest"),
            (cause(|_, trees, first| trees.facts = first.facts), "buckets and the facts"),
            (cause(|_, trees, first| trees.buckets = first.buckets), "buckets and the facts"),
            (cause(|_, trees, first| trees.block_hash = first.block_hash), "not of the block"),
        ] {
            assert!(message.contains(expected), "{message:?} lacks {expected:?}");
        }
    }
}
