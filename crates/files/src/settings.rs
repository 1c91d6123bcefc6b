//! TOML settings, and which of them to blame for an error.

use std::ops::Range;
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::file::{FileError, line_at_end, read_text};
use crate::printable::excerpt;

const MAX_SETTINGS_BYTES: usize = 1 << 20;

/// Reads a settings file with [`parse_toml`].
pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    parse_toml(&read_text(path, MAX_SETTINGS_BYTES)?).map_err(|cause| FileError::new(path, cause))
}

/// Parses at most 1 MiB of TOML, with or without a byte-order mark. An error names the line and the
/// setting, and never quotes the line, which may hold a secret.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    if text.len() > MAX_SETTINGS_BYTES {
        return Err(format!("is larger than the limit of {MAX_SETTINGS_BYTES} bytes"));
    }
    let text = text.trim_start_matches('\u{feff}');
    toml::from_str(text).map_err(|error| explain(text, &error))
}

/// Checks a settings file's `format`.
pub fn check_format(found: u32, known: u32) -> Result<(), String> {
    if found != known {
        return Err(format!("`format` is {found}, and this version of Porthole reads {known}"));
    }
    Ok(())
}

fn explain(text: &str, error: &toml::de::Error) -> String {
    // What is wrong with the whole file, such as a missing setting, has an empty span at its start.
    let Some(fault) = error.span().filter(|span| span.end > 0) else {
        return excerpt(error.message());
    };
    let line = line_at_end(text.as_bytes().get(..fault.start).unwrap_or_default());
    let (document, syntax_errors) = DeTable::parse_recoverable(text);
    let setting = setting_in_table(document.get_ref(), &fault);

    let mut cause = error.message().to_owned();
    if let Some(value) = setting.and_then(|(_, value)| value.as_str()) {
        // serde quotes a string of the wrong type, and it may be a token or a node's URL.
        cause = cause.replace(&format!("string {value:?}"), "string");
    }
    if !syntax_errors.is_empty()
        && let Some(stray) = text.lines().nth(line - 1).and_then(pasted_character)
    {
        cause += &format!("; the line has {stray}, as text from a word processor does");
    }
    match key_at(text, &fault).or(setting.map(|(name, _)| name)) {
        Some(name) => format!("line {line}, `{}`: {}", excerpt(name), excerpt(&cause)),
        None => format!("line {line}: {}", excerpt(&cause)),
    }
}

/// Names the first character that passes for TOML's own space or quote.
fn pasted_character(line: &str) -> Option<String> {
    line.chars().find_map(|character| {
        let kind = match character {
            '‘' | '’' | '“' | '”' => "a curly quote",
            '\u{200b}' | '\u{feff}' => "an invisible character",
            _ if character.is_whitespace() && !character.is_ascii() => "an unusual space",
            _ => return None,
        };
        Some(format!("{kind} (U+{:04X})", u32::from(character)))
    })
}

/// The fault itself, if it is the key of an assignment. A repeated key is not in the document.
fn key_at<'a>(text: &'a str, fault: &Range<usize>) -> Option<&'a str> {
    let is_assigned = text.get(fault.end..)?.trim_start_matches([' ', '\t']).starts_with('=');
    text.get(fault.clone()).filter(|key| is_assigned && !key.is_empty())
}

/// A key, and the value or the item of its list that is at fault.
type Setting<'a> = (&'a str, &'a DeValue<'a>);

/// The innermost setting whose key or value holds `fault`.
fn setting_in_table<'a>(table: &'a DeTable<'a>, fault: &Range<usize>) -> Option<Setting<'a>> {
    table.iter().find_map(|(key, value)| {
        let name = key.get_ref().as_ref();
        if key.span() == *fault {
            return Some((name, value.get_ref()));
        }
        setting_in_value(name, value, fault)
    })
}

fn setting_in_value<'a>(
    name: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    fault: &Range<usize>,
) -> Option<Setting<'a>> {
    // A `[table]` spans only its heading, so its contents are searched wherever the fault is.
    let inner = match value.get_ref() {
        DeValue::Table(table) => setting_in_table(table, fault),
        DeValue::Array(items) => items.iter().find_map(|item| setting_in_value(name, item, fault)),
        _ => None,
    };
    let holds_fault = value.span().start <= fault.start && fault.end <= value.span().end;
    inner.or(holds_fault.then_some((name, value.get_ref())))
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default, deny_unknown_fields)]
    struct Settings {
        port: u16,
        urls: Vec<String>,
        owner: Option<Member>,
        members: Vec<Member>,
    }

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Member {
        name: String,
        weight: Option<u8>,
    }

    fn assert_blames(cases: &[(&str, &str)]) {
        for (text, expected) in cases {
            let message = parse_toml::<Settings>(text).unwrap_err();
            assert!(message.starts_with(expected), "{text:?} gave {message:?}");
            assert!(!message.contains("hunter2"), "{message}");
        }
    }

    #[test]
    fn an_unknown_key_is_blamed_itself() {
        assert_blames(&[
            ("port = 1\nprot = 2", "line 2, `prot`: unknown field `prot`"),
            ("owner = { name = 'a', wieght = 1 }", "line 1, `wieght`: unknown field"),
            ("owner = { nmae = 'a' }", "line 1, `nmae`: unknown field"),
            ("members = [{ name = 'a' }, { name = 'b', age = 1 }]", "line 1, `age`: unknown"),
            ("members = [\n{ name = 'a', Weight = 1 },\n]", "line 2, `Weight`: unknown"),
            ("owner = { name = 'a', more.deep = 1 }", "line 1, `more`: unknown"),
            ("owner.name = 'a'\nowner.age = 1", "line 2, `age`: unknown"),
            ("[[members]]\nname = 'a'\n[[members]]\nage = 1", "line 4, `age`: unknown"),
            ("port = 1\n[onwer]\nname = 'a'", "line 2, `onwer`: unknown"),
            ("[owner]\nname = 'a'\n[owner.pet]", "line 3, `pet`: unknown"),
        ]);
    }

    #[test]
    fn a_bad_value_is_blamed_on_its_own_key_and_no_secret_is_quoted() {
        assert_blames(&[
            ("\nport = true # hunter2", "line 2, `port`: invalid type"),
            ("urls = 'https://node/hunter2'", "line 1, `urls`: invalid type: string, expected"),
            ("members = ['hunter2']", "line 1, `members`: invalid type: string, expected"),
            ("urls = ['a?key=hunter2', 3]", "line 1, `urls`: invalid type"),
            ("urls = [\n'a',\n3]", "line 3, `urls`: invalid type"),
            ("owner = { name = 'a', weight = 300 }", "line 1, `weight`: invalid value"),
            ("members = [{ name = 'a' }, { weight = 1 }]", "line 1, `members`: missing field"),
            ("port = 1\n[owner]\nweight = 1", "line 2, `owner`: missing field `name`"),
        ]);
    }

    #[test]
    fn bad_syntax_is_blamed_on_the_setting_that_has_it() {
        assert_blames(&[
            ("owner = { name = 'a', weight = 1, name = 'b' }", "line 1, `name`: duplicate key"),
            ("port = 1\nport = 2", "line 2, `port`: duplicate key"),
            ("owner.name = hunter2", "line 1, `name`: "),
            ("owner.name = \"C:\\hunter2\"", "line 1, `name`: "),
            ("owner.name = \"hunter2\nport = 1", "line 1, `name`: "),
            ("port = 1\nhunter2", "line 2: "),
        ]);
    }

    #[test]
    fn a_pasted_space_or_quote_is_pointed_out() {
        for (text, stray) in [("port =\u{a0}1", "U+00A0"), ("\nowner.name = “a”", "curly quote")]
        {
            let message = parse_toml::<Settings>(text).unwrap_err();
            assert!(message.contains(stray), "{message}");
        }
    }

    #[test]
    fn text_is_bounded_and_may_start_with_a_mark() {
        assert_eq!(parse_toml("\u{feff}port = 7"), Ok(Settings { port: 7, ..Settings::default() }));
        let longest = "#".repeat(MAX_SETTINGS_BYTES);
        assert_eq!(parse_toml(&longest), Ok(Settings::default()));
        assert!(parse_toml::<Settings>(&(longest + "#")).unwrap_err().contains("limit"));
    }
}
