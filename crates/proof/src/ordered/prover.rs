//! For stores: how leaves are hashed, and proofs from any tree that can be read node by node.
//!
//! A tree always holds the two [`SENTINELS`]. One path is a leaf, and a larger set forks at the first
//! bit where its paths differ, with the 0s on the left. [`leaf`] and [`fork`] give the hashes one at
//! a time, and the tags describe the same preimages for a store that hashes many at once.
//!
//! To answer queries, implement [`Tree`] and call [`prove`]. It finds the rows and their neighbours,
//! opens each edge no further than is needed, ends pages, and writes the pruned tree.

mod cursor;
mod leaves;
mod opened;
mod tree;

pub use self::leaves::{LAST_LINK_TAG, SALT_TAG, SENTINELS, first_link, fork, leaf, version};
pub use self::opened::MAX_TREE_BYTES;
use self::opened::Opened;
pub use self::tree::{CannotProve, Entry, Node, Tree};
pub use super::hashes::{FACT_TAG, FORK_TAG, LEAF_TAG, LINK_TAG, Version};
use super::proof::{OrderedProof, Written};
use crate::hash::Hash;
use crate::limits::MAX_ROWS;
use crate::parameters::Parameters;
use crate::query::Query;
use crate::secret::Secret;

/// A page ends before a row that would take its rows past this many bytes, unless that is its first.
pub const PAGE_BYTES: usize = 4 << 20;

/// Answers `query` from the tree of a ledger of `height` blocks, the last of which has `block_hash`.
///
/// It does not ask who may see the answer. That of a range has every row of the
/// [widened](crate::StateRange::widened) range. The proof converts into
/// [`Evidence`](crate::Evidence).
pub fn prove<T: Tree>(
    tree: &T,
    secret: &Secret,
    parameters: &Parameters,
    height: u64,
    block_hash: Hash,
    query: &Query,
) -> Result<OrderedProof, T::Error> {
    parameters.check_secret(secret).map_err(CannotProve::from)?;
    query.check(parameters).map_err(CannotProve::from)?;
    let mut opened = Opened::new(tree, secret);
    match query {
        Query::Address(address) => opened.look_up(address)?,
        Query::Addresses(all) => all.iter().try_for_each(|address| opened.look_up(address))?,
        Query::Range(range) => {
            if !opened.list(range, None, MAX_ROWS, MAX_TREE_BYTES)? {
                return Err(CannotProve::TooLarge.into());
            }
        }
        Query::Page(page) => {
            opened.list(&page.range, page.after.as_deref(), page.limit, PAGE_BYTES)?;
        }
    }
    Ok(OrderedProof(Written {
        format: OrderedProof::FORMAT,
        parameters: parameters.clone(),
        height,
        block_hash,
        query: query.clone(),
        tree: opened.write()?,
    }))
}
