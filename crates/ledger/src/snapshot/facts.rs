//! The facts of a snapshot, and what the blocks after it need to know.

use std::collections::BTreeMap;

use porthole_proof::{Address, Fact};

use super::hashed_file::HashedFile;
use super::manifest::{Manifest, damaged};
use super::records::{Record, Records};
use crate::defect::Defect;
use crate::fabric::{Budget, HASH_OF_NOTHING, collections, config};
use crate::{Change, Error};

/// No chaincode can write in it.
const PEERS_OWN_NAMESPACE: &str = "";
const CONFIG_KEY: &[u8] = b"CHANNEL_CONFIG_ENV_BYTES";
/// Between the chaincode's name and the collection's.
const HASHED_MARK: &str = "$$h";
/// All collections together may take the memory of a block this large, which is some 500,000.
const LIFETIMES_BLOCK_BYTES: usize = 1 << 20;

/// A snapshot whose files have been read through, and found sound.
#[derive(Debug)]
pub struct CheckedSnapshot<'a> {
    manifest: &'a Manifest,
    /// Members and policies.
    configured: Vec<(Address, Fact)>,
    /// By namespace and collection: the version of its definition, and its blockToLive.
    lifetimes: BTreeMap<(String, String), ((u64, u32), u64)>,
}

impl<'a> CheckedSnapshot<'a> {
    pub(super) fn of(manifest: &'a Manifest, progress: impl FnMut(f64)) -> Result<Self, Error> {
        let lengths = manifest.others.iter().map(|file| file.length);
        let mut meter =
            Meter::new(lengths.fold(manifest.table_bytes(), u64::saturating_add), progress);
        let mut checked = Self { manifest, configured: Vec::new(), lifetimes: BTreeMap::new() };
        let mut budget = Budget::for_block_of(LIFETIMES_BLOCK_BYTES);

        let mut records = Records::open(&manifest.public)?;
        while records.next(|record| checked.note_public(&record, &mut budget))?.is_some() {
            meter.reach(records.bytes_read());
        }
        if checked.configured.is_empty() {
            return Err(damaged(&manifest.public.data.path, "it holds no channel configuration"));
        }
        if let Some(table) = &manifest.private {
            meter.next_file();
            let mut records = Records::open(table)?;
            let check = |record: Record<'_>| names(&record).and(checked.check_version(&record));
            while records.next(check)?.is_some() {
                meter.reach(records.bytes_read());
            }
        }
        for file in &manifest.others {
            meter.next_file();
            HashedFile::open(file)?.check_rest(|bytes| meter.reach(bytes))?;
        }
        Ok(checked)
    }

    /// Each collection's chaincode, name and blockToLive. See [`Change::SetLifetime`].
    pub fn lifetimes(&self) -> impl Iterator<Item = (&str, &str, u64)> {
        let all = self.lifetimes.iter();
        all.map(|((namespace, collection), &(_, blocks))| (&**namespace, &**collection, blocks))
    }

    /// Every fact but transactions, read from the files again. `progress` is given the share done.
    ///
    /// The facts have no transaction ids. They end at the first error, and **count only if none
    /// comes**, since a file that has changed meanwhile shows at its end.
    pub fn facts(
        &self,
        progress: impl FnMut(f64),
    ) -> impl Iterator<Item = Result<(Address, Fact), Error>> {
        type Decode = fn(Record<'_>) -> Result<Option<(Address, Fact)>, Defect>;
        let private = self.manifest.private.as_ref().map(|table| (table, private_fact as Decode));
        let mut tables =
            [(&self.manifest.public, public_fact as Decode)].into_iter().chain(private);
        let (mut meter, mut open) = (Meter::new(self.manifest.table_bytes(), progress), None);
        let mut read = move || loop {
            let (records, decode) = match &mut open {
                Some(open) => open,
                None => match tables.next() {
                    Some((table, decode)) => open.insert((Records::open(table)?, decode)),
                    None => return Ok(None),
                },
            };
            let record = records.next(*decode)?;
            meter.reach(records.bytes_read());
            match record {
                Some(Some(fact)) => return Ok(Some(fact)),
                Some(None) => {}
                None => {
                    open = None;
                    meter.next_file();
                }
            }
        };
        let mut has_failed = false;
        let stored = std::iter::from_fn(move || {
            let item = if has_failed { None } else { read().transpose() };
            has_failed |= matches!(item, Some(Err(_)));
            item
        });
        self.configured.iter().cloned().map(Ok).chain(stored)
    }

    fn check_version(&self, record: &Record<'_>) -> Result<(), Defect> {
        match record.block <= self.manifest.last_block {
            true => Ok(()),
            false => Err(Defect::Malformed("a record in it is newer than the snapshot")),
        }
    }

    fn note_public(&mut self, record: &Record<'_>, budget: &mut Budget) -> Result<(), Defect> {
        self.check_version(record)?;
        let &Record { namespace, key, value, block, tx } = record;
        if (namespace, key) == (PEERS_OWN_NAMESPACE, CONFIG_KEY) {
            let facts = config::facts(value, &mut Budget::for_block_of(value.len()))?.into_iter();
            self.configured =
                facts.map(|(address, value)| (address, fact(record, value))).collect();
        }
        for change in collections::lifetimes(namespace, key, value, budget)? {
            if let Change::SetLifetime { namespace, collection, blocks } = change {
                // Both lifecycles may define a collection, and in the blocks the later one counts.
                let defined = ((block, tx), blocks);
                let known = self.lifetimes.entry((namespace, collection)).or_insert(defined);
                *known = defined.max(*known);
            }
        }
        Ok(())
    }
}

/// Here and below, a value that blocks would have deleted is left out, should a peer have kept one.
fn public_fact(record: Record<'_>) -> Result<Option<(Address, Fact)>, Defect> {
    let is_fact = record.namespace != PEERS_OWN_NAMESPACE && !record.value.is_empty();
    Ok(is_fact.then(|| {
        (Address::state(record.namespace, record.key), fact(&record, record.value.to_vec()))
    }))
}

fn private_fact(record: Record<'_>) -> Result<Option<(Address, Fact)>, Defect> {
    let (namespace, collection) = names(&record)?;
    let is_fact = !record.value.is_empty() && record.value != HASH_OF_NOTHING.0;
    Ok(is_fact.then(|| {
        let (namespace, collection) = (namespace.to_owned(), collection.to_owned());
        let address = Address::Private { namespace, collection, key_hash: record.key.to_vec() };
        (address, fact(&record, record.value.to_vec()))
    }))
}

fn names<'a>(record: &Record<'a>) -> Result<(&'a str, &'a str), Defect> {
    let names = record.namespace.split_once(HASHED_MARK);
    names.ok_or(Defect::Malformed("a record in it belongs to no collection"))
}

fn fact(record: &Record<'_>, value: Vec<u8>) -> Fact {
    Fact { value, block: record.block, tx: record.tx, tx_id: String::new() }
}

/// Turns the bytes read of one file after another into a share of them all.
struct Meter<P> {
    total: u64,
    in_earlier_files: u64,
    in_this_file: u64,
    progress: P,
}

impl<P: FnMut(f64)> Meter<P> {
    fn new(total: u64, progress: P) -> Self {
        Self { total, in_earlier_files: 0, in_this_file: 0, progress }
    }

    fn reach(&mut self, bytes: u64) {
        if std::mem::replace(&mut self.in_this_file, bytes) != bytes {
            (self.progress)((self.in_earlier_files + bytes) as f64 / self.total as f64);
        }
    }

    fn next_file(&mut self) {
        self.in_earlier_files += std::mem::take(&mut self.in_this_file);
    }
}
