//! The package that a peer installs. It holds no code, only the service's address.

use std::fs;
use std::net::SocketAddr;
use std::path::Path;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use porthole_proof::{Hash, hex};
use serde_json::json;

use super::builder::CONNECTION_FILE;
use super::names::NAME;

/// Writes the package to `file`, and returns the id that Fabric will give it.
pub(super) fn write(file: &Path, service: SocketAddr) -> Result<String> {
    let connection = json!({ "address": service, "dial_timeout": "30s" }).to_string();
    let code = archive(&[(CONNECTION_FILE, connection.as_bytes())])?;
    let metadata = json!({ "type": "ccaas", "label": NAME }).to_string();
    let package = archive(&[("metadata.json", metadata.as_bytes()), ("code.tar.gz", &code)])?;
    fs::write(file, &package)?;
    Ok(format!("{NAME}:{}", hex::encode(Hash::of(package).0)))
}

fn archive(files: &[(&str, &[u8])]) -> Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for &(name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(0o644);
        archive.append_data(&mut header, name, content)?;
    }
    Ok(archive.into_inner()?.finish()?)
}
