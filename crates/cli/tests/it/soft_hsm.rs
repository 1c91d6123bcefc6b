//! A real SoftHSM 2 with one token, in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use porthole_devnet::Member;
use porthole_proof::Hash;
use porthole_scenarios::Run;
use tempfile::TempDir;

use crate::fixture::Workspace;

pub(crate) const PIN: &str = "pin-of-the-user";
const LIBRARY_FOLDERS: [&str; 5] = [
    "/usr/lib/softhsm",
    "/usr/lib64/pkcs11",
    "/usr/lib/pkcs11",
    "/usr/local/lib/softhsm",
    "/opt/homebrew/lib/softhsm",
];

pub(crate) struct SoftHsm {
    folder: TempDir,
    module: PathBuf,
}

impl SoftHsm {
    pub(crate) fn new() -> Result<Self> {
        let mut modules =
            LIBRARY_FOLDERS.iter().map(|folder| Path::new(folder).join("libsofthsm2.so"));
        let module =
            modules.find(|path| path.exists()).context("no SoftHSM 2; run `make softhsm`")?;
        let hsm = Self { folder: TempDir::new()?, module };
        fs::create_dir(hsm.path("tokens"))?;
        fs::write(hsm.path("conf"), format!("directories.tokendir = {}\n", hsm.path("tokens")))?;
        hsm.write_pin(PIN)?;
        hsm.util(&format!("--init-token --free --label vault --so-pin officer --pin {PIN}"))?;
        Ok(hsm)
    }

    fn path(&self, file: &str) -> String {
        self.folder.path().join(file).display().to_string()
    }

    fn util(&self, arguments: &str) -> Result<()> {
        let mut command = Command::new("softhsm2-util");
        let output =
            command.args(arguments.split(' ')).env("SOFTHSM2_CONF", self.path("conf")).output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(())
    }

    pub(crate) fn write_pin(&self, pin: &str) -> Result<()> {
        Ok(fs::write(self.path("pin"), format!("{pin}\r\n"))?)
    }

    /// The settings that every `pkcs11` table has.
    pub(crate) fn table(&self, name: &str) -> String {
        format!(
            "[{name}]\nmodule = {:?}\ntoken = 'vault'\npin_file = {:?}\n",
            self.module,
            self.path("pin")
        )
    }

    /// The same, for `porthole key`.
    pub(crate) fn flags(&self) -> String {
        format!("--module {} --token vault --pin-file {}", self.module.display(), self.path("pin"))
    }

    pub(crate) fn attach_to(&self, member: &mut Member) {
        member.environment.push(("SOFTHSM2_CONF", self.path("conf")));
    }

    pub(crate) async fn run(
        &self,
        workspace: &Workspace,
        status: i32,
        arguments: &str,
    ) -> Result<Run> {
        let mut command = workspace.porthole.command(arguments);
        let run = Run::of(command.env("SOFTHSM2_CONF", self.path("conf"))).await?;
        ensure!(run.status == status, "`porthole {arguments}` gave {run:?}");
        Ok(run)
    }

    /// Moves an MSP folder's key into the token, under the id that Fabric's tools would give it.
    pub(crate) fn take_identity(&self, msp_dir: &Path, label: &str) -> Result<()> {
        let file = msp_dir.join("keystore/priv_sk");
        let id = Hash::of(rcgen::KeyPair::from_pem(&fs::read_to_string(&file)?)?.public_key_raw());
        self.util(&format!(
            "--import {} --token vault --label {label} --id {id} --pin {PIN}",
            file.display()
        ))?;
        Ok(fs::remove_dir_all(msp_dir.join("keystore"))?)
    }

    pub(crate) fn unplug(&self) -> Result<()> {
        fs::rename(self.path("tokens"), self.path("away"))?;
        Ok(fs::create_dir(self.path("tokens"))?)
    }

    pub(crate) fn plug_in(&self) -> Result<()> {
        Ok(fs::rename(self.path("away"), self.path("tokens"))?)
    }
}
