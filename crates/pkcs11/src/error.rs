//! Why a token did not do as it was asked, and what to do about it.

use cryptoki::error::{Error as Cryptoki, RvError};
use porthole_files::{FileError, excerpt, quoted};

/// It names the token and the cause, and never the PIN.
#[derive(Debug, thiserror::Error)]
#[error("the PKCS#11 token {}: {fault}", quoted(token))]
pub struct Error {
    pub(crate) token: String,
    pub(crate) fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("its module cannot be loaded ({0}); check `module`")]
    NoModule(String),
    #[error("it is not there; check `token`, and that the device is connected")]
    Gone,
    #[error("several tokens have that label")]
    SeveralTokens,
    #[error("it is locked; its security officer must set the user's PIN again")]
    Locked,
    #[error("its PIN has expired; set a new one")]
    PinExpired,
    #[error(
        "it refused the PIN. So that it does not lock, that PIN is not tried again until its file is written"
    )]
    WrongPin,
    #[error(
        "one more wrong PIN would lock it, so none is tried; log in once with its vendor's tool"
    )]
    FinalTry,
    #[error("{0}")]
    NoPin(FileError),
    #[error("it has no key with {0}")]
    NoKey(String),
    #[error("it has several keys with {0}")]
    SeveralKeys(String),
    #[error("it has a key with {0} already")]
    KeyExists(String),
    #[error("the key with {0} is not on secp256k1, which is Ethereum's curve")]
    OtherCurve(String),
    #[error("it did not answer in time")]
    Silent,
    #[error("{0}")]
    Failed(String),
}

impl From<Cryptoki> for Fault {
    fn from(error: Cryptoki) -> Self {
        use RvError::{
            DeviceRemoved, PinExpired, PinIncorrect, PinInvalid, PinLenRange, PinLocked,
            SlotIdInvalid, TokenNotPresent,
        };
        match error {
            Cryptoki::LibraryLoading(cause) => Self::NoModule(excerpt(&cause.to_string())),
            Cryptoki::MissingSymbol(_) => Self::NoModule("it is not a PKCS#11 library".into()),
            Cryptoki::Pkcs11(DeviceRemoved | SlotIdInvalid | TokenNotPresent, _) => Self::Gone,
            Cryptoki::Pkcs11(PinLocked, _) => Self::Locked,
            Cryptoki::Pkcs11(PinExpired, _) => Self::PinExpired,
            Cryptoki::Pkcs11(PinIncorrect | PinInvalid | PinLenRange, _) => Self::WrongPin,
            // The library's own message is a paragraph of the specification.
            Cryptoki::Pkcs11(code, call) => {
                Self::Failed(format!("C_{call:?} failed with {code:?}"))
            }
            error => Self::Failed(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use cryptoki::context::Function;

    use super::*;

    /// SoftHSM never locks, and cannot be unplugged in the middle of a call.
    #[test]
    fn what_hardware_reports_is_put_in_plain_words() {
        for (code, words) in [
            (RvError::PinLocked, "it is locked"),
            (RvError::DeviceRemoved, "it is not there"),
            (RvError::DeviceError, "C_Login failed with DeviceError"),
        ] {
            let fault = Fault::from(Cryptoki::Pkcs11(code, Function::Login));
            assert!(fault.to_string().starts_with(words), "{fault}");
        }
    }
}
