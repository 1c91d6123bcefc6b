//! The AVX-512 IFMA path: numbers are cut into 52-bit limbs, and a vector holds the same limb of
//! eight independent numbers.
//!
//! The kernels are safe `#[target_feature]` functions. Only [`cpu`] may enter them.

/// Repeats `$body` for each listed value. The kernels keep their sums in registers only if every
/// index is a constant, and the optimiser declines to unroll loops this large.
macro_rules! unroll {
    ($index:ident in [$($value:literal),+] $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })+
    };
}

mod candidates;
#[allow(unsafe_code)]
mod casts;
#[allow(unsafe_code)]
mod cpu;
mod elements;
mod limbs;
mod window;

pub(super) use cpu::Ifma;
