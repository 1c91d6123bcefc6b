//! A bearer token that a member's agent makes for itself, so that members need exchange none.
//!
//! It lets its holder hear statements before they are published, and nothing else.

use std::collections::HashMap;
use std::num::NonZero;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use porthole_board::joint::{Domain, MAX_SIGNERS};
use porthole_board::{Account, Signature};
use porthole_wallet::Signer;

/// How long a new pass lasts, in seconds. It allows for clocks that differ by a third of that.
const LIFETIME: u64 = 3600;
/// Far above an honest exchange, and about as fast as an agent that catches up can keep certificates.
const REQUESTS_PER_SECOND: NonZero<u32> = NonZero::new(500).expect("not zero");

pub(super) struct MemberPass {
    pub(super) token: String,
    made_at: u64,
}

impl MemberPass {
    pub(super) async fn sign(
        signer: &Signer,
        domain: Domain,
        now: u64,
    ) -> Result<Self, porthole_wallet::Error> {
        let expires_at = now + LIFETIME;
        let signature =
            String::from(signer.sign_for_joint_board(domain.pass_hash(expires_at)).await?);
        Ok(Self { token: format!("member.{expires_at}.{signature}"), made_at: now })
    }

    pub(super) fn is_fresh(&self, now: u64) -> bool {
        now.abs_diff(self.made_at) < LIFETIME / 3
    }
}

#[derive(Default)]
pub(super) struct Passes {
    /// Those that were shown lately, which saves checking each signature again.
    shown: HashMap<String, Account>,
    /// By key, since a member can sign any number of passes.
    limiters: HashMap<Account, DefaultDirectRateLimiter>,
}

impl Passes {
    /// The key that signed `token`, if that is a pass which holds now.
    pub(super) fn holder(&mut self, token: &str, domain: Domain, now: u64) -> Option<Account> {
        let (expires_at, signature) = token.strip_prefix("member.")?.split_once('.')?;
        let expires_at =
            expires_at.parse().ok().filter(|at| (now..now + 2 * LIFETIME).contains(at))?;
        if let Some(&key) = self.shown.get(token) {
            return Some(key);
        }
        let key = Signature::try_from(signature.to_owned())
            .ok()?
            .signer(&domain.pass_hash(expires_at))?;
        if self.shown.len() >= 4 * MAX_SIGNERS {
            self.shown.clear();
        }
        self.shown.insert(token.to_owned(), key);
        Some(key)
    }

    /// Counts a request by `member`, who must be on the roster.
    pub(super) fn is_within_rate(&mut self, member: Account) -> bool {
        let limiter = || RateLimiter::direct(Quota::per_second(REQUESTS_PER_SECOND));
        self.limiters.entry(member).or_insert_with(limiter).check().is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_member_that_floods_is_refused_and_no_other_is() {
        let (mut passes, [flooder, other]) = (Passes::default(), [1, 2].map(Account::repeat_byte));
        let served = (0..1_000_000).take_while(|_| passes.is_within_rate(flooder)).count();
        assert!((500..1_000_000).contains(&served), "{served}");
        assert!(passes.is_within_rate(other));
    }
}
