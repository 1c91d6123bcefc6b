//! The faults. Each lasts for a few of the ones after it, so they overlap.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use anyhow::Result;
use porthole_devnet::{Member, Sandbox};
use porthole_scenarios::{Fault, Proxy};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::links::Links;

pub(crate) const DEEPEST_REORG: u32 = 3;
const AT_ONCE: usize = 3;
const GWEI: u64 = 1_000_000_000;

/// What stands between the agents and anvil, and between one agent and another.
pub(crate) struct Network {
    pub(crate) proxies: Vec<Proxy>,
    pub(crate) links: Links,
}

/// What ends a fault.
enum Cure {
    None,
    Start(usize),
    Proxy(usize),
    Links(usize),
    Fund(usize),
    BaseFee,
}

pub(crate) async fn inject(
    sandbox: &mut Sandbox,
    network: &Network,
    count: u64,
    seed: u64,
    injected: &mut BTreeMap<&'static str, u32>,
) -> Result<()> {
    let (mut rng, mut cures) = (StdRng::seed_from_u64(seed), VecDeque::new());
    for _ in 0..count {
        // An agent that ends by itself has failed, whatever was done to it.
        sandbox.members.iter_mut().try_for_each(Member::check_running)?;
        let (name, cure) = one(sandbox, network, &mut rng).await?;
        *injected.entry(name).or_default() += 1;
        cures.push_back(cure);
        if cures.len() > AT_ONCE
            && let Some(cure) = cures.pop_front()
        {
            apply(cure, sandbox, network).await?;
        }
        tokio::time::sleep(Duration::from_millis(rng.gen_range(200..1200))).await;
    }
    // A reorg may have undone a top-up, since anvil makes those outside any transaction.
    for cure in cures.into_iter().chain((0..sandbox.members.len()).map(Cure::Fund)) {
        apply(cure, sandbox, network).await?;
    }
    Ok(())
}

async fn one(
    sandbox: &mut Sandbox,
    Network { proxies, links }: &Network,
    rng: &mut StdRng,
) -> Result<(&'static str, Cure)> {
    let (member, anvil) = (rng.gen_range(0..sandbox.members.len()), &sandbox.anvil);
    let through_proxy = |name, faults: &[Fault], rng: &mut StdRng| {
        proxies[member].set(faults.choose(rng).copied().unwrap_or_default());
        (name, Cure::Proxy(member))
    };
    Ok(match rng.gen_range(0..if links.exist() { 13 } else { 11 }) {
        0 => {
            sandbox.members[member].agent = None;
            ("kill -9", Cure::Start(member))
        }
        1 => {
            anvil.command("anvil_reorg", json!([rng.gen_range(1..=DEEPEST_REORG), []])).await?;
            ("reorg", Cure::None)
        }
        2 => {
            anvil.command("anvil_dropAllTransactions", json!([])).await?;
            ("emptied pool", Cure::None)
        }
        3 => through_proxy("lost transactions", &[Fault::Swallowing, Fault::Forgetful], rng),
        4 => {
            set_base_fee(sandbox, rng.gen_range(10..200) * GWEI).await?;
            ("fee spike", Cure::BaseFee)
        }
        5 => through_proxy(
            "RPC errors",
            &[Fault::Down, Fault::Refusing, Fault::Garbled, Fault::Endless],
            rng,
        ),
        6 => through_proxy(
            "lagging RPC",
            &[Fault::Behind(1), Fault::Behind(3), Fault::Behind(8)],
            rng,
        ),
        7 => through_proxy("rate limit", &[Fault::RateLimited(2), Fault::RateLimited(5)], rng),
        8 => through_proxy(
            "missing state",
            &[Fault::LaggingBackend, Fault::NewestUnserved, Fault::Pruned(1)],
            rng,
        ),
        9 => {
            let least_tips = [GWEI / 1000, 3 * GWEI].map(|wei| Fault::MinimumTip(wei.into()));
            through_proxy("minimum tip", &least_tips, rng)
        }
        11 => {
            links.set(member, None, true);
            ("agent cut off from the others", Cure::Links(member))
        }
        12 => {
            links.set(member, Some((member + 1) % sandbox.members.len()), true);
            ("two agents cut off from each other", Cure::Links(member))
        }
        _ => {
            anvil.fund(sandbox.members[member].key.account(), 0).await?;
            ("empty account", Cure::Fund(member))
        }
    })
}

async fn apply(
    cure: Cure,
    sandbox: &mut Sandbox,
    Network { proxies, links }: &Network,
) -> Result<()> {
    match cure {
        Cure::None => {}
        Cure::Start(member) => sandbox.members[member].start()?,
        Cure::Proxy(member) => proxies[member].set(Fault::None),
        Cure::Links(member) => links.set(member, None, false),
        Cure::Fund(member) => {
            sandbox.anvil.fund(sandbox.members[member].key.account(), 1000).await?
        }
        Cure::BaseFee => set_base_fee(sandbox, GWEI).await?,
    }
    Ok(())
}

async fn set_base_fee(sandbox: &Sandbox, wei: u64) -> Result<()> {
    sandbox
        .anvil
        .command("anvil_setNextBlockBaseFeePerGas", json!([format!("{wei:#x}")]))
        .await
        .map(drop)
}
