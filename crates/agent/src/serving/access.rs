//! Who may ask what, and how often.

use std::num::NonZero;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use porthole_proof::{Address, Hash, KeyRange, Parameters, Query, StateRange};
use serde::Deserialize;
use subtle::ConstantTimeEq;

use super::room::Room;
use super::rule::Rule;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ClientConfig {
    pub(crate) name: String,
    pub(crate) token_sha256: Hash,
    #[serde(default = "default_rate")]
    requests_per_second: NonZero<u32>,
    #[serde(default)]
    allow: Vec<Rule>,
    /// Off unless set, since a client of version 0.1.0 can read only the open form.
    #[serde(default)]
    pub(crate) hide_absence: bool,
}

impl ClientConfig {
    /// Depends on the query alone, never on what the ledger holds.
    fn may_ask(&self, query: &Query) -> bool {
        match query.range() {
            Some(range) => self.may_list(range),
            None => query.addresses().iter().all(|address| self.may_read(address)),
        }
    }

    /// The rules must grant every row that a proof could show, which may be more than was asked for.
    fn may_list(&self, range: &StateRange) -> bool {
        let rules = || self.allow.iter().filter(|rule| rule.kind == "state");
        rules().any(|rule| rule.range.is_none())
            || range.widened().is_within(rules().filter_map(|rule| rule.range.as_ref()))
    }

    fn may_read(&self, address: &Address) -> bool {
        self.allow.iter().any(|rule| rule.grants(address))
    }

    pub(super) fn longest_prefix(&self) -> usize {
        self.allow.iter().map(Rule::shared_bytes).max().unwrap_or(0)
    }

    pub(crate) fn ranges(&self) -> impl Iterator<Item = &KeyRange> {
        self.allow.iter().filter_map(|rule| rule.range.as_ref())
    }

    /// Whether the rules grant every address that `parameters` commit.
    pub(crate) fn may_read_all(&self, parameters: &Parameters) -> bool {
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

pub(crate) struct Client {
    config: ClientConfig,
    limiter: DefaultDirectRateLimiter,
    pub(crate) room: Room,
}

impl Client {
    pub(crate) fn name(&self) -> &str {
        &self.config.name
    }

    pub(crate) fn is_within_rate(&self) -> bool {
        self.limiter.check().is_ok()
    }

    /// Counts `more` requests beside one that was just counted. No request takes more than a whole
    /// second's allowance, or it could never pass.
    pub(crate) fn is_within_rate_with(&self, more: usize) -> bool {
        let most = self.config.requests_per_second.get() - 1;
        let more = NonZero::new(u32::try_from(more).map_or(most, |more| more.min(most)));
        more.is_none_or(|more| matches!(self.limiter.check_n(more), Ok(Ok(()))))
    }

    pub(crate) fn may_ask(&self, query: &Query) -> bool {
        self.config.may_ask(query)
    }

    pub(crate) fn hides_absence(&self) -> bool {
        self.config.hide_absence
    }
}

pub(crate) struct Clients(Vec<Client>);

impl Clients {
    pub(crate) fn new(configs: &[ClientConfig], buffer_mib: NonZero<u16>) -> Self {
        let client = |config: &ClientConfig| Client {
            limiter: RateLimiter::direct(Quota::per_second(config.requests_per_second)),
            config: config.clone(),
            room: Room::for_one_client(buffer_mib),
        };
        Self(configs.iter().map(client).collect())
    }

    /// Compares with every client in constant time.
    pub(crate) fn authenticate(&self, token: &str) -> Option<&Client> {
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
        Ok(Clients::new(&[from_value(config)?], NonZero::<u16>::MIN))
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
        .map(|address| clients.authenticate("secret").unwrap().may_ask(&address.into()))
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
        let only = |name| json!([{ "kind": "private", "namespace": "trade", "collection": name }]);
        assert_eq!(granted(only("prices")), [no, no, no, yes, no]);
        assert_eq!(granted(only("price")), [no; 5]);
    }

    #[test]
    fn a_rule_that_would_grant_more_than_it_says_is_refused() {
        for rule in [
            json!({ "kind": "state", "key_prefix": "trade-" }),
            json!({ "kind": "private", "namespace": "trade", "key_prefix": "trade-" }),
            json!({ "kind": "transaction", "namespace": "trade" }),
            json!({ "kind": "private", "collection": "prices" }),
            json!({ "kind": "private", "namespace": "trade", "collection": "" }),
            json!({ "kind": "state", "namespace": "trade", "collection": "prices" }),
            json!({ "kind": "state", "namespace": "trade", "composite": [] }),
            json!({ "kind": "state", "namespace": "trade", "composite": ["a"], "key_prefix": "b" }),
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
