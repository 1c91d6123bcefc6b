//! A contract on Ethereum takes the calldata that the client prints.

use alloy_sol_types::{SolCall, SolConstructor};
use anyhow::{Context, Result};
use porthole_board::Call;
use porthole_proof::{Hash, hex};
use porthole_wallet::{Purpose, TransactionRequest, confirm};

use crate::contracts::ExampleConsumer::{BYTECODE, TrustPolicy, constructorCall, releaseCall};
use crate::fixture::{GET, Net, PATIENCE, says};

#[tokio::test]
async fn the_example_escrow_pays_on_a_proof_of_the_agreed_value_only() -> Result<()> {
    let net = Net::deploy(100, |_| {}).await?.started().await?;
    let (trust, buyer) = (&net.sandbox.trust, porthole_wallet::Key::generate());
    net.sandbox.anvil.fund(buyer.account(), 10).await?;
    let mut sender = net.sandbox.sender(buyer);
    let mut keys = trust.keys();
    keys.sort();
    let terms = constructorCall {
        policy: TrustPolicy { board: trust.board, keys, needed: 3, maxAge: u64::MAX },
        namespace: "bank".into(),
        key: b"acct-0".into(),
        shippedRecordSha256: Hash::of("99").0.into(),
        seller_: trust.members[0].address,
        deadline: u64::MAX,
    };
    let data = [&BYTECODE[..], &terms.abi_encode()].concat().into();
    let created = confirm(
        &mut sender,
        &TransactionRequest::new(Call { to: None, data }, Purpose::Other),
        PATIENCE,
    )
    .await?;
    let escrow = created.contract_address.context("no escrow")?;

    let release = async |get: &str| -> Result<TransactionRequest> {
        let proof = hex::decode(&net.workspace.run(0, &format!("{get} --calldata")).await?.stdout)?;
        let data = [&releaseCall::SELECTOR[..], &proof].concat().into();
        Ok(TransactionRequest::new(Call { to: Some(escrow), data }, Purpose::Other))
    };
    // It holds the same value, at another key.
    let refusal =
        confirm(&mut sender, &release("get --trust trust.toml bank acct-99").await?, PATIENCE)
            .await;
    says(&refusal.err().context("it paid")?.to_string(), "revert")?;

    let receipt = confirm(&mut sender, &release(GET).await?, PATIENCE).await?;
    assert_eq!(receipt.logs.len(), 1);
    assert_eq!(
        net.workspace.run(3, "get --trust trust.toml bank nobody --calldata").await?.stdout,
        ""
    );
    Ok(())
}
