//! RSA accumulators with membership and non-membership witnesses.

mod accumulator;
mod error;
mod group;
mod membership;
mod non_membership;
mod primality;
mod prime;

pub use accumulator::{Accumulator, Job};
pub use error::Error;
pub use group::ELEMENT_BYTES;
pub use membership::MembershipWitness;
pub use non_membership::NonMembershipWitness;
pub use prime::Prime;

/// Names the arithmetic in use.
pub fn arithmetic_path() -> &'static str {
    "portable"
}
