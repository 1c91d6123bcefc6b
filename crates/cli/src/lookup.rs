//! What a proof says of each address that it was asked about, in text and in JSON.

use porthole_files::{printable, printable_excerpt};
use porthole_proof::{Address, Fact, hex};
use serde::Serialize;

use crate::fact_json::FactJson;
use crate::output;
use crate::proven::{Proven, ViewJson};

/// An address, and what it is proven to hold.
#[derive(Clone, PartialEq)]
pub(crate) struct Lookup<'a> {
    pub(crate) address: Address,
    pub(crate) fact: Option<&'a Fact>,
}

#[derive(Serialize)]
struct LookupJson<'a> {
    status: &'static str,
    #[serde(flatten)]
    fact: FactJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value_hex: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tx_id: Option<&'a str>,
    #[serde(flatten)]
    view: ViewJson<'a>,
}

impl<'a> Lookup<'a> {
    /// In the order in which they were asked for.
    pub(crate) fn all(proven: &'a Proven) -> Vec<Self> {
        let look_up = |address: &Address| {
            let row = proven.rows().iter().find(|row| row.address == *address);
            Self { address: address.clone(), fact: row.map(|row| &row.fact) }
        };
        proven.evidence().query().addresses().iter().map(look_up).collect()
    }

    pub(crate) fn status(&self) -> &'static str {
        if self.fact.is_some() { "present" } else { "absent" }
    }

    pub(crate) fn json(&'a self, proven: &'a Proven) -> impl Serialize + 'a {
        LookupJson {
            status: self.status(),
            fact: FactJson(&self.address, self.fact),
            value_hex: self.fact.map(|fact| hex::encode(&fact.value)),
            tx_id: self.fact.map(|fact| fact.tx_id.as_str()),
            view: proven.view_json(),
        }
    }

    /// Labels and texts, for a table.
    pub(crate) fn lines(&self) -> Vec<[String; 2]> {
        let mut lines = vec![(self.status(), output::address(&self.address))];
        if let Some(Fact { value, block, tx, tx_id }) = self.fact {
            lines.push(match (&self.address, str::from_utf8(value)) {
                (Address::Private { .. }, _) => ("value hash", hex::encode(value)),
                (_, Ok(text)) => ("value", printable(text)),
                (_, Err(_)) => ("value hex", hex::encode(value)),
            });
            let id = match tx_id.is_empty() {
                true => String::new(),
                false => format!(", id {}", printable_excerpt(tx_id)),
            };
            lines.push(("written", format!("in block {block} by transaction {tx}{id}")));
        }
        lines.into_iter().map(|(label, text)| [label.to_owned(), text]).collect()
    }
}
