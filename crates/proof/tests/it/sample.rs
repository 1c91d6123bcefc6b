//! The small ledger behind the vectors and the saved proofs.

use porthole_proof::{Address, Fact, Hash, KeyRange, LedgerId, LedgerKind, Parameters};

use crate::reference::{Facts, Reference};

const TX_ID: &str = "5f1c0d9be2a4470c8a3e6b71d2f98c04a7b5e3d1906f2c48be7a15d3c9e0f6a2";

pub(crate) fn fabric(bucket_capacity: u32) -> Parameters {
    let kind = LedgerKind::Fabric("trade".into());
    let parameters = Parameters::new(LedgerId { kind, genesis_hash: Hash::of("genesis") });
    parameters.with_bucket_capacity(bucket_capacity).unwrap().with_transactions(true)
}

pub(crate) fn json_lines(bucket_capacity: u32) -> Parameters {
    let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::of("first line") };
    Parameters::new(ledger).with_bucket_capacity(bucket_capacity).unwrap()
}

pub(crate) fn scoped(bucket_capacity: u32) -> Parameters {
    let range = |namespace: &str, key_prefix: &[u8]| KeyRange {
        namespace: namespace.into(),
        key_prefix: key_prefix.into(),
    };
    let scope = vec![range("trade", b""), range("bank", b"acct-"), range("kv", b"\0owner\0")];
    fabric(bucket_capacity).with_transactions(false).with_scope(scope)
}

/// Named addresses of every kind that hold a fact.
pub(crate) fn live() -> [(&'static str, Address, Fact); 6] {
    let fact = |value: &[u8], block, tx, tx_id: &str| Fact {
        value: value.into(),
        block,
        tx,
        tx_id: tx_id.into(),
    };
    [
        ("state", Address::state("trade", "trade-0001"), fact(b"SHIPPED", 41, 3, TX_ID)),
        ("binary-key", Address::state("kv", b"\0owner\0\xff\xfe\0"), fact(&[0, 255], 300, 0, "é")),
        (
            "private",
            Address::private("trade", "prices", "trade-0001"),
            fact(&Hash::of("1250.00 EUR").0, 17, 9, TX_ID),
        ),
        ("member", Address::Member { msp_id: "Org1MSP".into() }, fact(b"root", 0, 0, "")),
        ("policy", Address::Policy { path: "/Channel/Readers".into() }, fact(b"ANY", 1, 0, "")),
        ("transaction", Address::Transaction { id: TX_ID.into() }, fact(&[0], 41, 3, TX_ID)),
    ]
}

/// Named addresses of every kind that hold nothing.
pub(crate) fn vacant() -> [(&'static str, Address); 5] {
    [
        ("state", Address::state("trade", "trade-0016")),
        ("private", Address::private("trade", "prices", "trade-0016")),
        ("member", Address::Member { msp_id: "Org4MSP".into() }),
        ("policy", Address::Policy { path: "/Channel/Auditors".into() }),
        ("transaction", Address::Transaction { id: "never-sent".into() }),
    ]
}

pub(crate) fn account(number: u32) -> Address {
    Address::state("bank", format!("acct-{number}"))
}

/// The [`live`] facts and so many accounts, less any that the parameters leave out.
pub(crate) fn view(parameters: Parameters, accounts: u32) -> Reference {
    let balance = |number: u32| Fact {
        value: (100 * number).to_string().into(),
        block: (number / 10).into(),
        tx: number % 10,
        tx_id: format!("deposit-{number}"),
    };
    let mut facts: Facts = live().into_iter().map(|(_, address, fact)| (address, fact)).collect();
    facts.extend((0..accounts).map(|number| (account(number), balance(number))));
    facts.retain(|address, _| parameters.covers(address));
    Reference::new(parameters, 480, Hash::of("block 479"), facts)
}
