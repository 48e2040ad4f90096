//! [`Lanes`] in AVX-512 instructions.
//!
//! SAFETY, for every block below: only `dispatch!` names this type, and it does so after finding the features on the
//! processor. `__m512d` and `[f64; 8]` have the same size and no invalid values.
#![allow(clippy::incompatible_msrv, reason = "build.rs leaves this module out for an older compiler")]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::avx2::Avx2;
use super::lanes::{Lanes, TWO_TO_52};

#[derive(Clone, Copy)]
pub struct Avx512(__m512d);

macro_rules! binary {
    ($($name:ident => $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(unsafe { $instruction(self.0, other.0) })
        }
    )*};
}

impl Lanes for Avx512 {
    type Array = [f64; 8];
    type Four = Avx2;

    binary!(add => _mm512_add_pd, sub => _mm512_sub_pd, mul => _mm512_mul_pd);
    binary!(div => _mm512_div_pd, max => _mm512_max_pd);

    #[inline(always)]
    fn from_array(values: [f64; 8]) -> Self {
        Self(unsafe { transmute::<[f64; 8], __m512d>(values) })
    }
    #[inline(always)]
    fn to_array(self) -> [f64; 8] {
        unsafe { transmute(self.0) }
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::from_array([value; 8])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(unsafe { _mm512_fmadd_pd(self.0, factor.0, term.0) })
    }
    #[inline(always)]
    fn bits_to_exponent(self) -> Self {
        Self(unsafe { _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(self.0), 52)) })
    }
    #[inline(always)]
    fn exponent_to_bits(self) -> Self {
        unsafe {
            let bits = _mm512_srli_epi64(_mm512_castpd_si512(self.0), 52);
            Self(_mm512_castsi512_pd(_mm512_or_si512(bits, _mm512_set1_epi64(TWO_TO_52.to_bits() as i64))))
        }
    }
    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        unsafe { _mm512_cmp_pd_mask(self.0, _mm512_set1_pd(limit), _CMP_GT_OQ) != 0 }
    }
    #[inline(always)]
    fn fold(self) -> Avx2 {
        let [low, high] = unsafe { transmute::<__m512d, [[f64; 4]; 2]>(self.0) };
        Avx2::from_array(low).add(Avx2::from_array(high))
    }
    #[inline(always)]
    fn load_repeated(from: &[f64], place: usize) -> Self {
        let runs = Self::load(from, 0).0;
        Self(unsafe {
            match place {
                0 => _mm512_permutex_pd(runs, 0x00),
                1 => _mm512_permutex_pd(runs, 0x55),
                2 => _mm512_permutex_pd(runs, 0xAA),
                _ => _mm512_permutex_pd(runs, 0xFF),
            }
        })
    }
}
