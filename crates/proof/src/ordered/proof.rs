//! A proof of the ordered scheme, and what it shows for each kind of query.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::hashes;
use super::pruned::{self, Item};
use super::run::Run;
use crate::fact::{Address, Row};
use crate::hash::Hash;
use crate::json;
use crate::outcome::InvalidProof;
use crate::parameters::Parameters;
use crate::path::{address_bytes, path_of};
use crate::query::Query;
use crate::range::StateRange;
use crate::scheme::Scheme;
use crate::span::Span;

/// One pruned tree, with the query that it answers. It is read and checked as
/// [`Evidence`](crate::Evidence).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct OrderedProof(pub(crate) Written);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename = "Proof", deny_unknown_fields)]
pub(crate) struct Written {
    pub(super) format: u32,
    #[serde(deserialize_with = "json::object")]
    pub(crate) parameters: Parameters,
    pub(crate) height: u64,
    pub(crate) block_hash: Hash,
    #[serde(deserialize_with = "json::object")]
    pub(crate) query: Query,
    #[serde(rename = "tree_base64", serialize_with = "to_base64")]
    #[serde(deserialize_with = "from_base64")]
    pub(super) tree: Vec<u8>,
}

/// What a proof shows.
pub(crate) struct Shown {
    /// Those of a range are in the order of their paths.
    pub(crate) rows: Vec<Row>,
    /// The path after which a range may hold more. `None` if the answer is whole.
    pub(crate) more_after: Option<Vec<u8>>,
}

impl OrderedProof {
    pub(crate) const FORMAT: u32 = 3;

    /// The pruned tree, in its binary encoding.
    #[cfg(feature = "unstable")]
    pub fn tree(&self) -> &[u8] {
        &self.0.tree
    }

    pub(crate) fn verify(&self, query: &Query, digest: &Hash) -> Result<Shown, InvalidProof> {
        let Written { parameters, height, block_hash, tree, .. } = &self.0;
        if parameters.scheme() != Scheme::OrderedSha256 {
            return Err(InvalidProof::Scheme(parameters.scheme()));
        }
        let (items, root) = pruned::read(tree)?;
        let found = hashes::digest(&parameters.hash(), *height, block_hash, &root);
        if found != *digest {
            return Err(InvalidProof::Digest { expected: *digest, found });
        }
        // From here on, the parameters and all that the items show are true.
        query.check(parameters)?;
        match query {
            Query::Address(address) => look_up(&items, std::slice::from_ref(address)),
            Query::Addresses(addresses) => look_up(&items, addresses),
            Query::Page(page) => list(&items, &page.range, page.after.as_deref()),
            Query::Range(range) => match list(&items, range, None)? {
                Shown { more_after: Some(_), .. } => Err(InvalidProof::OpenEnd),
                whole => Ok(whole),
            },
        }
    }
}

fn look_up(items: &[Item<'_>], addresses: &[Address]) -> Result<Shown, InvalidProof> {
    let mut rows = Vec::new();
    for address in addresses {
        let address = address_bytes(address);
        let path = path_of(&address);
        let present = items.iter().find_map(|item| match item {
            Item::Row(row) if row.path == path => Some(row),
            _ => None,
        });
        match present {
            Some(row) => rows.push(row.to_row()?),
            None if Run::of(&Span::at(&path), items)?.complete => {}
            None => return Err(InvalidProof::OpenEnd),
        }
    }
    Ok(Shown { rows, more_after: None })
}

fn list(
    items: &[Item<'_>],
    range: &StateRange,
    after: Option<&[u8]>,
) -> Result<Shown, InvalidProof> {
    let run = Run::of(&Span::of(range, after), items)?;
    let more_after = match (run.complete, run.rows.last()) {
        (true, _) => None,
        (false, Some(last)) => Some(last.path.to_vec()),
        // Such a page could be given for ever.
        (false, None) => return Err(InvalidProof::OpenEnd),
    };
    let mut rows = run.rows.iter().map(|row| row.to_row()).collect::<Result<Vec<_>, _>>()?;
    rows.retain(|row| range.contains(&row.address));
    Ok(Shown { rows, more_after })
}

fn to_base64<S: Serializer>(tree: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&STANDARD.encode(tree))
}

fn from_base64<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    let decoded = STANDARD.decode(String::deserialize(deserializer)?);
    decoded.map_err(|error| D::Error::custom(format!("`tree_base64` is not base64: {error}")))
}
