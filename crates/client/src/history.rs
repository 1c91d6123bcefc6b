//! One query under each view of a span of heights.

use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};

use porthole_proof::Query;

use crate::agent::Forms;
use crate::agents::patiently;
use crate::answer::Verified;
use crate::gather::Wanted;
use crate::policy::Policy;
use crate::read_error::ReadError;
use crate::reader::Accepted;
use crate::sources::Sources;

/// A query's answers over time, from [`Client::history`](crate::Client::history).
///
/// It shows what each view holds. A value that came and went between two views is in neither.
pub struct History<'a> {
    sources: &'a Sources,
    query: Query,
    policy: Policy,
    /// The least height that has yet to be looked for on the board, if any.
    from: Option<u64>,
    end: Bound<u64>,
    views: VecDeque<Accepted>,
    has_begun: bool,
}

impl<'a> History<'a> {
    pub(crate) fn new(
        sources: &'a Sources,
        query: Query,
        heights: &impl RangeBounds<u64>,
        policy: Policy,
    ) -> Self {
        let from = match heights.start_bound() {
            Bound::Included(&height) => Some(height),
            Bound::Excluded(height) => height.checked_add(1),
            Bound::Unbounded => Some(0),
        };
        let (end, views) = (heights.end_bound().cloned(), VecDeque::new());
        Self { sources, query, policy, from, end, views, has_begun: false }
    }

    /// The answer under the next view, or `None` after the last.
    ///
    /// After an error it can be called again, and carries on from the same view.
    pub async fn next(&mut self) -> Result<Option<Verified>, ReadError> {
        if let (true, Some(from)) = (self.views.is_empty(), self.from) {
            self.find_views(from).await?;
        }
        let Some(view) = self.views.front() else { return Ok(None) };
        let read = || self.sources.read_under(view, &self.query, Forms::Any);
        let verified = patiently(self.has_begun, read).await?;
        self.views.pop_front();
        self.has_begun = true;
        Ok(Some(verified))
    }

    async fn find_views(&mut self, from: u64) -> Result<(), ReadError> {
        let mut newest = self.sources.board.find(&self.policy, Wanted::From(from)).await?;
        newest.max_age = None;
        let is_wanted = |height: &u64| (Bound::Unbounded, self.end).contains(height);
        let last = newest.found.span.last().filter(|last| last.height < newest.view().height);
        self.from = last.map(|last| last.height + 1).filter(is_wanted);
        self.views = newest.span().filter(|it| is_wanted(&it.view().height)).collect();
        Ok(())
    }
}
