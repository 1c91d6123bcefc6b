//! Reverts in words.

use crate::{chained, committee, joint};

/// Says why one of the contracts reverted with `data`, and then its error's name.
pub fn explain_revert(data: &[u8]) -> String {
    let known =
        [committee::explain, chained::explain, joint::explain].iter().find_map(|it| it(data));
    match (known, data.first_chunk::<4>()) {
        (Some((words, name)), _) => format!("{} ({name})", porthole_files::excerpt(&words)),
        (None, Some(selector)) => {
            format!("it reverted with the error 0x{}", porthole_proof::hex::encode(selector))
        }
        (None, None) => "it reverted, and the node gave no reason".into(),
    }
}

#[cfg(test)]
mod tests {
    use alloy_primitives::keccak256;

    use super::*;

    #[test]
    fn a_revert_is_put_in_words() {
        let data = [&keccak256("AlreadyApproved(uint32)")[..4], &[0; 31], &[7]].concat();
        assert_eq!(
            explain_revert(&data),
            "this key has already approved proposal 7 (AlreadyApproved)"
        );
        assert!(explain_revert(&keccak256("Halted()")[..4]).starts_with("a dispute has halted"));
        assert_eq!(
            explain_revert(&data[..5]),
            format!(
                "it reverted with the error 0x{:.8}",
                format!("{:x}", keccak256("AlreadyApproved(uint32)"))
            )
        );
    }
}
