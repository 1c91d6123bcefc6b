//! The lanes of x86-64, which only a CPU that has them may run.
#![allow(unsafe_code, reason = "calling code for optional instructions is unsafe")]

use crate::lanes::Work;

/// Proof that this CPU has some kind of vector. Only [`detect`](Self::detect) makes one.
#[derive(Clone, Copy)]
pub(crate) struct Vectors(Kind);

#[derive(Clone, Copy)]
enum Kind {
    Avx512,
    Avx2,
}

impl Vectors {
    /// Widest first.
    pub(crate) fn detect() -> impl Iterator<Item = Self> {
        let avx512 = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        let kinds = [(Kind::Avx512, avx512), (Kind::Avx2, is_x86_feature_detected!("avx2"))];
        kinds.into_iter().filter_map(|(kind, present)| present.then_some(Self(kind)))
    }

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Kind::Avx512 => "avx512",
            Kind::Avx2 => "avx2",
        }
    }

    pub(crate) fn lanes(self) -> usize {
        match self.0 {
            Kind::Avx512 => 16,
            Kind::Avx2 => 8,
        }
    }

    pub(crate) fn run(self, work: impl Work) {
        match self.0 {
            // SAFETY: `detect` found the features that this function needs.
            Kind::Avx512 => unsafe { avx512(work) },
            // SAFETY: As above.
            Kind::Avx2 => unsafe { avx2(work) },
        }
    }
}

#[target_feature(enable = "avx512f,avx512bw")]
fn avx512(work: impl Work) {
    work.in_lanes::<16>();
}

#[target_feature(enable = "avx2")]
fn avx2(work: impl Work) {
    work.in_lanes::<8>();
}
