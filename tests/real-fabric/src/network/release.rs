//! Which Fabric is on PATH.

use std::{env, fmt};

use anyhow::{Context, Result, ensure};

use crate::command::{isolated, run};

const PROGRAMS: [&str; 5] = ["peer", "orderer", "configtxgen", "cryptogen", "osnadmin"];

/// A version of Fabric, such as `3.1.5`.
pub(crate) struct Release(String);

impl Release {
    /// Fails, saying where to get them, unless all of Fabric's programs are on PATH.
    pub(crate) async fn on_path() -> Result<Self> {
        let path = env::var_os("PATH").unwrap_or_default();
        let found = |name: &str| env::split_paths(&path).any(|folder| folder.join(name).is_file());
        let missing: Vec<_> = PROGRAMS.into_iter().filter(|name| !found(name)).collect();
        ensure!(
            missing.is_empty(),
            "Fabric's binaries are not on PATH: {}.\nUnpack a 2.5 or 3.x archive from \
             https://github.com/hyperledger/fabric/releases and add its `bin` folder to PATH.",
            missing.join(", ")
        );
        let mut orderer = isolated("orderer");
        orderer.arg("version");
        let report = run(orderer).await?;
        let version = report.lines().find_map(|line| line.trim().strip_prefix("Version: "));
        let version = version.context("`orderer version` gives no version")?;
        Ok(Self(version.trim_start_matches('v').to_owned()))
    }

    /// Ed25519 identities came with Fabric 3 and its channel capability.
    pub(crate) fn has_ed25519(&self) -> bool {
        !self.0.starts_with("2.")
    }
}

impl fmt::Display for Release {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}
