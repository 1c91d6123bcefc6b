//! A view on its way from the board to an answer.

use std::time::Duration;

use porthole_board::joint::{Certificate, Certified, JointView};
use porthole_net::unix_now;
use porthole_proof::{Evidence, Row};
use tokio::time::Instant;

use crate::answer::{Verified, View};
use crate::choice::{Demand, check_age};
use crate::failure::AgentFailure;
use crate::found::Found;
use crate::joint::choice::{Vouched, vouched};
use crate::no_view::NoView;
use crate::policy::Policy;
use crate::read_error::{BadEvidence, ReadError};
use crate::trust::Trust;

/// A view that was picked for a policy. On a joint board, its signatures have yet to be checked.
#[derive(Clone)]
pub(crate) struct Selected {
    pub(crate) found: Found,
    /// When the view's age was worked out.
    pub(crate) at: Instant,
    pub(crate) needed: usize,
    pub(crate) max_age: Option<Duration>,
    pub(crate) creation_checked: bool,
}

/// A view under which evidence can be checked.
pub(crate) struct Accepted {
    selected: Selected,
    certificate: Option<Certificate>,
    /// The agents that gave no sound certificate.
    pub(crate) passed_over: Vec<AgentFailure>,
}

impl Selected {
    /// For a view that no board has named. Its disputes are unknown, so it needs every pinned member.
    pub(crate) fn off_board(view: JointView, trust: &Trust, max_age: Option<Duration>) -> Self {
        let (view, now) = (View::off_board(view), unix_now());
        Self {
            found: Found::new(view, now),
            at: Instant::now(),
            needed: trust.members.len(),
            max_age,
            // Nothing rests on the board's code.
            creation_checked: true,
        }
    }

    /// Each view of the span that was found, oldest first.
    pub(crate) fn span(&self) -> impl Iterator<Item = Self> {
        let newest = self.found.view.height;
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

    /// A chained board has counted the endorsements itself. A joint board's view is given back, to
    /// be [certified](Self::certify).
    pub(crate) fn accept(&self) -> Result<Accepted, JointView> {
        let View { epoch, height, digest, .. } = self.found.view;
        match epoch {
            Some(epoch) => Err(JointView { epoch, height, digest }),
            None => Ok(Accepted { selected: self.clone(), certificate: None, passed_over: vec![] }),
        }
    }

    /// Takes the view's endorsers and its age from the pinned members' signatures.
    pub(crate) fn certify(
        &self,
        certified: &Certified,
        trust: &Trust,
    ) -> Result<Accepted, BadEvidence> {
        let (mut selected, needed) = (self.clone(), self.needed);
        let view = &mut selected.found.view;
        // A statement says the same of the ledger in any epoch.
        if (certified.view.height, certified.view.digest) != (view.height, view.digest) {
            return Err(BadEvidence::OtherView);
        }
        let vouched = vouched(certified, &trust.keys(), needed, self.found.now);
        let Vouched { signers, age } = vouched.ok_or(BadEvidence::TooFewSignatures { needed })?;
        view.endorsers = signers.into_iter().map(|key| trust.name_of(key)).collect();
        (view.age, view.epoch) = (age, Some(certified.view.epoch));
        Ok(Accepted { selected, certificate: Some(certified.certificate()), passed_over: vec![] })
    }
}

impl Accepted {
    pub(crate) fn view(&self) -> &View {
        &self.selected.found.view
    }

    /// The view as of now, if it is still fresh enough. Agents and nodes may have taken their time.
    pub(crate) fn aged(&self) -> Result<View, NoView> {
        let (mut view, since) = (self.view().clone(), self.selected.at.elapsed().as_secs());
        let since = Duration::from_secs(since);
        if view.on_board {
            view.published_ago = view.published_ago.saturating_add(since);
        }
        view.age = view.age.map(|age| age.saturating_add(since));
        check_age(view.height, view.age, self.selected.max_age).map(|()| view)
    }

    pub(crate) fn conclude(
        &self,
        (evidence, rows): (Evidence, Vec<Row>),
        mut passed_over: Vec<AgentFailure>,
    ) -> Result<Verified, NoView> {
        let is_new =
            |earlier: &&AgentFailure| passed_over.iter().all(|it| it.agent != earlier.agent);
        passed_over.extend(Vec::from_iter(self.passed_over.iter().filter(is_new).cloned()));
        let Selected { found, creation_checked, .. } = &self.selected;
        Ok(Verified {
            rows,
            evidence,
            view: self.aged()?,
            superseded_at: found.superseded_at,
            committee_change: found.committee_change.clone(),
            passed_over,
            creation_checked: *creation_checked,
            certificate: self.certificate.clone(),
        })
    }
}

/// What a client makes of the view that was `found` on a joint board, given an agent's `certificate`.
/// It is for the simulation, which has no network.
pub fn check_certificate(
    found: Found,
    certificate: &Certificate,
    trust: &Trust,
    policy: &Policy,
) -> Result<View, ReadError> {
    let Demand { needed, max_age, .. } = policy.demand(trust.members.len())?;
    let selected = Selected { found, at: Instant::now(), needed, max_age, creation_checked: true };
    let certified = certificate.open(trust.joint_domain());
    let accepted = selected.certify(&certified.unwrap_or(Certified::new(certificate.view)), trust);
    Ok(accepted.map_err(ReadError::BadEvidence)?.aged()?)
}
