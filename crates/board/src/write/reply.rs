//! Reads a node's answer to a transaction.

use crate::Error;

/// What became of an offer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reply {
    Accepted,
    /// Another transaction holds the nonce, pending or mined.
    NonceTaken,
    /// For any other reason, such as an empty account.
    Rejected,
    /// No node answered, so one may have it or not.
    Lost,
}

impl Reply {
    /// Each kind of node words these differently, and none has a code for them.
    pub(super) fn of<T>(sent: &Result<T, Error>) -> Self {
        let Err(Error::Refused { message, .. }) = sent else {
            return if sent.is_ok() { Self::Accepted } else { Self::Lost };
        };
        let message = message.to_lowercase().replace([' ', '_'], "");
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        if says(&["alreadyknown", "alreadyimported", "knowntransaction"]) {
            Self::Accepted
        } else if says(&["underpriced", "replace", "noncetoolow", "oldnonce"]) {
            Self::NonceTaken
        } else {
            Self::Rejected
        }
    }
}
