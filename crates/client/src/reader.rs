//! Reads the board over JSON-RPC, at the blocks that a policy calls for.

use std::time::Duration;

use porthole_board::chained::Forecast;
use porthole_board::joint::Survey;
use porthole_board::{BlockState, BoardKind, Chain};
use porthole_net::{Rpc, unix_now};
use porthole_proof::Evidence;
use tokio::sync::OnceCell;
use tokio::time::{Instant, timeout};

use crate::accepted::Selected;
use crate::blocks::{Blocks, cutoffs};
use crate::found::{Found, Wanted};
use crate::gather::ViewFinder;
use crate::joint::find::find_records;
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError, from_board};
use crate::trust::Trust;

/// Bounds all the reads of the board for one answer, however many a node draws them out to.
const BOARD_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct BoardReader {
    /// A joint board's client needs no node until it reads the board.
    chain: Result<Chain, porthole_board::Error>,
    finder: ViewFinder,
    /// Set once the board has been checked against the trust file.
    creation_checked: OnceCell<bool>,
}

impl BoardReader {
    pub(crate) fn new(trust: Trust) -> Result<Self, ReadError> {
        let chain = Rpc::new(&trust.nodes()).map(Chain::new).map_err(Into::into);
        let reader =
            Self { chain, finder: ViewFinder::new(trust), creation_checked: OnceCell::new() };
        if reader.trust().board_kind.is_chained() {
            reader.chain()?;
        }
        Ok(reader)
    }

    pub(crate) fn trust(&self) -> &Trust {
        self.finder.trust()
    }

    /// The newest view that meets `policy`, or the one at the height that it names.
    pub(crate) async fn view(&self, policy: &Policy) -> Result<Selected, ReadError> {
        let Some(height) = policy.height else { return self.find(policy, Wanted::Newest).await };
        let newest = self.find(policy, Wanted::From(height)).await?;
        let view = newest.span().next().ok_or(NoView::HeightNotReached { height })?;
        match view.found.view.height {
            next if next != height => Err(NoView::NoneAtHeight { height, next }.into()),
            _ => Ok(view),
        }
    }

    pub(crate) async fn find(
        &self,
        policy: &Policy,
        wanted: Wanted,
    ) -> Result<Selected, ReadError> {
        let demand = policy.demand(self.trust().members.len())?;
        let finding = async {
            match self.trust().board_kind {
                BoardKind::Chained => self.find_on_chained(policy, wanted).await,
                BoardKind::Joint => self.find_on_joint(policy, wanted, demand.needed).await,
            }
        };
        let too_slow = |_| ReadError::Ethereum("it took longer than a minute".into());
        let (found, at) = timeout(BOARD_TIMEOUT, finding).await.map_err(too_slow)??;
        let creation_checked = self.creation_checked.get() == Some(&true);
        Ok(Selected { found, at, needed: demand.needed, max_age: policy.max_age, creation_checked })
    }

    async fn find_on_chained(
        &self,
        policy: &Policy,
        wanted: Wanted,
    ) -> Result<(Found, Instant), ReadError> {
        let finder = &self.finder;
        let (of_settled, of_latest) =
            (finder.settled_questions(policy), finder.latest_questions(policy));
        let blocks =
            Blocks::open(self.chain()?, policy.finality, [&of_settled, &of_latest]).await?;
        self.check_board(&blocks.latest).await?;

        let (head, at) = (blocks.latest.head(), Instant::now());
        match finder.find(policy, wanted, [blocks.settled(), &blocks.latest], unix_now()).await {
            Err(ReadError::NoView {
                reason: NoView::BlockNotReached { block, latest }, ..
            }) if head.number != head.number_in_contracts => {
                Err(NoView::OtherBlockNumbers { block, latest }.into())
            }
            found => Ok((found?, at)),
        }
    }

    async fn find_on_joint(
        &self,
        policy: &Policy,
        wanted: Wanted,
        needed: usize,
    ) -> Result<(Found, Instant), ReadError> {
        let (trust, chain) = (self.trust(), self.chain()?);
        let (latest, cutoffs) = cutoffs(chain, policy).await?;
        let mut questions = Forecast::new(trust.board).questions;
        questions.push(Survey::question(trust.board, &trust.keys(), needed, cutoffs));
        let latest = chain.open(latest, &questions).await.map_err(from_board)?;
        self.check_board(&latest).await?;
        let at = Instant::now();
        Ok((find_records(trust, policy, wanted, (&latest, cutoffs), unix_now()).await?, at))
    }

    async fn check_board(&self, latest: &BlockState) -> Result<(), ReadError> {
        let chain = self.chain()?;
        let check = || self.trust().check_board(chain, latest);
        self.creation_checked.get_or_try_init(check).await.map(drop).map_err(from_board)
    }

    fn chain(&self) -> Result<&Chain, ReadError> {
        self.chain.as_ref().map_err(|error| from_board(error.clone()))
    }

    /// A true digest binds the parameters and the height. They are compared too, so that not even a
    /// false one can be opened at another.
    pub(crate) fn check_heading(
        &self,
        evidence: &Evidence,
        height: u64,
    ) -> Result<(), BadEvidence> {
        if *evidence.parameters() != self.trust().parameters {
            return Err(BadEvidence::OtherParameters);
        }
        match evidence.height() {
            found if found != height => Err(BadEvidence::OtherHeight { found, wanted: height }),
            _ => Ok(()),
        }
    }
}
