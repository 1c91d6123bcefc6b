//! Recorded ledgers and test servers shared by Porthole's tests.

mod recording;

pub use recording::Recording;
