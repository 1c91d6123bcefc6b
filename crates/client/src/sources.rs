//! The board and the agents together: what one says is checked against the other.

use std::sync::{Mutex, PoisonError};

use porthole_board::joint::{Certificate, Certified};
use porthole_proof::{Evidence, Query, Row};
use serde_json::{Value, json};

use crate::accepted::{Accepted, Selected};
use crate::agent::{Agent, Forms};
use crate::agents::first_sound;
use crate::answer::{Verified, View};
use crate::policy::{Policy, Source};
use crate::read_error::{BadEvidence, ReadError};
use crate::reader::BoardReader;
use crate::trust::Trust;

pub(crate) struct Sources {
    pub(crate) board: BoardReader,
    agents: Vec<Agent>,
    /// The certificate that was opened last. Reads in a row often have the same.
    opened: Mutex<Option<(Certificate, Certified)>>,
}

impl Sources {
    pub(crate) fn new(trust: Trust) -> Result<Self, ReadError> {
        let agents = trust.agents.iter().map(Agent::new).collect::<Result<_, _>>();
        let agents = agents.map_err(ReadError::Settings);
        Ok(Self { board: BoardReader::new(trust)?, agents: agents?, opened: Mutex::default() })
    }

    pub(crate) fn agents(&self) -> Result<&[Agent], ReadError> {
        match &self.agents[..] {
            [] => Err(ReadError::Settings("the trust file lists no `agents` to ask".into())),
            agents => Ok(agents),
        }
    }

    /// Refuses what no agent could prove.
    pub(crate) fn check_query(&self, query: &Query) -> Result<(), ReadError> {
        let parameters = &self.board.trust().parameters;
        match query.addresses().iter().find(|address| !parameters.covers(address)) {
            Some(address) => Err(ReadError::OutOfScope(address.clone())),
            None => query.check(parameters).map_err(ReadError::Query),
        }
    }

    /// Also refuses a page, whose rows could be mistaken for all, and having nobody to ask.
    pub(crate) fn check_askable(&self, query: &Query) -> Result<(), ReadError> {
        if matches!(query, Query::Page(_)) {
            return Err(ReadError::Settings("pages are read with `Client::list`".into()));
        }
        self.check_query(query)?;
        self.agents().map(drop)
    }

    /// The view that `policy` asks for.
    pub(crate) async fn view(&self, policy: &Policy) -> Result<Accepted, ReadError> {
        let trust = self.board.trust();
        let off_board = |view| Selected::off_board(view, trust, policy.max_age);
        match &policy.source {
            Source::Board | Source::BoardWith(_) => {
                self.accept(&self.board.view(policy).await?, policy).await
            }
            _ if trust.board_kind.is_chained() => Err(ReadError::Settings(
                "live and offline reads take a joint board, and this one is chained".into(),
            )),
            Source::Live => {
                let question = json!({ "signed_by": trust.keys() });
                self.ask_for_certificate(&question, |certificate| off_board(certificate.view)).await
            }
            Source::Offline(certificate) => self
                .certify(&off_board(certificate.view), certificate)
                .map_err(ReadError::BadEvidence),
        }
    }

    /// On a joint board, this checks the members' signatures of the view.
    pub(crate) async fn accept(
        &self,
        selected: &Selected,
        policy: &Policy,
    ) -> Result<Accepted, ReadError> {
        match (selected.accept(), &policy.source) {
            (Ok(accepted), _) => Ok(accepted),
            (Err(_), Source::BoardWith(certificate)) => {
                self.certify(selected, certificate).map_err(ReadError::BadEvidence)
            }
            (Err(view), _) => {
                self.ask_for_certificate(&json!({ "view": view }), |_| selected.clone()).await
            }
        }
    }

    /// A certificate that is sound but too old is no lie. The next agent may have a fresher one.
    async fn ask_for_certificate(
        &self,
        question: &Value,
        select: impl Fn(&Certificate) -> Selected,
    ) -> Result<Accepted, ReadError> {
        let (too_old, select) = (&Mutex::new(None), &select);
        let asked = first_sound(self.agents()?, 0, |agent| async move {
            let certificate = agent.fetch_certificate(question).await?;
            let accepted = self.certify(&select(&certificate), &certificate);
            let accepted = accepted.map_err(|cause| match cause {
                // An agent that was away may have only some of the signatures.
                BadEvidence::TooFewSignatures { .. } => agent.behind(cause),
                _ => agent.invalid(cause),
            })?;
            let Err(reason) = accepted.aged() else { return Ok(accepted) };
            let failure = agent.behind(&reason);
            *too_old.lock().unwrap_or_else(PoisonError::into_inner) = Some(reason);
            Err(failure)
        })
        .await;
        let too_old = too_old.lock().unwrap_or_else(PoisonError::into_inner).take();
        let mut sound = asked.map_err(|error| too_old.map_or(error, ReadError::from))?;
        sound.answer.passed_over = sound.passed_over;
        Ok(sound.answer)
    }

    fn certify(
        &self,
        selected: &Selected,
        certificate: &Certificate,
    ) -> Result<Accepted, BadEvidence> {
        let (trust, needed) = (self.board.trust(), selected.needed);
        let mut opened = self.opened.lock().unwrap_or_else(PoisonError::into_inner);
        let certified = match opened.take().filter(|(last, _)| last == certificate) {
            Some((_, certified)) => Ok(certified),
            None => certificate.open(trust.joint_domain()),
        };
        let certified = certified.map_err(|_| BadEvidence::TooFewSignatures { needed })?;
        selected.certify(&opened.insert((certificate.clone(), certified)).1, trust)
    }

    pub(crate) async fn read_under(
        &self,
        accepted: &Accepted,
        query: &Query,
        forms: Forms,
    ) -> Result<Verified, ReadError> {
        let view = accepted.view();
        let sound = first_sound(self.agents()?, 0, |agent| async move {
            let evidence = agent.fetch(view.height, query, forms).await?;
            self.verify(evidence, query, view).map_err(|cause| agent.invalid(cause))
        })
        .await?;
        Ok(accepted.conclude(sound.answer, sound.passed_over)?)
    }

    pub(crate) fn verify(
        &self,
        evidence: Evidence,
        query: &Query,
        view: &View,
    ) -> Result<(Evidence, Vec<Row>), BadEvidence> {
        if evidence.query() != *query {
            return Err(BadEvidence::OtherQuery);
        }
        self.board.check_heading(&evidence, view.height)?;
        let rows = evidence.verify(query, &view.digest)?;
        Ok((evidence, rows))
    }
}
