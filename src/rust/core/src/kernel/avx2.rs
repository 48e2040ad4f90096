//! [`Lanes`] in AVX2 and FMA instructions.
//!
//! SAFETY, for every block below: only `dispatch!` and the wider lanes name this type, and they do so after finding
//! both features on the processor. `__m256d` and `[f64; 4]` have the same size and no invalid values.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{FourLanes, Lanes, TWO_TO_52};

#[derive(Clone, Copy)]
pub struct Avx2(__m256d);

macro_rules! binary {
    ($($name:ident => $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(unsafe { $instruction(self.0, other.0) })
        }
    )*};
}

impl Lanes for Avx2 {
    type Array = [f64; 4];
    type Four = Self;

    binary!(add => _mm256_add_pd, sub => _mm256_sub_pd, mul => _mm256_mul_pd);
    binary!(div => _mm256_div_pd, max => _mm256_max_pd);

    #[inline(always)]
    fn from_array(values: [f64; 4]) -> Self {
        Self(unsafe { transmute::<[f64; 4], __m256d>(values) })
    }
    #[inline(always)]
    fn to_array(self) -> [f64; 4] {
        unsafe { transmute(self.0) }
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(unsafe { _mm256_fmadd_pd(self.0, factor.0, term.0) })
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
        Self(unsafe { _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(self.0), 52)) })
    }
    #[inline(always)]
    fn exponent_to_bits(self) -> Self {
        unsafe {
            let bits = _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(self.0), 52));
            Self(_mm256_or_pd(bits, _mm256_set1_pd(TWO_TO_52)))
        }
    }
    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        unsafe { _mm256_movemask_pd(_mm256_cmp_pd(self.0, _mm256_set1_pd(limit), _CMP_GT_OQ)) != 0 }
    }
}

impl FourLanes for Avx2 {
    #[inline(always)]
    fn sums(a: Self, b: Self, c: Self, d: Self) -> Self {
        unsafe {
            let (ab, cd) = (_mm256_hadd_pd(a.0, b.0), _mm256_hadd_pd(c.0, d.0));
            let crossed = _mm256_permute2f128_pd(ab, cd, 0x21);
            Self(_mm256_add_pd(_mm256_blend_pd(ab, cd, 0b1100), crossed))
        }
    }
}
