//! Gathers the signatures behind each dispute, from the board's logs and an agent's own files.

use anyhow::{Context, Result};
use porthole_agent::{Config, kept_certificate, kept_false_statements};
use porthole_board::joint::{self, Certificate, JointBoard, JointView};
use porthole_board::{Account, BoardKind, Dispute, chained};

use super::file::{EvidenceFile, Signed};
use crate::connect::Connection;
use crate::member_names::MemberNames;
use crate::output;

/// An attestation to a later view endorses the disputed one too. This many of those views are looked at.
const LATER_VIEWS: u32 = 32;
const NEEDS_LOGS: &str = "the signatures are in the node's logs; try one that keeps them all";

struct Collector<'a> {
    connection: &'a Connection,
    /// Every key that has had a seat.
    members: Vec<Account>,
    file: EvidenceFile,
}

pub(super) async fn all(connection: &Connection, config: Option<&Config>) -> Result<EvidenceFile> {
    let (board, trust) = (connection.board(), &connection.trust);
    let members = MemberNames::read(&board.committee()).await?.keys();
    let mut collector = Collector { connection, members, file: EvidenceFile::new(trust) };
    for dispute in board.all_disputes().await? {
        let signers = match trust.board_kind {
            BoardKind::Chained => collector.on_chained(&dispute).await,
            BoardKind::Joint => collector.on_joint(&dispute).await,
        };
        let (found, expected) = signers.context(NEEDS_LOGS)?;
        for key in expected.into_iter().filter(|key| !found.contains(key)) {
            let (name, view) = (trust.name_of(key), dispute.view);
            output::warn(format_args!(
                "what {name} signed about view {view} was not found: {NEEDS_LOGS}"
            ));
        }
    }
    if let Some(config) = config {
        for kept in kept_false_statements(config)? {
            let statement = kept.statement;
            collector.add(Signed::Statement(statement.statement()), statement.signature);
            let truth = JointView { digest: kept.own_digest, ..statement.view };
            collector.add_certificate(&kept_certificate(config, truth).certificate());
            kept.own.into_iter().for_each(|own| {
                _ = collector.add(Signed::Statement(own.statement()), own.signature)
            });
        }
    }
    Ok(collector.file)
}

/// Each gives the keys whose signatures it found, and those that the board says there are.
impl Collector<'_> {
    async fn on_chained(&mut self, dispute: &Dispute) -> Result<(Vec<Account>, Vec<Account>)> {
        let (board, rpc) = (self.connection.board(), self.connection.chain.rpc());
        let (view, mut found) = (board.view(dispute.view).await?, Vec::new());
        let end =
            board.segment(view.segment).await?.end.min(view.index.saturating_add(LATER_VIEWS));
        for index in view.index..end {
            let blocks = view.block..=dispute.block;
            for (statement, signature) in
                chained::logged_statements(rpc, self.connection.trust.board, index, blocks).await?
            {
                let signed = match statement {
                    chained::Statement::Attestation(attestation) => {
                        Signed::Attestation(attestation)
                    }
                    chained::Statement::Conflict(report) => Signed::ConflictReport(report),
                };
                found.extend(self.add(signed, signature));
            }
        }
        Ok((found, [board.explicit_endorsers(view.index).await?, vec![dispute.reporter]].concat()))
    }

    async fn on_joint(&mut self, dispute: &Dispute) -> Result<(Vec<Account>, Vec<Account>)> {
        let (board, rpc) = (self.connection.trust.board, self.connection.chain.rpc());
        let record = JointBoard::new(&self.connection.state, board).record(dispute.view).await?;
        let certificate = joint::logged_certificate(rpc, board, &record).await?;
        let mut found = certificate.map(|it| self.add_certificate(&it)).unwrap_or_default();
        for (report, signature) in joint::logged_reports(rpc, board, &record, dispute.block).await?
        {
            found.extend(self.add(Signed::JointConflictReport(report), signature));
        }
        Ok((found, [record.signers, vec![dispute.reporter]].concat()))
    }

    fn add_certificate(&mut self, Certificate { view, statements }: &Certificate) -> Vec<Account> {
        let statement =
            |current_at| Signed::Statement(joint::Statement { view: *view, current_at });
        statements
            .iter()
            .filter_map(|it| self.add(statement(it.current_at), it.signature))
            .collect()
    }

    fn add(&mut self, signed: Signed, signature: porthole_board::Signature) -> Option<Account> {
        self.file.add(signed, signature, &self.members)
    }
}
