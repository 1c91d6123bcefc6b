//! Notices a pattern or a list where a namespace and a key prefix are taken literally.

use crate::printable::quoted;

/// What globs, regular expressions and SQL write for "anything".
const WILDCARDS: [&str; 4] = [".*", ".+", "*", "?"];
const FINAL_WILDCARDS: [&str; 3] = ["%", "...", "…"];

/// How a range of keys was written, and so how to advise writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RangeSyntax {
    /// `NAMESPACE[:PREFIX]`, on the command line.
    Flag,
    /// `namespace` and `key_prefix`, in a settings file.
    Toml,
}

/// A warning that says what to write, if a range of keys seems meant as a pattern or a list.
///
/// It is no error, since a key may really have a star in it.
pub fn wildcard_warning(namespace: &str, key_prefix: &[u8], syntax: RangeSyntax) -> Option<String> {
    // A binary prefix was spelt out in hex, byte by byte.
    let prefix = str::from_utf8(key_prefix).ok()?;
    let advice = if namespace.contains([',', ';', '|']) || prefix_is_list(prefix) {
        "a range names one namespace and one prefix, so give each range separately".to_owned()
    } else if let Some(stem) = before_wildcard(namespace) {
        // As in `trade/*`, where the separator is a guess at the syntax.
        match stem.trim_end_matches(['/', '.']) {
            "" => {
                "there are no wildcards, so name each namespace, or give no scope to commit them \
                   all"
                .to_owned()
            }
            stem => format!(
                "there are no wildcards, so name each namespace in full, as in {}",
                syntax.spell(stem, before_wildcard(prefix).unwrap_or(prefix)),
            ),
        }
    } else if let Some(stem) = before_wildcard(prefix) {
        let keys = match stem {
            "" => "the whole namespace".to_owned(),
            stem => format!("every key that starts with {}", quoted(stem)),
        };
        format!("there are no wildcards, so for {keys}, write {}", syntax.spell(namespace, stem))
    } else if namespace.trim() != namespace || prefix.starts_with(' ') {
        let trimmed = syntax.spell(namespace.trim(), prefix.trim_start());
        format!("spaces count, so you may mean {trimmed}")
    } else {
        return None;
    };
    Some(format!("{} is taken literally: {advice}", syntax.spell(namespace, prefix)))
}

/// As in `trade:a,shop:b`. A comma alone is common in keys.
fn prefix_is_list(prefix: &str) -> bool {
    prefix.split_once(',').is_some_and(|(_, rest)| rest.contains(':'))
}

fn before_wildcard(text: &str) -> Option<&str> {
    let anywhere = WILDCARDS.iter().filter_map(|wildcard| text.find(wildcard));
    let at_end = FINAL_WILDCARDS.iter().filter_map(|end| text.strip_suffix(end).map(str::len));
    let class = text.find('[').filter(|&open| text[open..].contains(']'));
    let first = anywhere.chain(at_end).chain(class).min()?;
    Some(text[..first].trim_start_matches('^'))
}

impl RangeSyntax {
    fn spell(self, namespace: &str, prefix: &str) -> String {
        match (self, prefix) {
            (Self::Flag, "") => quoted(namespace),
            (Self::Flag, _) => quoted(&format!("{namespace}:{prefix}")),
            (Self::Toml, "") => format!("{{ namespace = {} }}", quoted(namespace)),
            (Self::Toml, _) => {
                format!("{{ namespace = {}, key_prefix = {} }}", quoted(namespace), quoted(prefix))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_gets_what_to_write_in_its_place() {
        for (namespace, prefix, advice) in [
            ("trade", "*", r#"the whole namespace, write "trade""#),
            ("trade", "**", r#"write "trade""#),
            ("trade", ".*", r#"write "trade""#),
            ("trade", "lot-*", r#"starts with "lot-", write "trade:lot-""#),
            ("trade", "^lot-.+", r#"write "trade:lot-""#),
            ("trade", "lot-??", r#"write "trade:lot-""#),
            ("trade", "lot-%", r#"write "trade:lot-""#),
            ("trade", "lot-[0-9]", r#"write "trade:lot-""#),
            ("trade*", "", r#"in full, as in "trade""#),
            ("trade/*", "", r#"in full, as in "trade""#),
            ("trade*", "lot*", r#"in full, as in "trade:lot""#),
            ("*", "", "give no scope to commit them all"),
            ("*", "*", "give no scope to commit them all"),
            ("trade,shop", "", "give each range separately"),
            ("trade", "a,shop:b", "give each range separately"),
            ("trade ", " lot", r#"you may mean "trade:lot""#),
        ] {
            let warning =
                wildcard_warning(namespace, prefix.as_bytes(), RangeSyntax::Flag).unwrap();
            assert!(warning.ends_with(advice), "{warning}");
        }
        let warning = wildcard_warning("trade", b"lot*", RangeSyntax::Toml).unwrap();
        assert!(warning.ends_with(r#"write { namespace = "trade", key_prefix = "lot" }"#));
    }

    #[test]
    fn a_plain_range_gets_no_warning() {
        for prefix in [&b""[..], b"lot-", b"a.b/c:d", b"50%off", b"x,y", b"\0asset\0", b"\xff*"] {
            assert_eq!(wildcard_warning("_my-chaincode", prefix, RangeSyntax::Toml), None);
        }
    }
}
