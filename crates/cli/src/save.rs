//! Where `get --save` writes.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use porthole_files::{check_creatable, parse_toml, printable_json, read_text};
use porthole_proof::{Evidence, Hash};

const MAX_SETTINGS_BYTES: usize = 1 << 20;

/// Refuses a path that cannot be written, one of the command's `inputs`, or a file of settings or
/// secrets.
pub(crate) fn check<'a>(path: &Path, mut inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
    let blame = || format!("cannot save the proof as {}", path.display());
    let Ok(existing) = fs::metadata(path) else {
        // A link to a file that is yet to be made.
        return if path.is_symlink() { Ok(()) } else { check_creatable(path).with_context(blame) };
    };
    ensure!(!existing.is_dir(), "{}: it is a folder", blame());
    if !existing.is_file() {
        return Ok(());
    }
    let is_same = |input| {
        fs::metadata(input).is_ok_and(|it| (it.dev(), it.ino()) == (existing.dev(), existing.ino()))
    };
    ensure!(!inputs.any(is_same), "{}: this command reads that file", blame());
    let text = read_text(path, MAX_SETTINGS_BYTES).unwrap_or_default();
    ensure!(!is_precious(&text), "{}: that file holds settings or a secret", blame());
    File::options().write(true).open(path).map(drop).with_context(blame)
}

fn is_precious(text: &str) -> bool {
    let is_settings =
        parse_toml::<toml::Table>(text).is_ok_and(|table| table.contains_key("format"));
    let is_key_or_token = text.parse::<Hash>().is_ok();
    is_settings
        || is_key_or_token
        || text.contains("\"kdfparams\"")
        || text.starts_with("-----BEGIN")
}

pub(crate) fn write(path: &Path, evidence: &Evidence) -> Result<()> {
    let json = printable_json(&serde_json::to_string_pretty(evidence)?) + "\n";
    // It holds a value of a confidential ledger.
    let file = File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(json.as_bytes()))
        .with_context(|| format!("cannot save the proof as {}", path.display()))
}
