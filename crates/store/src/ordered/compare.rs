//! Goes through the part of one tree that another lacks. It needs no memory of what it has seen.

use super::nodes::{Fork, Kind, Node, goes_right};
use crate::error::Result;
use crate::log::{Link, Snapshot};

/// A subtree, in which no fork may test a bit below `lowest_bit`.
#[derive(Clone, Copy)]
pub(super) struct Subtree<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) link: Link,
    lowest_bit: u16,
}

impl<'a> Subtree<'a> {
    pub(super) fn root(snapshot: &'a Snapshot, link: Link) -> Self {
        Self { snapshot, link, lowest_bit: 0 }
    }

    #[inline]
    pub(super) fn node(self) -> Result<Node<'a>> {
        Node::read(self.snapshot, self.link, self.lowest_bit)
    }

    #[inline]
    fn child(self, fork: &Fork, right: bool) -> Self {
        Self { link: fork.children[usize::from(right)], lowest_bit: fork.bit + 1, ..self }
    }

    /// The leaf that `path` leads to, which may have another. An empty path leads to the first.
    pub(super) fn leaf_toward(mut self, path: &[u8]) -> Result<Node<'a>> {
        loop {
            let node = self.node()?;
            let Kind::Fork(fork) = node.kind() else { return Ok(node) };
            self = self.child(&fork, goes_right(path, fork.bit));
        }
    }
}

/// What makes two subtrees the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Same {
    Hash,
    Record,
}

pub(super) enum Step<'a> {
    /// The other tree has this subtree too, and this is its own.
    Shared(Subtree<'a>),
    /// A leaf, and the one that the other tree has at its path.
    Leaf(Node<'a>, Option<Node<'a>>),
    /// It comes after its two children.
    Fork(Fork),
}

enum Task<'a> {
    /// With a part of the other tree that holds all its paths that could be in this subtree.
    Enter(Subtree<'a>, Option<Subtree<'a>>),
    Leave(Fork),
}

/// It does not recurse, since a hostile writer can make a tree over a thousand levels deep.
pub(super) struct Comparison<'a> {
    same: Same,
    tasks: Vec<Task<'a>>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(tree: Subtree<'a>, other: Option<Subtree<'a>>, same: Same) -> Self {
        Self { same, tasks: vec![Task::Enter(tree, other)] }
    }

    fn step(&mut self) -> Result<Option<Step<'a>>> {
        while let Some(task) = self.tasks.pop() {
            let step = match task {
                Task::Leave(fork) => Some(Step::Fork(fork)),
                Task::Enter(tree, other) => self.enter(tree, other)?,
            };
            if step.is_some() {
                return Ok(step);
            }
        }
        Ok(None)
    }

    fn enter(
        &mut self,
        tree: Subtree<'a>,
        mut other: Option<Subtree<'a>>,
    ) -> Result<Option<Step<'a>>> {
        let node = tree.node()?;
        let fork = node.fork();
        let (mut first_leaf, mut counterpart, mut beside) = (None, None, None);
        while let Some(part) = other {
            let theirs = part.node()?;
            if theirs.hash() == node.hash() && (self.same == Same::Hash || part.link == tree.link) {
                return Ok(Some(Step::Shared(part)));
            }
            match (fork, theirs.fork()) {
                (Some(ours), Some(above)) if above.bit > ours.bit => break,
                (Some(ours), Some(level)) if level.bit == ours.bit => {
                    beside = Some([false, true].map(|right| Some(part.child(&level, right))));
                    break;
                }
                // All the paths here go one way at that fork, so any of them shows which.
                (_, Some(above)) => {
                    let leaf = match &mut first_leaf {
                        Some(leaf) => leaf,
                        none => none.insert(tree.leaf_toward(&[])?),
                    };
                    other = Some(part.child(&above, goes_right(leaf.leaf().path, above.bit)));
                }
                (_, None) => {
                    counterpart = Some(theirs);
                    break;
                }
            }
        }
        let Some(fork) = fork else {
            let counterpart = counterpart.filter(|it| it.leaf().path == node.leaf().path);
            return Ok(Some(Step::Leaf(node, counterpart)));
        };
        let [left, right] = beside.unwrap_or([other; 2]);
        tree.snapshot.warm(&fork.children, 2);
        self.tasks.push(Task::Leave(fork));
        self.tasks.push(Task::Enter(tree.child(&fork, true), right));
        self.tasks.push(Task::Enter(tree.child(&fork, false), left));
        Ok(None)
    }
}

impl<'a> Iterator for Comparison<'a> {
    type Item = Result<Step<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.step().transpose()
    }
}
