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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_what_a_terminal_would_obey() {
        assert_eq!(printable("\x1b[2J\n\u{202e}\u{9b}"), r"\u{1b}[2J\n\u{202e}\u{9b}");
        assert_eq!(printable(r#"{"ключ": "📦"}"#), r#"{"ключ": "📦"}"#);
    }

    #[test]
    fn an_excerpt_is_bounded() {
        assert_eq!(excerpt(&"é".repeat(9000)), "é".repeat(EXCERPT_CHARS) + "...");
    }
}
