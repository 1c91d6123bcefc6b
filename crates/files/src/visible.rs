//! Which characters a reader can be shown as they are.
//!
//! A mark, a joiner or a variation selector is part of a word where it follows a letter that it can
//! shape. Anywhere else it only hides a difference, or changes the text around the value.

/// More than any script puts on one letter, and too few to spill over other lines.
const MOST_MARKS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A letter, digit, symbol or the plain space.
    Base,
    Mark,
    Joiner,
    Selector,
    /// Controls, bidirectional formatting, unusual spaces and all else that cannot be seen.
    Hidden,
}

/// Each character of `text`, and whether it can be shown.
pub(crate) fn visibility(text: &str) -> impl Iterator<Item = (char, bool)> {
    let (mut base, mut attached, mut previous) = (None, 0, Role::Hidden);
    text.chars().map(move |character| {
        let role = role(character);
        let has_room = attached < MOST_MARKS;
        let can_be_shaped = has_room && base.is_some_and(has_variant_forms);
        let visible = match role {
            Role::Base => true,
            Role::Mark => has_room && base.is_some_and(takes_marks),
            Role::Joiner => can_be_shaped && previous != Role::Joiner,
            Role::Selector => can_be_shaped && previous == Role::Base,
            Role::Hidden => false,
        };
        if role == Role::Base {
            (base, attached) = (Some(character), 0);
        } else if visible {
            attached += 1;
        } else {
            base = None;
        }
        previous = role;
        (character, visible)
    })
}

fn role(character: char) -> Role {
    match character {
        ' '..='~' => Role::Base,
        '\u{200c}' | '\u{200d}' => Role::Joiner,
        '\u{180b}'..='\u{180f}' | '\u{fe0e}' | '\u{fe0f}' => Role::Selector,
        // Letters, symbols and marks by their category, which yet leave no ink.
        '\u{34f}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}' | '\u{2800}' | '\u{3164}' => {
            Role::Hidden
        }
        '\u{fe00}'..='\u{fe0d}' | '\u{ffa0}' | '\u{e0000}'..='\u{e0fff}' => Role::Hidden,
        _ if character.escape_debug().len() == 1 => Role::Base,
        _ if is_combining(character) => Role::Mark,
        _ => Role::Hidden,
    }
}

/// The standard library keeps its Unicode tables private, but it is documented to escape a
/// combining mark only at the start of a string.
fn is_combining(character: char) -> bool {
    String::from_iter(['a', character]).escape_debug().count() == 2
}

/// Not quotes or other ASCII punctuation, which a mark could disguise.
fn takes_marks(base: char) -> bool {
    base.is_ascii_alphanumeric() || !base.is_ascii()
}

/// Joiners and selectors shape Arabic, the Indic scripts and emoji. They do nothing to alphabets
/// with capitals, or to Chinese, Japanese and Korean.
fn has_variant_forms(base: char) -> bool {
    let is_east_asian = matches!(base, '\u{2e80}'..='\u{9fff}' | '\u{ac00}'..='\u{d7ff}');
    !(base.is_ascii() || base.is_lowercase() || base.is_uppercase() || is_east_asian)
}
