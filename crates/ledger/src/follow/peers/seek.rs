//! What Deliver can be asked for.

use std::fmt;

use super::messages::{SeekInfo, SeekPosition, Specified};

#[derive(Clone, Copy, Debug)]
pub(super) enum Seek {
    /// The header of the last block. A peer that cannot send headers alone sends the block.
    Newest,
    /// The header of one block, likewise.
    Header(u64),
    Block(u64),
    /// This block and all later ones, as they come.
    From(u64),
    /// From this number to the one before. A peer looks for the start before it checks the order,
    /// so it answers 404 if its height is lower, and otherwise 400.
    Backwards(u64),
}

impl Seek {
    pub(super) fn info(self) -> SeekInfo {
        let at = |number| SeekPosition { newest: None, specified: Some(Specified { number }) };
        let newest = SeekPosition { newest: Some(()), specified: None };
        let (start, stop) = match self {
            Self::Newest => (newest, newest),
            Self::Header(number) | Self::Block(number) => (at(number), at(number)),
            Self::From(number) => (at(number), at(u64::MAX)),
            Self::Backwards(number) => (at(number), at(number.saturating_sub(1))),
        };
        SeekInfo {
            start: Some(start),
            stop: Some(stop),
            fail_if_not_ready: !matches!(self, Self::Newest | Self::From(_)),
            header_only: matches!(self, Self::Newest | Self::Header(_)),
        }
    }
}

impl fmt::Display for Seek {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Newest => out.write_str("the newest block"),
            Self::Header(number)
            | Self::Block(number)
            | Self::From(number)
            | Self::Backwards(number) => {
                write!(out, "block {number}")
            }
        }
    }
}
