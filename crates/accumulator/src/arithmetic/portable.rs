//! The path for any CPU: GMP in the group, and scalar Montgomery arithmetic on candidates.

mod candidates;
#[cfg(feature = "gmp")]
mod elements;

#[derive(Clone, Copy)]
pub(super) struct Portable;
