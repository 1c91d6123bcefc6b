//! Which file of a folder holds which block, by the numbers inside them.
//!
//! A name that ends in `.block` promises a block, so such a file is never passed over. Any other
//! file counts if it starts as a block does and no `.block` file has its number. That leaves room
//! for what gathers beside an export: notes, backups, and an orderer's copy of a configuration.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::disk::{START_BYTES, has_extension, list, read_start};
use crate::Error;
use crate::defect::Defect;
use crate::fabric::BlockHeader;

/// What tools call a file until it is whole.
const UNFINISHED_EXTENSIONS: [&str; 4] = ["tmp", "temp", "part", "partial"];

/// The files for each number, with their lengths. A block can be there twice, say as
/// `channel_7.block` and `channel_newest.block`.
type Copies = BTreeMap<u64, Vec<(PathBuf, u64)>>;

pub(super) struct FolderIndex {
    /// A lone block stands for a folder that holds only it.
    pub(super) folder: PathBuf,
    /// Every `.block` file whose number is known.
    named: HashSet<PathBuf>,
    unread_named: Copies,
    /// These may change, come and go, as an exporter's working files do.
    others: HashMap<PathBuf, Other>,
    unread_others: Copies,
    /// In the files that were to be read at the last refresh, and still are.
    unread_bytes: u64,
}

struct Other {
    /// Its length and time. While they stay the same it is not opened again.
    version: (u64, Option<SystemTime>),
    number: Option<u64>,
}

impl FolderIndex {
    pub(super) fn new(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            named: HashSet::new(),
            unread_named: Copies::new(),
            others: HashMap::new(),
            unread_others: Copies::new(),
            unread_bytes: 0,
        }
    }

    /// Looks for blocks from `next` on. It goes on past a `.block` file whose number cannot be read,
    /// so that the blocks before it are not held up, and returns the first such file.
    pub(super) fn refresh(&mut self, next: u64) -> Result<Option<(PathBuf, Defect)>, Error> {
        let (named, others) = if self.folder.is_file() {
            (vec![self.folder.clone()], Vec::new())
        } else {
            let visible = list(&self.folder)?.into_iter().filter(|path| !is_passed_over(path));
            visible.partition(|path| has_extension(path, "block"))
        };
        let unnumbered = self.add_named(named, next)?;
        self.replace_others(others, next);
        let unread = self.unread_named.values().chain(self.unread_others.values());
        self.unread_bytes = unread.map(|copies| bytes_in(copies)).fold(0, u64::saturating_add);
        Ok(unnumbered)
    }

    /// The files that hold this block.
    pub(super) fn copies(&self, number: u64) -> impl Iterator<Item = &Path> {
        let copies = self.unread_named.get(&number).or(self.unread_others.get(&number));
        copies.into_iter().flatten().map(|(path, _)| &**path)
    }

    pub(super) fn mark_read(&mut self, number: u64) {
        let copies = self.unread_named.remove(&number).or(self.unread_others.remove(&number));
        self.unread_bytes = self.unread_bytes.saturating_sub(bytes_in(&copies.unwrap_or_default()));
    }

    /// Marks every block up to `number` as read, and returns a file of the last, and their length.
    pub(super) fn pass_over(&mut self, number: u64) -> (Option<PathBuf>, u64) {
        let (mut last, before) = (None, self.unread_bytes);
        while let Some(first) = self.first_unread().filter(|&first| first <= number) {
            last = self.copies(first).next().map(Path::to_owned);
            self.mark_read(first);
        }
        (last, before - self.unread_bytes)
    }

    pub(super) fn first_unread(&self) -> Option<u64> {
        let firsts = [&self.unread_named, &self.unread_others].map(|unread| unread.keys().next());
        firsts.into_iter().flatten().min().copied()
    }

    pub(super) fn unread_bytes(&self) -> u64 {
        self.unread_bytes
    }

    fn add_named(
        &mut self,
        paths: Vec<PathBuf>,
        next: u64,
    ) -> Result<Option<(PathBuf, Defect)>, Error> {
        let (known, mut new): (Vec<_>, _) =
            paths.into_iter().partition(|path| self.named.contains(path));
        if known.len() < self.named.len() {
            return Err(Error::unreadable(&self.folder, "a block file was removed from it"));
        }
        new.sort();
        let mut unnumbered = None;
        for path in new {
            match number_and_length(&path) {
                Ok((number, length)) => {
                    if number >= next {
                        self.unread_named.entry(number).or_default().push((path.clone(), length));
                    }
                    self.named.insert(path);
                }
                Err(defect) => unnumbered = unnumbered.or(Some((path, defect))),
            }
        }
        Ok(unnumbered)
    }

    fn replace_others(&mut self, paths: Vec<PathBuf>, next: u64) {
        let mut earlier = std::mem::take(&mut self.others);
        self.unread_others.clear();
        for path in paths {
            let Ok(metadata) = path.metadata() else { continue };
            let version = (metadata.len(), metadata.modified().ok());
            let number = match earlier.remove(&path).filter(|other| other.version == version) {
                Some(unchanged) => unchanged.number,
                None => match number_and_length(&path) {
                    Ok((number, _)) => Some(number),
                    Err(Defect::Io(_)) => continue,
                    Err(_) => None,
                },
            };
            if let Some(number) = number
                && number >= next
                && !self.unread_named.contains_key(&number)
            {
                self.unread_others.entry(number).or_default().push((path.clone(), metadata.len()));
            }
            self.others.insert(path, Other { version, number });
        }
        self.unread_others.values_mut().for_each(|copies| copies.sort());
    }
}

/// macOS and copying tools put hidden files of their own beside the real ones.
fn is_passed_over(path: &Path) -> bool {
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    hidden || UNFINISHED_EXTENSIONS.iter().any(|extension| has_extension(path, extension))
}

fn bytes_in(copies: &[(PathBuf, u64)]) -> u64 {
    copies.iter().map(|&(_, length)| length).fold(0, u64::saturating_add)
}

fn number_and_length(path: &Path) -> Result<(u64, u64), Defect> {
    let (start, length) = read_start(path)?;
    match BlockHeader::of_block(&start) {
        Ok(header) => Ok((header.number, length)),
        Err(Defect::Cut) if start.len() < START_BYTES => Err(Defect::Cut),
        Err(_) => Err(Defect::Malformed("it does not start with a Fabric block header")),
    }
}
