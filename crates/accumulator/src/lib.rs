//! RSA accumulators with membership and non-membership witnesses.

mod accumulator;
mod arithmetic;
mod error;
mod group;
mod membership;
mod non_membership;
mod primality;
mod prime;
mod u256;

pub use accumulator::{Accumulator, Job};
pub use arithmetic::arithmetic_path;
pub use error::Error;
pub use group::ELEMENT_BYTES;
pub use membership::MembershipWitness;
pub use non_membership::NonMembershipWitness;
pub use prime::Prime;
