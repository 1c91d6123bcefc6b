//! A range of any size, page by page under one view.

use std::sync::{Mutex, PoisonError};

use porthole_proof::{Evidence, Listing, MAX_ROWS, Query, Row, StateRange};

use crate::accepted::Accepted;
use crate::agent::Forms;
use crate::agents::{Sound, first_sound, patiently};
use crate::answer::{Verified, View};
use crate::failure::AgentFailure;
use crate::read_error::{BadEvidence, ReadError};
use crate::sources::Sources;

/// A listing under way, from [`Client::list`](crate::Client::list).
///
/// Every row that it gives is true, and none before it is missing. **The rows are all of the range
/// only once [`next`](Self::next) has given `None`**, or [`is_complete`](Self::is_complete) says so.
///
/// ```no_run
/// use porthole_client::{Client, Policy, StateRange};
///
/// # async fn list(client: Client) -> Result<(), Box<dyn std::error::Error>> {
/// let of_alice = StateRange::composite("trade", "owner~trade", &["alice"])?;
/// let mut pages = client.list(of_alice, &Policy::default()).await?;
/// while let Some(page) = pages.next().await? {
///     page.rows.iter().for_each(|row| println!("{}", row.address));
/// }
/// # Ok(())
/// # }
/// ```
pub struct Pages<'a> {
    sources: &'a Sources,
    accepted: Accepted,
    /// Agents that are asked at once share it, and the first sound page moves it on.
    listing: Mutex<Listing>,
    /// The agent to ask first, so that one that is down does not hold up every page.
    first_agent: usize,
    has_begun: bool,
    is_complete: bool,
}

impl<'a> Pages<'a> {
    pub(crate) fn new(sources: &'a Sources, range: StateRange, accepted: Accepted) -> Self {
        let listing = Mutex::new(Listing::new(range, accepted.view().digest));
        Self { sources, accepted, listing, first_agent: 0, has_begun: false, is_complete: false }
    }

    /// The view of all the pages, as it was when the listing began.
    pub fn view(&self) -> &View {
        self.accepted.view()
    }

    /// Whether every row of the range has been given.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Asks the agents for the next page, whose `rows` go on in key order. A page may have none.
    ///
    /// If the agents fail, it can be called again, and carries on from the same place.
    pub async fn next(&mut self) -> Result<Option<Verified>, ReadError> {
        if self.is_complete {
            return Ok(None);
        }
        // A page that was refused for its view's age must not be passed over.
        self.accepted.aged()?;
        let Some(query) = self.with_listing(|listing| listing.next_query()) else {
            return Ok(None);
        };
        let sound = patiently(self.has_begun, || self.ask(&query)).await?;
        // An agent that gives a few rows at a time could draw a listing out for days.
        self.first_agent = sound.place + usize::from(sound.answer.1.len() < MAX_ROWS);
        self.conclude(sound.answer, sound.passed_over).map(Some)
    }

    /// Takes a saved page in place of asking. Give it each in turn, and then require
    /// [`is_complete`](Self::is_complete).
    pub fn accept(&mut self, page: Evidence) -> Result<Verified, ReadError> {
        let proven = self.verify(page).map_err(ReadError::BadEvidence)?;
        self.conclude(proven, Vec::new())
    }

    async fn ask(&self, query: &Query) -> Result<Sound<(Evidence, Vec<Row>)>, ReadError> {
        first_sound(self.sources.agents()?, self.first_agent, |agent| async move {
            let page = agent.fetch(self.view().height, query, Forms::Any).await?;
            self.verify(page).map_err(|cause| agent.invalid(cause))
        })
        .await
    }

    fn conclude(
        &mut self,
        proven: (Evidence, Vec<Row>),
        passed_over: Vec<AgentFailure>,
    ) -> Result<Verified, ReadError> {
        let page = self.accepted.conclude(proven, passed_over)?;
        self.has_begun = true;
        self.is_complete = self.with_listing(|listing| listing.is_complete());
        Ok(page)
    }

    fn verify(&self, page: Evidence) -> Result<(Evidence, Vec<Row>), BadEvidence> {
        self.sources.board.check_heading(&page, self.view().height)?;
        let rows = self.with_listing(|listing| listing.accept(&page))?;
        Ok((page, rows))
    }

    fn with_listing<T>(&self, act: impl FnOnce(&mut Listing) -> T) -> T {
        act(&mut self.listing.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
