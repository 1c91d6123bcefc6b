//! `porthole deploy`

use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};
use clap::{ArgGroup, Args};
use porthole_board::Account;
use porthole_board::creation::Origin;
use porthole_files::{RangeSyntax, check_creatable, replace_file};
use porthole_net::Rpc;
use porthole_wallet::{CommitteeFile, deploy};
use serde_json::json;

use crate::connect::{RPC_HELP, nodes};
use crate::flags::SendFlags;
use crate::key_range::warn_of_wildcard;
use crate::output;

#[derive(Args)]
#[command(
    after_help = RPC_HELP,
    group = ArgGroup::new("how").required(true).args(["plan", "keystore", "key_file", "key_env"]),
)]
pub(crate) struct Deploy {
    /// The committee file
    #[arg(long, value_name = "FILE")]
    committee: PathBuf,
    /// The trust file to create
    #[arg(long, value_name = "FILE", default_value = "trust.toml")]
    out: PathBuf,
    /// Send nothing, and print what script/Deploy.s.sol needs in order to deploy
    #[arg(long, conflicts_with = "out")]
    plan: bool,
    #[command(flatten)]
    send: SendFlags,
}

impl Deploy {
    pub(super) async fn run(self) -> Result<()> {
        let (file, out) = (CommitteeFile::load(&self.committee)?, self.out.display());
        file.check_deployable()
            .map_err(|cause| anyhow!("{}: {cause}", self.committee.display()))?;
        let draft = file.trust(Account::ZERO, None);
        file.veto_warning().into_iter().for_each(output::warn);
        for range in draft.parameters.scope() {
            warn_of_wildcard(range, RangeSyntax::Toml);
        }
        if self.plan {
            return print_plan(&file);
        }
        ensure!(!self.out.exists(), "{out} exists already; name another file with --out");
        check_creatable(&self.out)?;

        let mut sender = self.send.sender(Rpc::new(&nodes(&draft)?)?, self.send.key()?);
        let trust = deploy(&file, &mut sender, self.send.timeout).await?;
        // The address comes first, so that it is not lost if the file cannot be written.
        output::line(trust.board)?;
        replace_file(&self.out, &trust.to_toml()?).map_err(|error| {
            anyhow!("{error}; the board is deployed, and `porthole trust write` writes its file")
        })?;
        output::note(format_args!(
            "deployed on chain {}; give {out} to the members and their clients",
            trust.chain_id
        ));
        Ok(())
    }
}

/// The two addresses depend on who sends the transaction, so the script fills them in.
fn print_plan(file: &CommitteeFile) -> Result<()> {
    let (board, creator) = (Account::repeat_byte(0xb0), Account::repeat_byte(0xc0));
    let trust = file.trust(board, Some(Origin::Creator(creator)));
    let text = trust.to_toml()?.replacen(&board.to_string(), "{board}", 1);
    Ok(output::json(&json!({
        "format": 1,
        "chain_id": trust.chain_id,
        "creation_hex": file.founding().call().data.to_string(),
        "trust": text.replacen(&creator.to_string(), "{creator}", 1),
    }))?)
}
