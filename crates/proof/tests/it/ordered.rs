//! The ordered scheme, against a naive model of it.

mod flat;
mod forgeries;
mod ledgers;
mod model;
mod vectors;
