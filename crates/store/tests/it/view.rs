//! A set of facts, with its digest and its answers worked out naively.

use porthole_proof::ordered::prover::{self, SENTINELS, Version};
use porthole_proof::ordered::{self, address_bytes, path_of};
use porthole_proof::{Address, Hash, Listing, Parameters, Proof, Query, Row, Scheme, StateRange};
use porthole_store::Store;

use crate::ledgers::members_secret;
use crate::reference::{Facts, Reference};

pub(crate) struct View {
    pub(crate) height: u64,
    pub(crate) facts: Facts,
    digest: Hash,
    rsa: Option<Reference>,
}

impl View {
    pub(crate) fn new(parameters: &Parameters, height: u64, last: Hash, facts: Facts) -> Self {
        let rsa = (parameters.scheme() == Scheme::Rsa2048Sha256)
            .then(|| Reference::new(parameters.clone(), height, last, facts.clone()));
        let digest = match &rsa {
            Some(reference) => reference.digest(),
            None => ordered::digest(&parameters.hash(), height, &last, &ordered_root(&facts)),
        };
        Self { height, facts, digest, rsa }
    }

    pub(crate) fn digest(&self) -> Hash {
        self.digest
    }

    pub(crate) fn rsa_proof(&self, address: &Address) -> Proof {
        self.rsa.as_ref().unwrap().prove(address)
    }

    /// The store's answer verifies under this view's own digest, and has this view's rows.
    pub(crate) fn assert_answers(&self, store: &Store, query: impl Into<Query>) {
        let query = query.into();
        let answer = store.answer(self.height, &query).unwrap();
        let expected = match query.range() {
            Some(range) => self.rows_in(range),
            None => query.addresses().iter().filter_map(|address| self.row(address)).collect(),
        };
        assert_eq!(answer.verify(&query, &self.digest).unwrap(), expected, "{query}");
        if let (Some(_), Query::Address(address)) = (&self.rsa, &query) {
            assert_eq!(answer.as_proof(), Some(&self.rsa_proof(address)));
        }
    }

    /// The same for a range that is read page by page.
    pub(crate) fn assert_lists(&self, store: &Store, range: &StateRange, page_rows: usize) {
        let mut listing = Listing::new(range.clone(), self.digest).with_page_rows(page_rows);
        let mut rows = Vec::new();
        while let Some(query) = listing.next_query() {
            rows.extend(listing.accept(&store.answer(self.height, &query).unwrap()).unwrap());
        }
        assert_eq!(rows, self.rows_in(range), "{range}");
    }

    fn row(&self, address: &Address) -> Option<Row> {
        Some(Row { address: address.clone(), fact: self.facts.get(address)?.clone() })
    }

    fn rows_in(&self, range: &StateRange) -> Vec<Row> {
        let addresses = self.facts.keys().filter(|address| range.contains(address));
        addresses.filter_map(|address| self.row(address)).collect()
    }
}

fn ordered_root(facts: &Facts) -> Hash {
    let secret = members_secret();
    let leaf = |address: &[u8], value: &[u8], version: Version| {
        (path_of(address).into_owned(), prover::leaf(&secret, address, value, &version))
    };
    let mut leaves = SENTINELS.map(|address| leaf(address, &[], Version::default())).to_vec();
    for (address, fact) in facts {
        leaves.push(leaf(
            &address_bytes(address),
            &fact.value,
            prover::version(fact.block, fact.tx),
        ));
    }
    leaves.sort();
    subtree(&leaves, 0)
}

/// The hash of sorted paths that agree before `bit`.
fn subtree(leaves: &[(Vec<u8>, Hash)], bit: usize) -> Hash {
    if let [(_, only)] = leaves {
        return *only;
    }
    let zeros = leaves.partition_point(|(path, _)| path[bit / 8] & (0x80 >> (bit % 8)) == 0);
    match leaves.split_at(zeros) {
        ([], all) | (all, []) => subtree(all, bit + 1),
        (left, right) => prover::fork(&subtree(left, bit + 1), &subtree(right, bit + 1)),
    }
}
