//! The ordered scheme as `docs/reference/formats-ordered.md` gives it, written naively and apart from the crate.
//! The benchmark and the fuzz target use it too.

use std::collections::BTreeMap;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use porthole_proof::{Address, Evidence, Fact, Hash, Page, Parameters, Query, Row, StateRange};
use serde_json::{Value, json};

pub(crate) const SECRET: [u8; 32] = *b"a secret that is only for tests.";
pub(crate) const HEIGHT: u64 = 480;
pub(crate) const BLOCK_HASH: Hash = Hash([0xb1; 32]);

pub(crate) type Facts = BTreeMap<Address, Fact>;
/// What a proof shows of each leaf, by its position. The others are left in holes.
pub(crate) type Showing = BTreeMap<usize, Show>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Show {
    Edge(usize),
    Row,
}

pub(crate) struct Leaf {
    pub(crate) address: Vec<u8>,
    pub(crate) path: Vec<u8>,
    pub(crate) value: Vec<u8>,
    pub(crate) version: Vec<u8>,
    pub(crate) salt: Hash,
    pub(crate) link: Hash,
    pub(crate) fact: Hash,
    pub(crate) hash: Hash,
}

pub(crate) struct Node {
    pub(crate) hash: Hash,
    pub(crate) leaves: Range<usize>,
    /// A fork's bit and children.
    pub(crate) fork: Option<(usize, [usize; 2])>,
}

pub(crate) struct Model {
    pub(crate) parameters: Parameters,
    pub(crate) facts: Facts,
    pub(crate) leaves: Vec<Leaf>,
    /// Children come first, so the root is last.
    pub(crate) nodes: Vec<Node>,
}

pub(crate) fn sha(parts: &[&[u8]]) -> Hash {
    Hash::of(parts.concat())
}

fn escaped(field: &[u8]) -> impl Iterator<Item = u8> {
    field.iter().flat_map(|&byte| if byte < 2 { vec![1, byte + 1] } else { vec![byte] })
}

pub(crate) fn encode(address: &Address) -> Vec<u8> {
    let (kind, fields) = match address {
        Address::State { namespace, key } => (1, vec![namespace.as_bytes(), key]),
        Address::Private { namespace, collection, key_hash } => {
            (2, vec![namespace.as_bytes(), collection.as_bytes(), key_hash])
        }
        Address::Member { msp_id } => (3, vec![msp_id.as_bytes()]),
        Address::Policy { path } => (4, vec![path.as_bytes()]),
        Address::Transaction { id } => (5, vec![id.as_bytes()]),
    };
    [kind].into_iter().chain(fields.into_iter().flat_map(|it| escaped(it).chain([0]))).collect()
}

pub(crate) fn path(address: &[u8]) -> Vec<u8> {
    match address.len() {
        ..=128 => address.to_vec(),
        _ => [&address[..128], &Hash::of(address).0].concat(),
    }
}

pub(crate) fn beyond(bytes: &[u8]) -> Vec<u8> {
    match bytes.split_last().unwrap() {
        (0xff, rest) => beyond(rest),
        (last, rest) => [rest, &[last + 1]].concat(),
    }
}

/// What the address of every key that starts with `key` starts with.
pub(crate) fn start(namespace: &str, key: &[u8]) -> Vec<u8> {
    [1].into_iter().chain(escaped(namespace.as_bytes())).chain([0]).chain(escaped(key)).collect()
}

/// The paths that a range asks about.
pub(crate) fn span(range: &StateRange, after: Option<&[u8]>) -> Range<Vec<u8>> {
    let low = start(&range.namespace, &range.from).into_iter().take(128).collect();
    let high = match range.to.as_ref().map(|to| start(&range.namespace, to)) {
        None => beyond(&start(&range.namespace, b"")),
        Some(high) if high.len() > 128 => beyond(&high[..128]),
        Some(high) => high,
    };
    after.map_or(low, beyond)..high
}

pub(crate) fn chain(bytes: &[u8], after: Hash) -> Hash {
    bytes.iter().rev().fold(after, |after, byte| sha(&[&[3, *byte], &after.0]))
}

pub(crate) fn digest(parameters: &Parameters, height: u64, root: Hash) -> Hash {
    let tag = b"porthole/v1/ordered-digest\0";
    sha(&[tag, &parameters.hash().0, &height.to_be_bytes(), &BLOCK_HASH.0, &root.0])
}

impl Leaf {
    pub(crate) fn new(secret: &[u8], address: Vec<u8>, fact: Option<&Fact>) -> Self {
        let (value, block, tx) =
            fact.map_or((vec![], 0, 0), |it| (it.value.clone(), it.block, it.tx));
        let version = [&block.to_be_bytes()[..], &tx.to_be_bytes()].concat();
        let (path, address_hash) = (path(&address), Hash::of(&address).0);
        let salt = sha(&[&[4], secret, &address_hash, &version]);
        let fact = sha(&[&[0], &salt.0, &version, &address_hash, &Hash::of(&value).0]);
        let link = chain(&path, sha(&[&[5], secret, &address_hash]));
        let hash = sha(&[&[2], &link.0, &fact.0]);
        Self { address, path, value, version, salt, link, fact, hash }
    }

    pub(crate) fn link_after(&self, shown: usize) -> Hash {
        chain(&self.path[shown..], sha(&[&[5], &SECRET, &Hash::of(&self.address).0]))
    }

    pub(crate) fn item(&self, show: Show) -> Vec<u8> {
        let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        match show {
            Show::Row => {
                let (address, value) = (sized(&self.address), sized(&self.value));
                [&[2][..], &address, &value, &self.version, &self.salt.0, &self.link.0].concat()
            }
            Show::Edge(shown) => {
                let link = self.link_after(shown);
                [&[3, shown as u8], &self.path[..shown], &link.0, &self.fact.0].concat()
            }
        }
    }

    pub(crate) fn bit(&self, index: usize) -> bool {
        self.path[index / 8] & (0x80 >> (index % 8)) != 0
    }
}

impl Model {
    /// Commits to those of the facts that the parameters cover.
    pub(crate) fn new(parameters: Parameters, mut facts: Facts) -> Self {
        facts.retain(|address, _| parameters.covers(address));
        let sentinels = [0x00, 0xff].map(|byte| Leaf::new(&SECRET, vec![byte], None));
        let leaves = facts.iter().map(|(at, fact)| Leaf::new(&SECRET, encode(at), Some(fact)));
        let mut leaves = Vec::from_iter(leaves.chain(sentinels));
        leaves.sort_by(|one, other| one.path.cmp(&other.path));
        let mut model = Self { parameters, facts, leaves, nodes: Vec::new() };
        model.build(0..model.leaves.len(), 0);
        model
    }

    fn build(&mut self, leaves: Range<usize>, from_bit: usize) -> usize {
        let (hash, fork) = match &self.leaves[leaves.clone()] {
            all @ [first, .., last] => {
                let bit = (from_bit..).find(|&bit| first.bit(bit) != last.bit(bit)).unwrap();
                let middle = leaves.start + all.partition_point(|leaf| !leaf.bit(bit));
                let left = self.build(leaves.start..middle, bit);
                let right = self.build(middle..leaves.end, bit);
                let hash = sha(&[&[1], &self.nodes[left].hash.0, &self.nodes[right].hash.0]);
                (hash, Some((bit, [left, right])))
            }
            only => (only[0].hash, None),
        };
        self.nodes.push(Node { hash, leaves, fork });
        self.nodes.len() - 1
    }

    pub(crate) fn root(&self) -> &Node {
        self.nodes.last().unwrap()
    }

    pub(crate) fn digest(&self) -> Hash {
        digest(&self.parameters, HEIGHT, self.root().hash)
    }

    /// The position of the address's leaf, or of the one that would follow it.
    pub(crate) fn position(&self, address: &Address) -> usize {
        let path = path(&encode(address));
        self.leaves.partition_point(|leaf| leaf.path < path)
    }

    /// The true answer, found with no tree. That to a page is its whole range's.
    pub(crate) fn answer(&self, query: &Query) -> Vec<Row> {
        let is_listed = |address: &&Address| match (address, query.range()) {
            (Address::State { namespace, key }, Some(range)) => {
                let is_before_end = range.to.iter().all(|to| key < to);
                *namespace == range.namespace && *key >= range.from && is_before_end
            }
            _ => false,
        };
        let row =
            |at: &Address| Some(Row { address: at.clone(), fact: self.facts.get(at)?.clone() });
        query
            .addresses()
            .iter()
            .chain(self.facts.keys().filter(is_listed))
            .filter_map(row)
            .collect()
    }

    /// The least that proves the answer.
    pub(crate) fn least(&self, query: &Query) -> Showing {
        let mut needed = match query {
            Query::Range(range) => self.least_for(span(range, None), usize::MAX),
            Query::Page(Page { range, after, limit }) => {
                self.least_for(span(range, after.as_deref()), *limit)
            }
            _ => Vec::new(),
        };
        for address in query.addresses() {
            let path = path(&encode(address));
            needed.extend(match self.facts.contains_key(address) {
                true => vec![(self.position(address), Show::Row)],
                false => self.least_for(path.clone()..beyond(&path), 0),
            });
        }
        // Of two needs for one leaf, the greater comes last and stays.
        needed.sort();
        needed.into_iter().collect()
    }

    fn least_for(&self, span: Range<Vec<u8>>, limit: usize) -> Vec<(usize, Show)> {
        let [first, end] = [&span.start, &span.end]
            .map(|bound| self.leaves.partition_point(|it| it.path < *bound));
        let edge = |position: usize, is_placed: &dyn Fn(&[u8]) -> bool| {
            let shown = (1..).find(|&shown| is_placed(&self.leaves[position].path[..shown]));
            (position, Show::Edge(shown.unwrap()))
        };
        let mut needed = vec![edge(first - 1, &|shown| !span.start.starts_with(shown))];
        needed.extend((first..end).take(limit).map(|position| (position, Show::Row)));
        needed.extend((end - first <= limit).then(|| edge(end, &|shown| *shown >= *span.end)));
        needed
    }

    /// A pruned tree with the true root, whatever it shows.
    pub(crate) fn prune(&self, showing: &Showing) -> Vec<u8> {
        let (mut tree, mut waiting) = (Vec::new(), vec![self.root()]);
        while let Some(node) = waiting.pop() {
            match (showing.range(node.leaves.clone()).next(), node.fork) {
                (None, _) => tree.extend([&[0], &node.hash.0[..]].concat()),
                (Some((position, show)), None) => tree.extend(self.leaves[*position].item(*show)),
                (Some(_), Some((_, [left, right]))) => {
                    tree.push(1);
                    waiting.extend([&self.nodes[right], &self.nodes[left]]);
                }
            }
        }
        tree
    }

    pub(crate) fn json(&self, query: &Query, tree: &[u8]) -> Value {
        json!({
            "format": 3,
            "parameters": self.parameters,
            "height": HEIGHT,
            "block_hash": BLOCK_HASH,
            "query": query,
            "tree_base64": STANDARD.encode(tree),
        })
    }

    pub(crate) fn evidence(&self, query: &Query, tree: &[u8]) -> Evidence {
        Evidence::from_json(&self.json(query, tree).to_string()).unwrap()
    }

    pub(crate) fn honest(&self, query: &Query) -> Evidence {
        self.evidence(query, &self.prune(&self.least(query)))
    }
}
