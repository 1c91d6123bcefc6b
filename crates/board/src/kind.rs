//! The two kinds of board.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};

/// Which contract a board is. It prints and parses as the settings name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BoardKind {
    /// `LedgerState`, the paper's: each member sends its own transaction.
    #[default]
    Chained,
    /// `JointLedgerState`: members sign off the chain, and one transaction carries them all.
    Joint,
}

impl BoardKind {
    pub(crate) const ALL: [Self; 2] = [Self::Chained, Self::Joint];

    /// Whether it is the default, which files leave unsaid.
    pub fn is_chained(&self) -> bool {
        *self == Self::Chained
    }

    /// What its contract's `FORMAT` gives.
    pub(crate) fn format(self) -> u32 {
        match self {
            Self::Chained => 1,
            Self::Joint => 2,
        }
    }
}

impl fmt::Display for BoardKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(if self.is_chained() { "chained" } else { "joint" })
    }
}

impl FromStr for BoardKind {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = Self::ALL.into_iter().find(|kind| kind.to_string() == name.trim());
        known.ok_or("a board is \"chained\" or \"joint\"")
    }
}

impl<'de> Deserialize<'de> for BoardKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        porthole_files::trimmed::parse(deserializer)
    }
}
