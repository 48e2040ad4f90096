//! [`Lanes`] in NEON instructions, as two registers of two doubles.
//!
//! SAFETY, for every block below: every arm64 target with a standard library has NEON. `[float64x2_t; 2]` and
//! `[f64; 4]` have the same size and no invalid values, and this module is compiled only where their order agrees.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::lanes::{FourLanes, Lanes, TWO_TO_52};

#[derive(Clone, Copy)]
pub struct Neon([float64x2_t; 2]);

impl Neon {
    #[inline(always)]
    fn map_bits(self, operation: impl Fn(uint64x2_t) -> uint64x2_t) -> Self {
        let half = |values| unsafe { vreinterpretq_f64_u64(operation(vreinterpretq_u64_f64(values))) };
        Self([half(self.0[0]), half(self.0[1])])
    }
}

macro_rules! binary {
    ($($name:ident => $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(unsafe { [$instruction(self.0[0], other.0[0]), $instruction(self.0[1], other.0[1])] })
        }
    )*};
}

impl Lanes for Neon {
    type Array = [f64; 4];
    type Four = Self;

    binary!(add => vaddq_f64, sub => vsubq_f64, mul => vmulq_f64, div => vdivq_f64);

    #[inline(always)]
    fn from_array(values: [f64; 4]) -> Self {
        Self(unsafe { transmute::<[f64; 4], [float64x2_t; 2]>(values) })
    }
    #[inline(always)]
    fn to_array(self) -> [f64; 4] {
        unsafe { transmute(self.0) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // NEON's own maxima treat NaN in other ways than `Lanes::max` promises.
        let half = |a, b| unsafe { vbslq_f64(vcgtq_f64(a, b), a, b) };
        Self([half(self.0[0], other.0[0]), half(self.0[1], other.0[1])])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        let half = |i: usize| unsafe { vfmaq_f64(term.0[i], self.0[i], factor.0[i]) };
        Self([half(0), half(1)])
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
        self.map_bits(|bits| unsafe { vshlq_n_u64::<52>(bits) })
    }
    #[inline(always)]
    fn exponent_to_bits(self) -> Self {
        self.map_bits(|bits| unsafe { vorrq_u64(vshrq_n_u64::<52>(bits), vdupq_n_u64(TWO_TO_52.to_bits())) })
    }
    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        unsafe {
            let limit = vdupq_n_f64(limit);
            let above = vorrq_u64(vcgtq_f64(self.0[0], limit), vcgtq_f64(self.0[1], limit));
            vmaxvq_u32(vreinterpretq_u32_u64(above)) != 0
        }
    }
}

impl FourLanes for Neon {
    #[inline(always)]
    fn sums(a: Self, b: Self, c: Self, d: Self) -> Self {
        let pairs = |values: Self| unsafe { vpaddq_f64(values.0[0], values.0[1]) };
        Self(unsafe { [vpaddq_f64(pairs(a), pairs(b)), vpaddq_f64(pairs(c), pairs(d))] })
    }
}
