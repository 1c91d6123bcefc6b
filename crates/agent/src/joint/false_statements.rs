//! Keeps each false statement that a member has signed, since it may never reach the board.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use porthole_files::{read_text, replace_file};
use porthole_proof::hex;
use serde::{Deserialize, Serialize};
use tracing::{error, warn};

use crate::config::Config;
use crate::duty::joint::FalseStatement;

pub(crate) const FALSE_STATEMENTS_FOLDER: &str = "false-statements";
const FORMAT: u32 = 1;
const MAX_BYTES: usize = 4096;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    found: FalseStatement,
}

pub(super) struct FalseStatements<'a>(pub(super) &'a Config);

/// All that the agent with these settings has kept, by epoch and height.
pub fn kept_false_statements(config: &Config) -> Result<Vec<FalseStatement>> {
    let folder = FalseStatements(config).folder();
    let files = match fs::read_dir(&folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        files => files.with_context(|| folder.display().to_string())?,
    };
    let mut kept = Vec::new();
    for file in files {
        let path = file?.path();
        if path.extension().is_some_and(|extension| extension == "json") {
            let contents = serde_json::from_str(&read_text(&path, MAX_BYTES)?);
            let Contents { format, found } =
                contents.with_context(|| path.display().to_string())?;
            ensure!(format == FORMAT, "{} has format {format}", path.display());
            kept.push(found);
        }
    }
    kept.sort_by_key(|found| (found.statement.view, found.signer));
    Ok(kept)
}

impl FalseStatements<'_> {
    pub(super) fn keep(&self, found: &FalseStatement) {
        let (member, view) = (self.0.trust.name_of(found.signer), found.statement.view);
        error!(
            member,
            height = view.height,
            digest = %view.digest,
            own_digest = %found.own_digest,
            "a member signed a digest that differs from this ledger's; see `porthole evidence export`"
        );
        if let Err(error) = self.write(found) {
            warn!(%error, "cannot keep that statement");
        }
    }

    fn write(&self, &found: &FalseStatement) -> Result<()> {
        let (folder, view) = (self.folder(), found.statement.view);
        fs::create_dir_all(&folder)?;
        let name = format!(
            "{}-{}-{}-{:.8}.json",
            view.epoch,
            view.height,
            hex::encode(found.signer),
            view.digest
        );
        Ok(replace_file(
            &folder.join(name),
            &serde_json::to_string(&Contents { format: FORMAT, found })?,
        )?)
    }

    fn folder(&self) -> PathBuf {
        self.0.store_folder().join(FALSE_STATEMENTS_FOLDER).join(hex::encode(self.0.trust.board))
    }
}
