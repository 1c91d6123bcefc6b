//! Creating a board, and checking that one was created from this code.
//!
//! The code that runs at an address says nothing of the constructor that filled its storage. So a
//! board is created by a factory that takes only one creation code, at an address that commits to
//! the factory's own. `docs/reference/contracts.md` gives the bytes.

use alloy_primitives::{B256, Bytes, U64, U256, b256, keccak256};
use alloy_sol_types::{SolConstructor, SolEvent, sol};
use porthole_net::{Account, Error as RpcError, Rpc};
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::chained::bindings::abi;
use crate::committee::{Governance, Member, Schedule};
use crate::joint::bindings::abi as joint_abi;
use crate::{BoardKind, Call, Error};

sol!(BoardDeployment, "artifacts/BoardDeployment.json");
sol!(BoardFactory, "artifacts/BoardFactory.json");

// A board outlives the version that deployed it. When the contracts change, add to these two lists,
// and take nothing away.

/// The hash of the creation code of each factory that a version has deployed with. It commits to the
/// board's.
const FACTORIES: [B256; 2] = [
    // Chained.
    b256!("1b9358f9f73c1355b87291ac1aa2448c0647e0dc3bb0bba447e9298ca0ba5693"),
    // Joint.
    b256!("29027742fd7318d9df3aeac5aa9c665e2ccb6f358de8ba2756b4424fef9800be"),
];

/// The length and hash of each creation code that the chained board has had. No factory made the first's.
const BOARDS: [(usize, B256); 2] = [
    (30_811, b256!("e07e7a55fb1996e727c05f2b4af058a4465828a1efb9956e4c2e2316012a7e1d")),
    (31_540, b256!("0424100e430cd4ea1c40545b2df9b79a3c451d089eff7aafabc8101f784c2f1c")),
];

/// What a board starts with.
#[derive(Clone, Debug)]
pub struct Founding {
    /// Which contract it is.
    pub kind: BoardKind,
    /// The hash of its parameters.
    pub parameters_hash: Hash,
    /// The committee.
    pub members: Vec<Member>,
    /// When they publish.
    pub schedule: Schedule,
    /// How they decide.
    pub governance: Governance,
}

impl Founding {
    /// The one transaction that creates the board and its committee. The contract that it makes
    /// itself is the creator that [`board_of`] takes.
    pub fn call(&self) -> Call {
        let member = |member: &Member| abi::Member {
            key: member.key,
            mspId: member.msp_id.clone(),
            publicKey: member.public_key.clone().into(),
        };
        let Self { schedule, governance, .. } = self;
        let founding = abi::constructorCall {
            parametersHash_: self.parameters_hash.0.into(),
            members: self.members.iter().map(member).collect(),
            policy: abi::Policy {
                interval: schedule.interval,
                longestDelay: schedule.longest_delay,
                heartbeat: schedule.heartbeat,
                strategy: schedule.strategy as u8,
                faults: schedule.faults,
            },
            governance: abi::Governance {
                threshold: governance.threshold,
                delay: governance.delay,
            },
        };
        // Both kinds take the same arguments.
        let code = creation_code(self.kind);
        let deployment = BoardDeployment::constructorCall {
            creationCode: with_arguments(code, &founding),
            codeLength: U256::from(code.len()),
        };
        Call { to: None, data: with_arguments(&BoardDeployment::BYTECODE, &deployment) }
    }
}

fn with_arguments(code: &[u8], arguments: &impl SolConstructor) -> Bytes {
    [code, &arguments.abi_encode()].concat().into()
}

fn creation_code(kind: BoardKind) -> &'static [u8] {
    match kind {
        BoardKind::Chained => &abi::BYTECODE,
        BoardKind::Joint => &joint_abi::BYTECODE,
    }
}

/// The hash of the creation code of the factory that takes only this version's board of that kind.
fn factory_hash(kind: BoardKind) -> B256 {
    let code = creation_code(kind);
    let arguments = BoardFactory::constructorCall {
        codeHash: keccak256(code),
        codeLength: U256::from(code.len()),
    };
    keccak256(with_arguments(&BoardFactory::BYTECODE, &arguments))
}

fn board_from(creator: Account, factory_hash: B256) -> Account {
    creator.create2(B256::ZERO, factory_hash).create(1)
}

/// The one address at which `creator`, whatever its own code, can have had this version's factory
/// create a board.
pub fn board_of(kind: BoardKind, creator: Account) -> Account {
    board_from(creator, factory_hash(kind))
}

/// Whether `board` is where `creator` can have had the factory of any version create one.
pub fn is_board_of(creator: Account, board: Account) -> bool {
    FACTORIES.into_iter().any(|factory_hash| board_from(creator, factory_hash) == board)
}

/// How a board is known to have been created from Porthole's code: a trust file's `[deployment]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// It [is the board of](is_board_of) this, which anyone can check offline.
    Creator(#[serde(with = "crate::account")] Account),
    /// This transaction created it directly, on the word of an Ethereum node.
    Transaction(Hash),
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Transaction {
    from: Account,
    nonce: U64,
    to: Option<Account>,
    input: Bytes,
    block_number: Option<U64>,
}

impl Origin {
    /// What the transaction `hash` shows about `board`, or `None` if the node does not have it.
    pub async fn from_transaction(
        rpc: &Rpc,
        board: Account,
        hash: Hash,
    ) -> Result<Option<Self>, Error> {
        let found: Option<Transaction> =
            rpc.agreed("eth_getTransactionByHash", json!([B256::new(hash.0)])).await?;
        // A transaction that is only pending shows nothing: another may take its nonce.
        let Some(transaction) = found.filter(|found| found.block_number.is_some()) else {
            return Ok(None);
        };
        let created = transaction.from.create(transaction.nonce.to());
        let starts_with = |(length, hash): (usize, B256)| {
            transaction.input.get(..length).is_some_and(|code| keccak256(code) == hash)
        };
        let is_genuine = BOARDS.into_iter().any(starts_with);
        if is_board_of(created, board) {
            Ok(Some(Self::Creator(created)))
        } else if transaction.to.is_none() && created == board && is_genuine {
            Ok(Some(Self::Transaction(hash)))
        } else {
            Err(Error::ForeignCode(board))
        }
    }

    /// Checks it. `false` if that needs a transaction which the node does not have.
    pub async fn check(self, rpc: &Rpc, board: Account) -> Result<bool, Error> {
        match self {
            Self::Creator(creator) if is_board_of(creator, board) => Ok(true),
            Self::Creator(_) => Err(Error::ForeignCode(board)),
            Self::Transaction(hash) => match Self::from_transaction(rpc, board, hash).await {
                // As a node does that keeps no index of transactions.
                Err(Error::Rpc(RpcError::Refused { .. })) => Ok(false),
                origin => Ok(origin?.is_some()),
            },
        }
    }
}

/// The transaction that opened `board`'s first segment or epoch. It is only a hint, and many nodes refuse to
/// search so far back.
pub async fn find_transaction(rpc: &Rpc, board: Account) -> Result<Option<Hash>, Error> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Log {
        transaction_hash: B256,
    }
    let opened = [abi::SegmentOpened::SIGNATURE_HASH, joint_abi::EpochOpened::SIGNATURE_HASH];
    let topics = (opened, B256::ZERO);
    let filter =
        json!({ "address": board, "topics": topics, "fromBlock": "0x0", "toBlock": "latest" });
    let logs: Vec<Log> = rpc.request("eth_getLogs", json!([filter])).await?;
    Ok(logs.first().map(|log| Hash(log.transaction_hash.0)))
}

#[cfg(test)]
mod tests {
    use alloy_primitives::address;

    use super::*;

    #[test]
    fn clients_accept_the_code_that_this_version_deploys() {
        for factory in BoardKind::ALL.map(factory_hash) {
            assert!(FACTORIES.contains(&factory), "a contract changed: add {factory} to FACTORIES");
        }
        let board = (abi::BYTECODE.len(), keccak256(&abi::BYTECODE));
        assert!(BOARDS.contains(&board), "the board changed: add {board:?} to BOARDS");
    }

    /// The address is from the recipe in `docs/reference/contracts.md`. Such boards exist, so it never changes.
    #[test]
    fn a_board_from_the_first_factory_stays_recognised() {
        let creator = address!("5FbDB2315678afecb367f032d93F642f64180aa3");
        let board = address!("2ef25c4967FF60E2C1A70e180A3d0A30bb4E5990");
        assert!(is_board_of(creator, board));
        assert!(!is_board_of(creator.create(1), board));
    }
}
