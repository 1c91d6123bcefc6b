//! `porthole list`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use crate::bounds::Bounds;
use crate::flags::{OneView, PolicyFlags};
use crate::listing::ListingPrinter;
use crate::proven::Proven;
use crate::save::{self, ListingFile};
use crate::signals::interruption;
use crate::{connect, failure_json};

pub(super) const EXIT_HELP: &str = "Exit status: 0 complete, even with no rows, 4 no view meets the policy, \
                                    5 disputed, 6 invalid proof, 2 usage, 1 anything else. Unless it is \
                                    0, what was printed is true but may not be all.\n\n\
                                    Set PORTHOLE_RPC to use another Ethereum node than the file's.";

#[derive(Args)]
pub(crate) struct List {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    /// The chaincode's name
    namespace: String,
    /// Save the pages' proofs, for `porthole verify`
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object a row, and last one that says whether they are all
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    bounds: Bounds,
    /// Only composite keys of this object type, with these first attributes
    #[arg(long, value_names = ["TYPE", "ATTRIBUTE"], num_args = 1..)]
    composite: Vec<String>,
    #[command(flatten)]
    view: PolicyFlags,
    #[command(flatten)]
    one_view: OneView,
}

impl List {
    pub(super) async fn run(self) -> Result<()> {
        let outcome = match self.save {
            // A signal would otherwise leave the unfinished file behind.
            Some(_) => self.list_until(interruption()?).await,
            None => self.list().await,
        };
        failure_json::shown(outcome, self.json)
    }

    async fn list_until(&self, interrupted: impl Future<Output = ()>) -> Result<()> {
        tokio::select! {
            outcome = self.list() => outcome,
            () = interrupted => bail!("interrupted, so the listing is not saved"),
        }
    }

    async fn list(&self) -> Result<()> {
        let range = self.bounds.range(&self.namespace, &self.composite)?;
        let trust = connect::load_trust(&self.trust)?;
        if let Some(path) = &self.save {
            save::check(path, &trust, &[Some(&self.trust)])?;
        }
        let policy = self.one_view.narrow(self.view.policy());
        let client = connect::client(trust)?;
        let mut pages = client.list(range.clone(), &policy).await?;
        let mut file = self.save.as_deref().map(ListingFile::create).transpose()?;
        let mut printer = ListingPrinter::new(self.json)?;
        while let Some(page) = pages.next().await? {
            file.iter_mut().try_for_each(|file| file.add(&page))?;
            printer.page(Proven::OnBoard(page))?;
        }
        file.map_or(Ok(()), ListingFile::finish)?;
        printer.complete(&range)
    }
}
