//! Reads what `--save` wrote: one proof, or a listing of any size as a JSON array of its pages.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use porthole_client::Bundle;
use porthole_files::{excerpt, read_text_from};
use porthole_proof::{Evidence, InvalidProof, MAX_PROOF_BYTES};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::exit::NotAProof;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(crate) enum Saved {
    Proof(Box<SavedProof>),
    Listing(SavedPages),
}

/// A proof, and the bundle that it came in, if any.
pub(crate) struct SavedProof {
    pub(crate) evidence: Evidence,
    pub(crate) bundle: Option<Bundle>,
}

impl SavedProof {
    fn parse(json: &str) -> Result<Self, NotAProof> {
        let bundle = Bundle::from_json(json).map_err(NotAProof::of)?;
        let evidence = match &bundle {
            Some(bundle) => bundle.evidence.clone(),
            None => Evidence::from_json(json).map_err(NotAProof::of)?,
        };
        Ok(Self { evidence, bundle })
    }
}

/// Holds one page in memory at a time.
pub(crate) struct SavedPages {
    input: BufReader<Box<dyn Read>>,
    has_begun: bool,
}

impl Saved {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        // A wrong path is not an invalid proof, which has an exit status of its own.
        let metadata = path.metadata().with_context(|| path.display().to_string())?;
        ensure!(!metadata.is_dir(), "{}: is a folder", path.display());
        let unreadable = |error| NotAProof(format!("{}: {error}", path.display()));
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        let start = file.fill_buf().map_err(unreadable)?;
        let mark = if start.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        // A zero after the bracket is UTF-16, which is decoded whole.
        if let [b'[', 1..=u8::MAX, ..] = start[mark..].trim_ascii_start() {
            file.consume(mark);
            return Ok(Self::listing(file));
        }
        let json = read_text_from(file, path, MAX_PROOF_BYTES).map_err(NotAProof::of)?;
        if json.trim_start().starts_with('[') {
            return Ok(Self::listing(Cursor::new(json)));
        }
        Ok(Self::Proof(SavedProof::parse(&json)?.into()))
    }

    fn listing(input: impl Read + 'static) -> Self {
        Self::Listing(SavedPages { input: BufReader::new(Box::new(input)), has_begun: false })
    }
}

impl SavedPages {
    /// The next page, or `None` at the end of the file. It is not verified yet.
    pub(crate) fn next(&mut self) -> Result<Option<SavedProof>, NotAProof> {
        let malformed = |cause: &str| NotAProof::of(InvalidProof::Malformed(excerpt(cause)));
        match (self.has_begun, self.next_symbol()?) {
            (false, Some(b'[')) | (true, Some(b',')) => self.has_begun = true,
            (true, Some(b']')) if self.next_symbol()?.is_none() => return Ok(None),
            (_, None) => return Err(malformed("the listing is cut short")),
            _ => return Err(malformed("a listing is one JSON array of pages")),
        }
        let mut input = (&mut self.input).take(MAX_PROOF_BYTES as u64);
        // An object ends with its own brace, so nothing after it is consumed.
        match Box::<RawValue>::deserialize(&mut serde_json::Deserializer::from_reader(&mut input)) {
            Ok(json) => SavedProof::parse(json.get()).map(Some),
            Err(_) if input.limit() == 0 => Err(NotAProof::of(InvalidProof::TooLarge)),
            Err(error) if error.is_eof() => Err(malformed("the listing is cut short")),
            Err(error) => Err(malformed(&format!("in a page, {error}"))),
        }
    }

    fn next_symbol(&mut self) -> Result<Option<u8>, NotAProof> {
        let mut bytes = (&mut self.input).take(MAX_PROOF_BYTES as u64);
        let symbol =
            bytes.by_ref().bytes().find(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace));
        match symbol {
            None if bytes.limit() == 0 => Err(NotAProof::of(InvalidProof::TooLarge)),
            symbol => symbol.transpose().map_err(NotAProof::of),
        }
    }
}
