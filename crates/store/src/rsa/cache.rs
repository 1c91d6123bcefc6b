//! Keeps the proofs that are asked for most, within a bound in bytes.

use std::sync::Arc;

use porthole_proof::ordered::address_bytes;
use porthole_proof::{Address, Claim, Hash, Proof};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::error::Result;

const CACHE_BYTES: u64 = 32 << 20;
const TYPICAL_PROOF_BYTES: u64 = 2048;

/// By height and address hash. A proof never changes, so none is ever stale.
pub(super) struct ProofCache(Cache<(u64, Hash), Arc<Proof>, ByBytes>);

impl ProofCache {
    pub(super) fn new() -> Self {
        let expected_proofs = (CACHE_BYTES / TYPICAL_PROOF_BYTES) as usize;
        Self(Cache::with_weighter(expected_proofs, CACHE_BYTES, ByBytes))
    }

    /// Callers that want the same proof at once share the work of making it.
    pub(super) fn get_or_prove(
        &self,
        height: u64,
        address: &Address,
        prove: impl FnOnce() -> Result<Proof>,
    ) -> Result<Proof> {
        let key = (height, address.hash());
        self.0.get_or_insert_with(&key, || prove().map(Arc::new)).map(Arc::unwrap_or_clone)
    }
}

#[derive(Clone)]
struct ByBytes;

impl<K> Weighter<K, Arc<Proof>> for ByBytes {
    /// Counts the parts that have no limit by their length, and the rest as a typical proof.
    fn weight(&self, _: &K, proof: &Arc<Proof>) -> u64 {
        let fact = match &proof.claim {
            Claim::Present(presence) => presence.fact.value.len() + presence.fact.tx_id.len(),
            Claim::Absent(_) => 0,
        };
        let parameters = serde_json::to_vec(&proof.parameters).map_or(0, |json| json.len());
        let unbounded = address_bytes(&proof.address).len() + fact + parameters;
        TYPICAL_PROOF_BYTES + unbounded as u64
    }
}
