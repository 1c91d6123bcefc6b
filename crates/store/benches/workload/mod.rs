//! A Smallbank ledger, the same on every run: blocks of ten transactions that each write a balance.
//!
//! It needs only `porthole-ledger` and `porthole-proof`, so that other crates' benchmarks can
//! include it with `#[path]`.

use porthole_ledger::{Block, Change, Transaction};
use porthole_proof::{Address, Hash, LedgerId, LedgerKind, Parameters};

const WRITES_PER_BLOCK: u64 = 10;
pub(crate) const BLOCKS_PER_DIGEST: u64 = 120;

/// Makes the ledger's blocks, in order.
#[derive(Default)]
pub(crate) struct Smallbank {
    height: u64,
    accounts: u64,
}

impl Smallbank {
    pub(crate) fn parameters() -> Parameters {
        Parameters::new(LedgerId { kind: LedgerKind::JsonLines, genesis_hash: block_hash(0) })
    }

    /// Accounts are numbered from 0 as they are opened, so any higher number is absent.
    pub(crate) fn address(account: u64) -> Address {
        Address::state("smallbank", format!("account-{account}"))
    }

    /// The blocks that open new accounts until there are `total`.
    pub(crate) fn open_accounts(&mut self, total: u64) -> impl Iterator<Item = Block> {
        std::iter::from_fn(move || {
            let opened = self.accounts..total.min(self.accounts + WRITES_PER_BLOCK);
            self.accounts = self.accounts.max(opened.end);
            (!opened.is_empty()).then(|| self.block(opened))
        })
    }

    /// So many blocks that overwrite the balances of open accounts, picked at random.
    pub(crate) fn overwrite(&mut self, blocks: u64) -> impl Iterator<Item = Block> {
        (0..blocks).map(|_| {
            let (first, accounts) = (self.height * WRITES_PER_BLOCK, self.accounts);
            self.block((first..first + WRITES_PER_BLOCK).map(|seed| random(seed) % accounts))
        })
    }

    fn block(&mut self, accounts: impl Iterator<Item = u64>) -> Block {
        let number = self.height;
        self.height += 1;
        let write = |(index, account)| {
            let balance = format!(r#"{{"checking":{},"savings":1000}}"#, random(number) % 10_000);
            Transaction {
                index,
                id: Hash::of(format!("transaction {index} of block {number}")).to_string(),
                changes: vec![Change::Put(Self::address(account), balance.into())],
            }
        };
        Block {
            number,
            hash: block_hash(number),
            previous_hash: number.checked_sub(1).map(block_hash),
            transactions: (0..).zip(accounts).map(write).collect(),
        }
    }
}

/// An evenly spread number that depends only on `seed`.
pub(crate) fn random(seed: u64) -> u64 {
    let Hash(bytes) = Hash::of(seed.to_be_bytes());
    u64::from_be_bytes(bytes.as_chunks().0[0])
}

fn block_hash(number: u64) -> Hash {
    Hash::of(format!("block {number}"))
}
