//! A range of keys, as `--scope` and `--allow` take it.

use porthole_proof::KeyRange;

/// `NAMESPACE[:PREFIX]`
pub(crate) fn key_range(text: &str) -> Result<KeyRange, &'static str> {
    let (namespace, prefix) = text.split_once(':').unwrap_or((text, ""));
    if namespace.is_empty() {
        return Err("the namespace is empty");
    }
    Ok(KeyRange { namespace: namespace.into(), key_prefix: prefix.into() })
}
