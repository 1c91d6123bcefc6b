//! Makes Fabric blocks of kinds that the recordings lack.

use porthole_fake_peer::protos::{Block, BlockHeader, Entries};
use porthole_proof::Hash;
use prost::encoding::encode_varint;
use tempfile::TempDir;

pub(crate) const CHANNEL: &str = "made";

pub(crate) fn varint(value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_varint(value, &mut bytes);
    bytes
}

pub(crate) fn sized(content: &[u8]) -> Vec<u8> {
    [&varint(content.len() as u64), content].concat()
}

/// A protobuf field of bytes, text or a message.
pub(crate) fn field(number: u64, content: impl AsRef<[u8]>) -> Vec<u8> {
    [varint(number << 3 | 2), sized(content.as_ref())].concat()
}

pub(crate) fn number(field: u64, value: u64) -> Vec<u8> {
    [varint(field << 3), varint(value)].concat()
}

/// `content` inside fields with these numbers, the outermost first.
pub(crate) fn nest(fields: &[u64], content: impl AsRef<[u8]>) -> Vec<u8> {
    fields.iter().rev().fold(content.as_ref().to_vec(), |inner, &number| field(number, inner))
}

pub(crate) fn envelope(kind: u64, id: &str, data: &[u8]) -> Vec<u8> {
    let channel_header = [number(1, kind), field(4, CHANNEL), field(5, id)].concat();
    let payload = [nest(&[1, 1], channel_header), field(2, data)].concat();
    [field(1, payload), field(2, "signature")].concat()
}

pub(crate) fn config(channel_group: &[u8]) -> Vec<u8> {
    envelope(1, "", &nest(&[1, 2], channel_group))
}

/// An endorser transaction with one `KVRWSet`.
pub(crate) fn transaction(id: &str, namespace: &str, set: &[u8]) -> Vec<u8> {
    let namespace_set = [field(1, namespace), field(2, set)].concat();
    envelope(3, id, &nest(&[1, 2, 2, 1, 2, 1, 2], namespace_set))
}

/// An entry of a `KVRWSet`.
pub(crate) fn write(key: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
    field(3, [field(1, key), field(3, value)].concat())
}

/// A block as a peer's block file holds it.
pub(crate) fn record(block: &Block) -> Vec<u8> {
    let header = &block.header;
    let mut record =
        [varint(header.number), sized(&header.data_hash), sized(&header.previous_hash)].concat();
    for Entries { entries } in [&block.data, &block.metadata] {
        record.extend(varint(entries.len() as u64));
        record.extend(entries.iter().flat_map(|entry| sized(entry)));
    }
    sized(&record)
}

/// A chain of blocks whose hashes are right.
pub(crate) struct Ledger(pub(crate) Vec<Block>);

impl Ledger {
    pub(crate) fn new() -> Self {
        Self(Vec::new()).then_valid(config(&[]))
    }

    pub(crate) fn then_valid(self, envelope: Vec<u8>) -> Self {
        self.then(vec![envelope], &[0])
    }

    pub(crate) fn then(mut self, envelopes: Vec<Vec<u8>>, flags: &[u8]) -> Self {
        let header = BlockHeader {
            number: self.0.len() as u64,
            previous_hash: self
                .0
                .last()
                .map(|last| hash(&last.header).0.into())
                .unwrap_or_default(),
            data_hash: Hash::of(envelopes.concat()).0.into(),
        };
        let metadata = Entries { entries: vec![vec![], vec![], flags.to_vec()] };
        self.0.push(Block { header, data: Entries { entries: envelopes }, metadata });
        self
    }

    pub(crate) fn read(&self) -> Result<Vec<porthole_ledger::Block>, porthole_ledger::Error> {
        let folder = TempDir::new().unwrap();
        for block in &self.0 {
            block.write(&folder.path().join(format!("{}.block", block.header.number)));
        }
        crate::read(folder.path())
    }
}

/// With the DER integers spelt out, so that it shares no arithmetic with the product.
pub(crate) fn hash(header: &BlockHeader) -> Hash {
    let [.., high, low] = header.number.to_be_bytes();
    let integer = match header.number {
        0..=127 => vec![0x02, 1, low],
        128..=255 => vec![0x02, 2, 0, low],
        256..=32767 => vec![0x02, 2, high, low],
        _ => panic!("no test ledger is that long"),
    };
    let octets = |bytes: &[u8]| [&[0x04, bytes.len() as u8], bytes].concat();
    let items = [integer, octets(&header.previous_hash), octets(&header.data_hash)].concat();
    Hash::of([vec![0x30, items.len() as u8], items].concat())
}
