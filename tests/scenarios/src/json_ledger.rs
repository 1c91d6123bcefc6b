//! A JSON Lines ledger that grows, and remembers the truth.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use porthole_proof::Address;
use serde_json::json;

/// A ledger with the one namespace `bank`.
pub struct JsonLedger {
    path: PathBuf,
    file: File,
    height: u64,
    /// Each key's values, by the block that wrote them.
    history: HashMap<String, Vec<(u64, Option<String>)>>,
}

impl JsonLedger {
    /// Writes block 0, which sets `acct-0` to `0`.
    pub fn create(path: &Path) -> Result<Self> {
        let mut ledger = Self {
            path: path.to_owned(),
            file: File::create(path)?,
            height: 0,
            history: HashMap::new(),
        };
        ledger.append([("acct-0".to_owned(), Some("0".to_owned()))])?;
        Ok(ledger)
    }

    /// The address of a key.
    pub fn address(key: &str) -> Address {
        Address::state("bank", key)
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of blocks.
    pub fn height(&self) -> u64 {
        self.height
    }

    /// Adds a block. No value deletes the key.
    pub fn append(
        &mut self,
        writes: impl IntoIterator<Item = (String, Option<String>)>,
    ) -> Result<()> {
        let mut listed = Vec::new();
        for (key, value) in writes {
            listed.push(json!({ "namespace": "bank", "key": key, "value": value }));
            self.history.entry(key).or_default().push((self.height, value));
        }
        let line = json!({ "block": self.height, "writes": listed }).to_string() + "\n";
        self.file.write_all(line.as_bytes())?;
        self.height += 1;
        Ok(())
    }

    /// Adds blocks up to `height`. Block N sets `acct-0` and the new `acct-N` to N.
    pub fn grow_to(&mut self, height: u64) -> Result<()> {
        (self.height..height).try_for_each(|block| {
            self.append(
                [0, block].map(|account| (format!("acct-{account}"), Some(block.to_string()))),
            )
        })
    }

    /// What `key` held at `height`.
    pub fn value_at(&self, key: &str, height: u64) -> Option<&str> {
        self.history.get(key)?.iter().rfind(|(block, _)| *block < height)?.1.as_deref()
    }
}
