//! A board with very many views, and an agent's restart on it.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use porthole_board::chained::{Attestation, Domain, Statement, rolling_hash};
use porthole_board::joint::{self, Certified, JointBoard, JointView, Vouch};
use porthole_board::{Account, Board, Call};
use porthole_devnet::Sandbox;
use porthole_ledger::Files;
use porthole_proof::Hash;
use porthole_store::Store;
use serde_json::{Value, json};
use tokio::time::sleep;

use crate::{JsonLedger, Proxy, rogue};

/// The member whose agent is restarted. The other two sign by hand.
pub const HONEST: usize = 0;
const OTHERS: [usize; 2] = [1, 2];
const RELAY: Account = Account::repeat_byte(0x77);
const VIEWS_IN_BLOCK: usize = 2000;
const VIEW_GAS: u64 = 400_000;

/// Publishes a true view at each height of `ledger` but its last, on the ordered scheme. It leaves the honest
/// member's store as its agent would have.
pub async fn fill(sandbox: &Sandbox, ledger: &JsonLedger) -> Result<()> {
    let digests = digests(sandbox, ledger)?;
    let calls = match sandbox.trust.board_kind.is_chained() {
        true => attestations(sandbox, &digests).await?,
        false => certificates(sandbox, &digests).await?,
    };
    let (anvil, hex) = (&sandbox.anvil, |number: u64| format!("{number:#x}"));
    anvil.fund(RELAY, 1_000_000).await?;
    anvil.command("anvil_impersonateAccount", json!([RELAY])).await?;
    anvil
        .command("evm_setBlockGasLimit", json!([hex(4 * VIEW_GAS * VIEWS_IN_BLOCK as u64)]))
        .await?;
    anvil.command("evm_setAutomine", json!([false])).await?;
    for (nonce, Call { to, data }) in (0..).zip(&calls) {
        let transaction = json!({
            "from": RELAY, "to": to, "data": data, "nonce": hex(nonce), "gas": hex(VIEW_GAS), "gasPrice": hex(2_000_000_000),
        });
        anvil.command("eth_sendTransaction", json!([transaction])).await?;
        if (nonce + 1).is_multiple_of(VIEWS_IN_BLOCK as u64) {
            anvil.command("anvil_mine", json!([1])).await?;
        }
    }
    anvil.command("anvil_mine", json!([1])).await?;
    anvil.command("evm_setAutomine", json!([true])).await?;
    let segment =
        Board::new(&rogue::latest(sandbox).await?, sandbox.trust.board).current_segment().await?;
    ensure!(
        segment.end as usize == calls.len(),
        "{} of {} views were published",
        segment.end,
        calls.len()
    );
    Ok(())
}

fn digests(sandbox: &Sandbox, ledger: &JsonLedger) -> Result<Vec<Hash>> {
    let member = &sandbox.members[HONEST];
    let secret = std::fs::read_to_string(member.path("ledger.secret"))?.parse()?;
    let store = Store::open(&member.path("store"), &sandbox.trust.parameters, Some(&secret))?;
    for block in Files::open(ledger.path())? {
        store.append(&[block?])?;
    }
    (1..ledger.height()).map(|height| Ok(store.digest(height)?)).collect()
}

async fn attestations(sandbox: &Sandbox, digests: &[Hash]) -> Result<Vec<Call>> {
    let domain = Domain { chain_id: sandbox.trust.chain_id, board: sandbox.trust.board };
    let segment =
        Board::new(&rogue::latest(sandbox).await?, domain.board).current_segment().await?;
    let (signer, mut basis, mut calls) =
        (sandbox.members[OTHERS[0]].key.signer(), segment.seed, Vec::new());
    for (height, &digest) in (1..).zip(digests) {
        let attestation = Attestation::new(segment.id, height, digest, basis);
        calls.push(signer.sign_statement(domain, &Statement::Attestation(attestation)).await?);
        basis = rolling_hash(basis, height, digest);
    }
    Ok(calls)
}

async fn certificates(sandbox: &Sandbox, digests: &[Hash]) -> Result<Vec<Call>> {
    let (domain, mut calls) = (sandbox.trust.joint_domain(), Vec::new());
    let epoch =
        JointBoard::new(&rogue::latest(sandbox).await?, domain.board).current_epoch().await?;
    for (height, &digest) in (1..).zip(digests) {
        let view = JointView { epoch: epoch.id, height, digest };
        let hash = domain.statement_hash(joint::Statement { view, current_at: 0 });
        let mut certified = Certified::new(view);
        for key in OTHERS.map(|member| &sandbox.members[member].key) {
            let signature = key.signer().sign_for_joint_board(hash).await?;
            certified.add(key.account(), Vouch { current_at: 0, signature });
        }
        calls.push(certified.call(domain.board, &epoch.roster));
    }
    Ok(calls)
}

/// What an agent did from its start until it was ready and had sent a dispute.
pub struct Restart {
    /// How long that took.
    pub time: Duration,
    /// The calls that its node got meanwhile.
    pub calls: Vec<Value>,
}

/// Stops the honest agent, has the others publish a false view at `height`, and starts it again.
pub async fn restart_on_a_lie(
    sandbox: &mut Sandbox,
    proxy: &Proxy,
    height: u64,
    patience: Duration,
) -> Result<Restart> {
    sandbox.members[HONEST].stop().await?;
    match sandbox.trust.board_kind.is_chained() {
        true => rogue::attest(sandbox, OTHERS[0], height, rogue::LIE).await?,
        false => rogue::publish(sandbox, &OTHERS, height, rogue::LIE).await?,
    }
    let member = &mut sandbox.members[HONEST];
    let http = member.entry()?.url.client(patience, None).map_err(anyhow::Error::msg)?;
    let ready = format!("http://{}/v1/ready", member.api);
    proxy.take_calls();
    let (started, mut calls) = (Instant::now(), Vec::new());
    member.start()?;
    loop {
        let is_ready =
            http.get(&ready).send().await.is_ok_and(|answer| answer.status().is_success());
        calls.extend(proxy.take_calls());
        if is_ready && calls.iter().any(|call| call["method"] == "eth_sendRawTransaction") {
            break;
        }
        member.check_running()?;
        ensure!(started.elapsed() < patience, "the agent did not get ready and dispute");
        sleep(Duration::from_millis(5)).await;
    }
    let restart = Restart { time: started.elapsed(), calls };
    while rogue::disputes(sandbox).await?.is_empty() {
        patience.checked_sub(started.elapsed()).context("what it sent was no dispute")?;
        sleep(Duration::from_millis(50)).await;
    }
    Ok(restart)
}
