//! Keeps the certificate of each published view, in a file of its own beside the store.
//!
//! All of it can be had again from other agents or the board's logs. So a file that is missing or
//! damaged only reads as empty.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use porthole_board::joint::{Certified, JointView};
use porthole_files::{read_text, replace_file};
use porthole_proof::{Hash, hex};
use serde::{Deserialize, Serialize};

use crate::config::Config;

pub(crate) const CERTIFICATES_FOLDER: &str = "certificates";
const FORMAT: u32 = 1;
const MAX_BYTES: usize = 64 << 10;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    certified: Certified,
    /// Of `certified`, since its signatures are not checked again.
    checksum: Hash,
}

#[derive(Clone)]
pub(super) struct Archive(PathBuf);

/// The statements on `view` that the agent with these settings has kept.
pub fn kept_certificate(config: &Config, view: JointView) -> Certified {
    Archive::beside(config).get(view)
}

impl Archive {
    pub(super) fn beside(config: &Config) -> Self {
        Self(config.store_folder().join(CERTIFICATES_FOLDER).join(hex::encode(config.trust.board)))
    }

    pub(super) fn get(&self, view: JointView) -> Certified {
        let text = read_text(&self.file(view), MAX_BYTES).unwrap_or_default();
        let is_sound = |it: &Contents| {
            it.format == FORMAT
                && it.certified.view == view
                && checksum(&it.certified) == it.checksum
        };
        let contents = serde_json::from_str(&text).ok().filter(is_sound);
        contents.map_or(Certified::new(view), |contents| contents.certified)
    }

    pub(super) fn put(&self, certified: Certified) -> Result<()> {
        let file = self.file(certified.view);
        file.parent().map_or(Ok(()), fs::create_dir_all)?;
        let contents = Contents { format: FORMAT, checksum: checksum(&certified), certified };
        Ok(replace_file(&file, &serde_json::to_string(&contents)?)?)
    }

    fn file(&self, JointView { epoch, height, .. }: JointView) -> PathBuf {
        self.0.join(epoch.to_string()).join(format!("{height}.json"))
    }
}

fn checksum(certified: &Certified) -> Hash {
    Hash::of(serde_json::to_vec(certified).unwrap_or_default())
}
