//! One query under each view of a span of heights.

use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};

use porthole_proof::Query;

use crate::accepted::Selected;
use crate::agent::Forms;
use crate::agents::patiently;
use crate::answer::Verified;
use crate::found::Wanted;
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::ReadError;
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
    views: VecDeque<Selected>,
    has_begun: bool,
    starts_at_resume: bool,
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
        Self { sources, query, policy, from, end, views, has_begun: false, starts_at_resume: false }
    }

    /// The answer under the next view, or `None` after the last.
    ///
    /// After an error it can be called again, and carries on from the same view.
    pub async fn next(&mut self) -> Result<Option<Verified>, ReadError> {
        if let (true, Some(from)) = (self.views.is_empty(), self.from) {
            self.find_views(from).await?;
        }
        let Some(view) = self.views.front() else { return Ok(None) };
        let read = || async {
            let accepted = self.sources.accept(view, &self.policy).await?;
            self.sources.read_under(&accepted, &self.query, Forms::Any).await
        };
        let verified = patiently(self.has_begun, read).await?;
        self.views.pop_front();
        self.has_begun = true;
        Ok(Some(verified))
    }

    /// Whether the span began below the first view since the board last resumed. Any views from before
    /// that are then left out. It is known once [`next`](Self::next) has succeeded.
    pub fn starts_at_resume(&self) -> bool {
        self.starts_at_resume
    }

    async fn find_views(&mut self, from: u64) -> Result<(), ReadError> {
        let mut newest = self.sources.board.find(&self.policy, Wanted::From(from)).await?;
        if newest.max_age.is_some() {
            self.sources.accept(&newest, &self.policy).await?.aged()?;
        }
        newest.max_age = None;
        // Otherwise a member who stops endorsing could shorten the span unnoticed.
        let height = from.max(match self.end {
            Bound::Included(last) => last,
            Bound::Excluded(end) => end.saturating_sub(1),
            Bound::Unbounded => 0,
        });
        if height > newest.found.view.height {
            return Err(NoView::HeightNotReached { height }.into());
        }
        let first = newest.found.span.first().filter(|first| first.height > from);
        self.starts_at_resume |=
            first.is_some_and(|first| Some(first.index) == newest.found.resumed_at);
        let is_wanted = |height: &u64| (Bound::Unbounded, self.end).contains(height);
        let last = newest.found.span.last().filter(|last| last.height < newest.found.view.height);
        self.from = last.map(|last| last.height + 1).filter(is_wanted);
        self.views = newest.span().filter(|it| is_wanted(&it.found.view.height)).collect();
        Ok(())
    }
}
