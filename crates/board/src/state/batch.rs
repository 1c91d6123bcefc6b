//! Many reads in one `eth_call`, through `contracts/reading/BatchCall.sol`.
//!
//! Its creation code is run and never deployed, so it works on any chain and with any board.

use alloy_primitives::Bytes;
use alloy_sol_types::{SolConstructor, sol};
use porthole_net::Head;

use super::Question;

sol!(BatchCall, "artifacts/BatchCall.json");

/// Creation code may be 49,152 bytes long, and may return 24,576.
const MAX_QUESTION_BYTES: usize = 40_000;
const MAX_ANSWER_BYTES: u16 = 24_000;
/// An offset, an address, and the offset, length and padding of the calldata.
const BYTES_AROUND_QUESTION: usize = 5 * 32;

/// The code that asks as many of the first `questions` as fit.
pub(super) fn code(questions: &[Question]) -> Bytes {
    let mut size = 0;
    let fitting = questions.iter().take_while(|question| {
        size += question.data.len() + BYTES_AROUND_QUESTION;
        size <= MAX_QUESTION_BYTES
    });
    let call = |question: &Question| BatchCall::Call {
        target: question.contract,
        data: question.data.clone(),
    };
    let budget = alloy_primitives::U256::from(MAX_ANSWER_BYTES);
    let arguments = BatchCall::constructorCall { calls: fitting.map(call).collect(), budget };
    [&BatchCall::BYTECODE[..], &arguments.abi_encode()].concat().into()
}

/// What the code returned.
pub(super) struct Batch {
    number: u64,
    timestamp: u64,
    /// For the first questions, in order: what each returned, or else reverted with.
    pub(super) outcomes: Vec<Result<Bytes, Bytes>>,
}

impl Batch {
    /// `None` unless the bytes are what the code returns.
    pub(super) fn parse(bytes: &Bytes) -> Option<Self> {
        let (number, rest) = bytes.strip_prefix(&[0])?.split_first_chunk()?;
        let (timestamp, mut rest) = rest.split_first_chunk()?;
        if bytes.len() > usize::from(MAX_ANSWER_BYTES) {
            return None;
        }
        let mut outcomes = Vec::new();
        while let Some((&[success, high, middle, low], after)) = rest.split_first_chunk() {
            let data;
            (data, rest) =
                after.split_at_checked(u32::from_be_bytes([0, high, middle, low]) as usize)?;
            let data = Bytes::copy_from_slice(data);
            outcomes.push(if success == 1 { Ok(data) } else { Err(data) });
        }
        let (number, timestamp) = (u64::from_be_bytes(*number), u64::from_be_bytes(*timestamp));
        rest.is_empty().then_some(Self { number, timestamp, outcomes })
    }

    pub(super) fn is_from(&self, head: &Head) -> bool {
        head.is_seen_as(self.number, self.timestamp)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_parses_only_if_it_ends_between_outcomes() {
        let bytes = [&[0; 17][..], &[1, 0, 0, 2, 7, 7], &[0, 0, 0, 1, 9]].concat();
        let parse = |length| Batch::parse(&Bytes::copy_from_slice(&bytes[..length]));
        let whole: Vec<_> = (0..=bytes.len()).filter(|&length| parse(length).is_some()).collect();
        assert_eq!(whole, [17, 23, 28]);
        assert_eq!(parse(28).unwrap().outcomes, [Ok([7, 7].into()), Err([9].into())]);
    }
}
