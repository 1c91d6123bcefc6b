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
    /// Cuts the end off, or adds zeros.
    fn resize(&self, size: u64) -> io::Result<()>;
    /// Fills `out`, or fails with [`io::ErrorKind::UnexpectedEof`].
    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()>;
    /// Writes all of `data`.
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()>;
    /// Returns once all earlier changes would survive a power cut.
    fn sync(&self) -> io::Result<()>;
}

impl Storage for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.set_len(size)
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
