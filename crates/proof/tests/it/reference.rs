//! The commitment done naively, straight from its definition. The store's tests use it too.

use std::collections::BTreeMap;

use porthole_accumulator::{Accumulator, MembershipWitness, NonMembershipWitness, Prime};
use porthole_proof::tree::{self, accumulator_hash};
use porthole_proof::{Absence, Address, Claim, Fact, Hash, Parameters, Presence, Proof};

pub(crate) type Facts = BTreeMap<Address, Fact>;

/// A set of facts at one height, with its whole tree.
pub(crate) struct Reference {
    pub(crate) parameters: Parameters,
    pub(crate) height: u64,
    pub(crate) block_hash: Hash,
    pub(crate) facts: Facts,
    root: Node,
}

impl Reference {
    pub(crate) fn new(parameters: Parameters, height: u64, block_hash: Hash, facts: Facts) -> Self {
        let root = Node::new(facts.iter().collect(), 0, parameters.bucket_capacity() as usize);
        Self { parameters, height, block_hash, facts, root }
    }

    pub(crate) fn digest(&self) -> Hash {
        tree::digest(&self.parameters.hash(), self.height, &self.block_hash, &self.root.hash())
    }

    /// Pays no heed to the scope, so that tests can offer proofs that must be refused.
    pub(crate) fn prove(&self, address: &Address) -> Proof {
        let (path, bucket) = self.descend(address);
        let claim = match self.facts.get(address) {
            Some(fact) => bucket.presence(address, fact),
            None => bucket.absence(&Prime::find(&address.hash().0).0),
        };
        Proof {
            format: Proof::FORMAT,
            parameters: self.parameters.clone(),
            height: self.height,
            block_hash: self.block_hash,
            address: address.clone(),
            claim,
            path,
        }
    }

    pub(crate) fn descend(&self, address: &Address) -> (Vec<Hash>, &Bucket) {
        let (mut node, mut path) = (&self.root, Vec::new());
        loop {
            match node {
                Node::Leaf(bucket) => return (path, bucket),
                Node::Inner(children) => {
                    let turn = usize::from(address.hash().bit(path.len() as u8));
                    path.push(children[1 - turn].hash());
                    node = &children[turn];
                }
            }
        }
    }
}

enum Node {
    Leaf(Bucket),
    Inner(Box<[Node; 2]>),
}

impl Node {
    fn new(facts: Vec<(&Address, &Fact)>, depth: u8, capacity: usize) -> Self {
        if facts.len() > capacity {
            let (right, left) = facts.iter().partition(|(address, _)| address.hash().bit(depth));
            return Self::Inner(
                [left, right].map(|half| Self::new(half, depth + 1, capacity)).into(),
            );
        }
        let prime = |element: Hash| Prime::find(&element.0).0;
        Self::Leaf(Bucket {
            facts: Set::of(facts.iter().map(|(address, fact)| prime(fact.hash(&address.hash())))),
            addresses: Set::of(facts.iter().map(|(address, _)| prime(address.hash()))),
        })
    }

    fn hash(&self) -> Hash {
        match self {
            Self::Leaf(bucket) => tree::leaf_hash(&bucket.facts.hash, &bucket.addresses.hash),
            Self::Inner(children) => tree::node_hash(&children[0].hash(), &children[1].hash()),
        }
    }
}

pub(crate) struct Bucket {
    facts: Set,
    addresses: Set,
}

impl Bucket {
    fn presence(&self, address: &Address, fact: &Fact) -> Claim {
        let (prime, counter) = Prime::find(&fact.hash(&address.hash()).0);
        Claim::Present(Box::new(Presence {
            fact: fact.clone(),
            counter,
            witness: MembershipWitness::new(&self.facts.primes, &prime).unwrap().to_bytes(),
            addresses_hash: self.addresses.hash,
        }))
    }

    /// Evidence that `prime` is none of this bucket's addresses.
    pub(crate) fn absence(&self, prime: &Prime) -> Claim {
        let witness = NonMembershipWitness::new(&self.addresses.primes, prime).unwrap();
        Claim::Absent(Box::new(Absence {
            addresses: self.addresses.accumulator.to_bytes(),
            coefficient: witness.coefficient(),
            witness: witness.element(),
            facts_hash: self.facts.hash,
        }))
    }
}

struct Set {
    primes: Vec<Prime>,
    accumulator: Accumulator,
    hash: Hash,
}

impl Set {
    fn of(primes: impl Iterator<Item = Prime>) -> Self {
        let primes: Vec<_> = primes.collect();
        let accumulator = Accumulator::of(&primes);
        Self { primes, hash: accumulator_hash(&accumulator), accumulator }
    }
}
