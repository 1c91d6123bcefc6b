//! One funded key on a chain that mines only when told to, for the tests of sending.

use std::time::Duration;

use alloy_consensus::TxEnvelope;
use anyhow::Result;
use porthole_board::Call;
use porthole_devnet::Anvil;
use porthole_net::{Account, BlockTag, Nodes, Rpc};
use porthole_scenarios::{Fault, Proxy, transaction_in};
use porthole_wallet::{
    FeeCeilings, Key, Purpose, Receipt, Sender, TransactionRequest, WEI_PER_GWEI as GWEI,
};
use serde_json::{Value, json};

use crate::fixture::Workspace;

pub(crate) const CEILINGS: FeeCeilings = FeeCeilings { routine: 5 * GWEI, urgent: 20 * GWEI };
pub(crate) const NEVER: Duration = Duration::from_secs(3600);
pub(crate) const ATTEST: Purpose = Purpose::Attest { height: 1 };
pub(crate) const DISPUTE: Purpose = Purpose::Dispute { segment: 0, height: 1 };
/// A pool whose transactions no block takes.
pub(crate) const PASSED_OVER: Fault = Fault::MinimumTip(u128::MAX);

pub(crate) struct ManualChain {
    pub(crate) anvil: Anvil,
    pub(crate) proxy: Proxy,
    pub(crate) rpc: Rpc,
    key: Key,
    pub(crate) workspace: Workspace,
}

pub(crate) fn request(purpose: Purpose) -> TransactionRequest {
    let data = purpose.to_string().into_bytes().into();
    TransactionRequest::new(Call { to: Some(Account::repeat_byte(0x77)), data }, purpose)
}

pub(crate) fn is_send(call: &Value) -> bool {
    call["method"] == "eth_sendRawTransaction"
}

impl ManualChain {
    pub(crate) async fn start() -> Result<Self> {
        let (workspace, key) = (Workspace::new()?, Key::generate());
        let anvil = Anvil::start(&workspace.path(""), 31337, 0, None, None).await?;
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

    pub(crate) fn sender(&self, bump_after: Duration) -> Sender {
        Sender::new(self.rpc.clone(), self.key.signer(), CEILINGS, bump_after)
    }

    pub(crate) async fn offer(&self, sender: &mut Sender, purpose: Purpose) -> Result<()> {
        let block = self.rpc.at(BlockTag::Latest).await?;
        Ok(sender.offer(&block, purpose, || async { Ok(request(purpose)) }).await?)
    }

    /// Mines a block at a steady base fee of 1 gwei.
    pub(crate) async fn mine(&self, sender: &mut Sender) -> Result<Option<Receipt>> {
        self.mine_at(GWEI).await?;
        let settled = sender.settle(&self.rpc.at(BlockTag::Latest).await?).await?;
        Ok(settled.and_then(|settled| settled.receipt))
    }

    pub(crate) async fn mine_at(&self, base_fee: u128) -> Result<()> {
        self.anvil
            .command("anvil_setNextBlockBaseFeePerGas", json!([format!("{base_fee:#x}")]))
            .await?;
        self.anvil.command("anvil_mine", json!([1])).await.map(drop)
    }

    /// Offers in block after block, and returns how many it took.
    pub(crate) async fn blocks_until_mined(&self, purpose: Purpose) -> Result<usize> {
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
    pub(crate) fn sent(&self) -> Result<Vec<TxEnvelope>> {
        self.proxy.take_calls().iter().filter(|call| is_send(call)).map(transaction_in).collect()
    }

    pub(crate) async fn nonce(&self) -> Result<u64> {
        Ok(self.anvil.rpc.at(BlockTag::Latest).await?.nonce(self.key.account()).await?)
    }

    pub(crate) async fn set_balance(&self, wei: u128) -> Result<()> {
        let params = json!([self.key.account(), format!("{wei:#x}")]);
        self.anvil.command("anvil_setBalance", params).await.map(drop)
    }
}
