//! Reads the board over JSON-RPC, at the blocks that a policy calls for.

use std::time::Duration;

use porthole_board::Chain;
use porthole_net::{Rpc, unix_now};
use porthole_proof::{Evidence, Parameters, Row};
use tokio::sync::OnceCell;
use tokio::time::{Instant, timeout};

use crate::answer::{Verified, View};
use crate::blocks::Blocks;
use crate::choice::check_age;
use crate::failure::AgentFailure;
use crate::gather::{Found, ViewFinder, Wanted};
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError, from_board};
use crate::trust::Trust;

/// Bounds all the reads of the board for one answer, however many a node draws them out to.
const BOARD_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct BoardReader {
    chain: Chain,
    finder: ViewFinder,
    /// Set once the board has been checked against the trust file.
    creation_checked: OnceCell<bool>,
}

/// A view that met a policy, under which evidence is checked.
#[derive(Clone)]
pub(crate) struct Accepted {
    pub(crate) found: Found,
    /// When the view's age was worked out.
    at: Instant,
    pub(crate) max_age: Option<Duration>,
    creation_checked: bool,
}

impl BoardReader {
    pub(crate) fn new(trust: Trust) -> Result<Self, ReadError> {
        let rpc = Rpc::new(&trust.nodes()).map_err(|error| from_board(error.into()))?;
        let (chain, finder) = (Chain::new(rpc), ViewFinder::new(trust));
        Ok(Self { chain, finder, creation_checked: OnceCell::new() })
    }

    pub(crate) fn parameters(&self) -> &Parameters {
        &self.finder.trust().parameters
    }

    /// The newest view that meets `policy`, or the one at the height that it names.
    pub(crate) async fn view(&self, policy: &Policy) -> Result<Accepted, ReadError> {
        let Some(height) = policy.height else { return self.find(policy, Wanted::Newest).await };
        let newest = self.find(policy, Wanted::From(height)).await?;
        let view = newest.span().next().ok_or(NoView::HeightNotReached { height })?;
        match view.view().height {
            next if next != height => Err(NoView::NoneAtHeight { height, next }.into()),
            _ => Ok(view),
        }
    }

    pub(crate) async fn find(
        &self,
        policy: &Policy,
        wanted: Wanted,
    ) -> Result<Accepted, ReadError> {
        let finding = timeout(BOARD_TIMEOUT, self.find_without_limit(policy, wanted)).await;
        finding.unwrap_or_else(|_| Err(ReadError::Ethereum("it took longer than a minute".into())))
    }

    async fn find_without_limit(
        &self,
        policy: &Policy,
        wanted: Wanted,
    ) -> Result<Accepted, ReadError> {
        let (finder, chain) = (&self.finder, &self.chain);
        finder.demand(policy)?;
        let (of_settled, of_latest) =
            (finder.settled_questions(policy), finder.latest_questions(policy));
        let blocks = Blocks::open(chain, policy.finality, [&of_settled, &of_latest]).await?;
        let check = || finder.trust().check_board(chain, &blocks.latest);
        let &creation_checked =
            self.creation_checked.get_or_try_init(check).await.map_err(from_board)?;

        let (head, at) = (blocks.latest.head(), Instant::now());
        match finder.find(policy, wanted, [blocks.settled(), &blocks.latest], unix_now()).await {
            Err(ReadError::NoView {
                reason: NoView::BlockNotReached { block, latest }, ..
            }) if head.number != head.number_in_contracts => {
                Err(NoView::OtherBlockNumbers { block, latest }.into())
            }
            found => Ok(Accepted { found: found?, at, max_age: policy.max_age, creation_checked }),
        }
    }

    /// A true digest binds the parameters and the height. They are compared too, so that not even a
    /// false one can be opened at another.
    pub(crate) fn check_heading(
        &self,
        evidence: &Evidence,
        height: u64,
    ) -> Result<(), BadEvidence> {
        if evidence.parameters() != self.parameters() {
            return Err(BadEvidence::OtherParameters);
        }
        match evidence.height() {
            found if found != height => Err(BadEvidence::OtherHeight { found, wanted: height }),
            _ => Ok(()),
        }
    }
}

impl Accepted {
    pub(crate) fn view(&self) -> &View {
        &self.found.view
    }

    /// Each view that [`Wanted::From`] found, oldest first.
    pub(crate) fn span(&self) -> impl Iterator<Item = Self> {
        let newest = self.view().height;
        self.found.span.iter().map(move |view| {
            let found = Found {
                view: view.clone(),
                superseded_at: (view.height != newest).then_some(newest),
                committee_change: self.found.committee_change.clone(),
                span: Vec::new(),
                ..self.found
            };
            Self { found, ..*self }
        })
    }

    /// The view as of now, if it is still fresh enough. Agents and nodes may have taken their time.
    pub(crate) fn aged(&self) -> Result<View, NoView> {
        let (mut view, since) = (self.view().clone(), self.at.elapsed().as_secs());
        let since = Duration::from_secs(since);
        view.published_ago = view.published_ago.saturating_add(since);
        view.age = view.age.map(|age| age.saturating_add(since));
        check_age(view.height, view.age, self.max_age).map(|()| view)
    }

    pub(crate) fn conclude(
        &self,
        (evidence, rows): (Evidence, Vec<Row>),
        passed_over: Vec<AgentFailure>,
    ) -> Result<Verified, NoView> {
        Ok(Verified {
            rows,
            evidence,
            view: self.aged()?,
            superseded_at: self.found.superseded_at,
            committee_change: self.found.committee_change.clone(),
            passed_over,
            creation_checked: self.creation_checked,
        })
    }
}
