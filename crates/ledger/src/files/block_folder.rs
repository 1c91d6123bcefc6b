//! A folder of `.block` files, ordered by the numbers inside them and not by their names.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

use porthole_proof::LedgerId;

use super::{MAX_BLOCK_BYTES, Reader, has_extension, list, open_regular};
use crate::defect::Defect;
use crate::error::shown;
use crate::fabric::{Chain, Header, RawBlock};
use crate::{Block, Error};

/// A header comes first, and takes at most 81 bytes.
const HEADER_BYTES: u64 = 128;

pub(super) struct BlockFolder {
    /// A lone `.block` file stands for a folder that holds only it.
    folder: PathBuf,
    chain: Chain,
    indexed: HashSet<PathBuf>,
    /// A block can be there twice, say as `channel_7.block` and `channel_newest.block`.
    unread: BTreeMap<u64, Vec<PathBuf>>,
    bytes_read: u64,
    bytes_in_all: u64,
}

impl BlockFolder {
    pub(super) fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            chain: Chain::default(),
            indexed: HashSet::new(),
            unread: BTreeMap::new(),
            bytes_read: 0,
            bytes_in_all: 0,
        }
    }

    /// Indexes the files that are new. It goes on past one whose number cannot be read, so that the
    /// blocks before it are not held up, and returns the first such file.
    fn index(&mut self) -> Result<Option<(PathBuf, Defect)>, Error> {
        let entries =
            if self.folder.is_file() { vec![self.folder.clone()] } else { list(&self.folder)? };
        let block_files = entries.into_iter().filter(|path| is_block_file(path));
        let (known, mut paths): (Vec<_>, _) =
            block_files.partition(|path| self.indexed.contains(path));
        if known.len() < self.indexed.len() {
            return Err(Error::unreadable(&self.folder, "a block file was removed from it"));
        }
        paths.sort();
        let mut unnumbered = None;
        for path in paths {
            match number_and_length(&path) {
                Ok((number, length)) => {
                    if number >= self.chain.next() {
                        self.bytes_in_all = self.bytes_in_all.saturating_add(length);
                        self.unread.entry(number).or_default().push(path.clone());
                    }
                    self.indexed.insert(path);
                }
                Err(defect) => unnumbered = unnumbered.or(Some((path, defect))),
            }
        }
        Ok(unnumbered)
    }

    fn read_copies(&mut self, number: u64) -> Result<Option<Block>, Error> {
        let mut first: Option<(&Path, Block, Chain)> = None;
        let mut bytes_read = 0;
        for path in self.unread.get(&number).into_iter().flatten() {
            let place = || format!("{}: block {number}", shown(path));
            let mut chain = self.chain.clone();
            let bytes = read_whole(path).map_err(|defect| defect.at(place()))?;
            let block = RawBlock::from_protobuf(&bytes)
                .and_then(|raw| chain.append(&raw))
                .map_err(|defect| defect.at(place()))?;
            bytes_read += bytes.len() as u64;
            match &first {
                None => first = Some((path, block, chain)),
                Some((_, same, _)) if *same == block => {}
                Some((other, ..)) => {
                    let (place, other) = (place(), shown(other));
                    return Err(Error::Invalid(format!("{place}: it differs from {other}")));
                }
            }
        }
        let Some((_, block, chain)) = first else { return Ok(None) };
        self.unread.remove(&number);
        self.chain = chain;
        self.bytes_read += bytes_read;
        Ok(Some(block))
    }
}

impl Reader for BlockFolder {
    fn read(&mut self) -> Result<Option<Block>, Error> {
        let next = self.chain.next();
        let unnumbered = if self.unread.contains_key(&next) { None } else { self.index()? };
        if let Some(block) = self.read_copies(next)? {
            return Ok(Some(block));
        }
        if let Some((path, defect)) = unnumbered {
            return Err(defect.at(format_args!("{}, which may be block {next}", shown(&path))));
        }
        let Some(&later) = self.unread.keys().next() else { return Ok(None) };
        // Files that are being copied in arrive in any order, so a gap may yet close.
        let (folder, gap) = (shown(&self.folder), Defect::out_of_order(next, later));
        Err(Error::Incomplete(format!("{folder}: block {next}: {gap}")))
    }

    fn ledger(&self, genesis: &Block) -> LedgerId {
        self.chain.ledger(genesis)
    }

    fn progress(&self) -> (u64, u64) {
        (self.bytes_read, self.bytes_in_all)
    }
}

/// Hidden files are left out: macOS and copying tools put their own beside the real ones.
fn is_block_file(path: &Path) -> bool {
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    has_extension(path, "block") && !hidden
}

fn number_and_length(path: &Path) -> Result<(u64, u64), Defect> {
    let (file, length) = open_regular(path)?;
    let mut start = Vec::new();
    file.take(HEADER_BYTES).read_to_end(&mut start)?;
    match Header::of_block(&start) {
        Ok(header) => Ok((header.number, length)),
        Err(Defect::Cut) if (start.len() as u64) < HEADER_BYTES => Err(Defect::Cut),
        Err(_) => Err(Defect::Malformed("it does not start with a Fabric block header")),
    }
}

fn read_whole(path: &Path) -> Result<Vec<u8>, Defect> {
    let (file, length) = open_regular(path)?;
    if length > MAX_BLOCK_BYTES {
        return Err(Defect::TooLarge(MAX_BLOCK_BYTES));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}
