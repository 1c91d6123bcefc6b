//! `porthole verify`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use porthole_client::{Bundle, Client, NoView, Policy, ReadError};
use porthole_files::excerpt;
use porthole_proof::{Evidence, Hash, Listing, Query, StateRange};

use crate::bounds::Bounds;
use crate::exit::{Exit, Misuse, NotAProof};
use crate::flags::PolicyFlags;
use crate::listing::ListingPrinter;
use crate::proven::Proven;
use crate::report::Report;
use crate::saved::{Saved, SavedPages, SavedProof};
use crate::subject::Subject;
use crate::{connect, failure_json, output};

#[derive(Args)]
#[command(group = ArgGroup::new("against").required(true).args(["trust", "digest"]))]
pub(crate) struct Verify {
    /// Check against the view at the proof's height on this trust file's board
    #[arg(long, value_name = "FILE")]
    trust: Option<PathBuf>,
    /// Check offline against this digest
    #[arg(long, value_name = "HEX", conflicts_with_all = ["PolicyFlags", "newest", "calldata"])]
    digest: Option<Hash>,
    /// Check a bundle from a joint board with the trust file alone; all members must have signed it
    #[arg(long, requires = "trust", conflicts_with_all = ["digest", "newest", "calldata", "at_block", "collusion", "finality"])]
    offline: bool,
    /// The proof or listing, as --save wrote it
    proof: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Refuse the proof unless it is for the newest view that meets the policy
    #[arg(long)]
    newest: bool,
    /// Need a listing, and take --composite as the first attributes of its keys
    #[arg(long, requires = "namespace")]
    listing: bool,
    #[command(flatten)]
    bounds: Bounds,
    #[command(flatten)]
    view: PolicyFlags,
    #[command(flatten)]
    report: Report,
}

impl Verify {
    pub(super) async fn run(self) -> Result<Exit> {
        failure_json::shown(self.verify().await, self.report.json)
    }

    async fn verify(&self) -> Result<Exit> {
        let (SavedProof { evidence: first, bundle }, rest) = match Saved::open(&self.proof)? {
            Saved::Proof(proof) => (*proof, None),
            Saved::Listing(mut pages) => (pages.next()?.context("it has no pages")?, Some(pages)),
        };
        let (query, policy) = (first.query(), self.policy(bundle.as_ref())?);
        match query.range() {
            Some(range) => {
                self.check_is_named(&range.clone().into())?;
                self.listing(range, first, rest, policy).await.map(|()| Exit::Success)
            }
            None => {
                ensure!(rest.is_none(), NotAProof::of("an array must hold the pages of a listing"));
                self.check_is_named(&query)?;
                self.addresses(first, policy).await
            }
        }
    }

    /// Refuses a proof about anything but what the arguments name, if they name anything.
    fn check_is_named(&self, found: &Query) -> Result<()> {
        let Subject { namespace, composite, .. } = &self.subject;
        // An empty listing exits as a present key does, so the file must not get to pick which it is.
        let is_range = self.listing || self.bounds.are_given();
        let is_alone = composite.is_empty() && found.range().is_some();
        let wanted = match namespace {
            Some(namespace) if (is_range || is_alone) && !self.subject.is_more_than_a_range() => {
                Some(self.bounds.range(namespace, composite)?.into())
            }
            _ => {
                ensure!(!is_range, Misuse::of("name keys or a range, and not both"));
                self.subject.query()?
            }
        };
        if let Some(wanted) = wanted.filter(|wanted| !is_same(wanted, found)) {
            let (found, wanted) = (excerpt(&describe(found)), describe(&wanted));
            return Err(NotAProof(format!("it is about {found}, not {wanted}")).into());
        }
        self.report.check_fits(found)
    }

    async fn addresses(&self, evidence: Evidence, policy: Policy) -> Result<Exit> {
        let proven = match self.digest {
            Some(digest) => {
                let rows = evidence.verify(&evidence.query(), &digest).map_err(NotAProof::of)?;
                Proven::Offline { evidence, rows, digest }
            }
            None => Proven::OnBoard(self.client()?.check(evidence, &policy).await?),
        };
        self.check_is_newest(&proven)?;
        let exit = self.report.print(&proven)?;
        proven.warn_if_superseded();
        Ok(exit)
    }

    async fn listing(
        &self,
        range: &StateRange,
        first: Evidence,
        rest: Option<SavedPages>,
        policy: Policy,
    ) -> Result<()> {
        if let Some(digest) = self.digest {
            let mut listing = Listing::new(range.clone(), digest);
            return self.print_pages(range, first, rest, |evidence| {
                let rows = listing.accept(&evidence).map_err(NotAProof::of)?;
                Ok((Proven::Offline { evidence, rows, digest }, listing.is_complete()))
            });
        }
        let (client, policy) = (self.client()?, policy.at_height(first.height()));
        let mut pages = client.list(range.clone(), &policy).await.map_err(blame_the_file)?;
        self.print_pages(range, first, rest, |evidence| {
            Ok((Proven::OnBoard(pages.accept(evidence)?), pages.is_complete()))
        })
    }

    /// `accept` verifies the next page, and says whether it was the last.
    fn print_pages(
        &self,
        range: &StateRange,
        first: Evidence,
        mut rest: Option<SavedPages>,
        mut accept: impl FnMut(Evidence) -> Result<(Proven, bool)>,
    ) -> Result<()> {
        let (page, mut is_complete) = accept(first)?;
        self.check_is_newest(&page)?;
        page.warn_if_superseded();
        let mut printer = ListingPrinter::new(self.report.json)?;
        printer.page(page)?;
        while let Some(SavedProof { evidence, .. }) =
            rest.as_mut().map_or(Ok(None), SavedPages::next)?
        {
            let (page, is_last) = accept(evidence)?;
            printer.page(page)?;
            is_complete = is_last;
        }
        ensure!(is_complete, NotAProof::of("the listing stops before the end of its range"));
        printer.complete(range)
    }

    fn policy(&self, bundle: Option<&Bundle>) -> Result<Policy, NotAProof> {
        let policy = self.report.policy(&self.view);
        match (bundle, self.offline) {
            (Some(bundle), true) => Ok(policy.offline(bundle)),
            (Some(bundle), false) => Ok(policy.signatures_from(bundle)),
            (None, true) => {
                Err(NotAProof::of("it has no certificate, so it is no bundle from a joint board"))
            }
            (None, false) => Ok(policy),
        }
    }

    fn client(&self) -> Result<Client> {
        let mut trust =
            connect::load_trust(self.trust.as_ref().context("give --trust or --digest")?)?;
        if self.offline {
            // Their token files may be on another machine.
            trust.agents.clear();
        }
        connect::client(trust)
    }

    fn check_is_newest(&self, proven: &Proven) -> Result<(), NotAProof> {
        let height = proven.evidence().height();
        match proven.answer().and_then(|answer| answer.superseded_at).filter(|_| self.newest) {
            Some(newest) => Err(NotAProof(format!(
                "it is for height {height}, and the newest view is at {newest}"
            ))),
            None => Ok(()),
        }
    }
}

/// Several keys may be named in any order.
fn is_same(wanted: &Query, found: &Query) -> bool {
    let (wanted_keys, found_keys) = (wanted.addresses(), found.addresses());
    wanted.range() == found.range()
        && wanted_keys.len() == found_keys.len()
        && wanted_keys.iter().all(|address| found_keys.contains(address))
}

fn describe(query: &Query) -> String {
    match query.addresses() {
        [] => query.to_string(),
        addresses => Vec::from_iter(addresses.iter().map(output::address)).join(", "),
    }
}

/// The range and the height came from the file, so no argument or wait can mend them.
fn blame_the_file(error: ReadError) -> anyhow::Error {
    match error {
        ReadError::Query(cause) => NotAProof::of(cause).into(),
        ReadError::NoView { reason: NoView::NoneAtHeight { height, .. }, .. } => {
            NotAProof(format!("the board's current segment has no view at height {height}")).into()
        }
        error => error.into(),
    }
}
