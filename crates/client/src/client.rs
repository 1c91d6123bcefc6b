//! The verified read, from the board to checked evidence.

use std::path::Path;
use std::time::Duration;

use porthole_board::Chain;
use porthole_net::{Rpc, unix_now};
use porthole_proof::{Address, Evidence, Proof, Query};
use tokio::sync::OnceCell;
use tokio::time::{Instant, timeout};

use crate::agent::{Agent, Forms};
use crate::agents::first_sound;
use crate::answer::{Answer, Verified, View};
use crate::blocks::Blocks;
use crate::choice::check_age;
use crate::error::Error;
use crate::failure::AgentFailure;
use crate::gather::{Found, ViewFinder};
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError, from_board};
use crate::trust::Trust;

/// Bounds all the reads of the board for one answer, however many a node draws them out to.
const BOARD_TIMEOUT: Duration = Duration::from_secs(60);

/// Reads one ledger through its board. Its methods need a tokio runtime.
///
/// Keep it: it reuses its connections and what cannot change on the board, so that a later read
/// takes two round trips to Ethereum. It caches no answers.
pub struct Client {
    chain: Chain,
    finder: ViewFinder,
    agents: Vec<Agent>,
    /// Set once the board has been checked against the trust file.
    creation_checked: OnceCell<bool>,
}

/// A view, and when its age was worked out.
struct Timed {
    found: Found,
    at: Instant,
}

impl Client {
    /// Reads a trust file. Makes no connection yet.
    pub fn from_file(trust_file: impl AsRef<Path>) -> Result<Self, ReadError> {
        let trust = Trust::load(trust_file.as_ref());
        Self::try_from(trust.map_err(|error| ReadError::Settings(error.to_string()))?)
    }

    /// Takes a trust file's text. Any paths in it are relative to the working directory.
    pub fn from_toml(trust: &str) -> Result<Self, ReadError> {
        Self::try_from(Trust::parse(trust).map_err(ReadError::Settings)?)
    }

    /// Answers `query` under the newest view that meets `policy`.
    ///
    /// Agents are asked in the trust file's order until one gives sound evidence. One that is silent
    /// for a second does not hold up the next. The view's age is judged as the answer is returned.
    pub async fn read(&self, query: &Query, policy: &Policy) -> Result<Verified, ReadError> {
        match query {
            Query::Address(address) => self.read_address(address, policy, Forms::Any).await,
            _ => Err(ReadError::Settings("this client cannot make that kind of query".into())),
        }
    }

    /// Checks saved evidence against the board's view at its own height, which must meet `policy`.
    ///
    /// Whoever gave it to you chose its address and height. Check the first, and look at
    /// [`Verified::superseded_at`] or set a [`Policy::max_age`] if the second matters.
    pub async fn check(&self, evidence: Evidence, policy: &Policy) -> Result<Verified, ReadError> {
        self.check_parameters(&evidence).map_err(ReadError::BadEvidence)?;
        let timed = self.find(policy, Some(evidence.height())).await?;
        self.check_under(&evidence, &timed.found.view).map_err(ReadError::BadEvidence)?;
        Ok(self.conclude(timed, policy, evidence, Vec::new())?)
    }

    /// The newest view that meets `policy`.
    pub async fn newest_view(&self, policy: &Policy) -> Result<View, ReadError> {
        Ok(self.find(policy, None).await?.aged(policy)?.view)
    }

    /// [`from_file`](Self::from_file), with the coarser error.
    pub fn open(trust_file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::from_file(trust_file)?)
    }

    /// [`newest_view`](Self::newest_view), with the coarser error.
    pub async fn view(&self, policy: &Policy) -> Result<View, Error> {
        Ok(self.newest_view(policy).await?)
    }

    /// [`read`](Self::read) for one address, as a [`Proof`]. An agent gives no proof of absence in
    /// that form to a token for which it hides absence.
    pub async fn get(&self, address: &Address, policy: &Policy) -> Result<Answer, Error> {
        answer(self.read_address(address, policy, Forms::Open).await?)
    }

    /// [`check`](Self::check) for a [`Proof`].
    pub async fn verify(&self, proof: Proof, policy: &Policy) -> Result<Answer, Error> {
        answer(self.check(proof.into(), policy).await?)
    }

    async fn read_address(
        &self,
        address: &Address,
        policy: &Policy,
        forms: Forms,
    ) -> Result<Verified, ReadError> {
        if !self.finder.trust().parameters.covers(address) {
            return Err(ReadError::OutOfScope(address.clone()));
        }
        if self.agents.is_empty() {
            return Err(ReadError::Settings("the trust file lists no `agents` to ask".into()));
        }
        let timed = self.find(policy, None).await?;
        let view = &timed.found.view;
        let (evidence, passed_over) = first_sound(&self.agents, |agent| async move {
            let evidence = agent.fetch(view.height, address, forms).await?;
            let checked = match evidence.query() == address.clone().into() {
                true => self.check_under(&evidence, view),
                false => Err(BadEvidence::OtherQuery),
            };
            checked.map(|()| evidence).map_err(|cause| agent.invalid(cause))
        })
        .await?;
        Ok(self.conclude(timed, policy, evidence, passed_over)?)
    }

    /// A true digest binds the parameters and the height. They are compared too, so that not even a
    /// false one can be opened at another.
    fn check_under(&self, evidence: &Evidence, view: &View) -> Result<(), BadEvidence> {
        self.check_parameters(evidence)?;
        // `Verified::fact` would take any other form for absence.
        if !matches!(evidence, Evidence::Open(_) | Evidence::Hiding(_)) {
            return Err(BadEvidence::OtherQuery);
        }
        if evidence.height() != view.height {
            return Err(BadEvidence::OtherHeight { found: evidence.height(), wanted: view.height });
        }
        Ok(evidence.verify(&evidence.query(), &view.digest).map(drop)?)
    }

    fn check_parameters(&self, evidence: &Evidence) -> Result<(), BadEvidence> {
        let are_pinned = *evidence.parameters() == self.finder.trust().parameters;
        if are_pinned { Ok(()) } else { Err(BadEvidence::OtherParameters) }
    }

    async fn find(&self, policy: &Policy, height: Option<u64>) -> Result<Timed, ReadError> {
        let finding = timeout(BOARD_TIMEOUT, self.find_without_limit(policy, height)).await;
        finding.unwrap_or_else(|_| Err(ReadError::Ethereum("it took longer than a minute".into())))
    }

    async fn find_without_limit(
        &self,
        policy: &Policy,
        height: Option<u64>,
    ) -> Result<Timed, ReadError> {
        let (finder, chain) = (&self.finder, &self.chain);
        finder.demand(policy)?;
        let (of_settled, of_latest) =
            (finder.settled_questions(policy), finder.latest_questions(policy));
        let blocks = Blocks::open(chain, policy.finality, [&of_settled, &of_latest]).await?;
        let check = || finder.trust().check_board(chain, &blocks.latest);
        self.creation_checked.get_or_try_init(check).await.map_err(from_board)?;

        let (head, at) = (blocks.latest.head(), Instant::now());
        match finder.find(policy, height, [blocks.settled(), &blocks.latest], unix_now()).await {
            Err(ReadError::NoView {
                reason: NoView::BlockNotReached { block, latest }, ..
            }) if head.number != head.number_in_contracts => {
                Err(NoView::OtherBlockNumbers { block, latest }.into())
            }
            found => Ok(Timed { found: found?, at }),
        }
    }

    fn conclude(
        &self,
        timed: Timed,
        policy: &Policy,
        evidence: Evidence,
        passed_over: Vec<AgentFailure>,
    ) -> Result<Verified, NoView> {
        let Found { view, superseded_at, committee_change } = timed.aged(policy)?;
        let creation_checked = self.creation_checked.get() == Some(&true);
        Ok(Verified {
            evidence,
            view,
            superseded_at,
            committee_change,
            passed_over,
            creation_checked,
        })
    }
}

/// The trust file's type is reachable only with the `unstable` feature.
impl TryFrom<Trust> for Client {
    type Error = ReadError;

    fn try_from(trust: Trust) -> Result<Self, ReadError> {
        let agents = trust.agents.iter().map(Agent::new).collect::<Result<_, _>>();
        Ok(Self {
            chain: Chain::new(Rpc::new(&trust.nodes()).map_err(|error| from_board(error.into()))?),
            agents: agents.map_err(ReadError::Settings)?,
            creation_checked: OnceCell::new(),
            finder: ViewFinder::new(trust),
        })
    }
}

impl Timed {
    /// As of now. Agents and nodes may have taken their time.
    fn aged(self, policy: &Policy) -> Result<Found, NoView> {
        let (mut found, since) = (self.found, Duration::from_secs(self.at.elapsed().as_secs()));
        let view = &mut found.view;
        view.published_ago = view.published_ago.saturating_add(since);
        view.age = view.age.map(|age| age.saturating_add(since));
        check_age(view.height, view.age, policy.max_age).map(|()| found)
    }
}

fn answer(verified: Verified) -> Result<Answer, Error> {
    verified.into_answer().ok_or_else(|| Error::InvalidProof("it is not of format 1".into()))
}
