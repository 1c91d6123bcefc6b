//! `porthole-accumulator`

use std::hash::Hash;

use porthole_accumulator::{
    Accumulator, ELEMENT_BYTES, Error, Job, MembershipWitness, NonMembershipWitness, Prime,
    arithmetic_path,
};

use crate::{Data, is};

implements!(Accumulator, MembershipWitness, NonMembershipWitness => Data + Eq);
implements!(Job<'static> => Data + Eq + Copy);
implements!(Prime => Data + Copy + Ord + Hash);
implements!(Error => Data + Eq + std::error::Error);

const _: [u8; 256] = [0; ELEMENT_BYTES];
const _: fn() -> &'static str = arithmetic_path;

fn primes<E: AsRef<[u8]>>() {
    let _: fn(&[u8]) -> (Prime, u32) = Prime::find;
    let _: fn(&[E]) -> Vec<(Prime, u32)> = Prime::find_each::<E>;
    let _: fn(&[u8], u32) -> Prime = Prime::from_counter;
    let _: fn(&Prime) -> [u8; 32] = Prime::to_bytes;
}

fn accumulators() {
    let _: fn() -> Accumulator = Accumulator::empty;
    let _: fn(&[Prime]) -> Accumulator = Accumulator::of;
    let _: fn(&Accumulator, &[Prime]) -> Accumulator = Accumulator::add;
    let _: fn(&Accumulator, &Prime, &MembershipWitness) -> Result<Accumulator, Error> =
        Accumulator::delete;
    let _: fn(&[Job<'_>]) -> Vec<Accumulator> = Accumulator::build_each;
    let _: fn(&[u8]) -> Result<Accumulator, Error> = Accumulator::from_bytes;
    let _: fn(&Accumulator) -> [u8; 256] = Accumulator::to_bytes;
}

fn job<'a>(Job { members, prefix }: Job<'a>) -> Job<'a> {
    is::<&'a [Prime]>(members);
    is::<Option<(&'a Accumulator, usize)>>(prefix);
    Job { members, prefix }
}

fn membership() {
    type Witness = MembershipWitness;
    let _: fn(&[Prime], &Prime) -> Result<Witness, Error> = Witness::new;
    let _: fn(&Witness, &Prime) -> Accumulator = Witness::accumulator;
    let _: fn(&Witness, &Accumulator, &Prime) -> bool = Witness::verify;
    let _: fn(&Witness, &[Prime]) -> Witness = Witness::after_add;
    let _: fn(&Witness, &Prime, &[Prime], &Accumulator) -> Result<Witness, Error> =
        Witness::after_delete;
    let _: fn(&[u8]) -> Result<Witness, Error> = Witness::from_bytes;
    let _: fn(&Witness) -> [u8; 256] = Witness::to_bytes;
}

fn non_membership() {
    type Witness = NonMembershipWitness;
    type Update = fn(&Witness, &Prime, &[Prime], &Accumulator) -> Result<Witness, Error>;
    let _: fn(&[Prime], &Prime) -> Result<Witness, Error> = Witness::new;
    let _: fn(&Witness, &Accumulator, &Prime) -> bool = Witness::verify;
    let _: [Update; 2] = [Witness::after_add, Witness::after_delete];
    let _: fn(&[u8; 32], &[u8]) -> Result<Witness, Error> = Witness::from_parts;
    let _: fn(&Witness) -> [u8; 32] = Witness::coefficient;
    let _: fn(&Witness) -> [u8; 256] = Witness::element;
}

fn errors(found: usize) -> [Error; 6] {
    [
        Error::WrongLength { found },
        Error::OutOfRange,
        Error::ZeroCoefficient,
        Error::NotAMember,
        Error::AlreadyAMember,
        Error::InvalidWitness,
    ]
}
