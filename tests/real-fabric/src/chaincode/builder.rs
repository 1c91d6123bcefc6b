//! The peer's external builder: this same program, called through links named after the steps.
//! All it does is carry the service's address from the package to where the peer looks for it.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::Result;

pub(super) const CONNECTION_FILE: &str = "connection.json";

/// Makes the builder's folder in `parent`, and returns it.
pub(crate) fn install(parent: &Path) -> Result<PathBuf> {
    let folder = parent.join("builder");
    fs::create_dir_all(folder.join("bin"))?;
    for step in ["detect", "build", "release"] {
        symlink(env::current_exe()?, folder.join("bin").join(step))?;
    }
    Ok(folder)
}

/// Does the step that this program was called as, if any.
pub(crate) fn run_if_called() -> Option<Result<()>> {
    let arguments: Vec<_> = env::args_os().map(PathBuf::from).collect();
    let (program, folders) = arguments.split_first()?;
    match (program.file_name()?.to_str()?, folders) {
        ("detect", [_source, _metadata]) => Some(Ok(())),
        ("build", [source, _metadata, built]) => Some(copy_connection(source, built)),
        ("release", [built, released]) => {
            Some(copy_connection(built, &released.join("chaincode/server")))
        }
        _ => None,
    }
}

fn copy_connection(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    fs::copy(from.join(CONNECTION_FILE), to.join(CONNECTION_FILE))?;
    Ok(())
}
