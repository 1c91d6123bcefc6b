//! Tries the whole set-up without spending gas or changing the store.

use anyhow::{bail, ensure};
use futures_util::future::join_all;
use porthole_board::committee::Governance;
use porthole_board::{BlockState, Board, BoardKind, Chain};
use porthole_client::trust::UNCHECKED_CREATION;
use porthole_files::printable_excerpt;
use porthole_net::{Account, BlockTag, NodeEntry, Nodes, Rpc, unix_now};
use porthole_proof::Secret;
use porthole_store::{Inspection, Store};
use porthole_wallet::{Signer, WEI_PER_ETH, check_can_send, dispute_gas};

use crate::check_ledger::ledger;
use crate::check_snapshot::LateStart;
use crate::config::Config;
use crate::finding::{Finding, Outcome, Verdict, unless_warned};
use crate::joint::Peer;
use crate::keys::Keys;
use crate::serving::LogFile;
use crate::watch::MAX_BLOCK_AGE_SECONDS;

/// Runs every check that the earlier ones leave possible. The agent may be running meanwhile.
pub async fn check(config: &Config) -> Vec<Finding> {
    let late_start = LateStart::of(config).transpose();
    let position = late_start.as_ref().and_then(|start| start.as_ref().ok()?.position().ok());
    let mut findings = vec![Finding::of("ledger", ledger(config, position).await)];
    findings.extend(
        late_start
            .map(|start| Finding::of("snapshot", start.and_then(|start| start.check(config)))),
    );
    findings.push(Finding::of("api", api(config)));
    let (loaded, nodes) = (config.keys(), config.nodes());
    let keys = loaded.as_ref().ok().cloned().flatten();
    let signer = keys.as_ref().map(|keys| keys.member.clone());

    let chain = nodes.and_then(|nodes| Ok((Chain::new(Rpc::new(&nodes)?), nodes)));
    let mut usable = None;
    match chain {
        Ok((chain, nodes)) => {
            for entry in &nodes.entries {
                let outcome = node(nodes.chain_id, entry, keys.is_some()).await;
                usable = usable.or(outcome.is_ok().then(|| chain.clone()));
                findings.push(Finding::of("rpc", outcome));
            }
        }
        Err(error) => findings.push(Finding::of("rpc", Err(error))),
    }
    let signing = signing(loaded).await;
    let can_sign = signing.is_ok();
    findings.push(Finding::of("key", signing));

    if let Some(chain) = &usable {
        findings.push(Finding::of("board", board(config, chain).await));
        if let (Some(keys), Ok(state)) = (&keys, chain.at(BlockTag::Latest, &[]).await) {
            let (member, payer) = (keys.member.account(), keys.payer.account());
            findings.push(Finding::of("membership", membership(config, &state, member).await));
            findings.push(Finding::of("balance", balance(config, chain, &state, payer).await));
        }
    }
    if config.trust.board_kind == BoardKind::Joint && can_sign {
        findings.push(Finding::of("members", other_agents(config, signer.as_ref()).await));
    }
    if let Some(secret) = config.secret().transpose() {
        let agrees =
            |secret: Secret| (Verdict::Ok, format!("has the board's hash, {}", secret.hash()));
        findings.push(Finding::of("secret", secret.map(agrees)));
    }
    findings.push(Finding::of("store", store(config)));
    findings
}

async fn signing(keys: anyhow::Result<Option<Keys>>) -> Outcome {
    let Some(keys) = keys? else { return Ok((Verdict::Ok, "none: this is a read replica".into())) };
    keys.probe().await?;
    let payer = keys.has_own_payer().then(|| format!(", paid for by {}", keys.payer.account()));
    Ok((Verdict::Ok, format!("{}{}", keys.member.account(), payer.unwrap_or_default())))
}

fn api(config: &Config) -> Outcome {
    let api = &config.settings.api;
    let scheme = if api.tls()?.is_some() { "https" } else { "http" };
    api.access_log.as_deref().map_or(Ok(()), LogFile::check)?;
    Ok(match api.clients.len() {
        0 => (Verdict::Warning, "no clients are listed, so no proof will be served".into()),
        clients => unless_warned(
            format!("{scheme}://{}, clients: {clients}", api.listen),
            api.warnings(&config.trust.parameters),
        ),
    })
}

/// One that does not answer is only a warning: it may not have been started yet.
async fn other_agents(config: &Config, signer: Option<&Signer>) -> Outcome {
    let peers = Peer::all(config, signer)?;
    let checks = peers.iter().map(async |peer| {
        peer.check().await.err().map(|error| format!("agent {}: {error}", peer.endpoint))
    });
    let silent: Vec<_> = join_all(checks).await.into_iter().flatten().collect();
    Ok(unless_warned(
        format!("{} of {} agents answer", peers.len() - silent.len(), peers.len()),
        silent,
    ))
}

fn store(config: &Config) -> Outcome {
    let path = &config.settings.store;
    let found = match Store::inspect(path, &config.trust.parameters)? {
        Inspection::Absent => "will be made".into(),
        Inspection::InUse => "is in use, as by a running agent".into(),
        Inspection::Holds { height } => format!("holds {height} blocks"),
    };
    Ok((Verdict::Ok, format!("{} {found}", path.display())))
}

async fn node(chain_id: u64, entry: &NodeEntry, has_to_send: bool) -> Outcome {
    let rpc = Rpc::new(&Nodes::new(chain_id, [entry.clone()]))?;
    let head = *rpc.at(BlockTag::Latest).await?.head();
    if has_to_send && let Err(error) = check_can_send(&rpc).await {
        bail!("no dispute could be sent through this node: {error}");
    }
    let gap = Some(unix_now().abs_diff(head.timestamp)).filter(|&gap| gap > MAX_BLOCK_AGE_SECONDS);
    Ok(unless_warned(
        format!("{} serves chain {chain_id}, at block {}", entry.url, head.number),
        gap.map(|gap| {
            format!("that is {gap} s from this clock: the node lags or the clock is wrong")
        }),
    ))
}

async fn board(config: &Config, chain: &Chain) -> Outcome {
    let trust = &config.trust;
    let (state, creation_checked) = trust.open_board(chain).await?;
    let segment = Board::new(&state, trust.board).current_segment().await?;
    let halted = segment.first_disputed.map(|_| "a dispute has halted it".to_owned());
    let unchecked = (!creation_checked).then(|| UNCHECKED_CREATION.to_owned());
    Ok(unless_warned(
        format!("{} has the trust file's parameters", trust.board),
        halted.into_iter().chain(unchecked).chain(trust.doubts.clone()),
    ))
}

async fn membership(config: &Config, state: &BlockState, account: Account) -> Outcome {
    let committee = Board::new(state, config.trust.board).committee();
    let (members, governance) = tokio::try_join!(committee.members(), committee.governance())?;
    let Some(member) = members.iter().find(|member| member.key == account) else {
        bail!("{account} is not on the committee");
    };
    Ok(unless_warned(
        format!("{}, one of {}", printable_excerpt(&member.msp_id), members.len()),
        Governance::veto_warning(governance.threshold.into(), members.len()),
    ))
}

async fn balance(config: &Config, chain: &Chain, state: &BlockState, account: Account) -> Outcome {
    let ethereum = &config.settings.ethereum;
    let (wei, gas) =
        tokio::try_join!(state.block().balance(account), dispute_gas(chain.rpc(), account))?;
    let (eth, low) = (wei as f64 / WEI_PER_ETH, ethereum.low_balance_eth);
    let (reserve, cost) = (ethereum.reserve_eth(gas), ethereum.dispute_cost_eth(gas));
    ensure!(
        eth > reserve,
        "{account} has {eth:.4} ETH; send it more than `dispute_reserve_eth`, {reserve:.4}"
    );
    let warnings = [
        (state.head().base_fee > ethereum.ceilings().routine)
            .then(|| "the base fee is above `max_fee_gwei`".into()),
        (eth < low).then(|| format!("that is below `low_balance_eth`, {low}")),
        (reserve < cost).then(|| {
            format!("`dispute_reserve_eth` is below the {cost:.4} that a dispute needs at `max_fee_gwei`")
        }),
    ];
    Ok(unless_warned(format!("{eth:.4} ETH"), warnings.into_iter().flatten()))
}
