//! One of a client's `allow` rules, as it is written.

use porthole_proof::{KeyRange, composite_key, hex};
use serde::Deserialize;

/// Grants one kind of fact: all of it, or a range of keys.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "WrittenRule")]
pub(super) struct Rule {
    pub(super) kind: String,
    pub(super) range: Option<KeyRange>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRule {
    kind: String,
    namespace: Option<String>,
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
        let key_prefix = key_prefix.unwrap_or_default();
        Ok(Self {
            kind,
            range: written.namespace.map(|namespace| KeyRange { namespace, key_prefix }),
        })
    }
}
