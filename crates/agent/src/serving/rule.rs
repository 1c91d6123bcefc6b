//! One of a client's `allow` rules, as it is written.

use porthole_proof::ordered::address_bytes;
use porthole_proof::{Address, KeyRange, composite_key, hex};
use serde::Deserialize;

/// Grants one kind of fact: all of it, a range of keys, or one collection.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "WrittenRule")]
pub(super) struct Rule {
    pub(super) kind: String,
    pub(super) range: Option<KeyRange>,
    pub(super) collection: Option<String>,
}

impl Rule {
    pub(super) fn grants(&self, address: &Address) -> bool {
        let is_in = |only: &String| matches!(address, Address::Private { collection, .. } if collection == only);
        self.kind == address.kind()
            && self.range.as_ref().is_none_or(|range| range.contains(address))
            && self.collection.as_ref().is_none_or(is_in)
    }

    /// How many bytes start all the addresses that it grants, in the ordered scheme's encoding.
    pub(super) fn shared_bytes(&self) -> usize {
        let Some(KeyRange { namespace, key_prefix }) = &self.range else { return 0 };
        let shortest = match &self.collection {
            Some(collection) => Address::private(namespace, collection, ""),
            None => Address::state(namespace, key_prefix.clone()),
        };
        // An address ends with one byte that a prefix lacks.
        address_bytes(&shortest).len() - 1
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRule {
    kind: String,
    namespace: Option<String>,
    collection: Option<String>,
    key_prefix: Option<String>,
    key_prefix_hex: Option<String>,
    /// An object type, and then some attributes.
    composite: Option<Vec<String>>,
}

impl TryFrom<WrittenRule> for Rule {
    type Error = String;

    /// A setting that does not apply is refused, since ignoring it would grant more than was meant.
    fn try_from(written: WrittenRule) -> Result<Self, String> {
        let key_prefix = match (written.key_prefix, written.key_prefix_hex, written.composite) {
            (text, None, None) => text.map(String::into_bytes),
            (None, Some(digits), None) => {
                Some(hex::decode(&digits).map_err(|error| format!("`key_prefix_hex`: {error}"))?)
            }
            (None, None, Some(parts)) => {
                let (object_type, attributes) =
                    parts.split_first().ok_or("`composite` starts with an object type")?;
                Some(composite_key(object_type, attributes).map_err(|error| error.to_string())?)
            }
            (Some(_), Some(_), _) => {
                return Err("give `key_prefix` or `key_prefix_hex`, not both".into());
            }
            _ => return Err("give `composite` or a key prefix, not both".into()),
        };
        let kind = written.kind.trim().to_owned();
        match (kind.as_str(), &written.namespace, &key_prefix) {
            ("state", Some(_), _) | ("state" | "private", _, None) => {}
            ("member" | "policy" | "transaction", None, None) => {}
            ("state", ..) => return Err("a key prefix needs a `namespace`".into()),
            ("private", ..) => {
                return Err("private keys are hashed, so a prefix cannot apply".into());
            }
            ("member" | "policy" | "transaction", ..) => {
                return Err(format!("a {kind} has no namespace or key"));
            }
            _ => return Err("`kind` must be state, private, member, policy or transaction".into()),
        }
        match &written.collection {
            Some(_) if kind != "private" || written.namespace.is_none() => {
                return Err("`collection` needs the kind private, and a `namespace`".into());
            }
            Some(name) if name.is_empty() => return Err("`collection` is empty".into()),
            _ => {}
        }
        let key_prefix = key_prefix.unwrap_or_default();
        Ok(Self {
            kind,
            collection: written.collection,
            range: written.namespace.map(|namespace| KeyRange { namespace, key_prefix }),
        })
    }
}
