//! The ordered scheme, against a naive model of it.

mod answers;
mod dishonest;
mod flat;
mod forgeries;
#[cfg(feature = "prover")]
mod leak;
mod ledgers;
mod limits;
mod model;
#[cfg(feature = "prover")]
mod prover;
mod queries;
#[cfg(feature = "prover")]
mod stored;
mod strategies;
mod vectors;
