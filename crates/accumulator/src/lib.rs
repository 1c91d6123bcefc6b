//! RSA accumulators with membership and non-membership witnesses.
//!
//! An [`Accumulator`] commits to a set in 256 bytes. Each element is hashed to a [`Prime`], and the
//! accumulator is a fixed base raised to the product of those primes. A witness of constant size
//! then shows that an element is in the set ([`MembershipWitness`]) or that it is not
//! ([`NonMembershipWitness`], or [`HidingWitness`] for a verifier who must learn no more).
//!
//! ```
//! use porthole_accumulator::{Accumulator, MembershipWitness, NonMembershipWitness, Prime};
//!
//! let [alice, bob, carol] = ["alice", "bob", "carol"].map(|name| Prime::find(name.as_bytes()).0);
//! let members = [alice, bob];
//! let accumulator = Accumulator::of(&members);
//!
//! let present = MembershipWitness::new(&members, &alice)?;
//! assert!(present.verify(&accumulator, &alice));
//! assert!(!present.verify(&accumulator, &carol));
//!
//! let absent = NonMembershipWitness::new(&members, &carol)?;
//! assert!(absent.verify(&accumulator, &carol));
//! # Ok::<(), porthole_accumulator::Error>(())
//! ```
//!
//! # Parameters
//!
//! There is no set-up, and a verifier takes no parameter from the prover.
//!
//! - The modulus `N` is the RSA-2048 challenge number.
//! - The base `g` is `h² mod N`, where `h` is the 256 bytes
//!   `SHA-256("porthole/v1/base" || 0x00 || u32be(i))` for `i` from 0 to 7, read big-endian.
//! - [`Prime`] defines an element's prime.
//!
//! # What is assumed
//!
//! - Nobody knows the factors of `N`, and the strong RSA assumption holds for it.
//! - The verifier has the accumulator from a source that it trusts to have built it from the
//!   results of [`Prime::find`], and derives each prime from its element.
//! - Sets are not secret from the arithmetic: its running time depends on its inputs. Nor is an
//!   accumulator hiding: anyone who can guess the whole set can confirm the guess.
//!
//! # Costs
//!
//! | Operation | Grows with |
//! |---|---|
//! | Verifying a witness | Nothing |
//! | Adding; updating a witness | The number of primes added or deleted |
//! | Building an accumulator; making a witness (which deleting needs) | The size of the set |
//!
//! So split a large set among many small accumulators, and hand them to [`Prime::find_each`] and
//! [`Accumulator::build_each`] in batches. Those use AVX-512 IFMA where the CPU has it (see
//! [`arithmetic_path`]). Nothing here starts a thread or does I/O.
//!
//! Building and making witnesses draw on tables of powers of the base, which all threads share.
//! They are computed once there has been enough demand to repay them, and never by a program that
//! only verifies. They take about 0.45 MB for each prime of the largest set up to 66 primes, and
//! at most 38 MB in all. Sets of more than 1,206 primes do without them, and are much slower.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `gmp` (default) | Speed: GMP, the tables and the IFMA path. Without it the crate is pure Rust, with the same items and results. That suits verifying, and is slow for building |
//! | `prover` | Making a [`HidingWitness`], with randomness from the operating system. It implies `gmp` |
//! | `trapdoor` | The module of that name: accumulators for a single trusted manager, who deletes and makes witnesses in constant time, and can also forge them. It implies `gmp` |

mod accumulator;
mod arithmetic;
mod error;
mod group;
mod hiding;
mod integer;
mod membership;
mod non_membership;
mod primality;
mod prime;
#[cfg(feature = "trapdoor")]
pub mod trapdoor;
mod u256;

pub use accumulator::{Accumulator, Job};
pub use arithmetic::arithmetic_path;
pub use error::Error;
#[cfg(feature = "prover")]
pub use hiding::CannotHide;
pub use hiding::HidingWitness;
pub use membership::MembershipWitness;
pub use non_membership::NonMembershipWitness;
pub use prime::Prime;

/// The length of an encoded accumulator or witness: one big-endian number below the modulus.
pub const ELEMENT_BYTES: usize = 256;
