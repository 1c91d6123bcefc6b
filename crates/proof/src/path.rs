//! Addresses as bytes that keep their order, and the paths that place them in the tree.

use std::borrow::Cow;

use crate::fact::Address;
use crate::hash::Hash;

/// The tree orders addresses by this many of their first bytes, and beyond that by their hash.
pub const ORDERED_BYTES: usize = 128;
/// The length of the path of every address that is longer than [`ORDERED_BYTES`].
pub const MAX_PATH_BYTES: usize = ORDERED_BYTES + 32;
/// The most forks above a leaf: one for each bit of the longest path.
pub const MAX_DEPTH: usize = 8 * MAX_PATH_BYTES;

pub(crate) const STATE: u8 = 1;
const PRIVATE: u8 = 2;
const MEMBER: u8 = 3;
const POLICY: u8 = 4;
const TRANSACTION: u8 = 5;

/// Ends a field, and occurs nowhere else.
pub(crate) const END: u8 = 0;
/// Followed by 1 it stands for a byte 0, and by 2 for a byte 1.
pub(crate) const ESCAPE: u8 = 1;

/// The address as bytes. They sort as addresses do, and those of one never start those of another.
pub fn address_bytes(address: &Address) -> Vec<u8> {
    let (kind, fields): (u8, &[&[u8]]) = match address {
        Address::State { namespace, key } => (STATE, &[namespace.as_bytes(), key]),
        Address::Private { namespace, collection, key_hash } => {
            (PRIVATE, &[namespace.as_bytes(), collection.as_bytes(), key_hash])
        }
        Address::Member { msp_id } => (MEMBER, &[msp_id.as_bytes()]),
        Address::Policy { path } => (POLICY, &[path.as_bytes()]),
        Address::Transaction { id } => (TRANSACTION, &[id.as_bytes()]),
    };
    let mut bytes = Vec::with_capacity(fields.iter().map(|field| field.len() + 2).sum());
    bytes.push(kind);
    for field in fields {
        escape(field, &mut bytes);
        bytes.push(END);
    }
    bytes
}

/// The inverse of [`address_bytes`]. `None` for any bytes that it cannot give, such as a sentinel's.
pub fn address_from_bytes(bytes: &[u8]) -> Option<Address> {
    let (kind, fields) = bytes.strip_suffix(&[END])?.split_first()?;
    let mut fields = fields.split(|byte| *byte == END);
    let mut field = || unescape(fields.next()?);
    let text = |field: Option<Vec<u8>>| String::from_utf8(field?).ok();
    let address = match *kind {
        STATE => Address::State { namespace: text(field())?, key: field()? },
        PRIVATE => Address::Private {
            namespace: text(field())?,
            collection: text(field())?,
            key_hash: field()?,
        },
        MEMBER => Address::Member { msp_id: text(field())? },
        POLICY => Address::Policy { path: text(field())? },
        TRANSACTION => Address::Transaction { id: text(field())? },
        _ => return None,
    };
    fields.next().is_none().then_some(address)
}

/// The path of an address, given as [bytes](address_bytes): those bytes or, if there are more than
/// [`ORDERED_BYTES`], that many of them and then the hash of them all.
pub fn path_of(address: &[u8]) -> Cow<'_, [u8]> {
    if address.len() <= ORDERED_BYTES {
        return address.into();
    }
    [&address[..ORDERED_BYTES], &Hash::of(address).0].concat().into()
}

pub(crate) fn escape(field: &[u8], out: &mut Vec<u8>) {
    for &byte in field {
        match byte {
            END | ESCAPE => out.extend([ESCAPE, byte + 1]),
            _ => out.push(byte),
        }
    }
}

fn unescape(escaped: &[u8]) -> Option<Vec<u8>> {
    let (mut field, mut bytes) = (Vec::with_capacity(escaped.len()), escaped.iter());
    while let Some(&byte) = bytes.next() {
        field.push(match byte {
            ESCAPE => bytes.next().filter(|code| matches!(code, 1 | 2))? - 1,
            _ => byte,
        });
    }
    Some(field)
}

/// The least bytes above everything that starts with `prefix`. `None` if nothing is above it all.
pub(crate) fn beyond(prefix: &[u8]) -> Option<Vec<u8>> {
    let last = prefix.iter().rposition(|byte| *byte != u8::MAX)?;
    Some([&prefix[..last], &[prefix[last] + 1]].concat())
}
