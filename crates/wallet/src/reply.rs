//! Reads a node's answer to a transaction.

use porthole_net::{Cause, Error};

/// What became of an offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Accepted,
    /// The nonce has been mined, by this transaction or another.
    NonceUsed,
    /// Another transaction is pending under the nonce, at a price that this one does not beat.
    Outbid,
    /// The pool wants a higher price.
    TooCheap,
    /// The pool has no room, which a higher price may buy and time may bring.
    Crowded,
    /// The account cannot put up the most that it might cost, or the node caps that.
    Unaffordable,
    /// No node would take it.
    Invalid,
    /// For a reason that is not understood, which may be a gateway's and not the node's.
    Unexplained,
    /// No node gave a verdict, so one may have it or not.
    Lost,
}

impl Reply {
    /// geth, reth, Besu and Nethermind each word these differently, and share no codes for them.
    pub(crate) fn of(sent: &Result<(), Error>) -> Self {
        let (message, cause) = match sent {
            Ok(()) => return Self::Accepted,
            Err(error) if error.cause() == Cause::Throttled => return Self::Lost,
            Err(error) if error.cause() == Cause::MethodDenied => return Self::Invalid,
            Err(Error::Refused { message, cause, .. }) => (message, *cause),
            // Hardhat mines at once, and reports what came of it.
            Err(Error::Reverted(_)) => return Self::NonceUsed,
            Err(_) => return Self::Lost,
        };
        let message = message.to_lowercase().replace([' ', '_'], "");
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        let about_price = says(&["fee", "price", "tip", "premium"]);
        if says(&["alreadyknown", "alreadyimported", "knowntransaction", "alreadyexists"]) {
            Self::Accepted
        } else if says(&["noncetoolow", "oldnonce", "noncehasalreadybeenused"]) {
            Self::NonceUsed
        } else if says(&["replace"]) {
            Self::Outbid
        } else if says(&["funds", "balance", "configuredcap", "feecapexceeded"]) {
            Self::Unaffordable
        } else if says(&["isfull", "poolsize"]) {
            Self::Crowded
        } else if says(&["underpriced"])
            || (about_price && says(&["low", "less", "minimum", "negative"]))
        {
            Self::TooCheap
        } else if cause.may_pass() {
            Self::Lost
        } else if says(&["gas", "invalid", "size"]) {
            Self::Invalid
        } else {
            Self::Unexplained
        }
    }

    /// Whether the node says that it does not hold the offer, for a reason other than its price.
    pub(crate) fn is_rejection(self) -> bool {
        matches!(self, Self::Unaffordable | Self::Invalid | Self::Unexplained)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_clients_words_are_understood() {
        let cases: [(Reply, &[&str]); 8] = [
            (Reply::Accepted, &["already known", "Known transaction", "AlreadyKnown"]),
            (Reply::NonceUsed, &["nonce too low: next nonce 3", "NONCE_TOO_LOW", "OldNonce"]),
            (
                Reply::Crowded,
                &["txpool is full", "discarded outright due to pool size constraints"],
            ),
            (Reply::Unexplained, &["failed to relay transaction"]),
            (Reply::Outbid, &["replacement transaction underpriced", "ReplacementNotAllowed"]),
            (
                Reply::TooCheap,
                &[
                    "transaction underpriced",
                    "transaction gas price below minimum: gas tip cap 0, minimum needed 1",
                    "max fee per gas less than block base fee",
                    "transaction priority fee below minimum required priority fee 1000000",
                    "Gas price below configured minimum gas price",
                    "Gas price below current base fee",
                    "FeeTooLow, EffectivePriorityFeePerGas too low 0 < 1",
                    "FeeTooLowToCompete",
                    "miner premium is negative",
                ],
            ),
            (
                Reply::Unaffordable,
                &[
                    "insufficient funds for l1fee + gas * price + value",
                    "Upfront cost exceeds account balance",
                    "InsufficientFunds, Balance is zero, cannot pay gas",
                    "tx fee (1.20 ether) exceeds the configured cap (1.00 ether)",
                    "Transaction fee cap exceeded",
                ],
            ),
            (
                Reply::Invalid,
                &["intrinsic gas too low", "invalid sender", "exceeds block gas limit"],
            ),
        ];
        for (reply, messages) in cases {
            for &message in messages {
                let (node, method, cause) = (String::new(), "", Cause::Lasting);
                let refused = Error::Refused { node, method, cause, message: message.into() };
                assert_eq!(Reply::of(&Err(refused)), reply, "{message}");
            }
        }
    }
}
