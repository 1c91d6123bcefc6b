//! Ledger text in quotes, legible and safe to print.

use std::fmt::{self, Write};

/// Prints as `{:?}` does, but leaves a letter its combining marks, which many scripts spell with.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A taller stack could cover the lines above.
        const MOST_MARKS: u8 = 8;
        let mut room = 0;
        out.write_char('"')?;
        for character in self.0.chars() {
            let escaped = character.escape_debug();
            if escaped.len() == 1 || character == '\'' {
                room = if character.is_alphabetic() { MOST_MARKS } else { 0 };
                out.write_char(character)?;
            } else if room > 0 && is_visible_mark(character) {
                room -= 1;
                out.write_char(character)?;
            } else {
                room = 0;
                write!(out, "{escaped}")?;
            }
        }
        out.write_char('"')
    }
}

/// For a character that `char::escape_debug` escapes. `str::escape_debug` spares it after a letter
/// only if it is a mark.
fn is_visible_mark(character: char) -> bool {
    let has_no_shape = matches!(
        u32::from(character),
        0x34f | 0x17b4..=0x17b5 | 0x180b..=0x180f | 0xfe00..=0xfe0f | 0xe0100..=0xe01ef
    );
    !has_no_shape && format!("a{character}").escape_debug().count() == 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_legible_in_any_script() {
        for text in ["नमस्ते ज़िंदगी", "น้ำที่นี่", "مُحَمَّد", "Vie\u{323}\u{302}t", "it's"]
        {
            assert_eq!(Quoted(text).to_string(), format!("\"{text}\""));
        }
    }

    #[test]
    fn what_a_terminal_obeys_or_does_not_show_is_escaped() {
        let controls = ('\0'..' ').chain('\x7f'..='\u{9f}').chain('\u{2028}'..='\u{202e}');
        let invisible = ('\u{200b}'..='\u{200f}').chain('\u{2066}'..='\u{2069}');
        let others = "\"\\\u{61c}\u{34f}\u{17b4}\u{180b}\u{fe0f}\u{e0100}".chars();
        let after_letter =
            controls.chain(invisible).chain(others).map(|it| format!("क{it}\u{301}"));
        for text in after_letter.chain(["\u{301}a \u{301}".into()]) {
            assert_eq!(Quoted(&text).to_string(), format!("{text:?}"));
        }
        let tower = Quoted(&format!("a{}", "\u{301}".repeat(100))).to_string();
        assert_eq!(tower.matches('\u{301}').count(), 8);
    }
}
