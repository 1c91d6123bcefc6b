//! CPU time for each operation on one thread, beside the baseline B: a plain GMP hash-to-prime
//! and one exponentiation. Run `cargo bench -p porthole-accumulator`, and again with
//! `PORTHOLE_PORTABLE=1`. Words after `--` select the rows that contain them.

use std::hint::black_box;
use std::time::Duration;

use porthole_accumulator::{
    Accumulator, Job, MembershipWitness, NonMembershipWitness, Prime, arithmetic_path,
};
use rug::Integer;
use rug::integer::{IsPrime, Order};
use rustix::time::{ClockId, clock_gettime};
use sha2::{Digest, Sha256};

const BATCH: usize = 128;

fn main() {
    println!("arithmetic: {}", arithmetic_path());
    let elements: Vec<[u8; 32]> =
        (0..1200u32).map(|i| Sha256::digest(i.to_be_bytes()).into()).collect();
    let primes: Vec<Prime> = Prime::find_each(&elements).into_iter().map(|found| found.0).collect();
    let known = Accumulator::of(&primes[..1]);

    let modulus =
        Integer::from_digits(&known.to_bytes(), Order::Msf) | Integer::from(1) << 2047u32 | 1u32;
    let base = Integer::from(&modulus / 3);
    report("B: plain hash-to-prime and exponentiation", BATCH, || {
        for element in &elements[..BATCH] {
            black_box(base.clone().pow_mod(&plain_prime(element), &modulus).ok());
        }
    });
    report("Prime::find", BATCH, || {
        elements[..BATCH].iter().map(|e| Prime::find(e)).collect::<Vec<_>>()
    });
    report("Prime::find_each", 512, || Prime::find_each(&elements[..512]));

    // Only the cost matters here, so the prefix need not be the true one.
    let jobs = |size, prefix| -> Vec<_> {
        primes.windows(size).take(BATCH).map(|members| Job { members, prefix }).collect()
    };
    let extensions = jobs(32, Some((&known, 31)));
    report("build_each: add one prime", BATCH, || Accumulator::build_each(&extensions));
    let first_use = cpu_time(|| Accumulator::build_each(&jobs(64, None)[..8]));
    println!("{:>10.1} us  tables for 64 primes, and 8 rebuilds", first_use.as_secs_f64() * 1e6);
    for size in [8, 16, 24, 32, 48, 64] {
        let rebuilds = jobs(size, None);
        report(&format!("build_each: rebuild {size} primes"), BATCH, || {
            Accumulator::build_each(&rebuilds)
        });
    }

    let (member, stranger) = (&primes[0], &primes[1199]);
    for (size, count) in [(32, 32), (64, 32), (1024, 4)] {
        let sets = || primes.windows(size).take(count);
        report(&format!("membership witness, {size} primes"), count, || {
            sets().map(|set| MembershipWitness::new(set, &set[0])).collect::<Vec<_>>()
        });
        report(&format!("non-membership witness, {size} primes"), count, || {
            sets().map(|set| NonMembershipWitness::new(set, stranger)).collect::<Vec<_>>()
        });
    }

    let set = &primes[..32];
    let accumulator = Accumulator::of(set);
    let present = MembershipWitness::new(set, member).expect("it is in the set");
    let absent = NonMembershipWitness::new(set, stranger).expect("it is not in the set");
    report("verify membership", 1, || assert!(present.verify(&accumulator, member)));
    report("verify non-membership", 1, || assert!(absent.verify(&accumulator, stranger)));
}

fn plain_prime(element: &[u8]) -> Integer {
    (0..u32::MAX)
        .map(|counter| Prime::from_counter(element, counter).to_bytes())
        .map(|bytes| Integer::from_digits(&bytes, Order::Msf))
        // At 24 rounds or fewer, GMP 6.2 and later run Baillie-PSW alone.
        .find(|candidate| candidate.is_probably_prime(24) != IsPrime::No)
        .expect("one candidate in 89 is prime")
}

/// Prints the best of five runs, divided by the number of operations in a run.
fn report<T>(name: &str, operations: usize, run: impl Fn() -> T) {
    if std::env::args().skip(1).any(|word| word != "--bench" && !name.contains(&word)) {
        return;
    }
    let best = (0..5).map(|_| cpu_time(&run)).fold(Duration::MAX, Duration::min);
    println!("{:>10.1} us  {name}", best.as_secs_f64() * 1e6 / operations as f64);
}

fn cpu_time<T>(run: impl Fn() -> T) -> Duration {
    let now = || Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).expect("not negative");
    let start = now();
    black_box(run());
    now() - start
}
