//! Why a transaction was not sent, or not mined.

/// No message holds a key, or more of a URL than its host and port.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    Rpc(porthole_net::Error),
    /// The contract would not take it, for the reason given.
    #[error("{0}")]
    Reverts(String),
    #[error("cannot sign: {0}")]
    Signing(alloy_signer::Error),
    #[error("the base fee of {base_fee} wei is above the ceiling of {ceiling}")]
    TooDear { base_fee: u128, ceiling: u128 },
    #[error("cannot {purpose}: {cause}")]
    Unconfirmed { purpose: crate::request::Purpose, cause: String },
}

impl From<porthole_net::Error> for Error {
    fn from(error: porthole_net::Error) -> Self {
        match error {
            porthole_net::Error::Reverted(data) => {
                Self::Reverts(porthole_board::explain_revert(&data))
            }
            error => Self::Rpc(error),
        }
    }
}

/// Not as a source, or a chain of causes would say it twice.
impl From<alloy_signer::Error> for Error {
    fn from(error: alloy_signer::Error) -> Self {
        Self::Signing(error)
    }
}
