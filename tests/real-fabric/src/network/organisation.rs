//! Where cryptogen puts an organisation's keys and certificates.

use std::path::{Path, PathBuf};

pub(crate) struct Organisation {
    pub(crate) msp_id: String,
    domain: String,
    folder: PathBuf,
}

impl Organisation {
    pub(super) fn new(network: &Path, number: u8) -> Self {
        let domain = format!("org{number}.example.com");
        let folder = network.join("organizations/peerOrganizations").join(&domain);
        Self { msp_id: format!("Org{number}MSP"), domain, folder }
    }

    /// The name in its peer's certificate.
    pub(crate) fn peer_name(&self) -> String {
        format!("peer0.{}", self.domain)
    }

    /// The folder with its peer's `msp` and `tls`.
    pub(super) fn peer(&self) -> PathBuf {
        self.folder.join("peers").join(self.peer_name())
    }

    /// The folder with the `msp` and `tls` of `Admin` or `User1`.
    pub(crate) fn user(&self, name: &str) -> PathBuf {
        self.folder.join(format!("users/{name}@{}", self.domain))
    }

    pub(crate) fn tls_ca(&self) -> PathBuf {
        self.folder.join(format!("tlsca/tlsca.{}-cert.pem", self.domain))
    }
}
