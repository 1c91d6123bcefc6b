//! The bytes under a store.

use std::fmt::Debug;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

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
    /// A file with the same bytes, if there is one, which the store may then map into memory.
    fn as_file(&self) -> Option<&File> {
        None
    }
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

    fn as_file(&self) -> Option<&File> {
        Some(self)
    }
}

impl Storage for Arc<dyn Storage> {
    fn size(&self) -> io::Result<u64> {
        (**self).size()
    }
    fn resize(&self, size: u64) -> io::Result<()> {
        (**self).resize(size)
    }
    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        (**self).read(offset, out)
    }
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        (**self).write(offset, data)
    }
    fn sync(&self) -> io::Result<()> {
        (**self).sync()
    }
    fn as_file(&self) -> Option<&File> {
        (**self).as_file()
    }
}

/// A file with no name. Nothing could find it after a crash, so it is never synced.
#[derive(Debug)]
pub(crate) struct Nameless(pub(crate) File);

impl Storage for Nameless {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.0.resize(size)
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

    fn as_file(&self) -> Option<&File> {
        Some(&self.0)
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
