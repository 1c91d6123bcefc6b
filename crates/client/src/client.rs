//! The verified read, from the board to checked evidence.

use std::ops::RangeBounds;
use std::path::Path;

use porthole_proof::{Address, Evidence, Proof, Query, Scheme, StateRange};

use crate::agent::Forms;
use crate::answer::{Answer, Verified, View};
use crate::error::Error;
use crate::found::Wanted;
use crate::history::History;
use crate::pages::Pages;
use crate::policy::{Policy, Source};
use crate::read_error::{BadEvidence, ReadError};
use crate::sources::Sources;
use crate::trust::Trust;

/// Reads one ledger through its board. Its methods need a tokio runtime.
///
/// Keep it: it reuses its connections and what cannot change on the board, so that a later read
/// takes two round trips to Ethereum. It caches no answers.
pub struct Client(Sources);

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

    /// Answers `query` under the newest view that meets `policy`. For a range that may not fit one
    /// proof, use [`list`](Self::list).
    ///
    /// Agents are asked in the trust file's order until one gives sound evidence. One that is silent
    /// for a second does not hold up the next. The view's age is judged as the answer is returned.
    pub async fn read(&self, query: &Query, policy: &Policy) -> Result<Verified, ReadError> {
        self.read_as(query, policy, Forms::Any).await
    }

    /// Starts on a range of any size, under the newest view that meets `policy`. It takes a board
    /// with the ordered scheme.
    pub async fn list(&self, range: StateRange, policy: &Policy) -> Result<Pages<'_>, ReadError> {
        self.0.check_query(&range.clone().into())?;
        Ok(Pages::new(&self.0, range, self.0.view(policy).await?))
    }

    /// Answers `query` under each view whose height is in `heights`, oldest first, up to the newest
    /// that meets `policy`, which must be as high as any bound. The policy's `max_age` is asked of that
    /// newest view alone, and its `at_height` is not used.
    pub fn history(
        &self,
        query: Query,
        heights: impl RangeBounds<u64>,
        policy: &Policy,
    ) -> Result<History<'_>, ReadError> {
        self.0.check_askable(&query)?;
        if !matches!(policy.source, Source::Board) {
            return Err(ReadError::Settings("a history is read from the board".into()));
        }
        Ok(History::new(&self.0, query, &heights, policy.clone()))
    }

    /// Checks saved evidence against the board's view at its own height, which must meet `policy`.
    /// Saved pages of a listing go to [`Pages::accept`] instead.
    ///
    /// Whoever gave it to you chose its query and height. Check the first, and look at
    /// [`Verified::superseded_at`] or set a [`Policy::max_age`] if the second matters.
    pub async fn check(&self, evidence: Evidence, policy: &Policy) -> Result<Verified, ReadError> {
        let (query, height) = (evidence.query(), policy.height.unwrap_or(evidence.height()));
        if matches!(query, Query::Page(_)) {
            return Err(ReadError::BadEvidence(BadEvidence::OnlyAPage));
        }
        self.0.board.check_heading(&evidence, height).map_err(ReadError::BadEvidence)?;
        let accepted = match policy.source {
            Source::Live | Source::Offline(_) => self.0.view(policy).await?,
            Source::Board | Source::BoardWith(_) => {
                self.0.accept(&self.0.board.find(policy, Wanted::At(height)).await?, policy).await?
            }
        };
        let proven = self.0.verify(evidence, &query, accepted.view());
        Ok(accepted.conclude(proven.map_err(ReadError::BadEvidence)?, Vec::new())?)
    }

    /// The newest view that meets `policy`.
    pub async fn newest_view(&self, policy: &Policy) -> Result<View, ReadError> {
        Ok(self.0.view(policy).await?.aged()?)
    }

    /// [`from_file`](Self::from_file), with the coarser error.
    pub fn open(trust_file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::from_file(trust_file)?)
    }

    /// [`newest_view`](Self::newest_view), with the coarser error.
    pub async fn view(&self, policy: &Policy) -> Result<View, Error> {
        Ok(self.newest_view(policy).await?)
    }

    /// [`read`](Self::read) for one address, as a [`Proof`]. Only the RSA scheme has that form, and
    /// an agent gives no proof of absence in it to a token for which it hides absence.
    pub async fn get(&self, address: &Address, policy: &Policy) -> Result<Answer, Error> {
        let scheme = self.0.board.trust().parameters.scheme();
        if scheme != Scheme::Rsa2048Sha256 {
            let cause = format!("the board's scheme is {scheme}, which takes `Client::read`");
            return Err(Error::Settings(cause));
        }
        answer(self.read_as(&address.clone().into(), policy, Forms::Open).await?)
    }

    /// [`check`](Self::check) for a [`Proof`].
    pub async fn verify(&self, proof: Proof, policy: &Policy) -> Result<Answer, Error> {
        answer(self.check(proof.into(), policy).await?)
    }

    async fn read_as(
        &self,
        query: &Query,
        policy: &Policy,
        forms: Forms,
    ) -> Result<Verified, ReadError> {
        self.0.check_askable(query)?;
        self.0.read_under(&self.0.view(policy).await?, query, forms).await
    }
}

/// The trust file's type is reachable only with the `unstable` feature.
impl TryFrom<Trust> for Client {
    type Error = ReadError;

    fn try_from(trust: Trust) -> Result<Self, ReadError> {
        Sources::new(trust).map(Self)
    }
}

fn answer(verified: Verified) -> Result<Answer, Error> {
    verified.into_answer().ok_or_else(|| Error::InvalidProof("it is not of format 1".into()))
}
