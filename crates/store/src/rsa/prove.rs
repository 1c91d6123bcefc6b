//! Builds a proof from a stored tree.

use porthole_accumulator::{MembershipWitness, NonMembershipWitness, Prime};
use porthole_proof::tree::accumulator_hash;
use porthole_proof::{Absence, Address, Claim, Fact, Hash, Parameters, Presence, Proof};
use redb::ReadTransaction;

use super::bucket::{Bucket, Entry};
use super::digest::stored_digest;
use super::nodes::Tree;
use crate::error::{Error, Result};
use crate::history::versions::{VERSIONS, Versions};

pub(super) fn prove(
    snapshot: &ReadTransaction,
    parameters: &Parameters,
    height: u64,
    address: &Address,
) -> Result<Proof> {
    if !parameters.covers(address) {
        return Err(Error::OutOfScope);
    }
    let stored = stored_digest(snapshot, height)?.ok_or(Error::NoDigest { height })?;
    let address_hash = address.hash();
    let tree = Tree::open(snapshot, parameters.bucket_capacity())?;
    let (path, bucket) = tree.descend(stored.root, &address_hash)?;
    let fact = snapshot.open_table(VERSIONS)?.fact(address, height)?;
    let claim = match (bucket.entry(&address_hash.0), fact) {
        (Some(entry), Some(fact)) if entry.fact == fact.hash(&address_hash).0 => {
            Claim::Present(presence(&bucket, entry, fact)?.into())
        }
        (None, None) => Claim::Absent(absence(&bucket, &address_hash)?.into()),
        _ => return Err(Error::corrupt("the tree and the history disagree")),
    };
    Ok(Proof {
        format: Proof::FORMAT,
        parameters: parameters.clone(),
        height,
        block_hash: Hash(stored.block_hash),
        address: address.clone(),
        claim,
        path,
    })
}

fn presence(bucket: &Bucket, entry: &Entry, fact: Fact) -> Result<Presence> {
    let members: Vec<_> = bucket.entries.iter().map(Entry::fact_prime).collect();
    let witness = MembershipWitness::new(&members, &entry.fact_prime()).map_err(Error::corrupt)?;
    Ok(Presence {
        fact,
        counter: entry.fact_counter,
        witness: witness.to_bytes(),
        addresses_hash: accumulator_hash(&bucket.addresses),
    })
}

fn absence(bucket: &Bucket, address_hash: &Hash) -> Result<Absence> {
    let members: Vec<_> = bucket.entries.iter().map(Entry::address_prime).collect();
    let (prime, _) = Prime::find(address_hash.as_ref());
    let witness = NonMembershipWitness::new(&members, &prime).map_err(Error::corrupt)?;
    Ok(Absence {
        addresses: bucket.addresses.to_bytes(),
        coefficient: witness.coefficient(),
        witness: witness.element(),
        facts_hash: accumulator_hash(&bucket.facts),
    })
}
