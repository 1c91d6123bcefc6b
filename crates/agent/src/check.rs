//! Tries the whole set-up without spending gas or touching the store.

use std::slice;

use anyhow::{Result, bail, ensure};
use porthole_board::http::Endpoint;
use porthole_board::{BlockTag, Board, Key, Pinned, Rpc, unix_now};

use crate::Config;
use crate::check_ledger::ledger;
use crate::watch::{MAX_BLOCK_AGE_SECONDS, WEI_PER_ETH};

/// How one check went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Nothing to do.
    Ok,
    /// The agent will run, but this wants attention.
    Warning,
    /// The agent cannot do its job.
    Failed,
}

/// The result of one check.
#[derive(Debug, serde::Serialize)]
pub struct Finding {
    /// What was checked.
    pub check: &'static str,
    /// How it went.
    pub verdict: Verdict,
    /// What was found.
    pub detail: String,
}

pub(crate) type Outcome = Result<(Verdict, String)>;

/// Runs every check that the earlier ones leave possible. The agent may be running meanwhile.
pub async fn check(config: &Config) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut note = |check, outcome: Outcome| {
        let (verdict, detail) =
            outcome.unwrap_or_else(|error| (Verdict::Failed, format!("{error:#}")));
        findings.push(Finding { check, verdict, detail });
    };
    note("ledger", ledger(config).await);
    note("api", api(config));

    let mut chain = None;
    if config.rpc().is_empty() {
        note("rpc", Err(porthole_board::Error::NoEndpoint.into()));
    }
    for endpoint in config.rpc() {
        let latest = latest_block(config, endpoint).await;
        note("rpc", latest.map(|latest| freshness(config, endpoint, chain.insert(latest))));
    }
    let key = match config.key() {
        Ok(key) => {
            let detail = key
                .as_ref()
                .map_or("none: this is a read replica".into(), |key| key.account().to_string());
            note("key", Ok((Verdict::Ok, detail)));
            key
        }
        Err(error) => {
            note("key", Err(error));
            None
        }
    };
    if let Some(chain) = &chain {
        note("board", board(config, chain).await);
        if let Some(key) = &key {
            note("membership", membership(config, chain, key).await);
            note("balance", balance(config, chain, key).await);
        }
    }
    findings
}

fn api(config: &Config) -> Outcome {
    let api = &config.settings.api;
    let scheme = if api.tls()?.is_some() { "https" } else { "http" };
    Ok(match api.clients.len() {
        0 => (Verdict::Warning, "no clients are listed, so no proof will be served".into()),
        clients => (Verdict::Ok, format!("{scheme}://{}, clients: {clients}", api.listen)),
    })
}

async fn latest_block(config: &Config, endpoint: &Endpoint) -> Result<Pinned> {
    Ok(Rpc::new(slice::from_ref(endpoint), config.trust.chain_id)?.at(BlockTag::Latest).await?)
}

fn freshness(config: &Config, endpoint: &Endpoint, chain: &Pinned) -> (Verdict, String) {
    let head = chain.head();
    let detail =
        format!("{endpoint} serves chain {}, at block {}", config.trust.chain_id, head.number);
    match unix_now().abs_diff(head.timestamp) {
        0..=MAX_BLOCK_AGE_SECONDS => (Verdict::Ok, detail),
        gap => (
            Verdict::Warning,
            format!("{detail}, {gap} s from this clock: the node lags or the clock is wrong"),
        ),
    }
}

async fn board(config: &Config, chain: &Pinned) -> Outcome {
    let board = Board::new(chain, config.trust.board);
    board.check(&config.trust.parameters).await?;
    let detail = format!("{} has the trust file's parameters", config.trust.board);
    Ok(match board.segment(board.current_segment().await?).await?.is_disputed() {
        true => (Verdict::Warning, format!("{detail}, but a dispute has halted it")),
        false => (Verdict::Ok, detail),
    })
}

async fn membership(config: &Config, chain: &Pinned, key: &Key) -> Outcome {
    let members = Board::new(chain, config.trust.board).committee().await?.members().await?;
    let Some(member) = members.iter().find(|member| member.key == key.account()) else {
        bail!("{} is not on the committee", key.account());
    };
    Ok((
        Verdict::Ok,
        format!("{}, one of {}", porthole_files::excerpt(&member.mspId), members.len()),
    ))
}

async fn balance(config: &Config, chain: &Pinned, key: &Key) -> Outcome {
    let (wei, ethereum) = (chain.balance(key.account()).await?, &config.settings.ethereum);
    let (eth, low) = (wei as f64 / WEI_PER_ETH, ethereum.low_balance_eth);
    let (account, reserve) = (key.account(), ethereum.dispute_reserve_eth);
    ensure!(
        eth > reserve,
        "{account} has {eth:.4} ETH; send it more than `dispute_reserve_eth`, {reserve}"
    );
    Ok(if chain.head().base_fee > ethereum.ceilings().routine {
        (Verdict::Warning, format!("{eth:.4} ETH, but the base fee is above `max_fee_gwei`"))
    } else if eth < low {
        (Verdict::Warning, format!("{eth:.4} ETH is below `low_balance_eth`, {low}"))
    } else {
        (Verdict::Ok, format!("{eth:.4} ETH"))
    })
}
