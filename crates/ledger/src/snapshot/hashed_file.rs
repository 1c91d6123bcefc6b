//! One binary file of a snapshot, hashed as it is read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use porthole_proof::Hash;
use sha2::{Digest, Sha256};

use super::manifest::{ListedFile, damaged};
use crate::Error;
use crate::defect::Defect;
use crate::fabric::wire;
use crate::files::open_regular;

const FORMAT: u64 = 1;
const BUFFER_BYTES: usize = 256 << 10;

pub(super) struct HashedFile<'a> {
    listed: &'a ListedFile,
    input: BufReader<Hashing>,
}

struct Hashing {
    file: io::Take<File>,
    hasher: Sha256,
}

impl Read for Hashing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}

impl<'a> HashedFile<'a> {
    pub(super) fn open(listed: &'a ListedFile) -> Result<Self, Error> {
        let (file, _) =
            open_regular(&listed.path).map_err(|error| Error::unreadable(&listed.path, error))?;
        let hashing = Hashing { file: file.take(listed.length), hasher: Sha256::new() };
        Ok(Self { listed, input: BufReader::with_capacity(BUFFER_BYTES, hashing) })
    }

    /// Opens a file whose contents will be read, and takes the byte that gives their format.
    pub(super) fn open_to_parse(listed: &'a ListedFile) -> Result<Self, Error> {
        let mut file = Self::open(listed)?;
        match file.number()? {
            FORMAT => Ok(file),
            _ => Err(file.blame(Defect::Malformed("it is in an unknown format"))),
        }
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.listed.length - self.input.get_ref().file.limit()
    }

    pub(super) fn number(&mut self) -> Result<u64, Error> {
        let mut bytes = self.input.by_ref().bytes();
        wire::varint(|| Ok(bytes.next().ok_or(Defect::Cut)??)).map_err(|defect| self.blame(defect))
    }

    /// Replaces `bytes` with the next string, which has its length in front.
    pub(super) fn sized(&mut self, bytes: &mut Vec<u8>, limit: u64) -> Result<(), Error> {
        let length = self.number()?;
        bytes.clear();
        // The buffer grows with the bytes that are there, not with the length that is claimed.
        let defect = match length <= limit {
            true => match self.input.by_ref().take(length).read_to_end(bytes) {
                Ok(count) if count as u64 == length => return Ok(()),
                Ok(_) => Defect::Cut,
                Err(error) => error.into(),
            },
            false => Defect::TooLarge(limit),
        };
        Err(self.blame(defect))
    }

    /// Makes sure that all has been read, and had the listed hash.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        match self.input.fill_buf() {
            Ok([]) => self.check_rest(|_| {}),
            Ok(_) => Err(self.blame(Defect::Malformed("it holds more than is counted"))),
            Err(error) => Err(self.blame(error.into())),
        }
    }

    /// Reads to the end, and checks the hash. `progress` is given the bytes read.
    pub(super) fn check_rest(&mut self, mut progress: impl FnMut(u64)) -> Result<(), Error> {
        let ListedFile { path, hash, .. } = self.listed;
        while let count @ 1.. =
            self.input.fill_buf().map_err(|error| Error::unreadable(path, error))?.len()
        {
            self.input.consume(count);
            progress(self.bytes_read());
        }
        let found = Hash(self.input.get_ref().hasher.clone().finalize().into());
        if found == *hash {
            return Ok(());
        }
        Err(damaged(path, format_args!("its hash is {found}, but the snapshot lists {hash}")))
    }

    /// A wrong hash says more than whatever the damage happened to look like.
    pub(super) fn blame(&mut self, defect: Defect) -> Error {
        match (self.check_rest(|_| {}), defect) {
            (_, Defect::Io(error)) => Error::unreadable(&self.listed.path, error),
            (Err(error), _) => error,
            (Ok(()), Defect::Cut) => damaged(&self.listed.path, "it holds less than is counted"),
            (Ok(()), defect) => damaged(&self.listed.path, defect),
        }
    }
}
