//! A block split into its parts, from either of Fabric's two encodings.

use porthole_proof::Hash;
use sha2::{Digest, Sha256};

use super::fields::{block, block_data, block_header, block_metadata};
use super::wire::{Cursor, Message, Value};
use crate::Position;
use crate::defect::Defect;

/// The slot of the block's metadata that holds the validation flags. No other slot is read, since
/// they differ from peer to peer.
const FLAGS_SLOT: usize = 2;
/// More than fit in the largest message that gRPC can carry, as each holds a certificate.
const MAX_TRANSACTIONS: usize = 1 << 22;

const DER_INTEGER: u8 = 0x02;
const DER_OCTET_STRING: u8 = 0x04;
const DER_SEQUENCE: u8 = 0x30;

#[derive(Clone, Copy)]
pub(crate) struct BlockHeader {
    pub(crate) number: u64,
    pub(crate) previous_hash: Option<Hash>,
    pub(crate) data_hash: Hash,
}

impl BlockHeader {
    fn new(number: u64, previous_hash: &[u8], data_hash: &[u8]) -> Result<Self, Defect> {
        let hash = |bytes: &[u8]| {
            let wrong_length = Defect::Malformed("a hash in its header is not 32 bytes long");
            bytes.try_into().map(Hash).map_err(|_| wrong_length)
        };
        let previous_hash = match (number, previous_hash) {
            (0, []) => None,
            (0, _) => return Err(Defect::Malformed("it is numbered 0 but has a previous hash")),
            _ => Some(hash(previous_hash)?),
        };
        Ok(Self { number, previous_hash, data_hash: hash(data_hash)? })
    }

    /// Reads the header of a `common.Block`, of which the start is enough.
    pub(crate) fn of_block(block: &[u8]) -> Result<Self, Defect> {
        let mut cursor = Cursor(block);
        loop {
            if let (block::HEADER, Value::Bytes(header)) = cursor.field()? {
                let header = Message::parse(header)?;
                return Self::new(
                    header.number(block_header::NUMBER),
                    header.bytes(block_header::PREVIOUS_HASH),
                    header.bytes(block_header::DATA_HASH),
                );
            }
        }
    }

    /// Reads the header with which a record of a peer's block store starts.
    pub(crate) fn of_record(cursor: &mut Cursor<'_>) -> Result<Self, Defect> {
        let (number, data_hash, previous_hash) =
            (cursor.varint()?, cursor.sized()?, cursor.sized()?);
        Self::new(number, previous_hash, data_hash)
    }

    /// Where this block would be read from.
    pub(crate) fn position_before(&self) -> Position {
        Position::at(self.number, self.previous_hash)
    }

    pub(crate) fn position_after(&self) -> Position {
        Position::After { number: self.number, hash: self.hash() }
    }

    /// SHA-256 of the DER `SEQUENCE { INTEGER number, OCTET STRING previous, OCTET STRING data }`.
    pub(crate) fn hash(&self) -> Hash {
        // DER integers are signed and minimal: room for the significant bits and a zero sign bit.
        let length = (u64::BITS - self.number.leading_zeros()) as usize / 8 + 1;
        let number = u128::from(self.number).to_be_bytes();
        let previous_hash = self.previous_hash.as_ref().map_or(&[][..], Hash::as_ref);
        // Everything here is under 128 bytes, so each length is one byte.
        let item = |tag: u8, content: &[u8]| [&[tag, content.len() as u8], content].concat();
        let items = [
            item(DER_INTEGER, &number[number.len() - length..]),
            item(DER_OCTET_STRING, previous_hash),
            item(DER_OCTET_STRING, self.data_hash.as_ref()),
        ];
        Hash::of(item(DER_SEQUENCE, &items.concat()))
    }
}

/// Nothing in it has been checked against anything else yet.
pub(crate) struct RawBlock<'a> {
    pub(crate) header: BlockHeader,
    pub(super) envelopes: Vec<&'a [u8]>,
    pub(super) flags: &'a [u8],
}

impl<'a> RawBlock<'a> {
    /// Splits a `common.Block`, as Deliver sends it and a `.block` file holds it.
    pub(crate) fn from_protobuf(bytes: &'a [u8]) -> Result<Self, Defect> {
        let block = Message::parse(bytes)?;
        let header = BlockHeader::of_block(bytes)?;
        if !block.has(block::METADATA) {
            // Protobuf has no end mark, so this is how a cut between two fields looks.
            return Err(Defect::Cut);
        }
        Ok(Self {
            header,
            envelopes: collect_envelopes(
                block.decode(block::DATA)?.repeated(block_data::DATA).map(Ok),
            )?,
            flags: block
                .decode(block::METADATA)?
                .repeated(block_metadata::METADATA)
                .nth(FLAGS_SLOT)
                .unwrap_or_default(),
        })
    }

    /// Splits a record of a peer's block store.
    pub(crate) fn from_record(record: &'a [u8]) -> Result<Self, Defect> {
        let mut cursor = Cursor(record);
        match Self::read_record(&mut cursor) {
            Ok(block) if cursor.0.is_empty() => Ok(block),
            Ok(_) | Err(Defect::Cut) => {
                Err(Defect::Malformed("its parts do not add up to the length of its record"))
            }
            Err(defect) => Err(defect),
        }
    }

    fn read_record(cursor: &mut Cursor<'a>) -> Result<Self, Defect> {
        let header = BlockHeader::of_record(cursor)?;
        let envelopes = collect_envelopes((0..cursor.varint()?).map(|_| cursor.sized()))?;
        let mut flags = &[][..];
        for slot in 0..cursor.varint()? {
            let entry = cursor.sized()?;
            if slot == FLAGS_SLOT as u64 {
                flags = entry;
            }
        }
        Ok(Self { header, envelopes, flags })
    }

    /// What the header's data hash should be.
    pub(crate) fn data_hash(&self) -> Hash {
        Hash(self.envelopes.iter().fold(Sha256::new(), Sha256::chain_update).finalize().into())
    }
}

fn collect_envelopes<'a>(
    envelopes: impl Iterator<Item = Result<&'a [u8], Defect>>,
) -> Result<Vec<&'a [u8]>, Defect> {
    let envelopes: Vec<_> = envelopes.take(MAX_TRANSACTIONS + 1).collect::<Result<_, _>>()?;
    match envelopes.len() {
        0 => Err(Defect::Malformed("it holds no transactions")),
        1..=MAX_TRANSACTIONS => Ok(envelopes),
        _ => Err(Defect::Amplified),
    }
}
