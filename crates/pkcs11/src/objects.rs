//! Finds, makes and uses keys, in a session that is logged in.

use std::fmt;

use cryptoki::mechanism::Mechanism;
use cryptoki::object::{Attribute, AttributeType, KeyType, ObjectClass, ObjectHandle};
use cryptoki::session::Session;
use porthole_files::quoted;

use crate::error::Fault;

/// The DER of the object identifier 1.3.132.0.10.
const SECP256K1: [u8; 7] = [6, 5, 0x2b, 0x81, 4, 0, 0x0a];
const POINT_BYTES: usize = 65;

/// How to find a key in its token.
#[derive(Clone, Debug)]
pub enum KeyName {
    /// By its `CKA_LABEL`.
    Label(String),
    /// By its `CKA_ID`.
    Id(Vec<u8>),
}

impl fmt::Display for KeyName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Label(label) => write!(out, "the label {}", quoted(label)),
            Self::Id(id) => {
                out.write_str("the id ")?;
                id.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
            }
        }
    }
}

impl KeyName {
    fn attribute(&self) -> Attribute {
        match self {
            Self::Label(label) => Attribute::Label(label.as_bytes().to_vec()),
            Self::Id(id) => Attribute::Id(id.clone()),
        }
    }

    fn find(&self, session: &Session, class: ObjectClass) -> Result<ObjectHandle, Fault> {
        let template = [Attribute::Class(class), Attribute::KeyType(KeyType::EC), self.attribute()];
        match session.find_objects(&template)?[..] {
            [] => Err(Fault::NoKey(self.to_string())),
            [only] => Ok(only),
            _ => Err(Fault::SeveralKeys(self.to_string())),
        }
    }

    pub(crate) fn sign(&self, session: &Session, hash: &[u8; 32]) -> Result<Vec<u8>, Fault> {
        let key = self.find(session, ObjectClass::PRIVATE_KEY)?;
        Ok(session.sign(&Mechanism::Ecdsa, key, hash)?)
    }

    pub(crate) fn secp256k1_point(&self, session: &Session) -> Result<[u8; POINT_BYTES], Fault> {
        let key = self.find(session, ObjectClass::PUBLIC_KEY)?;
        let wanted = [AttributeType::EcParams, AttributeType::EcPoint];
        let point = match &session.get_attributes(key, &wanted)?[..] {
            // The standard wraps the point in a DER string, and some tokens do not.
            [Attribute::EcParams(curve), Attribute::EcPoint(point)] if *curve == SECP256K1 => {
                point.last_chunk().copied()
            }
            _ => None,
        };
        point.ok_or_else(|| Fault::OtherCurve(self.to_string()))
    }

    pub(crate) fn generate_secp256k1(&self, session: &Session) -> Result<(), Fault> {
        if !session.find_objects(&[self.attribute()])?.is_empty() {
            return Err(Fault::KeyExists(self.to_string()));
        }
        let shared = [Attribute::Token(true), self.attribute()];
        let public = [Attribute::Verify(true), Attribute::EcParams(SECP256K1.into())];
        let private = [
            Attribute::Private(true),
            Attribute::Sensitive(true),
            Attribute::Extractable(false),
            Attribute::Sign(true),
        ];
        let (public, private) = ([&shared[..], &public].concat(), [&shared[..], &private].concat());
        session.generate_key_pair(&Mechanism::EccKeyPairGen, &public, &private)?;
        Ok(())
    }
}
