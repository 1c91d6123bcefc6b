//! Keeps text from a ledger, an agent or a node from acting on a terminal or a log.

use std::borrow::Cow;

use crate::visible::visibility;

const EXCERPT_CHARS: usize = 400;

/// A value or a name, legible in any script, and such that no two texts give the same characters.
///
/// Control, bidirectional and other invisible characters are escaped, as are a final space and the
/// backslash itself.
pub fn printable(text: &str) -> String {
    let shown = escape(text, &['\\']);
    match shown.strip_suffix(' ') {
        Some(rest) => format!(r"{rest}\u{{20}}"),
        None => shown,
    }
}

/// [`printable`], cut to a few lines.
pub fn printable_excerpt(text: &str) -> String {
    printable(&shorten(text))
}

/// As [`printable`], between double quotes.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", escape(text, &['\\', '"']))
}

/// Someone else's message, made harmless and cut to a few lines. Its backslashes stay as they are,
/// since it may quote text that is escaped already.
pub fn excerpt(text: &str) -> String {
    escape(&shorten(text), &[])
}

/// Makes serialised JSON printable, and leaves its meaning as it is. A serialiser escapes only the
/// control characters below the space.
pub fn printable_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    for (character, visible) in visibility(json) {
        let is_layout = character < ' ';
        if visible || is_layout {
            shown.push(character);
        } else {
            let mut units = [0; 2];
            let units = character.encode_utf16(&mut units).iter();
            shown.extend(units.map(|unit| format!("\\u{unit:04x}")));
        }
    }
    shown
}

/// Escapes what cannot be seen, and puts a backslash before each of `reserved`.
fn escape(text: &str, reserved: &[char]) -> String {
    let mut shown = String::with_capacity(text.len());
    for (character, visible) in visibility(text) {
        if reserved.contains(&character) {
            shown.extend(['\\', character]);
        } else if visible {
            shown.push(character);
        } else if character.is_ascii() {
            shown.extend(character.escape_debug());
        } else {
            shown.extend(character.escape_unicode());
        }
    }
    shown
}

fn shorten(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((cut, _)) => format!("{}...", &text[..cut]).into(),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn words_in_any_script_are_left_as_they_are() {
        for text in [
            r#"{"ключ": "📦"}"#,
            "नमस्ते दुनिया, ज़िंदगी",
            "น้ำที่นี่",
            "தமிழ் বাংলা ខ្មែរ မြန်မာ བསྒྲུབས",
            "مُحَمَّد שָׁלוֹם",
            "می\u{200c}خواهم",
            "ශ්\u{200d}රී",
            "അവന്\u{200d}",
            "Vie\u{323}\u{302}t か\u{3099}",
            "👩\u{200d}🔬 ❤\u{fe0f}\u{200d}🔥",
        ] {
            assert_eq!([printable(text), excerpt(text), printable_json(text)], [text; 3]);
        }
    }

    #[test]
    fn what_a_terminal_would_obey_is_escaped_after_any_letter() {
        assert_eq!(printable("\x1b[2J\n\u{202e}\u{9b}"), r"\u{1b}[2J\n\u{202e}\u{9b}");
        let controls = ('\0'..' ').chain('\x7f'..='\u{9f}').chain('\u{2028}'..='\u{202e}');
        let bidirectional = ['\u{61c}', '\u{200e}', '\u{200f}'].into_iter();
        for control in controls.chain(bidirectional).chain('\u{2066}'..='\u{2069}') {
            for letter in ["", "a", "क", "م", "👩\u{200d}"] {
                let text = format!("{letter}{control}{letter}");
                for shown in [printable(&text), excerpt(&text), quoted(&text)] {
                    assert!(!shown.contains(control), "{shown:?}");
                }
            }
        }
    }

    #[test]
    fn what_would_hide_a_difference_is_escaped() {
        for (text, shown) in [
            ("pa\u{200d}id", r"pa\u{200d}id"),
            ("д\u{200c}а", r"д\u{200c}а"),
            ("paid\u{fe0f}", r"paid\u{fe0f}"),
            ("paid\u{3164}\u{34f}\u{e0100}", r"paid\u{3164}\u{34f}\u{e0100}"),
            ("क\u{200d}\u{200d}", "क\u{200d}\\u{200d}"),
            ("\u{301}a\n\u{301}\"\u{338}", r#"\u{301}a\n\u{301}"\u{338}"#),
            ("a\u{a0}b\u{200b} ", r"a\u{a0}b\u{200b}\u{20}"),
        ] {
            assert_eq!(printable(text), shown);
        }
        let tower = printable(&format!("a{}", "\u{301}".repeat(100)));
        assert_eq!(tower.matches('\u{301}').count(), 8);
    }

    #[test]
    fn no_two_texts_are_shown_alike() {
        assert_eq!(printable("\n\\n"), r"\n\\n");
        assert_eq!(quoted("a\" in \"b"), r#""a\" in \"b""#);
        let parts = ["\\", "n", "\n", "\"", " ", "u{20}", "\u{301}", "u{301}", "0", "\0"];
        let mut texts = HashSet::from([String::new()]);
        for _ in 0..4 {
            let longer = texts.iter().flat_map(|text| parts.map(|part| format!("{text}{part}")));
            texts.extend(longer.collect::<Vec<_>>());
        }
        for show in [printable, printable_excerpt, quoted] {
            let shown: HashSet<_> = texts.iter().map(|text| show(text)).collect();
            assert_eq!(shown.len(), texts.len());
        }
    }

    #[test]
    fn json_gets_json_escapes() {
        assert_eq!(
            printable_json("\"é\\n\x7f\u{9b}\u{202e}\u{e0001}\"\n"),
            "\"é\\n\\u007f\\u009b\\u202e\\udb40\\udc01\"\n"
        );
    }

    #[test]
    fn an_excerpt_is_bounded_and_is_not_escaped_twice() {
        for show in [excerpt, printable_excerpt] {
            assert_eq!(show(&"é".repeat(9000)), "é".repeat(EXCERPT_CHARS) + "...");
        }
        assert_eq!(excerpt(&quoted("a\0\\")), r#""a\0\\""#);
    }
}
