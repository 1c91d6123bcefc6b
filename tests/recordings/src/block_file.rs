//! Reading and doctoring `.block` files.

use std::fs;
use std::path::Path;

use prost::Message;
use sha2::{Digest, Sha256};

use crate::protos::{Block, ChannelHeader, Envelope, Payload};

impl Block {
    /// Reads a `.block` file.
    pub fn read(file: &Path) -> Self {
        Self::decode(&fs::read(file).expect("a block file")[..]).expect("a block")
    }

    /// Reads a folder of `.block` files, in the order of their numbers.
    pub fn read_all(folder: &Path) -> Vec<Self> {
        let files = fs::read_dir(folder).expect("a folder of blocks");
        let mut blocks: Vec<_> =
            files.map(|file| Self::read(&file.expect("a block file").path())).collect();
        blocks.sort_by_key(|block| block.header.number);
        blocks
    }

    /// Writes a `.block` file.
    pub fn write(&self, file: &Path) {
        fs::write(file, self.encode_to_vec()).expect("a writable file");
    }

    /// One validation code for each transaction.
    pub fn flags_mut(&mut self) -> &mut Vec<u8> {
        &mut self.metadata.entries[2]
    }

    /// The hash of its header's DER.
    pub fn hash(&self) -> Vec<u8> {
        let item = |tag: u8, content: &[u8]| [&[tag, content.len() as u8], content].concat();
        let mut number = &u128::from(self.header.number).to_be_bytes()[..];
        while let [0, 0..0x80, ..] = number {
            number = &number[1..];
        }
        let (previous, data) = (&self.header.previous_hash, &self.header.data_hash);
        let items = [item(0x02, number), item(0x04, previous), item(0x04, data)];
        Sha256::digest(item(0x30, &items.concat())).to_vec()
    }

    /// The header of its first transaction.
    pub fn first_channel_header(&self) -> ChannelHeader {
        let envelope = Envelope::decode(&self.data.entries[0][..]).expect("an envelope");
        let payload = Payload::decode(&envelope.payload[..]).expect("a payload");
        ChannelHeader::decode(&payload.header.channel_header[..]).expect("a channel header")
    }
}

/// Flags an invalid transaction as valid, as a dishonest member might. No hash covers the flags, so
/// the block still passes every check.
pub fn flag_valid(block_file: &Path, tx: usize) {
    let mut block = Block::read(block_file);
    assert_ne!(block.flags_mut()[tx], 0, "transaction {tx} is valid already");
    block.flags_mut()[tx] = 0;
    block.write(block_file);
}
