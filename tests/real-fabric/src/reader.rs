//! An outsider who reads with `porthole get`, from one agent only.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use porthole_client::trust::Trust;
use porthole_devnet::Member;
use porthole_files::write_secret;
use porthole_proof::hex;
use serde::Deserialize;

use crate::chaincode::{self, Key};
use crate::command::{isolated, output};

/// What `porthole get --json` prints.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub(crate) enum Reading {
    Present { height: u64, value_hex: String, block: u64 },
    Absent { height: u64 },
    NoView {},
}

impl Reading {
    fn exit_status(&self) -> i32 {
        match self {
            Self::Present { .. } => 0,
            Self::Absent { .. } => 3,
            Self::NoView {} => 4,
        }
    }
}

pub(crate) struct Reader {
    /// The member whose agent it asks.
    pub(crate) member: String,
    porthole: PathBuf,
    trust_file: PathBuf,
}

impl Reader {
    /// With no other agent to fall back on, a fault in this member's cannot go unseen.
    pub(crate) fn new(porthole: &Path, trust: &Trust, member: &Member) -> Result<Self> {
        let trust_file = member.path("reader.toml");
        let trust = Trust { agents: vec![member.entry()?], ..trust.clone() };
        write_secret(&trust_file, &trust.to_toml()?)?;
        Ok(Self { member: member.name.clone(), porthole: porthole.to_owned(), trust_file })
    }

    /// Fails unless `porthole get` with `flags` gives `expected`, in its output and its exit status.
    pub(crate) async fn expect(&self, key: &Key, flags: &[&str], expected: &Reading) -> Result<()> {
        let mut get = isolated(&self.porthole);
        get.args(["get", "--json", "--trust"]).arg(&self.trust_file).args(flags);
        get.args([chaincode::NAME, "--key-hex", &hex::encode(&key.name)]);
        get.args(key.collection.iter().flat_map(|collection| ["--collection", collection]));
        let output = output(get).await?;

        let printed = String::from_utf8_lossy(&[output.stdout.as_slice(), &output.stderr].concat())
            .into_owned();
        let difference = || {
            let (member, status) = (&self.member, output.status);
            format!(
                "{key:?} from {member} with {flags:?} is not {expected:?} ({status}):\n{printed}"
            )
        };
        let reading: Reading = serde_json::from_slice(&output.stdout).with_context(difference)?;
        let status_fits = output.status.code() == Some(expected.exit_status());
        ensure!(reading == *expected && status_fits, difference());
        Ok(())
    }
}
