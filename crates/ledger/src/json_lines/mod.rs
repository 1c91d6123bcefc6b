//! A ledger exported as JSON Lines, one block to a line.

mod encoding;
mod line;

use std::io::BufRead;

use porthole_proof::Hash;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use self::encoding::Encoding;
use crate::defect::Defect;
use crate::{Block, Position};

/// A position in such a ledger.
#[derive(Clone, Copy, Default)]
pub(crate) struct JsonLines {
    encoding: Option<Encoding>,
    finished_lines: u64,
    /// The last block came from a line whose line feed had not been written yet.
    line_is_taken: bool,
    position: Position,
    /// Of the text of every block so far.
    checksum: u64,
}

/// A block's hash, which a file gives only if it is decoded from its first line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub(crate) block: u64,
    hash: Hash,
    /// Of the text up to that block, to show that a file still has the same.
    checksum: u64,
}

impl JsonLines {
    /// The line that is being read, from 1.
    pub(crate) fn line(&self) -> u64 {
        self.finished_lines + 1
    }

    /// The next block, or `None` at the end of the input. After an error the position is fit only
    /// for naming the line.
    pub(crate) fn read(&mut self, input: &mut impl BufRead) -> Result<Option<Block>, Defect> {
        loop {
            let start = input.fill_buf()?;
            let encoding = match (self.encoding, start) {
                (_, []) => return Ok(None),
                (Some(encoding), _) => encoding,
                (None, &[first, second, ..]) => Encoding::detect([first, second]),
                (None, [_]) => return Err(Defect::Cut),
            };
            self.encoding = Some(encoding);
            let (text, finished) = encoding.read_line(input)?;
            let block = self.parse(&text, finished)?;
            self.line_is_taken = !finished && (self.line_is_taken || block.is_some());
            self.finished_lines += u64::from(finished);
            if let Some(block) = block {
                self.checksum = xxh3_64_with_seed(content(&text).as_bytes(), self.checksum);
                self.position = Position::after(&block);
                return Ok(Some(block));
            }
        }
    }

    #[cfg(feature = "follow")]
    pub(crate) fn bookmark(&self) -> Option<Bookmark> {
        let Position::After { number, hash } = self.position else { return None };
        Some(Bookmark { block: number, hash, checksum: self.checksum })
    }

    /// Moves past the bookmark's block without parsing, if the text up to there is what it was.
    /// After an error, the input and the position are both of no use.
    pub(crate) fn skip(
        &mut self,
        input: &mut impl BufRead,
        to: Bookmark,
    ) -> Result<Position, Defect> {
        let encoding = self.encoding.filter(|_| !self.line_is_taken).ok_or(Defect::Cut)?;
        let mut next = self.position.next();
        while next <= to.block {
            let (text, finished) = encoding.read_line(input)?;
            if !content(&text).is_empty() {
                self.checksum = xxh3_64_with_seed(content(&text).as_bytes(), self.checksum);
                next += 1;
            } else if !finished {
                return Err(Defect::Cut);
            }
            self.line_is_taken = !finished;
            self.finished_lines += u64::from(finished);
        }
        if self.checksum != to.checksum {
            return Err(Defect::Malformed("its text has changed"));
        }
        self.position = Position::After { number: to.block, hash: to.hash };
        Ok(self.position)
    }

    fn parse(&self, text: &str, finished: bool) -> Result<Option<Block>, Defect> {
        // Joining files leaves byte-order marks at the start of later lines.
        let text = text.trim_start_matches('\u{feff}');
        if text.trim_ascii().is_empty() {
            return Ok(None);
        }
        if self.line_is_taken {
            return Err(Defect::Malformed("more text follows the block on this line"));
        }
        match line::parse(text, self.position.last_hash()) {
            Ok(block) if block.number == self.position.next() => Ok(Some(block)),
            Ok(block) => Err(Defect::Json(format!(
                "expected block {}, found block {}; blocks count from 0 with no gap or repeat",
                self.position.next(),
                block.number
            ))),
            Err(error) if error.is_eof() && !finished => Err(Defect::Cut),
            Err(error) => {
                // The parser was given one line, so its own line number would mislead.
                let message = error.to_string();
                let place = format!(" at line {} column {}", error.line(), error.column());
                let cause = message.strip_suffix(&place).unwrap_or(&message);
                Err(Defect::Json(format!("column {}: {cause}", error.column())))
            }
        }
    }
}

/// A line without what may differ while it says the same, such as a carriage return that came later.
fn content(line: &str) -> &str {
    line.trim_start_matches('\u{feff}').trim_ascii()
}
