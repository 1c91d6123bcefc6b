//! The transaction sender against anvil's own pool, and pools that are fussier.

use std::time::Duration;

use alloy_consensus::{Transaction, TxEnvelope};
use anyhow::{Context, Result};
use porthole_board::Call;
use porthole_devnet::Anvil;
use porthole_net::{Account, BlockTag, Nodes, Rpc};
use porthole_scenarios::{Fault, Proxy, refusal, tip, transaction_in};
use porthole_wallet::{
    FeeCeilings, Key, Order, Purpose, Receipt, Sender, WEI_PER_GWEI as GWEI, confirm,
};
use serde_json::{Value, json};

use crate::fixture::{PATIENCE, Workspace, says};

const CEILINGS: FeeCeilings = FeeCeilings { routine: 5 * GWEI, urgent: 20 * GWEI };
const NEVER: Duration = Duration::from_secs(3600);
const ATTEST: Purpose = Purpose::Attest { height: 1 };
const DISPUTE: Purpose = Purpose::Dispute { segment: 0, height: 1 };
/// A pool whose transactions no block takes.
const PASSED_OVER: Fault = Fault::MinimumTip(u128::MAX);

/// A chain that mines only when told to.
struct Bench {
    anvil: Anvil,
    proxy: Proxy,
    rpc: Rpc,
    key: Key,
    workspace: Workspace,
}

fn order(purpose: Purpose) -> Order {
    let data = purpose.to_string().into_bytes().into();
    Order::new(Call { to: Some(Account::repeat_byte(0x77)), data }, purpose)
}

fn is_send(call: &Value) -> bool {
    call["method"] == "eth_sendRawTransaction"
}

impl Bench {
    async fn start() -> Result<Self> {
        let (workspace, key) = (Workspace::new()?, Key::generate());
        let anvil = Anvil::start(&workspace.path(""), 31337, 0, None).await?;
        anvil.fund(key.account(), 1).await?;
        anvil.command("anvil_mine", json!([1])).await?;
        anvil.command("evm_setAutomine", json!([false])).await?;
        let proxy = Proxy::start(&anvil.endpoint).await?;
        Ok(Self {
            rpc: Rpc::new(&Nodes::new(31337, [proxy.entry()?]))?,
            anvil,
            proxy,
            key,
            workspace,
        })
    }

    fn sender(&self, bump_after: Duration) -> Sender {
        Sender::new(self.rpc.clone(), self.key.signer(), CEILINGS, bump_after)
    }

    async fn offer(&self, sender: &mut Sender, purpose: Purpose) -> Result<()> {
        let block = self.rpc.at(BlockTag::Latest).await?;
        Ok(sender.offer(&block, purpose, || async { Ok(order(purpose)) }).await?)
    }

    /// Mines a block at a steady base fee of 1 gwei.
    async fn mine(&self, sender: &mut Sender) -> Result<Option<Receipt>> {
        self.mine_at(GWEI).await?;
        let settled = sender.settle(&self.rpc.at(BlockTag::Latest).await?).await?;
        Ok(settled.and_then(|settled| settled.receipt))
    }

    async fn mine_at(&self, base_fee: u128) -> Result<()> {
        self.anvil
            .command("anvil_setNextBlockBaseFeePerGas", json!([format!("{base_fee:#x}")]))
            .await?;
        self.anvil.command("anvil_mine", json!([1])).await.map(drop)
    }

    /// Offers in block after block, and returns how many it took.
    async fn blocks_until_mined(&self, purpose: Purpose) -> Result<usize> {
        let mut sender = self.sender(Duration::ZERO);
        for blocks in 1..30 {
            let _refused = self.offer(&mut sender, purpose).await;
            if self.mine(&mut sender).await?.is_some() {
                return Ok(blocks);
            }
        }
        anyhow::bail!("never mined: {:?}", self.sent()?.last())
    }

    /// What has been sent since this was last asked.
    fn sent(&self) -> Result<Vec<TxEnvelope>> {
        self.proxy.take_calls().iter().filter(|call| is_send(call)).map(transaction_in).collect()
    }

    async fn nonce(&self) -> Result<u64> {
        Ok(self.anvil.rpc.at(BlockTag::Latest).await?.nonce(self.key.account()).await?)
    }

    async fn set_balance(&self, wei: u128) -> Result<()> {
        let params = json!([self.key.account(), format!("{wei:#x}")]);
        self.anvil.command("anvil_setBalance", params).await.map(drop)
    }
}

fn outbids(new: &TxEnvelope, old: &TxEnvelope) -> bool {
    let fees = |transaction: &TxEnvelope| [transaction.max_fee_per_gas(), tip(transaction)];
    new.nonce() == old.nonce()
        && fees(new).into_iter().zip(fees(old)).all(|(new, old)| new * 10 >= old * 11)
}

#[tokio::test]
async fn fees_rise_to_the_ceiling_and_a_dispute_then_goes_first() -> Result<()> {
    let bench = Bench::start().await?;
    let mut sender = bench.sender(Duration::ZERO);
    bench.proxy.set(PASSED_OVER);
    for _ in 0..12 {
        bench.offer(&mut sender, ATTEST).await?;
        bench.mine(&mut sender).await?;
    }
    bench.offer(&mut sender, DISPUTE).await?;
    let mut sent = bench.sent()?;
    sent.dedup();
    assert!(sent.len() > 4 && sent.windows(2).all(|pair| outbids(&pair[1], &pair[0])));
    let [.., last_routine, dispute] = &sent[..] else { unreachable!() };
    assert_eq!(last_routine.max_fee_per_gas(), CEILINGS.routine);
    assert!(
        dispute.max_fee_per_gas() <= CEILINGS.urgent && dispute.input().starts_with(b"dispute")
    );
    Ok(())
}

#[tokio::test]
async fn a_suggested_tip_of_nothing_is_raised_until_blocks_take_it() -> Result<()> {
    let bench = Bench::start().await?;
    for purpose in [ATTEST, DISPUTE] {
        bench.proxy.set(Fault::MinimumTip(GWEI / 1000));
        assert_eq!(bench.blocks_until_mined(purpose).await?, 1);
        bench.proxy.set(Fault::MinimumTip(2 * GWEI));
        assert!((2..8).contains(&bench.blocks_until_mined(purpose).await?));
    }
    Ok(())
}

#[tokio::test]
async fn a_price_that_the_pool_turns_down_is_raised_without_waiting_for_a_block() -> Result<()> {
    for words in ["Gas price below configured minimum gas price", "FeeTooLowToCompete"] {
        let bench = Bench::start().await?;
        bench.proxy.intercept(move |call| {
            let offered = transaction_in(call).ok().filter(|_| is_send(call))?;
            (tip(&offered) < 3 * GWEI).then(|| refusal(words))
        });
        let (mut sender, mut refusals) = (bench.sender(NEVER), 0);
        while bench.offer(&mut sender, ATTEST).await.is_err() {
            refusals += 1;
            assert!(refusals < 10, "{words}");
        }
        assert!(refusals > 0 && bench.mine(&mut sender).await?.is_some());
    }
    Ok(())
}

#[tokio::test]
async fn fees_do_not_rise_while_the_chain_is_stalled_even_across_restarts() -> Result<()> {
    let bench = Bench::start().await?;
    let restarted = || bench.sender(Duration::ZERO).with_journal(bench.workspace.path("journal"));
    bench.proxy.set(PASSED_OVER);
    for _ in 0..2 {
        let mut sender = restarted();
        for _ in 0..3 {
            bench.offer(&mut sender, DISPUTE).await?;
        }
    }
    let sent = bench.sent()?;
    assert!(sent.len() == 6 && sent.iter().all(|offer| *offer == sent[0]));

    bench.mine_at(GWEI).await?;
    bench.offer(&mut restarted(), DISPUTE).await?;
    assert!(outbids(&bench.sent()?[0], &sent[0]));
    Ok(())
}

#[tokio::test]
async fn a_pending_offer_is_given_time_except_by_a_dispute_and_nothing_else_is_signed() -> Result<()>
{
    let bench = Bench::start().await?;
    let (mut sender, mut made) = (bench.sender(NEVER), Vec::new());
    let block = bench.rpc.at(BlockTag::Latest).await?;
    for purpose in [ATTEST, Purpose::Attest { height: 2 }, DISPUTE, DISPUTE] {
        let order = || {
            made.push(purpose);
            async move { Ok(order(purpose)) }
        };
        sender.offer(&block, purpose, order).await?;
    }
    assert_eq!((made, bench.sent()?.len()), (vec![ATTEST, DISPUTE], 2));
    Ok(())
}

#[tokio::test]
async fn the_receipt_is_found_whichever_offer_is_mined() -> Result<()> {
    let bench = Bench::start().await?;
    let mut sender = bench.sender(Duration::ZERO);
    bench.offer(&mut sender, ATTEST).await?;
    bench.proxy.set(Fault::Swallowing);
    bench.offer(&mut sender, DISPUTE).await?;
    let receipt = bench.mine(&mut sender).await?.context("not mined")?;
    assert_eq!(receipt.transaction_hash, *bench.sent()?[0].tx_hash());
    Ok(())
}

#[tokio::test]
async fn the_nonce_is_read_again_after_a_reorg() -> Result<()> {
    let bench = Bench::start().await?;
    let mut sender = bench.sender(NEVER);
    for _ in 0..2 {
        bench.offer(&mut sender, ATTEST).await?;
        assert!(bench.mine(&mut sender).await?.is_some());
        bench.anvil.command("anvil_reorg", json!([1, []])).await?;
    }
    assert_eq!(bench.sent()?.iter().map(Transaction::nonce).collect::<Vec<_>>(), [0, 0]);
    Ok(())
}

#[tokio::test]
async fn neither_an_outage_nor_an_empty_account_raises_the_fees() -> Result<()> {
    let bench = Bench::start().await?;
    let mut sender = bench.sender(Duration::ZERO);
    bench.set_balance(0).await?;
    for fault in [Fault::None, Fault::None, Fault::Forgetful, Fault::Forgetful] {
        bench.proxy.set(fault);
        assert!(bench.offer(&mut sender, DISPUTE).await.is_err());
        bench.mine_at(GWEI).await?;
    }
    bench.proxy.set(Fault::None);
    bench.set_balance(GWEI * GWEI).await?;
    bench.offer(&mut sender, DISPUTE).await?;
    let sent = bench.sent()?;
    assert!(sent.len() > 2 && sent.iter().all(|offer| tip(offer) == tip(&sent[0])));
    Ok(())
}

#[tokio::test]
async fn gas_follows_the_nodes_estimates() -> Result<()> {
    let bench = Bench::start().await?;
    for fault in [Fault::None, Fault::Repriced] {
        bench.proxy.set(fault);
        bench.blocks_until_mined(ATTEST).await?;
    }
    let limits: Vec<_> = bench.sent()?.iter().map(Transaction::gas_limit).collect();
    assert!(limits[0] > 200_000 && limits[1].abs_diff(5 * limits[0]) < 10, "{limits:?}");
    Ok(())
}

#[tokio::test]
async fn a_node_that_gives_no_estimate_and_no_tip_still_gets_the_dispute() -> Result<()> {
    let bench = Bench::start().await?;
    let is_withheld = |call: &Value| {
        call["method"] == "eth_estimateGas" || call["method"] == "eth_maxPriorityFeePerGas"
    };
    bench.proxy.intercept(move |call| is_withheld(call).then(|| refusal("not on this plan")));
    assert_eq!(bench.blocks_until_mined(DISPUTE).await?, 1);
    Ok(())
}

#[tokio::test]
async fn a_base_fee_above_the_ceiling_holds_back_all_but_disputes() -> Result<()> {
    let bench = Bench::start().await?;
    let mut sender = bench.sender(NEVER);
    bench.mine_at(8 * GWEI).await?;
    let refusal = bench.offer(&mut sender, ATTEST).await.err().context("it was sent")?;
    says(&refusal.to_string(), "above the ceiling")?;
    bench.offer(&mut sender, DISPUTE).await?;
    assert!(bench.mine(&mut sender).await?.is_some());
    Ok(())
}

#[tokio::test]
async fn a_dispute_offers_no_more_than_the_account_can_pay_with_a_rollups_own_fee() -> Result<()> {
    const BALANCE: u128 = 60_000 * GWEI;
    let bench = Bench::start().await?;
    bench.mine_at(GWEI).await?;
    for rollup_fee in [0, BALANCE / 100, BALANCE / 2] {
        bench.set_balance(BALANCE).await?;
        bench.proxy.intercept(move |call| {
            let offered = transaction_in(call).ok().filter(|_| is_send(call))?;
            let most = u128::from(offered.gas_limit()) * offered.max_fee_per_gas();
            (most + rollup_fee > BALANCE)
                .then(|| refusal("insufficient funds for l1fee + gas * price + value"))
        });
        assert_eq!(bench.blocks_until_mined(DISPUTE).await?, 1);
    }
    Ok(())
}

#[tokio::test]
async fn waiting_ends_at_the_deadline_and_names_the_transaction() -> Result<()> {
    let bench = Bench::start().await?;
    let outcome =
        confirm(&mut bench.sender(NEVER), &order(Purpose::Other), Duration::from_secs(1)).await;
    says(
        &outcome.err().context("it was mined")?.to_string(),
        &bench.sent()?[0].tx_hash().to_string(),
    )
}

#[tokio::test]
async fn a_command_waits_for_the_agent_that_shares_its_key() -> Result<()> {
    let bench = Bench::start().await?;
    bench.offer(&mut bench.sender(NEVER), DISPUTE).await?;
    let (mut sender, approve) = (bench.sender(NEVER), order(Purpose::Other));
    let (receipt, mining) = tokio::join!(confirm(&mut sender, &approve, PATIENCE), async {
        while !bench.sent()?.iter().any(|sent| sent.input() == &approve.call.data) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
        bench.anvil.command("evm_setIntervalMining", json!([1])).await
    });
    assert!(mining.is_ok() && receipt?.succeeded());
    assert_eq!(bench.nonce().await?, 2);
    Ok(())
}

#[tokio::test]
async fn a_command_runs_once_whatever_a_gateway_says_after_forwarding_it() -> Result<()> {
    let bench = Bench::start().await?;
    bench.anvil.command("evm_setIntervalMining", json!([1])).await?;
    let answers =
        ["nonce too low", "replacement transaction underpriced", "insufficient funds", "oops"];
    for (words, sent) in answers.into_iter().zip(1..) {
        // Its index of receipts lags too.
        let mut receipts_withheld = 2;
        bench.proxy.edit(move |call, answer| {
            if is_send(call) {
                *answer = refusal(words);
            } else if answer["result"]["status"].is_string() && receipts_withheld > 0 {
                (answer["result"], receipts_withheld) = (Value::Null, receipts_withheld - 1);
            }
        });
        confirm(&mut bench.sender(NEVER), &order(Purpose::Other), PATIENCE).await.context(words)?;
        assert_eq!(bench.nonce().await?, sent, "{words}");
    }
    Ok(())
}

#[tokio::test]
async fn a_command_that_no_pool_takes_fails_with_the_nodes_reason() -> Result<()> {
    let bench = Bench::start().await?;
    bench.set_balance(0).await?;
    let outcome = confirm(&mut bench.sender(NEVER), &order(Purpose::Other), NEVER).await;
    says(&outcome.err().context("it was mined")?.to_string(), "Insufficient funds")
}
