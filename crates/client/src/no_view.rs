//! Why no view meets a policy.

use std::time::Duration;

/// Why no view meets the policy. That may change with time.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum NoView {
    #[error("none has been published")]
    NonePublished,
    #[error("none had been published by Ethereum block {block}")]
    #[non_exhaustive]
    NonePublishedBy { block: u64 },
    #[error("Ethereum block {block} does not exist yet: the latest is {latest}")]
    #[non_exhaustive]
    BlockNotReached { block: u64, latest: u64 },
    /// As on Arbitrum.
    #[error(
        "on this chain the board records the parent chain's block numbers, of which the latest is \
         {latest}; give one of those, and not {block}"
    )]
    #[non_exhaustive]
    OtherBlockNumbers { block: u64, latest: u64 },
    #[error(
        "the node has no final block yet; wait for one, or read at a depth (--depth) or at the \
         latest block (--unfinalized)"
    )]
    NoFinalBlock,
    #[error("the board is not final yet")]
    BoardNotFinal,
    #[error("no view of the board's current segment is final yet")]
    SegmentNotFinal,
    #[error("none has {needed} endorsements; nothing yet from {}", silent.join(", "))]
    #[non_exhaustive]
    TooFewEndorsements { needed: usize, silent: Vec<String> },
    #[error("none that is final has the signatures of {needed} pinned members")]
    #[non_exhaustive]
    TooFewSigners { needed: usize },
    #[error("too few members say when height {height} was current")]
    #[non_exhaustive]
    AgeUnknown { height: u64 },
    #[error(
        "height {height} was last known to be current {} s ago, and the limit is {} s",
        age.as_secs(), limit.as_secs()
    )]
    #[non_exhaustive]
    TooOld { height: u64, age: Duration, limit: Duration },
    /// It passes once the members endorse that far again. If it lasts, some are withholding.
    #[error("the board has gone back to height {height} from {reached}")]
    #[non_exhaustive]
    WentBack { height: u64, reached: u64 },
    #[error("the one at height {height} is too new or lacks endorsements")]
    #[non_exhaustive]
    HeightNotEndorsed { height: u64 },
    #[error("there is none yet at height {height}")]
    #[non_exhaustive]
    HeightNotReached { height: u64 },
    /// Views are published at some heights only, so this one will not pass.
    #[error("the board's current segment has none at height {height}; its next is at {next}")]
    #[non_exhaustive]
    NoneAtHeight { height: u64, next: u64 },
}

impl NoView {
    /// Its name in JSON, such as `too_old`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NonePublished | Self::NonePublishedBy { .. } => "none_published",
            Self::BlockNotReached { .. } => "block_not_reached",
            Self::OtherBlockNumbers { .. } => "other_block_numbers",
            Self::NoFinalBlock | Self::BoardNotFinal | Self::SegmentNotFinal => "not_final",
            Self::TooFewEndorsements { .. }
            | Self::TooFewSigners { .. }
            | Self::HeightNotEndorsed { .. } => "too_few_endorsements",
            Self::AgeUnknown { .. } => "age_unknown",
            Self::TooOld { .. } => "too_old",
            Self::WentBack { .. } => "went_back",
            Self::HeightNotReached { .. } => "height_not_reached",
            Self::NoneAtHeight { .. } => "none_at_height",
        }
    }
}
