//! Keeps text from a ledger, an agent or a node from acting on a terminal or a log.

const EXCERPT_CHARS: usize = 400;

/// Escapes control, bidirectional and other invisible characters, and leaves the rest as it is.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}

/// [`printable`], cut to a length that suits an error message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((cut, _)) => printable(&text[..cut]) + "...",
        None => printable(text),
    }
}

/// Makes serialised JSON printable, and leaves its meaning as it is. A serialiser escapes only the
/// control characters below the space.
pub fn printable_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    for character in json.chars() {
        if character < '\x7f' || character.escape_debug().len() == 1 {
            shown.push(character);
        } else {
            shown.extend(
                character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")),
            );
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_what_a_terminal_would_obey() {
        assert_eq!(printable("\x1b[2J\n\u{202e}\u{9b}"), r"\u{1b}[2J\n\u{202e}\u{9b}");
        assert_eq!(printable(r#"{"ключ": "📦"}"#), r#"{"ключ": "📦"}"#);
    }

    #[test]
    fn json_gets_json_escapes() {
        assert_eq!(printable_json("\"é\u{9b}\u{e0001}\"\n"), "\"é\\u009b\\udb40\\udc01\"\n");
    }

    #[test]
    fn an_excerpt_is_bounded() {
        assert_eq!(excerpt(&"é".repeat(9000)), "é".repeat(EXCERPT_CHARS) + "...");
    }
}
