//! The transaction sender against anvil's own pool.

use std::time::Duration;

use alloy_consensus::{Transaction, TxEnvelope};
use alloy_eips::Decodable2718;
use anyhow::{Context, Result};
use porthole_board::{Account, BlockTag, FeeCeilings, Key, Order, Receipt, Rpc, Sender};
use porthole_devnet::Anvil;
use porthole_proof::hex;
use porthole_scenarios::{Fault, Proxy};
use serde_json::json;

use crate::fixture::{PATIENCE, Workspace, says};

const GWEI: u128 = 1_000_000_000;
const CEILINGS: FeeCeilings = FeeCeilings { routine: 5 * GWEI, urgent: 20 * GWEI };
const NEVER: Duration = Duration::from_secs(3600);

/// A chain that mines only when told to.
struct Pool {
    anvil: Anvil,
    proxy: Proxy,
    rpc: Rpc,
    key: Key,
    workspace: Workspace,
}

fn order(purpose: &str, urgent: bool) -> Order {
    Order {
        to: Some(Account::repeat_byte(0x77)),
        data: purpose.as_bytes().to_vec().into(),
        purpose: purpose.into(),
        urgent,
    }
}

impl Pool {
    async fn start() -> Result<Self> {
        let (workspace, key) = (Workspace::new()?, Key::generate());
        let anvil = Anvil::start(&workspace.path(""), 31337, 0, None).await?;
        anvil.fund(key.account(), 1).await?;
        anvil.command("anvil_mine", json!([1])).await?;
        anvil.command("evm_setAutomine", json!([false])).await?;
        let proxy = Proxy::start(&anvil.endpoint).await?;
        Ok(Self { rpc: Rpc::new(&[proxy.endpoint()?], 31337)?, anvil, proxy, key, workspace })
    }

    fn sender(&self, bump_after: Duration) -> Sender {
        Sender::new(self.rpc.clone(), self.key.clone(), CEILINGS, bump_after)
    }

    async fn offer(&self, sender: &mut Sender, order: &Order) -> Result<()> {
        Ok(sender.offer(&self.rpc.at(BlockTag::Latest).await?, order).await?)
    }

    async fn mine(&self, sender: &mut Sender) -> Result<Option<Receipt>> {
        self.anvil.command("anvil_mine", json!([1])).await?;
        Ok(sender.settle(&self.rpc.at(BlockTag::Latest).await?).await?)
    }

    /// What has been sent since this was last asked.
    fn sent(&self) -> Result<Vec<TxEnvelope>> {
        let calls = self
            .proxy
            .take_calls()
            .into_iter()
            .filter(|call| call["method"] == "eth_sendRawTransaction");
        let raw =
            |call: serde_json::Value| hex::decode(call["params"][0].as_str().unwrap_or_default());
        calls.map(|call| Ok(TxEnvelope::decode_2718_exact(&raw(call)?)?)).collect()
    }
}

fn outbids(new: &TxEnvelope, old: &TxEnvelope) -> bool {
    let fees = |transaction: &TxEnvelope| {
        [transaction.max_fee_per_gas(), transaction.priority_fee_or_price()]
    };
    new.nonce() == old.nonce()
        && fees(new).into_iter().zip(fees(old)).all(|(new, old)| new * 10 >= old * 11)
}

#[tokio::test]
async fn fees_rise_to_the_ceiling_and_a_dispute_then_goes_first() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(Duration::ZERO);
    for _ in 0..10 {
        let _at_the_ceiling = pool.offer(&mut sender, &order("attest", false)).await;
    }
    pool.offer(&mut sender, &order("dispute", true)).await?;
    let sent = pool.sent()?;
    let (dispute, routine) = sent.split_last().context("nothing sent")?;
    assert!(outbids(&routine[1], &routine[0]) && outbids(&routine[2], &routine[1]));
    assert_eq!(routine.iter().map(Transaction::max_fee_per_gas).max(), Some(CEILINGS.routine));
    assert!(outbids(dispute, &routine[9]) && dispute.max_fee_per_gas() <= CEILINGS.urgent);
    assert_eq!(
        pool.mine(&mut sender).await?.context("not mined")?.transaction_hash,
        *dispute.tx_hash()
    );
    Ok(())
}

#[tokio::test]
async fn a_pending_offer_is_given_time_except_by_a_dispute() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(NEVER);
    for (purpose, urgent) in
        [("attest 1", false), ("attest 2", false), ("dispute", true), ("dispute", true)]
    {
        pool.offer(&mut sender, &order(purpose, urgent)).await?;
    }
    assert_eq!(
        pool.sent()?.iter().map(|sent| &sent.input()[..]).collect::<Vec<_>>(),
        [&b"attest 1"[..], b"dispute"]
    );
    Ok(())
}

#[tokio::test]
async fn the_last_offer_is_outbid_after_a_restart() -> Result<()> {
    let pool = Pool::start().await?;
    for _ in 0..3 {
        let mut restarted = pool.sender(NEVER).with_journal(pool.workspace.path("journal"));
        pool.offer(&mut restarted, &order("attest", false)).await?;
    }
    let sent = pool.sent()?;
    assert!(outbids(&sent[1], &sent[0]) && outbids(&sent[2], &sent[1]));
    Ok(())
}

#[tokio::test]
async fn the_receipt_is_found_whichever_offer_is_mined() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(Duration::ZERO);
    pool.offer(&mut sender, &order("attest", false)).await?;
    pool.proxy.set(Fault::Swallowing);
    pool.offer(&mut sender, &order("attest", false)).await?;
    assert_eq!(
        pool.mine(&mut sender).await?.context("not mined")?.transaction_hash,
        *pool.sent()?[0].tx_hash()
    );
    Ok(())
}

#[tokio::test]
async fn the_nonce_is_read_again_after_a_reorg() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(NEVER);
    for _ in 0..2 {
        pool.offer(&mut sender, &order("attest", false)).await?;
        assert!(pool.mine(&mut sender).await?.is_some());
        pool.anvil.command("anvil_reorg", json!([1, []])).await?;
    }
    assert_eq!(pool.sent()?.iter().map(Transaction::nonce).collect::<Vec<_>>(), [0, 0]);
    Ok(())
}

#[tokio::test]
async fn neither_an_outage_nor_an_empty_account_raises_the_fees() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(Duration::ZERO);
    pool.anvil.fund(pool.key.account(), 0).await?;
    for fault in [Fault::None, Fault::None, Fault::Forgetful, Fault::Forgetful] {
        pool.proxy.set(fault);
        assert!(pool.offer(&mut sender, &order("dispute", true)).await.is_err());
    }
    pool.proxy.set(Fault::None);
    pool.anvil.fund(pool.key.account(), 1).await?;
    pool.offer(&mut sender, &order("dispute", true)).await?;
    let sent = pool.sent()?;
    assert!(sent.len() > 2 && sent.iter().all(|offer| *offer == sent[0]));
    Ok(())
}

#[tokio::test]
async fn gas_follows_the_nodes_estimate() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(Duration::ZERO);
    for fault in [Fault::None, Fault::Repriced] {
        pool.proxy.set(fault);
        pool.offer(&mut sender, &order("attest", false)).await?;
    }
    let sent = pool.sent()?;
    assert_eq!(sent[1].gas_limit(), 5 * sent[0].gas_limit());
    Ok(())
}

#[tokio::test]
async fn a_base_fee_above_the_ceiling_holds_back_all_but_disputes() -> Result<()> {
    let pool = Pool::start().await?;
    let mut sender = pool.sender(NEVER);
    pool.anvil
        .command("anvil_setNextBlockBaseFeePerGas", json!([format!("{:#x}", 8 * GWEI)]))
        .await?;
    pool.mine(&mut sender).await?;
    let refusal =
        pool.offer(&mut sender, &order("attest", false)).await.err().context("it was sent")?;
    says(&refusal.to_string(), "above the ceiling")?;
    pool.offer(&mut sender, &order("dispute", true)).await?;
    assert!(pool.mine(&mut sender).await?.is_some());
    Ok(())
}

#[tokio::test]
async fn waiting_ends_at_the_deadline_and_names_the_transaction() -> Result<()> {
    let pool = Pool::start().await?;
    let outcome = pool.sender(NEVER).confirm(&order("deploy", false), Duration::from_secs(1)).await;
    says(
        &outcome.err().context("it was mined")?.to_string(),
        &pool.sent()?[0].tx_hash().to_string(),
    )
}

#[tokio::test]
async fn a_command_waits_for_the_agent_that_shares_its_key() -> Result<()> {
    let pool = Pool::start().await?;
    pool.offer(&mut pool.sender(NEVER), &order("dispute", true)).await?;
    let (mut sender, approve) = (pool.sender(NEVER), order("approve", false));
    let (receipt, mining) = tokio::join!(sender.confirm(&approve, PATIENCE), async {
        while !pool.sent()?.iter().any(|sent| sent.input() == &approve.data) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
        pool.anvil.command("evm_setIntervalMining", json!([1])).await
    });
    assert!(mining.is_ok() && receipt?.succeeded());
    assert_eq!(pool.rpc.at(BlockTag::Latest).await?.nonce(pool.key.account()).await?, 2);
    Ok(())
}

#[tokio::test]
async fn a_dispute_offers_no_more_than_the_account_can_pay() -> Result<()> {
    let pool = Pool::start().await?;
    let (mut sender, balance) = (pool.sender(NEVER), format!("{:#x}", 40_000 * GWEI));
    pool.anvil.command("anvil_setBalance", json!([pool.key.account(), balance])).await?;
    pool.offer(&mut sender, &order("dispute", true)).await?;
    assert!(pool.mine(&mut sender).await?.is_some());
    Ok(())
}
