//! The ways of committing to facts.

use std::fmt;

/// How facts are committed to. It prints and parses as the parameters name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// `rsa2048-sha256`: buckets of RSA accumulators.
    #[default]
    Rsa2048Sha256,
    /// `ordered-sha256`: one blinded tree in key order, which also proves ranges.
    OrderedSha256,
}

impl Scheme {
    /// Its name in the parameters.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Rsa2048Sha256 => "rsa2048-sha256",
            Self::OrderedSha256 => "ordered-sha256",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}
