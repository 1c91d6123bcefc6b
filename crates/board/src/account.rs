//! Ethereum addresses as people write them. Also a module for `#[serde(with)]`.

use porthole_net::Account;
use porthole_proof::hex::{self, InvalidHex};
use serde::{Deserializer, Serializer};

/// Reads an address in any letter case, with or without `0x`.
pub fn parse(text: &str) -> Result<Account, InvalidHex> {
    hex::decode_array(text).map(Account::new)
}

/// As [`parse`], for an address that is about to be put on chain for good.
pub fn parse_strictly(text: &str) -> Result<Account, String> {
    let Spelt { account, doubt } = text.parse().map_err(|error: InvalidHex| error.to_string())?;
    doubt.map_or(Ok(account), Err)
}

/// An address, with what its spelling gives away.
#[derive(Clone, Debug)]
pub struct Spelt {
    /// The address.
    pub account: Account,
    /// Why it is probably not the one that was meant.
    pub doubt: Option<String>,
}

impl std::str::FromStr for Spelt {
    type Err = InvalidHex;

    fn from_str(text: &str) -> Result<Self, InvalidHex> {
        Ok(Self { account: parse(text)?, doubt: doubt(text) })
    }
}

fn doubt(text: &str) -> Option<String> {
    let checksummed = parse(text).ok()?.to_string();
    let (text, right) = (text.trim(), &checksummed[2..]);
    let written = text.get(text.len().checked_sub(right.len())?..)?;
    let has = |case: fn(&u8) -> bool| written.as_bytes().iter().any(case);
    if right.bytes().all(|digit| digit.eq_ignore_ascii_case(&right.as_bytes()[0])) {
        Some(format!("{checksummed} is a placeholder; `porthole agent init` prints a real address"))
    } else if has(u8::is_ascii_uppercase) && has(u8::is_ascii_lowercase) && written != right {
        Some(format!("0x{written} fails its checksum, so it is probably mistyped; copy it again"))
    } else {
        None
    }
}

/// Writes the checksummed form.
pub fn serialize<S: Serializer>(account: &Account, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(account)
}

/// Reads as [`parse`] does.
pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Account, D::Error> {
    hex::deserialize(deserializer).map(Account::new)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOUND: &str = "0x7E5F4552091A69125d5DfCb7b8C2659029395Bdf";

    #[test]
    fn one_letter_case_carries_no_checksum_and_mixed_case_must_match_it() {
        for text in
            [SOUND, &SOUND.to_lowercase(), &SOUND.to_uppercase(), &format!(" {} ", &SOUND[2..])]
        {
            assert_eq!(parse_strictly(text).unwrap().to_string(), SOUND);
        }
        for text in [SOUND.replace("7E", "7e"), SOUND[2..].replace("4552", "4553")] {
            assert!(parse_strictly(&text).unwrap_err().contains("fails its checksum"));
        }
    }

    #[test]
    fn forty_like_digits_are_a_placeholder() {
        for digit in ["0", "1", "a", "F"] {
            assert!(parse_strictly(&digit.repeat(40)).unwrap_err().contains("placeholder"));
        }
    }
}
