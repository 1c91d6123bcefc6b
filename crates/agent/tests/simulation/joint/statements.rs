//! Every statement that anyone has made. Liars and outsiders hear them all, and forget none.

use porthole_board::Account;
use porthole_board::joint::{Certified, Domain, JointView, SignedStatement, Statement, Vouch};
use porthole_wallet::Key;
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

/// A statement with its signer, which spares each agent the work of recovering it.
pub(super) type Said = (Account, SignedStatement);

pub(super) async fn sign(key: &Key, domain: Domain, view: JointView, current_at: u64) -> Said {
    let hash = domain.statement_hash(Statement { view, current_at });
    let signature = key.signer().sign_for_joint_board(hash).await.expect("a local key");
    (key.account(), SignedStatement { view, current_at, signature })
}

pub(super) fn vouch((_, statement): &Said) -> Vouch {
    Vouch { current_at: statement.current_at, signature: statement.signature }
}

/// Oldest first.
#[derive(Default)]
pub(super) struct Statements(pub(super) Vec<Said>);

impl Statements {
    /// As often one of the last few as one of any age.
    pub(super) fn any(&self, rng: &mut StdRng) -> Option<Said> {
        let from = if rng.gen_bool(0.5) { self.0.len().saturating_sub(6) } else { 0 };
        self.0[from..].choose(rng).copied()
    }

    /// Each key's freshest statement on `view`.
    pub(super) fn freshest(&self, view: JointView) -> Certified {
        let mut certified = Certified::new(view);
        self.on(view).for_each(|said| certified.add(said.0, vouch(said)));
        certified
    }

    /// Most keys' statements on `view`, of any age.
    pub(super) fn some(&self, view: JointView, rng: &mut StdRng) -> Certified {
        let mut made = Vec::from_iter(self.on(view));
        made.shuffle(rng);
        let by_key = made.into_iter().map(|said| (said.0, vouch(said))).collect();
        let mut certified = Certified { view, by_key };
        certified.by_key.retain(|_, _| rng.gen_bool(0.85));
        certified
    }

    fn on(&self, view: JointView) -> impl Iterator<Item = &Said> {
        self.0.iter().filter(move |(_, statement)| statement.view == view)
    }
}
