//! A bearer token that a member's agent makes for itself, so that members need exchange none.
//!
//! It lets its holder hear statements before they are published, and nothing else.

use std::collections::HashMap;

use porthole_board::joint::{Domain, MAX_SIGNERS};
use porthole_board::{Account, Signature};
use porthole_wallet::Signer;

/// How long a new pass lasts, in seconds. It allows for clocks that differ by a third of that.
const LIFETIME: u64 = 3600;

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

/// The passes that were shown lately, which saves checking each signature again.
#[derive(Default)]
pub(super) struct Passes(HashMap<String, Account>);

impl Passes {
    /// The key that signed `token`, if that is a pass which holds now.
    pub(super) fn holder(&mut self, token: &str, domain: Domain, now: u64) -> Option<Account> {
        let (expires_at, signature) = token.strip_prefix("member.")?.split_once('.')?;
        let expires_at =
            expires_at.parse().ok().filter(|at| (now..now + 2 * LIFETIME).contains(at))?;
        if let Some(&key) = self.0.get(token) {
            return Some(key);
        }
        let key = Signature::try_from(signature.to_owned())
            .ok()?
            .signer(&domain.pass_hash(expires_at))?;
        if self.0.len() >= 4 * MAX_SIGNERS {
            self.0.clear();
        }
        self.0.insert(token.to_owned(), key);
        Some(key)
    }
}
