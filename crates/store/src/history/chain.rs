//! Whether a block continues the stored ledger.

use porthole_ledger::Block;
use porthole_proof::{Hash, Parameters};

use crate::error::{Error, Result};

pub(crate) fn check_continues(
    parameters: &Parameters,
    height: u64,
    last_hash: Option<Hash>,
    block: &Block,
) -> Result<()> {
    let genesis_hash = parameters.ledger().genesis_hash;
    if block.number != height {
        Err(Error::OutOfOrder { expected: height, found: block.number })
    } else if block.number == 0 && block.hash != genesis_hash {
        Err(Error::Genesis { expected: genesis_hash, found: block.hash })
    } else if block.previous_hash != last_hash {
        Err(Error::Fork { number: block.number })
    } else {
        Ok(())
    }
}
