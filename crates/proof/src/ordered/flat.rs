//! A proof about one address as lists of siblings, which a contract can check cheaply.

use std::ops::Range;

use super::proof::OrderedProof;
use super::pruned::{self, Item, Step};
use super::run::Run;
use crate::fact::{Address, Fact};
use crate::hash::Hash;
use crate::path::{address_bytes, path_of};
use crate::span::Span;

/// One of the two leaves between which an absent address would be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlatEdge {
    /// The first bytes of its path.
    pub shown: Vec<u8>,
    /// The link after those bytes.
    pub link: Hash,
    /// The hash of its fact.
    pub fact: Hash,
    /// The siblings from the leaf up to, and without, the fork that joins it to the other. They are
    /// all on the side away from that leaf.
    pub siblings: Vec<Hash>,
}

/// What `LedgerFacts` takes in place of a pruned tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FlatProof {
    /// The address holds a fact.
    Present {
        /// The fact.
        fact: Fact,
        /// What blinds it.
        salt: Hash,
        /// The first link of its path.
        link: Hash,
        /// The forks from its leaf up to the root.
        steps: Vec<Step>,
    },
    /// The address holds nothing.
    Absent {
        /// The last leaf before it.
        below: FlatEdge,
        /// The first leaf after it.
        above: FlatEdge,
        /// The forks above the one that joins those two, up to the root.
        steps: Vec<Step>,
    },
}

impl OrderedProof {
    /// What this proof claims about `address`, in flat form. It does not verify the claim.
    ///
    /// `None` if the proof shows neither the address's row nor an edge on each side of it. An honest
    /// answer to a query for that one address always does.
    pub fn flatten(&self, address: &Address) -> Option<FlatProof> {
        let (items, _) = pruned::read(&self.0.tree).ok()?;
        let address = address_bytes(address);
        let path = path_of(&address);
        for (position, item) in items.iter().enumerate() {
            if let Item::Row(row) = item
                && row.path == path
            {
                let (fact, steps) = (row.to_row().ok()?.fact, self.steps(position)?);
                let (salt, link) = (Hash(*row.salt), Hash(*row.link));
                return Some(FlatProof::Present { fact, salt, link, steps });
            }
        }

        let position = Run::of(&Span::at(&path), &items).ok().filter(|run| run.complete)?.below;
        // Neighbours part at the lowest fork where the first goes left and the second right.
        let edge = |position: usize, turn_at_joint: bool| {
            let Some(Item::Edge(edge)) = items.get(position) else { return None };
            let steps = self.steps(position)?;
            let joint = steps.iter().position(|step| step.goes_right == turn_at_joint)?;
            let siblings = steps[..joint].iter().map(|step| step.sibling).collect();
            let (shown, link, fact) = (edge.shown.to_vec(), Hash(*edge.link), Hash(*edge.fact));
            Some((FlatEdge { shown, link, fact, siblings }, steps[joint + 1..].to_vec()))
        };
        let ((below, steps), (above, _)) = (edge(position, false)?, edge(position + 1, true)?);
        Some(FlatProof::Absent { below, above, steps })
    }

    /// The way from the item at `position` up to the root.
    fn steps(&self, position: usize) -> Option<Vec<Step>> {
        let mut steps = Vec::new();
        let watch = |below: Range<usize>, step| {
            steps.extend(below.contains(&position).then_some(step));
        };
        pruned::read_watching(&self.0.tree, watch).ok()?;
        Some(steps)
    }
}
