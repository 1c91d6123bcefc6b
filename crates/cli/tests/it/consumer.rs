//! A contract on Ethereum takes the calldata that the client prints.

use std::fs;

use alloy_primitives::U256;
use alloy_sol_types::{SolCall, SolConstructor};
use anyhow::{Context, Result};
use porthole_board::{Account, Call};
use porthole_devnet::Sandbox;
use porthole_fake_peer::Recording;
use porthole_net::unix_now;
use porthole_proof::{Hash, KeyRange, Parameters, hex};
use porthole_scenarios::parameters;
use porthole_wallet::sharing::new_secret;
use porthole_wallet::{Key, Purpose, Sender, TransactionRequest, confirm};
use serde_json::{Value, json};

use crate::contracts::ExampleConsumer::{
    BYTECODE, TrustPolicy, constructorCall, refundAbsentCall, releaseCall, releaseOrderedCall,
};
use crate::fixture::{GET, Net, PATIENCE, Workspace, says};

const SELLER: Account = Account::repeat_byte(0x5e);
const PRICE: u64 = 1000;

/// The example escrow, which holds [`PRICE`] and whose deadline has just passed.
struct Escrow<'a> {
    sandbox: &'a Sandbox,
    address: Account,
    buyer: Sender,
}

impl<'a> Escrow<'a> {
    async fn open(sandbox: &'a Sandbox, namespace: &str, key: &str, record: Hash) -> Result<Self> {
        let buyer = Key::generate();
        sandbox.anvil.fund(buyer.account(), 10).await?;
        let mut buyer = sandbox.sender(buyer);
        let mut keys = sandbox.trust.keys();
        keys.sort();
        let needed = keys.len().try_into()?;
        let terms = constructorCall {
            policy: TrustPolicy { board: sandbox.trust.board, keys, needed, maxAge: 3600 },
            namespace: namespace.into(),
            key: key.as_bytes().to_vec().into(),
            shippedRecordSha256: record.0.into(),
            seller_: SELLER,
            deadline: unix_now() - 600,
        };
        let data = [&BYTECODE[..], &terms.abi_encode()].concat().into();
        let creation = TransactionRequest::new(Call { to: None, data }, Purpose::Other);
        let receipt = confirm(&mut buyer, &creation, PATIENCE).await?;
        let address = receipt.contract_address.context("no escrow")?;
        sandbox.anvil.command("anvil_setBalance", json!([address, U256::from(PRICE)])).await?;
        Ok(Self { sandbox, address, buyer })
    }

    /// Calls a function with what `--calldata` printed.
    async fn send<Function: SolCall>(&mut self, printed: &str) -> Result<()> {
        let data = [&Function::SELECTOR[..], &hex::decode(printed)?].concat().into();
        let call = Call { to: Some(self.address), data };
        confirm(&mut self.buyer, &TransactionRequest::new(call, Purpose::Other), PATIENCE).await?;
        Ok(())
    }

    async fn refuses<Function: SolCall>(&mut self, printed: &str) -> Result<()> {
        let refusal = self.send::<Function>(printed).await.err().context("it paid")?;
        says(&refusal.to_string(), "revert")
    }

    /// What the seller and this escrow hold.
    async fn balances(&self) -> Result<[u64; 2]> {
        let balance = async |account: Account| -> Result<u64> {
            let wei = self.sandbox.anvil.command("eth_getBalance", json!([account, "latest"]));
            Ok(serde_json::from_value::<U256>(wei.await?)?.try_into()?)
        };
        Ok([balance(SELLER).await?, balance(self.address).await?])
    }
}

async fn calldata(workspace: &Workspace, status: i32, command: &str) -> Result<String> {
    Ok(workspace.run(status, &format!("{command} --calldata")).await?.stdout)
}

#[tokio::test]
async fn the_example_escrow_pays_on_a_proof_of_the_agreed_value_only() -> Result<()> {
    let Net { sandbox, workspace, .. } = &Net::deploy(100, |_| {}).await?.started().await?;
    let mut escrow = Escrow::open(sandbox, "bank", "acct-0", Hash::of("99")).await?;

    // It holds the same value, at another key.
    let other = calldata(workspace, 0, "get --trust trust.toml bank acct-99").await?;
    escrow.refuses::<releaseCall>(&other).await?;
    escrow.send::<releaseCall>(&calldata(workspace, 0, GET).await?).await?;
    assert_eq!(escrow.balances().await?, [PRICE, 0]);
    assert_eq!(calldata(workspace, 3, "get --trust trust.toml bank nobody").await?, "");
    Ok(())
}

#[tokio::test]
async fn under_the_ordered_scheme_it_pays_for_a_recorded_trade_and_refunds_a_deleted_one()
-> Result<()> {
    let (workspace, trade, secret) = (Workspace::new()?, Recording::trade(), new_secret());
    let ledger = parameters(&trade.path("blocks"))?.ledger().clone();
    let scope = vec![KeyRange { namespace: "trade".into(), key_prefix: b"trade-".into() }];
    let ordered = Parameters::ordered(ledger, secret.hash());
    let mut plan = workspace.plan(ordered.with_scope(scope).with_transactions(true));
    (plan.members, plan.secret) = (2, Some(secret));
    let mut sandbox = Sandbox::deploy(&plan).await?;
    sandbox.start_all(&trade.path("blocks"), "")?;
    sandbox.endorsed(48, PATIENCE).await?;

    let get = "get --trust trust.toml trade";
    let present = calldata(&workspace, 0, &format!("{get} trade-0001")).await?;
    let absent = calldata(&workspace, 3, &format!("{get} trade-0016 --save gone.json")).await?;
    assert_eq!(calldata(&workspace, 3, "verify --trust trust.toml gone.json").await?, absent);

    // The tree for two keys proves the same absence, in a shape that has no flat form.
    workspace.run(3, &format!("{get} --keys trade-0015 trade-0016 --save both.json")).await?;
    let mut wide: Value = workspace.read("both.json")?.parse()?;
    wide["query"] = workspace.read("gone.json")?.parse::<Value>()?["query"].take();
    workspace.write("wide.json", wide.to_string())?;
    workspace.run(3, "verify --trust trust.toml wide.json").await?;
    workspace.refuses(1, "verify --trust trust.toml wide.json --calldata", "cannot take").await?;

    let record = recorded_value_hash(&trade, "trade-0001")?;
    let mut shipped = Escrow::open(&sandbox, "trade", "trade-0001", record).await?;
    shipped.refuses::<refundAbsentCall>(&absent).await?;
    shipped.send::<releaseOrderedCall>(&present).await?;
    assert_eq!(shipped.balances().await?, [PRICE, 0]);

    let mut deleted = Escrow::open(&sandbox, "trade", "trade-0016", record).await?;
    deleted.refuses::<releaseOrderedCall>(&present).await?;
    deleted.send::<refundAbsentCall>(&absent).await?;
    assert_eq!(deleted.balances().await?, [PRICE, 0], "the seller is paid for one trade only");
    Ok(())
}

/// From the peer's own snapshot of its last state.
fn recorded_value_hash(recording: &Recording, key: &str) -> Result<Hash> {
    let state = fs::read_to_string(recording.path("state-47.jsonl"))?;
    let rows = state.lines().map(serde_json::from_str).collect::<Result<Vec<Value>, _>>()?;
    let row = rows.iter().find(|row| row["key"] == key).context("no such key")?;
    Ok(row["value_sha256"].as_str().context("no hash")?.parse()?)
}
