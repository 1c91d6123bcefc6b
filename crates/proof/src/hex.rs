//! Hex as Porthole writes it (lower case, no prefix) and as people type it.
//!
//! The module also serves `#[serde(with)]`, for byte vectors and arrays.

use serde::de::{Error, Visitor};
use serde::{Deserializer, Serializer};

/// Text that is not the hex that was wanted. It never quotes the text, which may be a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidHex {
    /// A character other than a hex digit, at this position from 1.
    #[error("character {0} is not a hex digit")]
    Digit(usize),
    /// Half a byte is missing.
    #[error("hex needs an even number of digits")]
    OddLength,
    /// The wrong number of bytes.
    #[error("expected {} hex digits, found {}", expected * 2, found * 2)]
    Length {
        /// Bytes wanted.
        expected: usize,
        /// Bytes given.
        found: usize,
    },
}

/// Writes lower-case hex with no prefix.
pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    const_hex::encode(bytes)
}

/// Reads hex in any letter case, with or without `0x` and surrounding spaces.
pub fn decode(text: &str) -> Result<Vec<u8>, InvalidHex> {
    let text = text.trim();
    let digits = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text);
    match digits.bytes().position(|byte| !byte.is_ascii_hexdigit()) {
        Some(index) => Err(InvalidHex::Digit(text.len() - digits.len() + index + 1)),
        None => const_hex::decode(digits).map_err(|_| InvalidHex::OddLength),
    }
}

/// [`decode`], for exactly `N` bytes.
pub fn decode_array<const N: usize>(text: &str) -> Result<[u8; N], InvalidHex> {
    decode(text)?
        .try_into()
        .map_err(|bytes: Vec<u8>| InvalidHex::Length { expected: N, found: bytes.len() })
}

/// Serialises bytes as a hex string.
pub fn serialize<S: Serializer>(bytes: impl AsRef<[u8]>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&encode(bytes))
}

/// Deserialises a hex string into a byte vector or array.
pub fn deserialize<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: TryFrom<Vec<u8>>,
{
    let bytes = deserializer.deserialize_str(HexVisitor)?;
    let found = bytes.len();
    // Only arrays can refuse, and an array's size is its length.
    T::try_from(bytes)
        .map_err(|_| D::Error::custom(InvalidHex::Length { expected: size_of::<T>(), found }))
}

struct HexVisitor;

impl Visitor<'_> for HexVisitor {
    type Value = Vec<u8>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("hex digits in quotes")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Vec<u8>, E> {
        decode(text).map_err(E::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_hex_as_people_type_it() {
        for text in ["ab0f", "0xAB0f", " 0XAB0F\r\n"] {
            assert_eq!(decode(text).unwrap(), [0xab, 0x0f]);
        }
    }

    #[test]
    fn says_what_is_wrong() {
        assert_eq!(decode("0x0xab"), Err(InvalidHex::Digit(4)));
        assert_eq!(decode("abc"), Err(InvalidHex::OddLength));
        assert_eq!(decode_array::<2>("ab"), Err(InvalidHex::Length { expected: 2, found: 1 }));
    }
}
