//! Works out the shape of a tree after some edits. It reads and hashes nothing.

use super::edits::Edit;
use super::nodes::{goes_right, parting_bit};
use super::walk::{Place, Shape};

/// A node that the new tree has and the old one lacks.
#[derive(Clone, Copy)]
pub(super) enum NewNode {
    /// Leaves are numbered in the order of their edits.
    Leaf { number: u32 },
    /// `level` is the most new forks on any way down from this one, not counting itself.
    Fork { bit: u16, level: u16, children: [Place; 2] },
}

/// The new tree. Its nodes come children first, and take the places after the old ones.
pub(super) struct Merged {
    pub(super) nodes: Vec<NewNode>,
    pub(super) root: Option<Place>,
}

/// `edits` are sorted by path, and `old` has a way down for each. It does not recurse, since a hostile
/// writer can make a tree over a thousand levels deep.
pub(super) fn merge(old: &[Shape], edits: &[Edit<'_>]) -> Merged {
    let first_place = old.len() as Place;
    let mut new = NewNodes {
        first_place,
        leaves: 0,
        nodes: Vec::with_capacity(old.len() / 2 + 2 * edits.len()),
    };
    // The forks above the part in hand, each with its right part or else its finished left one.
    let mut above: Vec<(u16, Side<'_, '_>)> = Vec::new();
    let mut part = Part { old: Some(0), edits };
    loop {
        if let Some((bit, [left, right])) = part.divide(old) {
            above.push((bit, Side::RightToDo(right)));
            part = left;
            continue;
        }
        let mut finished = new.whole(part);
        part = loop {
            match above.pop() {
                None => return Merged { nodes: new.nodes, root: finished.map(|root| root.place) },
                Some((bit, Side::LeftDone(left))) => finished = new.join(bit, [left, finished]),
                Some((bit, Side::RightToDo(right))) => {
                    above.push((bit, Side::LeftDone(finished)));
                    break right;
                }
            }
        };
    }
}

/// A subtree of the old tree, or none, and the edits that go with it.
#[derive(Clone, Copy)]
struct Part<'e, 'a> {
    old: Option<Place>,
    edits: &'e [Edit<'a>],
}

enum Side<'e, 'a> {
    RightToDo(Part<'e, 'a>),
    LeftDone(Option<Subtree>),
}

impl Part<'_, '_> {
    /// The first bit at which its paths differ, and the part on each side. `None` if it has no edit,
    /// or is one path.
    fn divide(self, shapes: &[Shape]) -> Option<(u16, [Self; 2])> {
        let (first, last) = (self.edits.first()?, self.edits.last()?);
        // The paths that part from a subtree above its first fork sort to either side of it.
        let earliest = [first.parts_at, last.parts_at].into_iter().flatten().min();
        let (bit, [left, right]) = match self.old.map(|place| shapes[place as usize]) {
            None if self.edits.len() == 1 => return None,
            None => (parting_bit(first.path, last.path)?, [None, None]),
            Some(Shape::Fork { bit, left }) if earliest.is_none_or(|earliest| earliest > bit) => {
                (bit, [Some(left), Some(left + 1)])
            }
            Some(_) => {
                let bit = earliest?;
                let new_go_left = first.parts_at == Some(bit) && !goes_right(first.path, bit);
                (bit, if new_go_left { [None, self.old] } else { [self.old, None] })
            }
        };
        let middle = self.edits.partition_point(|edit| !goes_right(edit.path, bit));
        let (lower, upper) = self.edits.split_at(middle);
        Some((bit, [Self { old: left, edits: lower }, Self { old: right, edits: upper }]))
    }
}

#[derive(Clone, Copy)]
struct Subtree {
    place: Place,
    /// The level of a fork just above it.
    levels: u16,
}

struct NewNodes {
    first_place: Place,
    leaves: u32,
    nodes: Vec<NewNode>,
}

impl NewNodes {
    /// What becomes of a part that does not divide.
    fn whole(&mut self, part: Part<'_, '_>) -> Option<Subtree> {
        match part.edits.first() {
            None => part.old.map(|place| Subtree { place, levels: 0 }),
            Some(edit) => edit.after.is_some().then(|| {
                self.leaves += 1;
                self.add(NewNode::Leaf { number: self.leaves - 1 }, 0)
            }),
        }
    }

    fn join(&mut self, bit: u16, children: [Option<Subtree>; 2]) -> Option<Subtree> {
        let [Some(left), Some(right)] = children else { return children[0].or(children[1]) };
        let level = left.levels.max(right.levels);
        Some(self.add(NewNode::Fork { bit, level, children: [left.place, right.place] }, level + 1))
    }

    fn add(&mut self, node: NewNode, levels: u16) -> Subtree {
        let place = self.first_place + self.nodes.len() as Place;
        self.nodes.push(node);
        Subtree { place, levels }
    }
}
