//! The members' secret: its file, and that only the right one opens a store.

use std::fs;

use porthole_proof::{Secret, WrongSecret, hex};
use porthole_store::{Error, Store, read_secret};
use tempfile::{NamedTempFile, TempDir};

use crate::ledgers::{churn, members_secret, open, ordered, parameters};

fn read(contents: impl AsRef<[u8]>) -> Result<Secret, String> {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    read_secret(&porthole_files::SecretSource::File(file.path().into()))
        .map_err(|error| error.to_string())
}

#[test]
fn the_file_is_read_as_people_save_it() {
    let digits = hex::encode(members_secret().as_bytes());
    let upper = digits.to_uppercase();
    for text in
        [format!("{digits}\n"), format!("\u{feff}0x{upper}\r\n"), format!(" 0X{digits}\n\n")]
    {
        let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        for bytes in [text.into_bytes(), utf16] {
            assert_eq!(read(bytes).unwrap().hash(), members_secret().hash());
        }
    }
}

#[test]
fn a_bad_file_is_refused_with_the_cause_and_none_of_its_contents() {
    let digits = "c0ffee11".repeat(8);
    for (text, cause) in [
        (String::new(), "found 0"),
        (digits[2..].to_owned(), "found 62"),
        (digits[1..].to_owned(), "even number"),
        (format!("{digits}\n{digits}\n"), "character 65"),
        (format!("secret = \"{digits}\""), "character 1"),
        (digits.repeat(100), "limit"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains(cause) && !message.contains("ffee"), "{message}");
    }
}

#[test]
fn a_wrong_or_missing_secret_is_refused_before_anything_is_made() {
    let (parent, other) = (TempDir::new().unwrap(), Secret::from_bytes([9; 32]));
    let folder = parent.path().join("store");
    let refusal = |parameters, secret| Store::open(&folder, &parameters, secret).unwrap_err();
    assert!(matches!(refusal(ordered(), None), Error::NoSecret));
    assert!(matches!(
        refusal(ordered(), Some(&other)),
        Error::WrongSecret(WrongSecret::Other { .. })
    ));
    assert!(matches!(
        refusal(parameters(4), Some(&other)),
        Error::WrongSecret(WrongSecret::Unused)
    ));
    assert!(!folder.exists());
}

#[test]
fn the_store_holds_no_secret() {
    let (folder, secret) = (TempDir::new().unwrap(), members_secret());
    let store = open(folder.path(), &ordered()).unwrap();
    store.append(&churn(3, 2, 9)).unwrap();
    store.digest(3).unwrap();
    let file =
        [fs::read(folder.path().join("store.db")).unwrap(), format!("{store:?}").into()].concat();
    for form in [secret.as_bytes().to_vec(), hex::encode(secret.as_bytes()).into()] {
        assert!(!file.windows(form.len()).any(|bytes| bytes == form));
    }
}
