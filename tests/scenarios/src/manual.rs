//! The README and the other pages, for the tests that hold them true.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

/// One page.
pub struct Page {
    /// Its file.
    pub path: PathBuf,
    /// Its Markdown.
    pub text: String,
}

/// Every page, the README first.
pub fn pages() -> Result<Vec<Page>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut paths = Vec::new();
    for folder in ["", "docs", "docs/guide", "docs/reference", "fixtures"] {
        for entry in fs::read_dir(root.join(folder))? {
            paths.push(entry?.path());
        }
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort_by_key(|path| (*path != root.join("README.md"), path.clone()));
    paths.into_iter().map(|path| Ok(Page { text: fs::read_to_string(&path)?, path })).collect()
}

impl Page {
    /// The contents of its fenced blocks in one language.
    pub fn blocks<'a>(&'a self, language: &'a str) -> impl Iterator<Item = &'a str> {
        let fenced = self.text.split("```").skip(1).step_by(2);
        fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
    }

    /// The lines of its shell blocks that run `program`, without the program's name.
    pub fn commands<'a>(&'a self, program: &'a str) -> impl Iterator<Item = &'a str> {
        let lines = self.blocks("sh").flat_map(str::lines);
        lines.filter_map(move |line| line.trim().strip_prefix(program)?.strip_prefix(' '))
    }
}
