//! A new board, with a policy that the seed chooses.

use porthole_board::creation::board_of;
use porthole_board::{Account, BoardKind};
use porthole_client::trust::Trust;
use porthole_proof::{Hash, hex};
use porthole_wallet::{CommitteeFile, Key};
use rand::Rng;
use rand::rngs::StdRng;

use crate::chain::{Block, CHAIN_ID, Transaction};

pub(crate) const HEARTBEAT: u64 = 300;

/// The chain's first block, which creates the board, and what a client pins.
pub(crate) fn found(kind: BoardKind, keys: &[Key], now: u64, rng: &mut StdRng) -> (Block, Trust) {
    let (file, mut block) = (committee(kind, keys, rng), Block::default().child(now));
    let created = block.include(Transaction { from: Account::ZERO, call: file.founding().call() });
    let board = board_of(kind, created.created_address().expect("a deployed board"));
    (block, file.trust(board, None))
}

fn committee(kind: BoardKind, keys: &[Key], rng: &mut StdRng) -> CommitteeFile {
    let member = |key: &Key| format!("{{ name = '{0}', address = '{0}' }}", key.account());
    let text = format!(
        "format = 1
         chain_id = {CHAIN_ID}
         board = '{kind}'
         policy = {{ interval = {}, longest_delay_seconds = 90, heartbeat_seconds = {HEARTBEAT}, strategy = '{}', faults = {} }}
         governance = {{ threshold = {}, delay_seconds = 0 }}
         parameters = {{ format = 1, scheme = 'rsa2048-sha256', ledger = 'jsonl', genesis_hash = '{}', bucket_capacity = 32 }}
         members = [{}]",
        rng.gen_range(1..8),
        ["all", "round-robin"][rng.gen_range(0..2)],
        rng.gen_range(0..3),
        keys.len() / 2 + 1,
        Hash::default(),
        keys.iter().map(member).collect::<Vec<_>>().join(", "),
    );
    toml::from_str(&text).expect("a sound committee file")
}

pub(crate) fn new_key(rng: &mut StdRng) -> Key {
    Key::from_hex(&hex::encode(rng.r#gen::<[u8; 32]>())).expect("a key in range")
}
