//! Reads the part of a tree that some paths touch.
//!
//! It goes down one level at a time for all of them, so that their waits for memory overlap.

use porthole_sha256::Digest;

use super::nodes::{FORK_BYTES, Fork, Kind, Leaf, Node, goes_right};
use crate::error::Result;
use crate::log::{Link, Snapshot};

/// Nodes are warmed this many at a time, which the CPU's nearest caches hold.
const WARMED_TOGETHER: usize = 128;
/// About how many nodes a path adds to the lists, with room for the new ones that follow them.
const TYPICAL_NODES: usize = 48;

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
    leaves: Vec<Node<'a>>,
    by_path: Vec<u32>,
}

impl Reached<'_> {
    pub(super) fn by(&self, path: usize) -> Leaf<'_> {
        self.leaves[self.by_path[path] as usize].leaf()
    }
}

/// A node that is still to be read, and the range of travellers that go through it.
struct Waiting {
    start: u32,
    end: u32,
    lowest_bit: u16,
}

#[inline(never)]
pub(super) fn open<'a>(
    snapshot: &'a Snapshot,
    root: Link,
    paths: &[&[u8]],
) -> Result<(Opened, Reached<'a>)> {
    let room = 1 + TYPICAL_NODES * paths.len();
    let (mut links, mut waiting) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let (mut hashes, mut shapes) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let leaves = Vec::with_capacity(paths.len());
    let mut reached = Reached { leaves, by_path: vec![0; paths.len()] };
    let mut travellers: Vec<(&[u8], u32)> = paths.iter().copied().zip(0..).collect();
    links.push(root);
    waiting.push(Waiting { start: 0, end: paths.len() as u32, lowest_bit: 0 });

    let mut warmed = 0;
    while let Some(&Waiting { start, end, lowest_bit }) = waiting.get(hashes.len()) {
        let place = hashes.len();
        if place == warmed {
            warmed = links.len().min(place + WARMED_TOGETHER);
            snapshot.warm(&links[place..warmed], FORK_BYTES);
        }
        let node = Node::read(snapshot, links[place], lowest_bit)?;
        let here = &mut travellers[start as usize..end as usize];
        hashes.push(node.hash());
        if here.is_empty() {
            shapes.push(Shape::Closed);
        } else if let Kind::Fork(Fork { bit, children: [left, right], .. }) = node.kind() {
            shapes.push(Shape::Fork { bit, left: links.len() as Place });
            let (middle, lowest_bit) = (start + put_left_goers_first(here, bit), bit + 1);
            waiting.push(Waiting { start, end: middle, lowest_bit });
            waiting.push(Waiting { start: middle, end, lowest_bit });
            links.push(left);
            links.push(right);
        } else {
            shapes.push(Shape::Closed);
            for (_, path) in here {
                reached.by_path[*path as usize] = reached.leaves.len() as u32;
            }
            reached.leaves.push(node);
        }
    }
    let tree = Opened { links, hashes, shapes };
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
