//! Backs up, restores and checks the store, with the files that the agent keeps beside it.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use porthole_board::BoardKind;
use porthole_store::{Error, Inspection, Store, Summary};

use crate::config::{BOOKMARK_FILE, Config};
use crate::joint::{CERTIFICATES_FOLDER, FALSE_STATEMENTS_FOLDER, HIGHEST_FILE, Highest};
use crate::late_start::CONFIRMATION_FILE;

/// What stays true however old it gets. A pending transaction and a running grace do not.
const LASTING: [&str; 4] =
    [CONFIRMATION_FILE, BOOKMARK_FILE, CERTIFICATES_FOLDER, FALSE_STATEMENTS_FOLDER];

/// Copies the store of an agent, running or not, into the new folder `to`. That appears only once it
/// is whole. `progress` is given the share that is done, here and below.
pub fn back_up(config: &Config, to: &Path, progress: impl FnMut(f64)) -> Result<Summary> {
    let (folder, to) = (config.store_folder(), &to.components().collect::<PathBuf>());
    let draft = to.with_added_extension("partial");
    ensure!(!to.exists(), "{} exists already, and is left as it is", to.display());
    ensure!(
        !draft.exists(),
        "{} exists: another backup is under way, or was cut short and can be removed",
        draft.display()
    );
    let summary = Store::backup(folder, &draft, progress).map_err(anyhow::Error::from);
    let finish = |summary| {
        LASTING.iter().chain([&HIGHEST_FILE]).try_for_each(|name| copy(name, folder, &draft))?;
        let renamed = sync(&draft).and_then(|()| fs::rename(&draft, to));
        renamed.and_then(|()| sync(&to.join(".."))).with_context(|| to.display().to_string())?;
        Ok(summary)
    };
    summary.and_then(finish).inspect_err(|_| _ = fs::remove_dir_all(&draft))
}

/// Makes the agent's store from a backup. It never replaces one.
pub fn restore(config: &Config, backup: &Path, progress: impl FnMut(f64)) -> Result<Summary> {
    let (folder, parameters) = (config.store_folder(), &config.trust.parameters);
    match Store::inspect(folder, parameters) {
        Ok(Inspection::Absent) => {}
        Ok(Inspection::InUse) => bail!("{}; stop the agent first", Error::InUse),
        Ok(Inspection::Holds { .. }) => bail!("{}: {}", folder.display(), Error::NotEmpty),
        Err(error) => return Err(error).with_context(|| folder.display().to_string()),
    }
    Store::read_only(backup, parameters, config.secret()?.as_ref())
        .with_context(|| backup.display().to_string())?;

    // The store comes last, so that no crash leaves it without these.
    create_private(folder).with_context(|| folder.display().to_string())?;
    if config.trust.board_kind == BoardKind::Joint {
        let mut highest = Highest::load(folder)?;
        highest.height = highest.height.max(Highest::load(backup)?.height);
        highest.is_restored = true;
        highest.save()?;
    }
    LASTING.iter().try_for_each(|name| copy(name, backup, folder))?;
    Ok(Store::restore(backup, folder, parameters, progress)?)
}

/// Reads all of the store in `folder`, which is the agent's own or a backup, and checks every hash.
pub fn check_store(config: &Config, folder: &Path, progress: impl FnMut(f64)) -> Result<Summary> {
    let store = Store::read_only(folder, &config.trust.parameters, config.secret()?.as_ref())?;
    Highest::load(folder)?;
    Ok(store.check(progress)?)
}

/// Copies a file or a folder, if it is there, and syncs the copy.
fn copy(name: impl AsRef<Path>, from: &Path, to: &Path) -> Result<()> {
    let (from, to) = (from.join(&name), to.join(&name));
    let blame = || format!("cannot copy {} to {}", from.display(), to.display());
    match fs::symlink_metadata(&from) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(error).with_context(blame),
        Ok(kind) if kind.is_file() => _ = fs::copy(&from, &to).with_context(blame)?,
        Ok(kind) if kind.is_dir() => {
            create_private(&to).with_context(blame)?;
            for entry in fs::read_dir(&from).with_context(blame)? {
                let name = entry.with_context(blame)?.file_name();
                // The agent writes a hidden file and then renames it.
                if !name.as_encoded_bytes().starts_with(b".") {
                    copy(name.as_os_str(), &from, &to)?;
                }
            }
        }
        Ok(_) => bail!("{}: it is neither a file nor a folder", blame()),
    }
    sync(&to).with_context(blame)
}

fn create_private(folder: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}
