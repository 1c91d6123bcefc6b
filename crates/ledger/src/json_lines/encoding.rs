//! Splits UTF-8 or UTF-16 into lines of bounded length, without reading the whole file.

use std::io::{BufRead, Read};

use crate::defect::Defect;

const MAX_LINE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Utf8,
    Utf16 { unit: fn([u8; 2]) -> u16 },
}

impl Encoding {
    /// By the rule of `porthole_files::decode`: a byte-order mark, or else a zero beside ASCII.
    pub(super) fn detect(start: [u8; 2]) -> Self {
        match start {
            [0xff, 0xfe] | [1..=0x7f, 0] => Self::Utf16 { unit: u16::from_le_bytes },
            [0xfe, 0xff] | [0, 1..=0x7f] => Self::Utf16 { unit: u16::from_be_bytes },
            _ => Self::Utf8,
        }
    }

    /// The next line without its line feed, and whether it had one.
    pub(super) fn read_line(self, input: &mut impl BufRead) -> Result<(String, bool), Defect> {
        let mut input = input.take(MAX_LINE_BYTES + 1);
        let line = match self {
            Self::Utf8 => utf8_line(&mut input),
            Self::Utf16 { unit } => utf16_line(&mut input, unit),
        };
        if input.limit() == 0 { Err(Defect::TooLarge(MAX_LINE_BYTES)) } else { line }
    }
}

fn utf8_line(input: &mut impl BufRead) -> Result<(String, bool), Defect> {
    let mut bytes = Vec::new();
    input.read_until(b'\n', &mut bytes)?;
    let finished = bytes.pop_if(|byte| *byte == b'\n').is_some();
    match String::from_utf8(bytes) {
        Ok(text) => Ok((text, finished)),
        Err(error) if !finished && error.utf8_error().error_len().is_none() => Err(Defect::Cut),
        Err(_) => Err(Defect::Malformed("it is not UTF-8; save the file as UTF-8")),
    }
}

fn utf16_line(
    input: &mut impl BufRead,
    unit: fn([u8; 2]) -> u16,
) -> Result<(String, bool), Defect> {
    let mut units = Vec::new();
    let mut bytes = input.bytes();
    let mut finished = false;
    while let Some(first) = bytes.next() {
        match unit([first?, bytes.next().ok_or(Defect::Cut)??]) {
            0x0a => finished = true,
            0 => return Err(Defect::Malformed("it is not UTF-8 or UTF-16; save it as UTF-8")),
            other => units.push(other),
        }
        if finished {
            break;
        }
    }
    if !finished && matches!(units.last(), Some(0xd800..0xdc00)) {
        return Err(Defect::Cut);
    }
    let broken = Defect::Malformed("it is not valid UTF-16; save the file as UTF-8");
    Ok((String::from_utf16(&units).map_err(|_| broken)?, finished))
}
