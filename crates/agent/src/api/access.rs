//! Who may ask what, and how often.

use std::num::NonZero;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use porthole_proof::{Address, Hash, KeyRange, Parameters, hex};
use serde::Deserialize;
use subtle::ConstantTimeEq;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ClientConfig {
    pub(super) name: String,
    pub(super) token_sha256: Hash,
    #[serde(default = "default_rate")]
    requests_per_second: NonZero<u32>,
    #[serde(default)]
    allow: Vec<Rule>,
    /// Off unless set, since a client of release 1 can read only the open form.
    #[serde(default)]
    pub(super) hide_absence: bool,
}

impl ClientConfig {
    /// Depends on the address alone, never on what the ledger holds there.
    fn may_read(&self, address: &Address) -> bool {
        self.allow.iter().any(|rule| {
            rule.kind == address.kind()
                && rule.range.as_ref().is_none_or(|range| range.contains(address))
        })
    }

    pub(super) fn ranges(&self) -> impl Iterator<Item = &KeyRange> {
        self.allow.iter().filter_map(|rule| rule.range.as_ref())
    }

    /// Whether the rules grant every address that `parameters` commit.
    pub(super) fn may_read_all(&self, parameters: &Parameters) -> bool {
        let grants_every =
            |kind| self.allow.iter().any(|rule| rule.kind == kind && rule.range.is_none());
        // A rule that grants a range's shortest key grants all the rest.
        let grants_range = |KeyRange { namespace, key_prefix }: &KeyRange| {
            let private = Address::private(namespace, "", "");
            self.may_read(&Address::state(namespace, key_prefix.clone()))
                && (self.may_read(&private) || !parameters.covers(&private))
        };
        let grants_keys = match parameters.scope() {
            [] => grants_every("state") && grants_every("private"),
            scope => scope.iter().all(grants_range),
        };
        let has_transactions = parameters.covers(&Address::Transaction { id: String::new() });
        grants_keys
            && grants_every("member")
            && grants_every("policy")
            && (grants_every("transaction") || !has_transactions)
    }
}

fn default_rate() -> NonZero<u32> {
    const { NonZero::new(100).expect("not zero") }
}

/// Grants one kind of fact: all of it, or a range of keys.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "WrittenRule")]
struct Rule {
    kind: String,
    range: Option<KeyRange>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRule {
    kind: String,
    namespace: Option<String>,
    key_prefix: Option<String>,
    key_prefix_hex: Option<String>,
}

impl TryFrom<WrittenRule> for Rule {
    type Error = String;

    /// A setting that does not apply is refused, since ignoring it would grant more than was meant.
    fn try_from(written: WrittenRule) -> Result<Self, String> {
        let key_prefix = match (written.key_prefix, written.key_prefix_hex) {
            (Some(_), Some(_)) => {
                return Err("give `key_prefix` or `key_prefix_hex`, not both".into());
            }
            (None, Some(digits)) => {
                Some(hex::decode(&digits).map_err(|error| format!("`key_prefix_hex`: {error}"))?)
            }
            (text, None) => text.map(String::into_bytes),
        };
        let kind = written.kind.trim().to_owned();
        match (kind.as_str(), &written.namespace, &key_prefix) {
            ("state", Some(_), _) | ("state" | "private", _, None) => {}
            ("member" | "policy" | "transaction", None, None) => {}
            ("state", ..) => return Err("a key prefix needs a `namespace`".into()),
            ("private", ..) => {
                return Err("private keys are hashed, so a prefix cannot apply".into());
            }
            ("member" | "policy" | "transaction", ..) => {
                return Err(format!("a {kind} has no namespace or key"));
            }
            _ => return Err("`kind` must be state, private, member, policy or transaction".into()),
        }
        let key_prefix = key_prefix.unwrap_or_default();
        Ok(Self {
            kind,
            range: written.namespace.map(|namespace| KeyRange { namespace, key_prefix }),
        })
    }
}

pub(super) struct Client {
    config: ClientConfig,
    limiter: DefaultDirectRateLimiter,
}

impl Client {
    pub(super) fn name(&self) -> &str {
        &self.config.name
    }

    pub(super) fn is_within_rate(&self) -> bool {
        self.limiter.check().is_ok()
    }

    pub(super) fn may_read(&self, address: &Address) -> bool {
        self.config.may_read(address)
    }

    pub(super) fn hides_absence(&self) -> bool {
        self.config.hide_absence
    }
}

pub(super) struct Clients(Vec<Client>);

impl Clients {
    pub(super) fn new(configs: &[ClientConfig]) -> Self {
        let client = |config: &ClientConfig| Client {
            limiter: RateLimiter::direct(Quota::per_second(config.requests_per_second)),
            config: config.clone(),
        };
        Self(configs.iter().map(client).collect())
    }

    /// Compares with every client in constant time.
    pub(super) fn authenticate(&self, token: &str) -> Option<&Client> {
        let hash = Hash::of(token);
        self.0.iter().fold(None, |found, client| {
            if client.config.token_sha256.0.ct_eq(&hash.0).into() { Some(client) } else { found }
        })
    }
}

#[cfg(test)]
mod tests {
    use porthole_proof::{LedgerId, LedgerKind};
    use serde_json::{Value, from_value, json};

    use super::*;

    fn clients(allow: Value) -> Result<Clients, serde_json::Error> {
        let config = json!({ "name": "a", "token_sha256": Hash::of("secret"), "allow": allow });
        Ok(Clients::new(&[from_value(config)?]))
    }

    fn granted(allow: Value) -> [bool; 5] {
        let clients = clients(allow).unwrap();
        [
            Address::state("trade", "trade-1"),
            Address::state("trade", "other"),
            Address::state("trade2", "trade-1"),
            Address::private("trade", "prices", "trade-1"),
            Address::Member { msp_id: "Org1MSP".into() },
        ]
        .map(|address| clients.authenticate("secret").unwrap().may_read(&address))
    }

    #[test]
    fn rules_grant_by_kind_namespace_and_prefix_and_nothing_else() {
        let (yes, no) = (true, false);
        assert_eq!(granted(json!([])), [no; 5]);
        assert_eq!(granted(json!([{ "kind": "state" }])), [yes, yes, yes, no, no]);
        assert_eq!(
            granted(json!([{ "kind": "state", "namespace": "trade" }])),
            [yes, yes, no, no, no]
        );
        let prefix = json!({ "kind": "state", "namespace": "trade", "key_prefix": "trade-" });
        assert_eq!(granted(json!([prefix, { "kind": "member" }])), [yes, no, no, no, yes]);
        assert_eq!(
            granted(json!([{ "kind": "private", "namespace": "trade" }])),
            [no, no, no, yes, no]
        );
    }

    #[test]
    fn a_rule_that_would_grant_more_than_it_says_is_refused() {
        for rule in [
            json!({ "kind": "state", "key_prefix": "trade-" }),
            json!({ "kind": "private", "namespace": "trade", "key_prefix": "trade-" }),
            json!({ "kind": "transaction", "namespace": "trade" }),
            json!({ "kind": "state", "namespaec": "trade" }),
        ] {
            assert!(clients(json!([rule])).is_err(), "{rule}");
        }
    }

    #[test]
    fn a_client_is_limited_if_any_committed_address_is_outside_its_rules() {
        let range = |namespace: &str, prefix: &str| KeyRange {
            namespace: namespace.into(),
            key_prefix: prefix.into(),
        };
        let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: Hash::default() };
        let whole = Parameters::new(ledger);
        let scoped = whole.clone().with_scope(vec![range("trade", ""), range("bank", "acct-")]);
        let reads_all = |parameters, rules: &[Value]| {
            clients(json!(rules)).unwrap().0[0].config.may_read_all(parameters)
        };
        let kinds = ["member", "policy", "state", "private", "transaction"];
        let every = kinds.map(|kind| json!({ "kind": kind }));
        let ranges = |prefix| {
            let state = json!({ "kind": "state", "namespace": "trade" });
            let private = json!({ "kind": "private", "namespace": "trade" });
            let bank = json!({ "kind": "state", "namespace": "bank", "key_prefix": prefix });
            [&every[..2], &[state, private, bank]].concat()
        };

        let with_transactions = whole.clone().with_transactions(true);
        for (parameters, needed) in [
            (&whole, &every[..4]),
            (&with_transactions, &every),
            (&scoped, &every[..4]),
            (&scoped, &ranges("acct-")),
            (&scoped, &ranges("a")),
        ] {
            assert!(reads_all(parameters, needed), "{needed:?}");
            for left_out in 0..needed.len() {
                let fewer = [&needed[..left_out], &needed[left_out + 1..]].concat();
                assert!(!reads_all(parameters, &fewer), "{fewer:?}");
            }
        }
        assert!(!reads_all(&scoped, &ranges("acct-1")));
        assert!(!reads_all(&whole, &ranges("")));
    }

    #[test]
    fn the_stored_hash_is_not_a_token() {
        assert!(
            clients(json!([])).unwrap().authenticate(&Hash::of("secret").to_string()).is_none()
        );
    }
}
