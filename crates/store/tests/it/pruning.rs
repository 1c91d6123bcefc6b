//! What a prune keeps and drops, and that the store can be used meanwhile.

use std::fs;
use std::os::unix::fs::symlink;
use std::sync::{Arc, Mutex};

use porthole_ledger::Change;
use porthole_store::{Error, Keep, Storage, Store, Volume};
use tempfile::TempDir;

use crate::ledgers::{
    both_schemes, chain, churn, key, lifetime, member, open, ordered, private, put, secret_for,
    store_of,
};
use crate::simulated_disk::SimulatedDisk;
use crate::{imports, model};

fn from(height: u64) -> Keep {
    Keep { from: height, ..Keep::default() }
}

#[test]
fn each_height_is_proven_or_refused_for_its_own_reason() {
    for parameters in both_schemes() {
        let (folder, blocks) = (TempDir::new().unwrap(), churn(150, 3, 23));
        let expected = |height: u64| model::view(&parameters, &blocks[..height as usize]);
        let store = open(folder.path(), &parameters).unwrap();
        store.append(&blocks).unwrap();
        for height in [10, 20, 30, 70, 140] {
            store.digest(height).unwrap();
            store.answer(height, &key(7).into()).unwrap();
        }
        let pruned = store.prune(&Keep { from: 75, also: [20, 25].into() }).unwrap();
        assert!(pruned.bytes_after < pruned.bytes_before);
        assert_eq!(fs::metadata(folder.path().join("store.db")).unwrap().len(), pruned.bytes_after);

        let assert_pruned = |store: &Store| {
            assert_eq!((store.start().unwrap(), store.oldest().unwrap()), (1, 70));
            for height in [10, 30] {
                assert_eq!(store.digest(height).unwrap(), expected(height).digest());
                assert!(matches!(store.answer(height, &key(7).into()), Err(Error::Pruned { .. })));
                assert!(matches!(store.facts(height, |_, _| Ok(())), Err(Error::Pruned { .. })));
            }
            for height in [1, 25, 69] {
                assert!(matches!(store.digest(height), Err(Error::Forgotten { oldest: 70, .. })));
            }
            for height in [20, 70, 71, 128, 140, 150] {
                assert_eq!(store.digest(height).unwrap(), expected(height).digest());
                expected(height).assert_answers(store, key(7));
            }
        };
        assert_pruned(&store);
        drop(store);
        assert_pruned(&open(folder.path(), &parameters).unwrap());
    }
}

#[test]
fn a_file_that_is_linked_to_another_disk_stays_there() {
    let (folder, other_disk) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let (link, target) = (folder.path().join("store.db"), other_disk.path().join("big.db"));
    open(folder.path(), &ordered()).unwrap().append(&churn(9, 3, 5)).unwrap();
    fs::rename(&link, &target).unwrap();
    symlink(&target, &link).unwrap();

    let store = open(folder.path(), &ordered()).unwrap();
    store.digest(9).unwrap();
    let pruned = store.prune(&from(9)).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(target).unwrap().len(), pruned.bytes_after);
}

#[test]
fn a_store_from_a_snapshot_keeps_its_start_and_its_expiries() {
    let (store, blocks) = (store_of(&ordered(), &[]), imports::ledger());
    let covered = &blocks[..imports::HEIGHT];
    store.import(&imports::start(covered), imports::facts(covered)).unwrap();
    for height in imports::HEIGHT + 1..=blocks.len() {
        store.prune(&from(u64::MAX)).unwrap();
        store.append(&blocks[height - 1..height]).unwrap();
        let expected = model::view(&ordered(), &blocks[..height]);
        assert_eq!(store.digest(expected.height).unwrap(), expected.digest());
    }
    assert!(matches!(store.digest(2), Err(Error::BeforeStart { start: 3, .. })));
}

#[test]
fn pruning_when_it_is_worth_it_levels_the_file_off() {
    for parameters in both_schemes() {
        let (store, blocks) = (store_of(&parameters, &[]), churn(120, 5, 101));
        let mut prunes = 0;
        for (height, block) in (1_u64..).zip(blocks.chunks(1)) {
            store.append(block).unwrap();
            store.digest(height).unwrap();
            let keep = from(height.saturating_sub(10));
            if store.worth_pruning(&keep).unwrap() {
                let pruned = store.prune(&keep).unwrap();
                let times = pruned.bytes_before as f64 / pruned.bytes_after as f64;
                // Until then the ledger is still growing.
                assert!(height < 40 || (1.3..1.8).contains(&times), "{times} at {height}");
                assert!(!store.worth_pruning(&keep).unwrap());
                prunes += 1;
            }
        }
        assert!((5..25).contains(&prunes), "{prunes} prunes");
    }
}

#[test]
fn a_value_is_stored_once_however_many_views_and_blocks_have_it() {
    for parameters in both_schemes() {
        let value = "large".repeat(20_000);
        let touches = (0..4).map(|_| vec![Change::Touch(key(0)), Change::Touch(key(1))]);
        let puts = [0, 1].map(|number| vec![put(key(number), &value)]);
        let store = store_of(&parameters, &chain(puts.into_iter().chain(touches)));
        (1..=6).for_each(|height| _ = store.digest(height).unwrap());
        let bytes = store.prune(&from(1)).unwrap().bytes_after as usize;
        assert!((2 * value.len()..3 * value.len()).contains(&bytes), "{bytes}");
    }
}

type Action = Box<dyn FnOnce() + Send>;

/// A disk that does something else when its next file is first synced. A prune has then copied all
/// that it saw, and has not yet made anyone wait.
#[derive(Clone, Default)]
struct Interrupted(SimulatedDisk, Arc<Mutex<Option<Action>>>, Option<u64>);

struct NextFile(Arc<dyn Storage>, Mutex<Option<Action>>);

impl std::fmt::Debug for NextFile {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("NextFile")
    }
}

impl Storage for NextFile {
    fn size(&self) -> std::io::Result<u64> {
        self.0.size()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> std::io::Result<()> {
        self.0.read(offset, out)
    }

    fn write(&self, offset: u64, data: &[u8]) -> std::io::Result<()> {
        self.0.write(offset, data)
    }

    fn sync(&self) -> std::io::Result<()> {
        self.1.lock().unwrap().take().into_iter().for_each(|action| action());
        self.0.sync()
    }
}

impl Volume for Interrupted {
    fn current(&self) -> Result<Option<Arc<dyn Storage>>, Error> {
        self.0.current()
    }

    fn create_next(&self) -> Result<Arc<dyn Storage>, Error> {
        Ok(Arc::new(NextFile(self.0.create_next()?, self.1.lock().unwrap().take().into())))
    }

    fn remove_next(&self) -> Result<(), Error> {
        self.0.remove_next()
    }

    fn rename_next(&self) -> Result<(), Error> {
        self.0.rename_next()
    }

    fn sync_names(&self) -> Result<(), Error> {
        self.0.sync_names()
    }

    fn free_bytes(&self) -> Option<u64> {
        self.2
    }
}

#[test]
fn what_arrives_during_a_prune_does_not_wait_and_is_kept() {
    // The second is more than a prune copies while others wait.
    for (parameters, value_bytes) in both_schemes()
        .into_iter()
        .zip([5 << 20, 1])
        .chain(both_schemes().into_iter().zip([1, 5 << 20]))
    {
        let write = |number: u32| vec![put(key(number % 3), "v"), put(private("x", number), "s")];
        let mut changes = Vec::from_iter((0..14).map(write));
        changes[0].insert(0, lifetime("x", 6));
        changes[8].push(put(key(9), &"v".repeat(value_bytes)));
        changes[9].extend([lifetime("x", 1), Change::Configure(vec![(member("A"), vec![1])])]);
        changes[12].push(Change::Configure(Vec::new()));
        let (blocks, disk) = (chain(changes), Interrupted::default());
        let secret = secret_for(&parameters);
        let store = Arc::new(Store::in_volume(disk.clone(), &parameters, secret.as_ref()).unwrap());
        store.append(&blocks[..8]).unwrap();
        for height in [4, 7] {
            store.digest(height).unwrap();
        }
        store.facts(6, |_, _| Ok(())).unwrap();

        let (during, later) = (store.clone(), blocks[8..11].to_vec());
        *disk.1.lock().unwrap() = Some(Box::new(move || {
            during.append(&later).unwrap();
            for height in [10, 2, 5, 3, 6] {
                during.digest(height).unwrap();
                during.answer(height, &key(0).into()).unwrap();
            }
        }));
        store.prune(&Keep { from: 4, also: [3].into() }).unwrap();

        let restarted = disk.0.after_power_cut(|| false);
        let store = Store::in_volume(restarted, &parameters, secret.as_ref()).unwrap();
        let summary = store.check(|_| {}).unwrap();
        assert_eq!((summary.height, summary.digests, summary.trees), (11, 7, 6));
        store.append(&blocks[11..]).unwrap();
        for height in [2, 3, 5, 6, 10, 14] {
            let expected = model::view(&parameters, &blocks[..height]);
            assert_eq!(store.digest(expected.height).unwrap(), expected.digest(), "{height}");
        }
    }
}

#[test]
fn a_prune_gives_up_rather_than_fill_the_disk() {
    // That is more than must be left spare, and less than the copy needs besides.
    let disk = Interrupted(Default::default(), Default::default(), Some(65 << 20));
    let store =
        Store::in_volume(disk.clone(), &ordered(), secret_for(&ordered()).as_ref()).unwrap();
    store.append(&chain([vec![put(key(0), &"v".repeat(9 << 20))]])).unwrap();
    assert!(matches!(store.prune(&from(1)), Err(Error::NoRoom)));
    assert!(!disk.0.has_next_file());
    store.append(&chain([vec![], vec![]])[1..]).unwrap();
}
