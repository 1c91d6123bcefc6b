//! A command's one transaction is mined exactly once, or the command says why not.

use std::time::Duration;

use alloy_consensus::Transaction;
use anyhow::{Context, Result};
use porthole_scenarios::refusal;
use porthole_wallet::{Purpose, WEI_PER_GWEI, confirm};
use serde_json::{Value, json};

use crate::fixture::{PATIENCE, says};
use crate::manual_chain::{DISPUTE, ManualChain, NEVER, is_send, request};

#[tokio::test]
async fn waiting_ends_at_the_deadline_and_names_the_transaction() -> Result<()> {
    let chain = ManualChain::start().await?;
    let outcome =
        confirm(&mut chain.sender(NEVER), &request(Purpose::Other), Duration::from_secs(1)).await;
    says(
        &outcome.err().context("it was mined")?.to_string(),
        &chain.sent()?[0].tx_hash().to_string(),
    )
}

#[tokio::test]
async fn a_command_waits_for_the_agent_that_shares_its_key() -> Result<()> {
    let chain = ManualChain::start().await?;
    chain.offer(&mut chain.sender(NEVER), DISPUTE).await?;
    let (mut sender, approve) = (chain.sender(NEVER), request(Purpose::Other));
    let (receipt, mining) = tokio::join!(confirm(&mut sender, &approve, PATIENCE), async {
        while !chain.sent()?.iter().any(|sent| sent.input() == &approve.call.data) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
        chain.anvil.command("evm_setIntervalMining", json!([1])).await
    });
    assert!(mining.is_ok() && receipt?.succeeded());
    assert_eq!(chain.nonce().await?, 2);
    Ok(())
}

#[tokio::test]
async fn a_command_runs_once_whatever_a_gateway_says_after_forwarding_it() -> Result<()> {
    let chain = ManualChain::start().await?;
    chain.anvil.command("evm_setIntervalMining", json!([1])).await?;
    let answers =
        ["nonce too low", "replacement transaction underpriced", "insufficient funds", "oops"];
    for (words, sent) in answers.into_iter().zip(1..) {
        // Its index of receipts lags too.
        let mut receipts_withheld = 2;
        chain.proxy.edit(move |call, answer| {
            if is_send(call) {
                *answer = refusal(words);
            } else if answer["result"]["status"].is_string() && receipts_withheld > 0 {
                (answer["result"], receipts_withheld) = (Value::Null, receipts_withheld - 1);
            }
        });
        confirm(&mut chain.sender(NEVER), &request(Purpose::Other), PATIENCE)
            .await
            .context(words)?;
        assert_eq!(chain.nonce().await?, sent, "{words}");
    }
    Ok(())
}

#[tokio::test]
async fn a_command_that_no_pool_takes_fails_with_the_nodes_reason() -> Result<()> {
    let chain = ManualChain::start().await?;
    chain.set_balance(0).await?;
    let outcome = confirm(&mut chain.sender(NEVER), &request(Purpose::Other), NEVER).await;
    says(&outcome.err().context("it was mined")?.to_string(), "Insufficient funds")
}

#[tokio::test]
async fn a_command_outwaits_a_gateway_that_hides_what_it_has_forwarded() -> Result<()> {
    let chain = ManualChain::start().await?;
    chain.proxy.edit(|call, answer| {
        if is_send(call) {
            *answer = refusal("failed to relay transaction");
        } else if call["method"] == "eth_getTransactionByHash" {
            answer["result"] = Value::Null;
        }
    });
    let (mut sender, request) = (chain.sender(NEVER), request(Purpose::Other));
    let (receipt, mining) = tokio::join!(confirm(&mut sender, &request, PATIENCE), async {
        tokio::time::sleep(Duration::from_secs(6)).await;
        chain.mine_at(WEI_PER_GWEI).await
    });
    assert!(mining.is_ok() && receipt?.succeeded());
    Ok(())
}
