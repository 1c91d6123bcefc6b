//! Reads the part of a tree that some paths touch.
//!
//! It goes down one level at a time for all of them, so that their waits for memory overlap.

use std::collections::VecDeque;
use std::ops::Range;

use porthole_sha256::Digest;

use super::nodes::{FORK_BYTES, Leaf, Node, goes_right};
use crate::error::Result;
use crate::log::{Link, Snapshot};

/// Nodes are warmed this many at a time, which the CPU's nearest caches hold.
const WARMED_TOGETHER: usize = 256;

/// A node's place in the lists of an [`Opened`]. The root has place 0.
pub(super) type Place = u32;

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// A leaf, or a fork that no path went through.
    Closed,
    /// Its right child comes next after its left.
    Fork { bit: u16, left: Place },
}

/// Every node on the way to the paths, and their siblings.
pub(super) struct Opened {
    pub(super) links: Vec<Link>,
    pub(super) hashes: Vec<Digest>,
    pub(super) shapes: Vec<Shape>,
}

/// The leaves that the paths led to. Each shares as many first bits with its paths as any leaf does.
pub(super) struct Reached<'a> {
    leaves: Vec<Leaf<'a>>,
    by_path: Vec<u32>,
}

impl<'a> Reached<'a> {
    pub(super) fn by(&self, path: usize) -> &Leaf<'a> {
        &self.leaves[self.by_path[path] as usize]
    }
}

/// A node that is still to be read, and the travellers that go through it.
struct Waiting {
    travellers: Range<u32>,
    lowest_bit: u16,
}

pub(super) fn open<'a>(
    snapshot: &'a Snapshot,
    root: Link,
    paths: &[&[u8]],
) -> Result<(Opened, Reached<'a>)> {
    let mut tree = Opened { links: vec![root], hashes: Vec::new(), shapes: Vec::new() };
    let mut reached = Reached { leaves: Vec::new(), by_path: vec![0; paths.len()] };
    let mut travellers: Vec<(&[u8], u32)> = paths.iter().copied().zip(0..).collect();
    let mut queue = VecDeque::from([Waiting { travellers: 0..paths.len() as u32, lowest_bit: 0 }]);
    let mut warmed = 0;

    while let Some(Waiting { travellers: Range { start, end }, lowest_bit }) = queue.pop_front() {
        let place = tree.hashes.len();
        if place == warmed {
            warmed = tree.links.len().min(place + WARMED_TOGETHER);
            snapshot.warm(&tree.links[place..warmed], FORK_BYTES);
        }
        let node = Node::read(snapshot, tree.links[place], lowest_bit)?;
        let here = &mut travellers[start as usize..end as usize];
        tree.hashes.push(node.hash());
        tree.shapes.push(match node {
            _ if here.is_empty() => Shape::Closed,
            Node::Leaf(leaf) => {
                for (_, path) in here {
                    reached.by_path[*path as usize] = reached.leaves.len() as u32;
                }
                reached.leaves.push(leaf);
                Shape::Closed
            }
            Node::Fork(fork) => {
                let middle = start + put_left_goers_first(here, fork.bit);
                let sides = [start..middle, middle..end];
                queue.extend(
                    sides.map(|travellers| Waiting { travellers, lowest_bit: fork.bit + 1 }),
                );
                let left = tree.links.len() as Place;
                tree.links.extend(fork.children);
                Shape::Fork { bit: fork.bit, left }
            }
        });
    }
    Ok((tree, reached))
}

/// Returns how many go left. Sorting does not put them first, as a new path may differ at a bit
/// that no fork tests.
fn put_left_goers_first(travellers: &mut [(&[u8], u32)], bit: u16) -> u32 {
    let mut left_goers = 0;
    for next in 0..travellers.len() {
        let goes_left = !goes_right(travellers[next].0, bit);
        travellers.swap(left_goers, next);
        left_goers += usize::from(goes_left);
    }
    left_goers as u32
}
