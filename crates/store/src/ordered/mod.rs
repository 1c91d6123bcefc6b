//! A copy-on-write binary tree of facts in the order of their paths. The ordered scheme commits to
//! it, and the RSA scheme uses it as its index of addresses.
//!
//! A [`replay`] reads the part of an earlier tree that the journal touches ([`walk`]), settles the
//! writes ([`edits`]), works out the new shape ([`merge`]), and hashes and stores the new nodes
//! ([`leaves`], [`piece`]). It does that for several subtrees at once ([`update`]).
//!
//! Whatever goes through many trees looks only at how each differs from the last ([`compare`]).

mod check;
mod compare;
mod copy;
mod edits;
pub(crate) mod facts;
mod first;
mod import;
mod leaves;
mod merge;
mod nodes;
mod piece;
mod prove;
mod replay;
mod update;
mod walk;

pub(crate) use self::check::check;
pub(crate) use self::copy::{Moves, copy};
pub(crate) use self::first::{index_secret, push_first_view};
pub(crate) use self::import::import;
pub(crate) use self::prove::answer;
pub(crate) use self::replay::Replay;
