//! Writing files so that a crash leaves the old state or the new one.

use std::fs::{self, File, Metadata, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::file::FileError;

/// Checks that a new file could be written at `path`, by writing one and removing it. So it also
/// fails if anything is there already.
pub fn check_creatable(path: &Path) -> Result<(), FileError> {
    create(path, &new_file(), |file| file.write_all(b"\n"))
        .and_then(|()| fs::remove_file(path))
        .map_err(|error| blame(path, &error))
}

/// Creates a file that only its owner can read. It never replaces one, which might hold a key.
pub fn write_secret(path: &Path, text: &str) -> Result<(), FileError> {
    create(path, &new_private_file(), |file| file.write_all(text.as_bytes()))
        .and_then(|()| sync_folder_of(path))
        .map_err(|error| blame(path, &error))
}

/// Creates or replaces a file in one step, which is on the disk when this returns.
///
/// A file that was there keeps its permissions, and a link to it stays a link. A device or a pipe,
/// such as `/dev/stdout`, is simply written to.
pub fn replace_file(path: &Path, text: &str) -> Result<(), FileError> {
    let replaced = match fs::metadata(path) {
        Ok(old) if old.is_file() => {
            fs::canonicalize(path).and_then(|target| swap_in(&target, text, Some(&old)))
        }
        Ok(_) => fs::write(path, text),
        Err(error) if error.kind() == ErrorKind::NotFound => swap_in(path, text, None),
        Err(error) => Err(error),
    };
    replaced.map_err(|error| blame(path, &error))
}

fn swap_in(path: &Path, text: &str, old: Option<&Metadata>) -> io::Result<()> {
    let random = RandomState::new().hash_one(path);
    let draft = folder_of(path).join(format!(".porthole-{random:016x}"));
    let options = if old.is_some() { new_private_file() } else { new_file() };
    create(&draft, &options, |file| {
        if let Some(old) = old {
            copy_access(old, file)?;
        }
        file.write_all(text.as_bytes())
    })?;
    fs::rename(&draft, path).inspect_err(|_| discard(&draft))?;
    sync_folder_of(path)
}

/// Creates, fills and syncs a file, or leaves none.
fn create(
    path: &Path,
    options: &OpenOptions,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let mut file = options.open(path)?;
    fill(&mut file).and_then(|()| file.sync_all()).inspect_err(|_| discard(path))
}

/// Tidies up after a failure, which is the one to report.
fn discard(path: &Path) {
    let _ = fs::remove_file(path);
}

fn new_file() -> OpenOptions {
    File::options().write(true).create_new(true).clone()
}

fn new_private_file() -> OpenOptions {
    let mut options = new_file();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

fn copy_access(old: &Metadata, file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and it is root who would otherwise lock its owner out.
        let _ = fchown(file, Some(old.uid()), Some(old.gid()));
    }
    file.set_permissions(old.permissions())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// A file's name is part of its folder, and is not synced along with the file.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // Not every folder can be opened, and not every file system can sync one.
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

fn blame(path: &Path, error: &io::Error) -> FileError {
    let folder = folder_of(path);
    let cause = match error.kind() {
        ErrorKind::AlreadyExists => "exists already".to_owned(),
        ErrorKind::NotFound if !folder.exists() => {
            format!("cannot be written: there is no folder {}", folder.display())
        }
        _ => format!("cannot be written: {error}"),
    };
    FileError::new(path, cause)
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use std::io::Read;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use tempfile::TempDir;

    use super::*;

    fn count_files(folder: &TempDir) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn the_check_names_the_cause_and_changes_nothing() {
        let folder = TempDir::new().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::write(at("taken"), "kept").unwrap();
        symlink("nowhere", at("dangling")).unwrap();

        check_creatable(&at("new.toml")).unwrap();
        for (name, cause) in [
            ("taken", "exists already"),
            ("dangling", "exists already"),
            ("missing/new.toml", "there is no folder"),
            ("taken/new.toml", "Not a directory"),
            (&"n".repeat(300), "too long"),
        ] {
            let message = check_creatable(&at(name)).unwrap_err().to_string();
            assert!(message.contains(name) && message.contains(cause), "{message}");
        }
        assert_eq!(fs::read_to_string(at("taken")).unwrap(), "kept");
        assert_eq!(count_files(&folder), 2);
    }

    #[test]
    fn a_replaced_file_keeps_its_mode_and_link_and_is_never_seen_half_written() {
        let folder = TempDir::new().unwrap();
        let (file, link) = (folder.path().join("trust.toml"), folder.path().join("link"));
        replace_file(&file, "old").unwrap();
        fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();
        let (mut earlier_reader, mut seen) = (File::open(&file).unwrap(), String::new());

        replace_file(&link, "new").unwrap();
        earlier_reader.read_to_string(&mut seen).unwrap();
        assert_eq!([seen, fs::read_to_string(&file).unwrap()], ["old", "new"]);
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
        assert!(link.is_symlink());
        assert_eq!(count_files(&folder), 2);
    }

    #[test]
    fn a_failed_replacement_leaves_no_draft() {
        let folder = TempDir::new().unwrap();
        for name in ["", "missing/file", "file/"] {
            replace_file(&folder.path().join(name), "text").unwrap_err();
        }
        assert_eq!(count_files(&folder), 0);
    }

    #[test]
    fn a_secret_is_private_and_never_replaced() {
        let folder = TempDir::new().unwrap();
        let file = folder.path().join("key");
        write_secret(&file, "first").unwrap();
        write_secret(&file, "second").unwrap_err();
        assert_eq!(fs::read_to_string(&file).unwrap(), "first");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    }
}
