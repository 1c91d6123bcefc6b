//! Builds a proof from a stored tree.

use porthole_accumulator::{MembershipWitness, NonMembershipWitness, Prime};
use porthole_proof::tree::accumulator_hash;
use porthole_proof::{
    Absence, Address, Claim, Evidence, Fact, Hash, MAX_PROOF_BYTES, Parameters, Presence, Proof,
    Query,
};

use super::bucket::{Bucket, Entry};
use super::cache::ProofCache;
use super::nodes::{Tree, top};
use crate::error::{Error, Result};
use crate::log::Snapshot;
use crate::ordered::facts;
use crate::views::{self, Trees};

/// Room for what joins proofs in a list, and for one of absence to grow when it is hidden.
const JSON_MARGIN: usize = 1024;

pub(crate) struct Prover(ProofCache);

impl Prover {
    pub(crate) fn new() -> Self {
        Self(ProofCache::new())
    }

    pub(crate) fn prove(
        &self,
        snapshot: &Snapshot,
        parameters: &Parameters,
        height: u64,
        address: &Address,
    ) -> Result<Proof> {
        if !parameters.covers(address) {
            return Err(Error::OutOfScope);
        }
        // Before the cache, which may still have proofs under a view that has been pruned.
        let trees = views::provable(snapshot, height)?;
        self.0.get_or_prove(height, address, || prove(snapshot, parameters, height, trees, address))
    }

    pub(crate) fn answer(
        &self,
        snapshot: &Snapshot,
        parameters: &Parameters,
        height: u64,
        query: &Query,
    ) -> Result<Evidence> {
        let (mut proofs, mut bytes) = (Vec::new(), 0);
        for address in query.addresses() {
            let proof = self.prove(snapshot, parameters, height, address)?;
            bytes += serde_json::to_vec(&proof).map_err(Error::corrupt)?.len() + JSON_MARGIN;
            if bytes > MAX_PROOF_BYTES {
                return Err(Error::TooLarge);
            }
            proofs.push(proof.into());
        }
        match query {
            Query::Address(_) => Ok(proofs.remove(0)),
            _ => Evidence::several(proofs).map_err(Error::corrupt),
        }
    }
}

fn prove(
    snapshot: &Snapshot,
    parameters: &Parameters,
    height: u64,
    trees: Trees,
    address: &Address,
) -> Result<Proof> {
    let address_hash = address.hash();
    let tree = Tree { nodes: snapshot, capacity: parameters.bucket_capacity() };
    let (path, bucket) = tree.descend(top(snapshot, trees.buckets)?, &address_hash)?;
    let fact = facts::get(snapshot, trees.facts, address)?;
    let claim = match (bucket.entry(&address_hash.0), fact) {
        (Some(entry), Some(fact)) if entry.fact == fact.hash(&address_hash).0 => {
            Claim::Present(presence(&bucket, entry, fact)?.into())
        }
        (None, None) => Claim::Absent(absence(&bucket, &address_hash)?.into()),
        _ => return Err(Error::corrupt("the buckets and the facts disagree")),
    };
    Ok(Proof {
        format: Proof::FORMAT,
        parameters: parameters.clone(),
        height,
        block_hash: trees.block_hash,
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
