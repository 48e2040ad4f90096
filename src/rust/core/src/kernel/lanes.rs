//! Four doubles at a time: the operations that kernels use, and their portable form.

use std::array::from_fn;

pub trait Lanes: Copy {
    fn from_array(values: [f64; 4]) -> Self;
    fn to_array(self) -> [f64; 4];
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Moves the lowest twelve bits of each value to its sign and exponent.
    fn bits_to_exponent(self) -> Self;
    /// Moves the exponent of each positive value to the lowest bits of 2^52.
    fn exponent_to_bits(self) -> Self;
    fn any_above(self, limit: f64) -> bool;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::from_array([value; 4])
    }

    #[inline(always)]
    fn load(from: &[f64], at: usize) -> Self {
        let from = &from[at..at + 4];
        Self::from_array([from[0], from[1], from[2], from[3]])
    }

    /// # Safety
    /// `from` must hold at least `at + 4` values.
    #[inline(always)]
    unsafe fn load_unchecked(from: &[f64], at: usize) -> Self {
        debug_assert!(at + 4 <= from.len());
        Self::from_array(from.as_ptr().add(at).cast::<[f64; 4]>().read())
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], at: usize) {
        to[at..at + 4].copy_from_slice(&self.to_array());
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        (a + b) + (c + d)
    }

    /// The [`Lanes::sum`] of each of four values.
    #[inline(always)]
    fn sums(a: Self, b: Self, c: Self, d: Self) -> Self {
        Self::from_array([a.sum(), b.sum(), c.sum(), d.sum()])
    }
}

pub const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// Plain arrays, which the compiler maps to SSE2 or NEON.
#[derive(Clone, Copy)]
pub struct Portable([f64; 4]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|i| operation(self.0[i], other.0[i])))
    }
}

impl Lanes for Portable {
    #[inline(always)]
    fn from_array(values: [f64; 4]) -> Self {
        Self(values)
    }
    #[inline(always)]
    fn to_array(self) -> [f64; 4] {
        self.0
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        self.zip(other, |a, b| a / b)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        if cfg!(target_arch = "aarch64") {
            Self(from_fn(|i| self.0[i].mul_add(factor.0[i], term.0[i])))
        } else {
            self.mul(factor).add(term)
        }
    }
    #[inline(always)]
    fn bits_to_exponent(self) -> Self {
        Self(self.0.map(|v| f64::from_bits(v.to_bits() << 52)))
    }
    #[inline(always)]
    fn exponent_to_bits(self) -> Self {
        let base = TWO_TO_52.to_bits();
        Self(self.0.map(|v| f64::from_bits(v.to_bits() >> 52 | base)))
    }
    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        self.0.iter().any(|&v| v > limit)
    }
}
