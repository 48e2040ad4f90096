//! Several doubles at a time: the operations that kernels use, and their portable form.

use std::array::from_fn;

use super::STEP;

/// A vector of four doubles, or of two runs of four.
pub trait Lanes: Copy {
    /// `[f64; WIDTH]`.
    type Array: Copy + AsRef<[f64]>;
    /// The lanes that hold one run of four on the same processor.
    type Four: FourLanes;
    const WIDTH: usize = size_of::<Self::Array>() / size_of::<f64>();

    fn from_array(values: Self::Array) -> Self;
    fn to_array(self) -> Self::Array;
    fn splat(value: f64) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// The larger of each pair, or `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Moves the lowest twelve bits of each value to its sign and exponent.
    fn bits_to_exponent(self) -> Self;
    /// Moves the exponent of each positive value to the lowest bits of 2^52.
    fn exponent_to_bits(self) -> Self;
    fn any_above(self, limit: f64) -> bool;
    /// The sum of its runs of four.
    fn fold(self) -> Self::Four;

    /// Fills each run of four with the value that it has at `place` in `from`.
    #[inline(always)]
    fn load_repeated(from: &[f64], place: usize) -> Self {
        debug_assert!(Self::WIDTH == 4);
        Self::splat(from[place])
    }

    #[inline(always)]
    fn load(from: &[f64], at: usize) -> Self {
        // SAFETY: the slice has just that many values.
        unsafe { Self::load_unchecked(&from[at..at + Self::WIDTH], 0) }
    }

    /// # Safety
    /// `from` must hold at least `at + WIDTH` values.
    #[inline(always)]
    unsafe fn load_unchecked(from: &[f64], at: usize) -> Self {
        debug_assert!(at + Self::WIDTH <= from.len());
        Self::from_array(from.as_ptr().add(at).cast::<Self::Array>().read())
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], at: usize) {
        to[at..at + Self::WIDTH].copy_from_slice(self.to_array().as_ref());
    }
}

/// Where each of four vectors starts, from `row` of a block of this `height`.
///
/// Four wide ones can reach beyond the block, and those that would repeat its last rows instead. So a kernel must read
/// all four before it writes any.
#[inline(always)]
pub fn four_starts<L: Lanes>(row: usize, height: usize) -> [usize; 4] {
    from_fn(|i| if 4 * L::WIDTH == STEP { row + i * L::WIDTH } else { (row + i * L::WIDTH).min(height - L::WIDTH) })
}

/// A vector of just four doubles.
pub trait FourLanes: Lanes<Array = [f64; 4]> {
    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        (a + b) + (c + d)
    }

    /// The [`FourLanes::sum`] of each of four values.
    #[inline(always)]
    fn sums(a: Self, b: Self, c: Self, d: Self) -> Self {
        Self::from_array([a.sum(), b.sum(), c.sum(), d.sum()])
    }
}

pub const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// Plain arrays, which the compiler maps to vector instructions where it can.
#[derive(Clone, Copy)]
pub struct Portable([f64; 4]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|i| operation(self.0[i], other.0[i])))
    }
}

impl Lanes for Portable {
    type Array = [f64; 4];
    type Four = Self;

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
    fn splat(value: f64) -> Self {
        Self::from_array([value; 4])
    }
    #[inline(always)]
    fn fold(self) -> Self {
        self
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

impl FourLanes for Portable {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{kernels, Kernels};
    use crate::testing::normal_matrix;

    /// Equal to the bit, except that one NaN is as good as another.
    fn assert_same(name: &str, found: impl Lanes, expected: impl Fn(usize) -> f64) {
        for (i, found) in found.to_array().as_ref().iter().enumerate() {
            let same = found.to_bits() == expected(i).to_bits() || (found.is_nan() && expected(i).is_nan());
            assert!(same, "{name}, lane {i}: {found} for {}", expected(i));
        }
    }

    #[inline(always)]
    fn compare_on<L: Lanes>(values: &[f64]) {
        let [a, b, c, d] = from_fn(|i| &values[L::WIDTH * i..][..L::WIDTH]);
        let [x, y, z, w] = [a, b, c, d].map(|values| L::load(values, 0));
        assert_same("add", x.add(y), |i| a[i] + b[i]);
        assert_same("sub", x.sub(y), |i| a[i] - b[i]);
        assert_same("mul", x.mul(y), |i| a[i] * b[i]);
        assert_same("div", x.div(y), |i| a[i] / b[i]);
        assert_same("max", x.max(y), |i| if a[i] > b[i] { a[i] } else { b[i] });
        if kernels() != Kernels::Portable || cfg!(target_arch = "aarch64") {
            assert_same("mul_add", x.mul_add(y, z), |i| a[i].mul_add(b[i], c[i]));
        } else {
            assert_same("mul_add", x.mul_add(y, z), |i| a[i] * b[i] + c[i]);
        }
        let bits = |i: usize| a[i].to_bits();
        assert_same("to exponent", x.bits_to_exponent(), |i| f64::from_bits(bits(i) << 52));
        assert_same("to bits", x.exponent_to_bits(), |i| TWO_TO_52 + (bits(i) >> 52) as f64);
        assert_same("repeat", L::load_repeated(a, 2), |i| a[i / 4 * 4 + 2]);
        assert_same("fold", x.fold(), |i| if L::WIDTH == 4 { a[i] } else { a[i] + a[i + 4] });
        let folded = [x, y, z, w].map(L::fold);
        assert_same("sums", L::Four::sums(folded[0], folded[1], folded[2], folded[3]), |i| {
            let row = folded[i].to_array();
            (row[0] + row[1]) + (row[2] + row[3])
        });
        assert_eq!(x.any_above(b[0]), a.iter().any(|&value| value > b[0]));
    }
    dispatch!(fn compare(values: &[f64]) = compare_on);

    #[test]
    fn every_operation_matches_scalar_arithmetic() {
        let edges = [0.0, -0.0, 1.0, 5e-324, f64::MAX, f64::INFINITY, -f64::INFINITY, f64::NAN];
        let draws = normal_matrix(32, 2000, 1);
        for draw in draws.as_slice().chunks(32) {
            compare(draw);
            let edge = |value: &f64| edges[value.to_bits() as usize % edges.len()];
            compare(&draw.iter().map(edge).collect::<Vec<_>>());
        }
    }
}
