//! The transaction sender against anvil's own pool, and pools that are fussier.

use std::time::Duration;

use alloy_consensus::{Transaction, TxEnvelope};
use anyhow::{Context, Result};
use porthole_net::BlockTag;
use porthole_scenarios::{Fault, refusal, tip, transaction_in};
use porthole_wallet::{Purpose, WEI_PER_GWEI as GWEI};
use serde_json::{Value, json};

use crate::fixture::says;
use crate::manual_chain::{
    ATTEST, CEILINGS, DISPUTE, ManualChain, NEVER, PASSED_OVER, is_send, request,
};

fn outbids(new: &TxEnvelope, old: &TxEnvelope) -> bool {
    let fees = |transaction: &TxEnvelope| [transaction.max_fee_per_gas(), tip(transaction)];
    new.nonce() == old.nonce()
        && fees(new).into_iter().zip(fees(old)).all(|(new, old)| new * 10 >= old * 11)
}

#[tokio::test]
async fn fees_rise_to_the_ceiling_and_a_dispute_then_goes_first() -> Result<()> {
    let chain = ManualChain::start().await?;
    let mut sender = chain.sender(Duration::ZERO);
    chain.proxy.set(PASSED_OVER);
    for _ in 0..12 {
        chain.offer(&mut sender, ATTEST).await?;
        chain.mine(&mut sender).await?;
    }
    chain.offer(&mut sender, DISPUTE).await?;
    let mut sent = chain.sent()?;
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
    let chain = ManualChain::start().await?;
    for purpose in [ATTEST, DISPUTE] {
        chain.proxy.set(Fault::MinimumTip(GWEI / 1000));
        assert_eq!(chain.blocks_until_mined(purpose).await?, 1);
        chain.proxy.set(Fault::MinimumTip(2 * GWEI));
        assert!((2..8).contains(&chain.blocks_until_mined(purpose).await?));
    }
    Ok(())
}

#[tokio::test]
async fn a_price_that_the_pool_turns_down_is_raised_without_waiting_for_a_block() -> Result<()> {
    for words in ["Gas price below configured minimum gas price", "FeeTooLowToCompete"] {
        let chain = ManualChain::start().await?;
        chain.proxy.intercept(move |call| {
            let offered = transaction_in(call).ok().filter(|_| is_send(call))?;
            (tip(&offered) < 3 * GWEI).then(|| refusal(words))
        });
        let (mut sender, mut refusals) = (chain.sender(NEVER), 0);
        while chain.offer(&mut sender, ATTEST).await.is_err() {
            refusals += 1;
            assert!(refusals < 10, "{words}");
        }
        assert!(refusals > 0 && chain.mine(&mut sender).await?.is_some());
    }
    Ok(())
}

#[tokio::test]
async fn a_full_pool_is_asked_again_at_once_but_paid_more_only_after_a_while() -> Result<()> {
    let chain = ManualChain::start().await?;
    chain.proxy.intercept(|call| is_send(call).then(|| refusal("txpool is full")));
    for (bump_after, prices) in [(NEVER, 1), (Duration::ZERO, 3)] {
        let mut sender = chain.sender(bump_after);
        for _ in 0..3 {
            assert!(chain.offer(&mut sender, DISPUTE).await.is_err());
        }
        let mut sent = chain.sent()?;
        assert_eq!(sent.len(), 3);
        sent.dedup();
        assert_eq!(sent.len(), prices);
    }
    Ok(())
}

#[tokio::test]
async fn fees_do_not_rise_while_the_chain_is_stalled_even_across_restarts() -> Result<()> {
    let chain = ManualChain::start().await?;
    let restarted = || chain.sender(Duration::ZERO).with_journal(chain.workspace.path("journal"));
    chain.proxy.set(PASSED_OVER);
    for _ in 0..2 {
        let mut sender = restarted();
        for _ in 0..3 {
            chain.offer(&mut sender, DISPUTE).await?;
        }
    }
    let sent = chain.sent()?;
    assert!(sent.len() == 6 && sent.iter().all(|offer| *offer == sent[0]));

    chain.mine_at(GWEI).await?;
    chain.offer(&mut restarted(), DISPUTE).await?;
    assert!(outbids(&chain.sent()?[0], &sent[0]));
    Ok(())
}

#[tokio::test]
async fn a_pending_offer_is_given_time_except_by_a_dispute_and_nothing_else_is_signed() -> Result<()>
{
    let chain = ManualChain::start().await?;
    let (mut sender, mut made) = (chain.sender(NEVER), Vec::new());
    let block = chain.rpc.at(BlockTag::Latest).await?;
    for purpose in [ATTEST, Purpose::Attest { height: 2 }, DISPUTE, DISPUTE] {
        let request = || {
            made.push(purpose);
            async move { Ok(request(purpose)) }
        };
        sender.offer(&block, purpose, request).await?;
    }
    assert_eq!((made, chain.sent()?.len()), (vec![ATTEST, DISPUTE], 2));
    Ok(())
}

#[tokio::test]
async fn the_receipt_is_found_whichever_offer_is_mined() -> Result<()> {
    let chain = ManualChain::start().await?;
    let mut sender = chain.sender(Duration::ZERO);
    chain.offer(&mut sender, ATTEST).await?;
    chain.proxy.set(Fault::Swallowing);
    chain.offer(&mut sender, DISPUTE).await?;
    let receipt = chain.mine(&mut sender).await?.context("not mined")?;
    assert_eq!(receipt.transaction_hash, *chain.sent()?[0].tx_hash());
    Ok(())
}

#[tokio::test]
async fn the_nonce_is_read_again_after_a_reorg() -> Result<()> {
    let chain = ManualChain::start().await?;
    let mut sender = chain.sender(NEVER);
    for _ in 0..2 {
        chain.offer(&mut sender, ATTEST).await?;
        assert!(chain.mine(&mut sender).await?.is_some());
        chain.anvil.command("anvil_reorg", json!([1, []])).await?;
    }
    assert_eq!(chain.sent()?.iter().map(Transaction::nonce).collect::<Vec<_>>(), [0, 0]);
    Ok(())
}

#[tokio::test]
async fn neither_an_outage_nor_an_empty_account_raises_the_fees() -> Result<()> {
    let chain = ManualChain::start().await?;
    let mut sender = chain.sender(Duration::ZERO);
    chain.set_balance(0).await?;
    for fault in [Fault::None, Fault::None, Fault::Forgetful, Fault::Forgetful] {
        chain.proxy.set(fault);
        assert!(chain.offer(&mut sender, DISPUTE).await.is_err());
        chain.mine_at(GWEI).await?;
    }
    chain.proxy.set(Fault::None);
    chain.set_balance(GWEI * GWEI).await?;
    chain.offer(&mut sender, DISPUTE).await?;
    let sent = chain.sent()?;
    assert!(sent.len() > 2 && sent.iter().all(|offer| tip(offer) == tip(&sent[0])));
    Ok(())
}

#[tokio::test]
async fn gas_follows_the_nodes_estimates() -> Result<()> {
    let chain = ManualChain::start().await?;
    for fault in [Fault::None, Fault::Repriced] {
        chain.proxy.set(fault);
        chain.blocks_until_mined(ATTEST).await?;
    }
    let limits: Vec<_> = chain.sent()?.iter().map(Transaction::gas_limit).collect();
    assert!(limits[0] > 200_000 && limits[1].abs_diff(5 * limits[0]) < 10, "{limits:?}");
    Ok(())
}

#[tokio::test]
async fn a_node_that_gives_no_estimate_and_no_tip_still_gets_the_dispute() -> Result<()> {
    let chain = ManualChain::start().await?;
    let is_withheld = |call: &Value| {
        call["method"] == "eth_estimateGas" || call["method"] == "eth_maxPriorityFeePerGas"
    };
    chain.proxy.intercept(move |call| is_withheld(call).then(|| refusal("not on this plan")));
    assert_eq!(chain.blocks_until_mined(DISPUTE).await?, 1);
    Ok(())
}

#[tokio::test]
async fn a_base_fee_above_the_ceiling_holds_back_all_but_disputes() -> Result<()> {
    let chain = ManualChain::start().await?;
    let mut sender = chain.sender(NEVER);
    chain.mine_at(8 * GWEI).await?;
    let refusal = chain.offer(&mut sender, ATTEST).await.err().context("it was sent")?;
    says(&refusal.to_string(), "above the ceiling")?;
    chain.offer(&mut sender, DISPUTE).await?;
    assert!(chain.mine(&mut sender).await?.is_some());
    Ok(())
}

#[tokio::test]
async fn a_dispute_offers_no_more_than_the_account_can_pay_with_a_rollups_own_fee() -> Result<()> {
    const BALANCE: u128 = 600_000 * GWEI;
    let chain = ManualChain::start().await?;
    chain.mine_at(GWEI).await?;
    for rollup_fee in [0, BALANCE / 100, BALANCE / 2] {
        chain.set_balance(BALANCE).await?;
        chain.proxy.intercept(move |call| {
            let offered = transaction_in(call).ok().filter(|_| is_send(call))?;
            let most = u128::from(offered.gas_limit()) * offered.max_fee_per_gas();
            (most + rollup_fee > BALANCE)
                .then(|| refusal("insufficient funds for l1fee + gas * price + value"))
        });
        assert_eq!(chain.blocks_until_mined(DISPUTE).await?, 1);
    }
    Ok(())
}
