//! Lengths of time as people type them, such as `90m` or `1h 30m`.

use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// Parses a length of time with its units. A capital `M` is refused: it would mean months, and is
/// nearly always a slip for minutes.
pub fn parse(text: &str) -> Result<Duration, String> {
    let mut units = text.split(|character: char| !character.is_alphabetic());
    if units.any(|unit| unit == "M") {
        return Err("`M` is ambiguous: write `m` for minutes, or `months`".into());
    }
    humantime::parse_duration(text.trim()).map_err(|error| error.to_string())
}

/// [`parse`], for `#[serde(deserialize_with)]`.
pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    parse(&String::deserialize(deserializer)?).map_err(D::Error::custom)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capital_m_is_refused_wherever_it_stands() {
        for text in ["10M", " 10 M ", "1h30M", "1M 5s", "0.5M"] {
            assert!(parse(text).unwrap_err().contains("ambiguous"), "{text}");
        }
    }

    #[test]
    fn minutes_and_months_can_both_be_said() {
        assert_eq!(parse(" 1h 30m "), Ok(Duration::from_secs(5400)));
        assert_eq!(parse("1month"), Ok(Duration::from_secs(2_630_016)));
    }
}
