//! The one place that turns a file into text.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A file could not be used. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: String,
}

impl FileError {
    /// Blames `path` for `cause`.
    pub fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// Reads a UTF-8 or UTF-16 file of at most `limit` bytes, without its byte-order mark.
pub fn read_text(path: &Path, limit: usize) -> Result<String, FileError> {
    let file = File::open(path).map_err(|error| FileError::new(path, error))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit as u64) {
        return Err(too_large(path, limit));
    }
    // A pipe reports no length, so the read is bounded too.
    read_text_from(file, path, limit)
}

/// [`read_text`], for a file that is open already.
pub fn read_text_from(file: impl Read, path: &Path, limit: usize) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    file.take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| FileError::new(path, error))?;
    if bytes.len() > limit {
        return Err(too_large(path, limit));
    }
    decode(bytes).map_err(|cause| FileError::new(path, cause))
}

fn too_large(path: &Path, limit: usize) -> FileError {
    FileError::new(path, format!("is larger than the limit of {limit} bytes"))
}

/// Decodes UTF-8, or UTF-16 of either byte order, and drops the byte-order mark.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    // Porthole's files all start with ASCII, so a zero byte gives away UTF-16 that has no mark.
    let mut text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("is UTF-32; save it as UTF-8".into());
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            format!("line {} is not UTF-8; save the file as UTF-8", line_at_end(valid))
        })?,
    };
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    Ok(text)
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let broken = || "starts as UTF-16 but does not go on so; save it as UTF-8".to_owned();
    let (pairs, []) = bytes.as_chunks() else { return Err(broken()) };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| broken())
}

pub(crate) fn line_at_end(bytes: &[u8]) -> usize {
    1 + bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// Resolves a `path` that was written in `file` against that file's folder.
pub fn beside(file: &Path, path: &Path) -> PathBuf {
    let path = path.to_str().map_or(path, |text| Path::new(text.trim()));
    file.parent().unwrap_or(Path::new("")).join(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "name = \"貿易 📦\"\r\n";

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(decode(bytes).unwrap(), TEXT);
            }
        }
    }

    #[test]
    fn other_encodings_are_refused_with_the_cause() {
        assert!(decode(b"a\nb\ncaf\xe9".to_vec()).unwrap_err().contains("line 3 is not UTF-8"));
        assert!(decode(vec![0xff, 0xfe, b'a']).unwrap_err().contains("UTF-16"));
        assert!(decode(vec![0xff, 0xfe, 0, 0, b'a', 0, 0, 0]).unwrap_err().contains("UTF-32"));
    }

    #[test]
    fn the_limit_is_exact_and_holds_for_endless_files() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "12345").unwrap();
        assert_eq!(read_text(file.path(), 5).unwrap(), "12345");
        for path in [file.path(), Path::new("/dev/zero")] {
            assert!(read_text(path, 4).unwrap_err().to_string().contains("limit of 4 bytes"));
        }
    }

    #[test]
    fn paths_are_relative_to_the_file_that_names_them() {
        let file = Path::new("/etc/porthole/agent.toml");
        assert_eq!(beside(file, Path::new(" key.json ")), Path::new("/etc/porthole/key.json"));
        assert_eq!(beside(file, Path::new("/run/key")), Path::new("/run/key"));
    }
}
