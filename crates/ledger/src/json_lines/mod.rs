//! A ledger exported as JSON Lines, one block to a line.

mod encoding;
mod line;

use std::io::BufRead;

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
                self.position = Position::after(&block);
                return Ok(Some(block));
            }
        }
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
