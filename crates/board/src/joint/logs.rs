//! Signatures from a joint board's logs, which is the only place where it keeps them.

use alloy_sol_types::SolEvent;
use porthole_net::{Account, Rpc};
use porthole_proof::Hash;

use super::bindings::abi::{ViewDisputed, ViewPublished};
use super::certificate::Certificate;
use super::model::Record;
use super::statements::ConflictReport;
use crate::logs::{Log, find};
use crate::{Error, Signature};

/// The certificate that made `record`, unless the node lacks it.
pub async fn logged_certificate(
    rpc: &Rpc,
    board: Account,
    record: &Record,
) -> Result<Option<Certificate>, Error> {
    let logs = find::<ViewPublished>(rpc, board, record.index, record.block..=record.block).await?;
    Ok(logs.iter().find_map(|log| {
        let (.., statements) = ViewPublished::abi_decode_data(&log.data).ok()?;
        Certificate::from_packed(record.view, &statements)
    }))
}

/// The signed reports against `record` in one block.
pub async fn logged_reports(
    rpc: &Rpc,
    board: Account,
    record: &Record,
    block: u64,
) -> Result<Vec<(ConflictReport, Signature)>, Error> {
    let report = |log: &Log| {
        let (_, claimed, signature) = ViewDisputed::abi_decode_data(&log.data).ok()?;
        let own_digest = (!claimed.is_zero()).then_some(Hash(claimed.0));
        let report = ConflictReport { index: record.index, view: record.view, own_digest };
        Some((report, Signature::from_bytes(&signature)?))
    };
    let logs = find::<ViewDisputed>(rpc, board, record.index, block..=block).await?;
    Ok(logs.iter().filter_map(report).collect())
}
