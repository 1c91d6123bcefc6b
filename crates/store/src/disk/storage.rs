//! The bytes under a store.

use std::fmt::Debug;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

/// What a store needs of a file.
///
/// A power cut may lose any part of what was written since the last [`sync`](Self::sync), but it
/// must leave the first 512 bytes all old or all new, and must not harm bytes that were not written.
pub trait Storage: Debug + Send + Sync + 'static {
    /// The size in bytes.
    fn size(&self) -> io::Result<u64>;
    /// Fills `out`, or fails with [`io::ErrorKind::UnexpectedEof`].
    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()>;
    /// Writes all of `data`.
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()>;
    /// Returns once all earlier changes would survive a power cut.
    fn sync(&self) -> io::Result<()>;
    /// A file that the store may map into memory, and for how many bytes it is the same as this.
    fn as_file(&self) -> Option<(&File, u64)> {
        None
    }
}

impl Storage for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.read_exact_at(out, offset)
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        self.write_all_at(data, offset)
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data()
    }

    fn as_file(&self) -> Option<(&File, u64)> {
        Some((self, u64::MAX))
    }
}

/// A file with no name. Nothing could find it after a crash, so it is never synced.
#[derive(Debug)]
pub(crate) struct Nameless(pub(crate) File);

impl Storage for Nameless {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        Storage::read(&self.0, offset, out)
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        Storage::write(&self.0, offset, data)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn as_file(&self) -> Option<(&File, u64)> {
        self.0.as_file()
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::OwnedFd;

    use super::*;

    /// Only the kernel knows that a pipe cannot be synced.
    #[test]
    fn a_sync_reaches_the_kernel() {
        let (_reader, writer) = io::pipe().unwrap();
        File::from(OwnedFd::from(writer)).sync().unwrap_err();
    }
}
