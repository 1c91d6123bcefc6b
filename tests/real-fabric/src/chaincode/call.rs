//! What the chaincode can be asked. A call travels as JSON in a transaction's one argument.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Call {
    Read(Key),
    Write(Vec<Write>),
    /// Writes a value that is too long for a command line.
    Fill {
        key: Key,
        bytes: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Key {
    pub(crate) name: String,
    /// `None` for the public state.
    pub(crate) collection: Option<String>,
}

impl Key {
    pub(crate) fn public(name: &str) -> Self {
        Self { name: name.to_owned(), collection: None }
    }

    /// As Fabric's shims join the parts of a composite key.
    pub(crate) fn composite(parts: &[&str]) -> Self {
        Self::public(&format!("\0{}\0", parts.join("\0")))
    }

    pub(crate) fn private(name: &str) -> Self {
        Self { name: name.to_owned(), collection: Some(super::names::COLLECTION.to_owned()) }
    }

    pub(crate) fn put(&self, value: &str) -> Write {
        Write { key: self.clone(), value: Some(value.to_owned()) }
    }

    pub(crate) fn delete(&self) -> Write {
        Write { key: self.clone(), value: None }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Write {
    pub(crate) key: Key,
    /// `None` deletes.
    pub(crate) value: Option<String>,
}
