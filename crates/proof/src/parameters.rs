//! The commitment parameters: what is committed, and how.

mod written;

use std::fmt;
use std::ops::RangeInclusive;

use crate::fact::Address;
use crate::hash::{Hash, Tagged};
use crate::hex;
use crate::scheme::Scheme;
use crate::secret::{Secret, WrongSecret};

const FORMAT: u32 = 1;
const CAPACITIES: RangeInclusive<u32> = 1..=1024;

/// The scheme, with the setting that only it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Commitment {
    Rsa { bucket_capacity: u32 },
    Ordered { secret_hash: Hash },
}

/// The kinds of ledger that Porthole reads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LedgerKind {
    /// A Hyperledger Fabric channel, by name.
    Fabric(String),
    /// Any other ledger, exported as JSON Lines.
    JsonLines,
}

impl fmt::Display for LedgerKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fabric(channel) => write!(out, "fabric:{channel}"),
            Self::JsonLines => out.write_str("jsonl"),
        }
    }
}

/// Tells one ledger from every other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LedgerId {
    /// Its kind and, for Fabric, its channel.
    pub kind: LedgerKind,
    /// The hash of its block 0.
    pub genesis_hash: Hash,
}

impl fmt::Display for LedgerId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} with genesis block {}", self.kind.to_string(), self.genesis_hash)
    }
}

/// The keys of one namespace that start with a prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyRange {
    /// The namespace.
    pub namespace: String,
    /// Empty for the whole namespace.
    pub key_prefix: Vec<u8>,
}

impl KeyRange {
    /// Whether a state or private address lies in the range. A private key is known only by its
    /// hash, so it takes a whole namespace to cover one.
    pub fn contains(&self, address: &Address) -> bool {
        match address {
            Address::State { namespace, key } => {
                *namespace == self.namespace && key.starts_with(&self.key_prefix)
            }
            Address::Private { namespace, .. } => {
                *namespace == self.namespace && self.key_prefix.is_empty()
            }
            _ => false,
        }
    }
}

/// Fixed for the life of a board, which holds their [hash](Self::hash).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    ledger: LedgerId,
    commitment: Commitment,
    transactions: bool,
    scope: Vec<KeyRange>,
}

/// Parameters that this version cannot use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum InvalidParameters {
    #[error("the parameters have format {0}, and this version of Porthole reads format {FORMAT}")]
    Format(u32),
    #[error("`scheme` must be \"rsa2048-sha256\" or \"ordered-sha256\"")]
    Scheme,
    #[error("`ledger` must be \"fabric:CHANNEL\" or \"jsonl\"")]
    Ledger,
    #[error("`bucket_capacity` must be from {} to {}", CAPACITIES.start(), CAPACITIES.end())]
    Capacity,
    #[error("give `key_prefix` or `key_prefix_hex`, not both")]
    TwoPrefixes,
    #[error("`key_prefix_hex`: {0}")]
    Prefix(#[from] hex::InvalidHex),
    #[error("missing field `{setting}`, which the scheme {scheme} needs")]
    Missing { scheme: Scheme, setting: &'static str },
    #[error("the scheme {scheme} has no `{setting}`")]
    Unused { scheme: Scheme, setting: &'static str },
}

impl Parameters {
    /// The most facts in a bucket, unless the parameters say otherwise.
    pub const DEFAULT_BUCKET_CAPACITY: u32 = 32;

    /// The defaults: the RSA scheme, every namespace, and no transaction facts.
    pub fn new(ledger: LedgerId) -> Self {
        let commitment = Commitment::Rsa { bucket_capacity: Self::DEFAULT_BUCKET_CAPACITY };
        Self { ledger, commitment, transactions: false, scope: Vec::new() }
    }

    /// The ordered scheme under the secret with this [hash](Secret::hash), for every namespace and
    /// with no transaction facts.
    pub fn ordered(ledger: LedgerId, secret_hash: Hash) -> Self {
        Self { commitment: Commitment::Ordered { secret_hash }, ..Self::new(ledger) }
    }

    /// Sets the most facts in a bucket, from 1 to 1024. Only the RSA scheme has buckets.
    pub fn with_bucket_capacity(self, bucket_capacity: u32) -> Result<Self, InvalidParameters> {
        if let scheme @ Scheme::OrderedSha256 = self.scheme() {
            return Err(InvalidParameters::Unused { scheme, setting: "bucket_capacity" });
        }
        if !CAPACITIES.contains(&bucket_capacity) {
            return Err(InvalidParameters::Capacity);
        }
        Ok(Self { commitment: Commitment::Rsa { bucket_capacity }, ..self })
    }

    /// Sets whether transactions are facts too.
    pub fn with_transactions(self, transactions: bool) -> Self {
        Self { transactions, ..self }
    }

    /// Commits only the state and private data in these ranges. No ranges means everything.
    pub fn with_scope(self, scope: Vec<KeyRange>) -> Self {
        Self { scope, ..self }
    }

    /// The ledger that is committed to.
    pub fn ledger(&self) -> &LedgerId {
        &self.ledger
    }

    /// How facts are committed to.
    pub fn scheme(&self) -> Scheme {
        match self.commitment {
            Commitment::Rsa { .. } => Scheme::Rsa2048Sha256,
            Commitment::Ordered { .. } => Scheme::OrderedSha256,
        }
    }

    /// The most facts in a bucket, or 0 if the scheme has no buckets.
    pub fn bucket_capacity(&self) -> u32 {
        match self.commitment {
            Commitment::Rsa { bucket_capacity } => bucket_capacity,
            Commitment::Ordered { .. } => 0,
        }
    }

    /// The [hash](Secret::hash) of the members' secret, if the scheme has one.
    pub fn secret_hash(&self) -> Option<Hash> {
        match self.commitment {
            Commitment::Rsa { .. } => None,
            Commitment::Ordered { secret_hash } => Some(secret_hash),
        }
    }

    /// Checks that `secret` is the members' secret. Any other gives digests that they would dispute.
    #[cfg(feature = "unstable")]
    pub fn check_secret(&self, secret: &Secret) -> Result<(), WrongSecret> {
        let (expected, found) = (self.secret_hash().ok_or(WrongSecret::Unused)?, secret.hash());
        if found == expected { Ok(()) } else { Err(WrongSecret::Other { expected, found }) }
    }

    /// Whether transactions are facts too.
    pub fn transactions(&self) -> bool {
        self.transactions
    }

    /// The ranges of state and private data that are committed. No ranges means everything.
    pub fn scope(&self) -> &[KeyRange] {
        &self.scope
    }

    /// Whether a fact at `address` would be committed. If not, nothing can be proven about it.
    pub fn covers(&self, address: &Address) -> bool {
        match address {
            Address::State { .. } | Address::Private { .. } => {
                self.scope.is_empty() || self.scope.iter().any(|range| range.contains(address))
            }
            Address::Member { .. } | Address::Policy { .. } => true,
            Address::Transaction { .. } => self.transactions,
        }
    }

    /// The hash that the board holds and that every digest includes.
    pub fn hash(&self) -> Hash {
        let head = Tagged::new("parameters")
            .number(FORMAT)
            .sized(self.scheme().name())
            .sized(self.ledger.kind.to_string())
            .fixed(self.ledger.genesis_hash);
        let head = match self.commitment {
            Commitment::Rsa { bucket_capacity } => head.number(bucket_capacity),
            Commitment::Ordered { secret_hash } => head.fixed(secret_hash),
        };
        let head = head.number(self.transactions).number(self.scope.len() as u64);
        self.scope
            .iter()
            .fold(head, |hasher, range| hasher.sized(&range.namespace).sized(&range.key_prefix))
            .finish()
    }
}
