//! The RSA scheme: a copy-on-write tree of buckets, each with two accumulators.
//!
//! The buckets hold only hashes. The facts themselves are in an [ordered tree](crate::ordered), and a
//! [`digest`] applies the [`edits`] between two of those to the buckets of one.

mod arithmetic;
mod bucket;
mod cache;
mod check;
mod compare;
mod copy;
mod digest;
mod edits;
mod nodes;
mod prove;
mod update;

pub(crate) use self::check::{check, check_accumulators};
pub(crate) use self::copy::copy;
pub(crate) use self::digest::{Digester, check_unfinished};
pub(crate) use self::nodes::{Nodes, Subtree, Tree, top};
pub(crate) use self::prove::Prover;
