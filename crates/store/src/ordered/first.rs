//! The tree of no facts, from which all others grow.

use porthole_proof::ordered::prover::{self, SENTINELS, Version};
use porthole_proof::{Hash, Secret};

use super::nodes::{FORK_BYTES, Fork, Leaf};
use crate::error::Result;
use crate::log::{Draft, Link};
use crate::views::{self, Trees, View};

/// What stands for the secret on the RSA scheme, where no hash of this tree is ever shown.
pub(crate) fn index_secret() -> Secret {
    Secret::from_bytes([0; 32])
}

pub(crate) fn push_first_view(draft: &mut Draft<'_>, secret: &Secret) -> Result<()> {
    let facts = push_first_tree(draft, secret);
    let trees = Some(Trees { block_hash: Hash::default(), facts, buckets: None });
    views::push(draft, &[View { height: 0, digest: None, trees }])
}

/// Returns its root.
pub(super) fn push_first_tree(draft: &mut Draft<'_>, secret: &Secret) -> Link {
    let version = Version::default();
    let leaves = SENTINELS.map(|path| Leaf {
        hash: prover::leaf(secret, path, &[], &version).0,
        path_hash: prover::first_link(secret, path).0,
        version,
        entry: None,
        path,
        fact: None,
        id: None,
    });
    let Hash(hash) = prover::fork(&Hash(leaves[0].hash), &Hash(leaves[1].hash));
    let room = &mut draft.room(leaves[0].size() + leaves[1].size() + FORK_BYTES);
    Fork { bit: 0, hash, children: leaves.map(|leaf| leaf.write(room)) }.write(room)
}
