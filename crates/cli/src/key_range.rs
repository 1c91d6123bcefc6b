//! A range of keys, as `--scope` and `--allow` take it.

use porthole_files::{RangeSyntax, wildcard_warning};
use porthole_proof::KeyRange;

use crate::output;

/// Parses `NAMESPACE[:PREFIX]`. It warns of a wildcard itself, so that no flag can forget to.
pub(crate) fn key_range(text: &str) -> Result<KeyRange, &'static str> {
    let (namespace, prefix) = text.split_once(':').unwrap_or((text, ""));
    if namespace.is_empty() {
        return Err("the namespace is empty");
    }
    let range = KeyRange { namespace: namespace.into(), key_prefix: prefix.into() };
    warn_of_wildcard(&range, RangeSyntax::Flag);
    Ok(range)
}

pub(crate) fn warn_of_wildcard(range: &KeyRange, syntax: RangeSyntax) {
    if let Some(warning) = wildcard_warning(&range.namespace, &range.key_prefix, syntax) {
        output::warn(warning);
    }
}
