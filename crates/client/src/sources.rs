//! The board and the agents together: what one says is checked against the other.

use porthole_proof::{Evidence, Query, Row};

use crate::agent::{Agent, Forms};
use crate::agents::first_sound;
use crate::answer::{Verified, View};
use crate::read_error::{BadEvidence, ReadError};
use crate::reader::{Accepted, BoardReader};
use crate::trust::Trust;

pub(crate) struct Sources {
    pub(crate) board: BoardReader,
    agents: Vec<Agent>,
}

impl Sources {
    pub(crate) fn new(trust: Trust) -> Result<Self, ReadError> {
        let agents = trust.agents.iter().map(Agent::new).collect::<Result<_, _>>();
        Ok(Self { board: BoardReader::new(trust)?, agents: agents.map_err(ReadError::Settings)? })
    }

    pub(crate) fn agents(&self) -> Result<&[Agent], ReadError> {
        match &self.agents[..] {
            [] => Err(ReadError::Settings("the trust file lists no `agents` to ask".into())),
            agents => Ok(agents),
        }
    }

    /// Refuses what no agent could prove.
    pub(crate) fn check_query(&self, query: &Query) -> Result<(), ReadError> {
        let parameters = self.board.parameters();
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
