//! A duty on either board, as a transaction to send.

use porthole_board::chained::Domain;
use porthole_client::trust::Trust;
use porthole_wallet::{Error, Purpose, Signer, TransactionRequest};

use crate::duty::Duty;
use crate::duty::joint::JointDuty;

pub(super) enum Owed {
    Chained(Duty),
    Joint(JointDuty),
}

impl Owed {
    pub(super) fn purpose(&self) -> Purpose {
        match *self {
            Self::Chained(Duty::Accuse(report)) => {
                Purpose::Accuse { segment: report.segment, height: report.height }
            }
            Self::Chained(duty) => Purpose::of(&duty.statement()),
            Self::Joint(JointDuty::Dispute { report, segment }) => {
                Purpose::Dispute { segment, height: report.view.height }
            }
            Self::Joint(JointDuty::Accuse { report, segment }) => {
                Purpose::Accuse { segment, height: report.view.height }
            }
            Self::Joint(JointDuty::Relay { height, .. }) => Purpose::Attest { height },
        }
    }

    /// Signs whatever in it is the member's own word.
    pub(super) async fn request(
        &self,
        signer: &Signer,
        trust: &Trust,
    ) -> Result<TransactionRequest, Error> {
        let call = match self {
            Self::Chained(duty) => {
                let domain = Domain { chain_id: trust.chain_id, board: trust.board };
                signer.sign_statement(domain, &duty.statement()).await?
            }
            Self::Joint(JointDuty::Dispute { report, .. } | JointDuty::Accuse { report, .. }) => {
                signer.sign_joint_report(trust.joint_domain(), report).await?
            }
            Self::Joint(JointDuty::Relay { call, gas, .. }) => {
                return Ok(TransactionRequest {
                    call: call.clone(),
                    purpose: self.purpose(),
                    gas: *gas,
                });
            }
        };
        Ok(TransactionRequest::new(call, self.purpose()))
    }
}
