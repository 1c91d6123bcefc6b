//! Where `--save` writes.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use porthole_client::Verified;
use porthole_client::trust::Trust;
use porthole_files::{check_creatable, parse_toml, printable_json, read_text};
use porthole_proof::Hash;
use tempfile::{NamedTempFile, TempPath};

const MAX_SETTINGS_BYTES: usize = 1 << 20;

/// Refuses a path that cannot be written, one that the trust file names, one of the command's other
/// `inputs`, or a file of settings or secrets.
pub(crate) fn check(path: &Path, trust: &Trust, inputs: &[Option<&Path>]) -> Result<()> {
    let of_agents = trust.agents.iter().flat_map(|agent| [&agent.token_file, &agent.ca_file]);
    let mut inputs = of_agents.map(Option::as_deref).chain(inputs.iter().copied()).flatten();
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

/// On a joint board it writes a bundle.
pub(crate) fn write(path: &Path, answer: &Verified) -> Result<()> {
    let json = match answer.bundle() {
        Some(bundle) => serde_json::to_string_pretty(&bundle)?,
        None => serde_json::to_string_pretty(&answer.evidence)?,
    };
    let json = printable_json(&json) + "\n";
    // It holds a value of a confidential ledger.
    let file = File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(json.as_bytes()))
        .with_context(|| format!("cannot save the proof as {}", path.display()))
}

/// A listing that is being saved, as a JSON array with a page on each line.
pub(crate) struct ListingFile {
    path: PathBuf,
    file: File,
    /// Takes the place of `path` at the end, so that a listing that fails replaces nothing. A pipe or
    /// a device has none.
    draft: Option<TempPath>,
    separator: &'static str,
}

impl ListingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let create = || -> io::Result<Self> {
            let separator = "[";
            if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
                let file = File::options().write(true).open(path)?;
                return Ok(Self { path: path.to_owned(), file, draft: None, separator });
            }
            let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            let folder = path.parent().unwrap_or(&path);
            let (file, draft) = NamedTempFile::with_prefix_in(".porthole-", folder)?.into_parts();
            Ok(Self { path, file, draft: Some(draft), separator })
        };
        create().with_context(|| blame_listing(path))
    }

    /// On a joint board the first page is written as a bundle.
    pub(crate) fn add(&mut self, page: &Verified) -> Result<()> {
        let separator = std::mem::replace(&mut self.separator, ",");
        let json = match (separator == "[").then(|| page.bundle()).flatten() {
            Some(bundle) => serde_json::to_string(&bundle)?,
            None => serde_json::to_string(&page.evidence)?,
        };
        let json = format!("{separator}\n{}", printable_json(&json));
        self.file.write_all(json.as_bytes()).with_context(|| blame_listing(&self.path))
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        let finish = || -> io::Result<()> {
            self.file.write_all(b"\n]\n")?;
            let Some(draft) = self.draft else { return Ok(()) };
            self.file.sync_all()?;
            Ok(draft.persist(&self.path)?)
        };
        finish().with_context(|| blame_listing(&self.path))
    }
}

fn blame_listing(path: &Path) -> String {
    format!("cannot save the listing as {}", path.display())
}
