//! Reads protobuf in place, by the rules of the Go library that peers use.
//!
//! A generated decoder would not do. Clients write these bytes, and `prost` refuses some that a
//! peer commits, such as a known field with another wire type. It also allocates for every
//! repeated entry, which turns a small hostile block into gigabytes.

use std::borrow::Cow;

use crate::defect::Defect;

const MAX_FIELD_NUMBER: u64 = (1 << 29) - 1;
const MAX_GROUP_DEPTH: usize = 10_000;
const NOT_PROTOBUF: Defect = Defect::Malformed("it is not valid protobuf");

// The wire types.
const VARINT: u64 = 0;
const FIXED_64: u64 = 1;
const SIZED: u64 = 2;
const GROUP_START: u64 = 3;
const GROUP_END: u64 = 4;
const FIXED_32: u64 = 5;

pub(crate) enum Value<'a> {
    Varint(u64),
    Bytes(&'a [u8]),
    /// A fixed-width number or a group. Fabric's messages have neither.
    Other,
}

/// The bytes that are still to be read.
pub(crate) struct Cursor<'a>(pub(crate) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(crate) fn varint(&mut self) -> Result<u64, Defect> {
        varint(|| Ok(self.take(1)?[0]))
    }

    /// A byte string with its length in front.
    pub(crate) fn sized(&mut self) -> Result<&'a [u8], Defect> {
        let length = self.varint()?;
        self.take(length)
    }

    pub(crate) fn field(&mut self) -> Result<(u64, Value<'a>), Defect> {
        match self.tag()? {
            (number, _) if number > MAX_FIELD_NUMBER => Err(NOT_PROTOBUF),
            (number, GROUP_START) => self.skip_group(number).map(|()| (number, Value::Other)),
            (number, wire_type) => Ok((number, self.value(wire_type)?)),
        }
    }

    fn tag(&mut self) -> Result<(u64, u64), Defect> {
        let tag = self.varint()?;
        if tag >> 3 == 0 { Err(NOT_PROTOBUF) } else { Ok((tag >> 3, tag & 7)) }
    }

    fn value(&mut self, wire_type: u64) -> Result<Value<'a>, Defect> {
        match wire_type {
            VARINT => self.varint().map(Value::Varint),
            FIXED_64 => self.take(8).map(|_| Value::Other),
            SIZED => self.sized().map(Value::Bytes),
            FIXED_32 => self.take(4).map(|_| Value::Other),
            _ => Err(NOT_PROTOBUF),
        }
    }

    fn skip_group(&mut self, number: u64) -> Result<(), Defect> {
        let mut open = vec![number];
        while let Some(&innermost) = open.last() {
            match self.tag()? {
                (number, GROUP_START) if open.len() <= MAX_GROUP_DEPTH => open.push(number),
                (number, GROUP_END) if number == innermost => _ = open.pop(),
                (_, wire_type) => _ = self.value(wire_type)?,
            }
        }
        Ok(())
    }

    fn take(&mut self, length: u64) -> Result<&'a [u8], Defect> {
        let length = usize::try_from(length).map_err(|_| Defect::Cut)?;
        self.0.split_off(..length).ok_or(Defect::Cut)
    }
}

pub(crate) fn varint(mut next_byte: impl FnMut() -> Result<u8, Defect>) -> Result<u64, Defect> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = next_byte()?;
        if shift == 63 && byte > 1 {
            break;
        }
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Defect::Malformed("a number in it is longer than 64 bits"))
}

/// A message whose framing is sound. A missing field reads as zero or empty, and of a field that
/// should occur once the last occurrence counts.
#[derive(Clone, Copy)]
pub(crate) struct Message<'a>(&'a [u8]);

impl<'a> Message<'a> {
    pub(crate) fn parse(bytes: &'a [u8]) -> Result<Self, Defect> {
        let mut cursor = Cursor(bytes);
        while !cursor.0.is_empty() {
            cursor.field()?;
        }
        Ok(Self(bytes))
    }

    fn values(self, field: u64) -> impl Iterator<Item = Value<'a>> {
        let mut cursor = Cursor(self.0);
        std::iter::from_fn(move || cursor.field().ok())
            .filter_map(move |(number, value)| (number == field).then_some(value))
    }

    pub(crate) fn repeated(self, field: u64) -> impl Iterator<Item = &'a [u8]> {
        self.values(field).filter_map(|value| match value {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        })
    }

    pub(crate) fn messages(self, field: u64) -> impl Iterator<Item = Result<Self, Defect>> {
        self.repeated(field).map(Self::parse)
    }

    /// Whether a field of bytes, text or a message is there, even if empty.
    pub(crate) fn has(self, field: u64) -> bool {
        self.repeated(field).next().is_some()
    }

    pub(crate) fn optional_number(self, field: u64) -> Option<u64> {
        self.values(field).fold(None, |last, value| match value {
            Value::Varint(number) => Some(number),
            _ => last,
        })
    }

    pub(crate) fn number(self, field: u64) -> u64 {
        self.optional_number(field).unwrap_or(0)
    }

    /// An `int32` or an enum, of which protobuf keeps the low bits.
    pub(crate) fn int32(self, field: u64) -> i32 {
        self.number(field) as i32
    }

    pub(crate) fn bytes(self, field: u64) -> &'a [u8] {
        self.repeated(field).last().unwrap_or_default()
    }

    pub(crate) fn text(self, field: u64) -> Result<&'a str, Defect> {
        self.repeated(field)
            .try_fold("", |_, bytes| str::from_utf8(bytes))
            .map_err(|_| Defect::Malformed("a name in it is not UTF-8"))
    }

    /// A `bytes` field that holds an encoded message.
    pub(crate) fn decode(self, field: u64) -> Result<Self, Defect> {
        Self::parse(self.bytes(field))
    }

    /// A field of message type. Unlike with `bytes`, its occurrences are merged.
    pub(crate) fn embedded(self, field: u64) -> Result<Embedded<'a>, Defect> {
        let mut merged = Cow::default();
        for part in self.messages(field) {
            let Self(part) = part?;
            if <[u8]>::is_empty(&merged) {
                merged = Cow::Borrowed(part);
            } else {
                merged.to_mut().extend_from_slice(part);
            }
        }
        Ok(Embedded(merged))
    }
}

/// Holds the bytes of a message that may have come in parts.
pub(crate) struct Embedded<'a>(Cow<'a, [u8]>);

impl Embedded<'_> {
    pub(crate) fn message(&self) -> Message<'_> {
        Message(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_field_of_another_wire_type_is_skipped() {
        // Field 1 as bytes, as a varint, as a group that holds a field 1, and as a fixed32.
        let message = Message::parse(b"\x0a\x01a\x08\x07\x0b\x0a\x01b\x0c\x0d1234").unwrap();
        assert_eq!((message.bytes(1), message.number(1)), (&b"a"[..], 7));
    }

    #[test]
    fn bytes_are_replaced_and_messages_are_merged() {
        let message = Message::parse(b"\x0a\x02\x08\x05\x0a\x02\x10\x06").unwrap();
        assert_eq!(message.decode(1).unwrap().number(1), 0);
        let merged = message.embedded(1).unwrap();
        assert_eq!((merged.message().number(1), merged.message().number(2)), (5, 6));
    }

    #[test]
    fn broken_framing_is_refused() {
        let huge_length = b"\x0a\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01";
        let overflow = b"\x08\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02";
        let deep = [[0x0b; 20_000], [0x0c; 20_000]].concat();
        for bytes in [&b"\x00\x00"[..], b"\x0c", b"\x0b\x14", b"\x0f", huge_length, overflow, &deep]
        {
            assert!(Message::parse(bytes).is_err(), "{bytes:02x?}");
        }
    }
}
