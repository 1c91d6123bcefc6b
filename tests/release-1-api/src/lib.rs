//! A program written against release 1 of the three stable crates. Compiling it is the test.
//!
//! It uses every item that their documentation showed, in the most demanding way that was allowed:
//! exact signatures, whole struct literals, and matches with no wildcard.
//!
//! **It is frozen.** If a change stops it compiling, that change breaks users: mend the change.

#![allow(dead_code, reason = "nothing here needs to run")]
#![allow(deprecated, reason = "an item may be deprecated, but not removed")]
#![allow(clippy::type_complexity, reason = "signatures are spelt out")]

/// Requires each type to have all of the traits, and to be free to move between threads.
macro_rules! implements {
    ($($type:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: Send + Sync + Unpin + 'static + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

mod accumulator;
mod client;
mod proof;
mod trapdoor;

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// What every type of plain data had.
trait Data: Clone + Debug + UnwindSafe + RefUnwindSafe {}

impl<T: Clone + Debug + UnwindSafe + RefUnwindSafe> Data for T {}

/// Requires a value to be exactly a `T`. An annotation would also accept what coerces to one.
fn is<T>(_: impl Exactly<T>) {}

trait Exactly<T> {}

impl<T> Exactly<T> for T {}
