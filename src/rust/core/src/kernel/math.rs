//! The exponential and the logarithm to double accuracy, on four vectors at once so that the
//! steps of one polynomial hide the latency of the others.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::lanes::{Lanes, TWO_TO_52};

/// ln 2 in two parts. The first has 32 significant bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const BIAS: f64 = 1023.0;

const INVERSE_FACTORIALS: [f64; 14] = {
    let mut terms = [1.0; 14];
    let (mut n, mut factorial) = (1, 1.0);
    while n < terms.len() {
        factorial *= n as f64;
        terms[n] = 1.0 / factorial;
        n += 1;
    }
    terms
};

/// The polynomial with an even number of `terms`, from the constant up. Its even and odd terms are summed side by side,
/// as four sums alone would leave the processor waiting for half of the time.
#[inline(always)]
fn polynomial<L: Lanes>(terms: &[f64], x: [L; 4]) -> [L; 4] {
    let (lower, highest) = terms.split_at(terms.len() - 2);
    let (mut even, mut odd, mut square) = ([L::splat(highest[0]); 4], [L::splat(highest[1]); 4], x);
    for i in 0..4 {
        square[i] = x[i].mul(x[i]);
    }
    for pair in lower.chunks_exact(2).rev() {
        for i in 0..4 {
            even[i] = even[i].mul_add(square[i], L::splat(pair[0]));
            odd[i] = odd[i].mul_add(square[i], L::splat(pair[1]));
        }
    }
    for i in 0..4 {
        even[i] = odd[i].mul_add(x[i], even[i]);
    }
    even
}

/// e^x for x under 709. Arguments under -700 count as -700.
#[inline(always)]
pub fn exp<L: Lanes>(mut x: [L; 4]) -> [L; 4] {
    // Adding this rounds to a whole number and leaves its biased exponent in the lowest bits.
    let rounder = L::splat(1.5 * TWO_TO_52 + BIAS);
    let mut power = x;
    for (x, power) in x.iter_mut().zip(&mut power) {
        *x = x.max(L::splat(-700.0));
        *power = x.mul_add(L::splat(LOG2_E), rounder);
        let whole = power.sub(rounder);
        *x = whole.mul_add(L::splat(-LN_2_LOW), whole.mul_add(L::splat(-LN_2_HIGH), *x));
    }
    let mut series = polynomial(&INVERSE_FACTORIALS[2..], x);
    for i in 0..4 {
        // The two largest terms come last, so that the rounding of the others does not show.
        series[i] = series[i].mul_add(x[i], L::splat(1.0)).mul_add(x[i], L::splat(1.0));
    }
    for i in 0..4 {
        series[i] = series[i].mul(power[i].bits_to_exponent());
    }
    series
}

/// ln x for x from 1e-300 to 1e300, as k ln 2 + 2 atanh((m - 1) / (m + 1)) where x = m 2^k.
#[inline(always)]
pub fn ln<L: Lanes>(x: [L; 4]) -> [L; 4] {
    let (mut whole, mut ratio, mut square) = (x, x, x);
    for i in 0..4 {
        let bits = x[i].mul(L::splat(SQRT_2)).exponent_to_bits();
        whole[i] = bits.sub(L::splat(TWO_TO_52 + BIAS));
        let power = bits.bits_to_exponent();
        ratio[i] = x[i].sub(power).div(x[i].add(power));
        square[i] = ratio[i].mul(ratio[i]);
    }
    let mut series = [L::splat(2.0 / 21.0); 4];
    for n in (0..10).rev() {
        for i in 0..4 {
            series[i] = series[i].mul_add(square[i], L::splat(2.0 / f64::from(2 * n + 1)));
        }
    }
    for i in 0..4 {
        series[i] = whole[i].mul_add(L::splat(LN_2), series[i].mul(ratio[i]));
    }
    series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(always)]
    fn both_on<L: Lanes>(x: f64, out: &mut [f64; 2]) {
        out[0] = exp([L::splat(x); 4])[0].to_array().as_ref()[0];
        out[1] = ln([L::splat(x.exp()); 4])[3].to_array().as_ref()[3];
    }
    dispatch!(fn both(x: f64, out: &mut [f64; 2]) = both_on);

    #[test]
    fn match_the_standard_library_within_rounding() {
        for i in -50_000..50_000 {
            let x = (f64::from(i) / 5700.0).powi(3);
            let mut got = [0.0; 2];
            both(x, &mut got);
            assert!((got[0] / x.exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
            assert!((got[1] - x.exp().ln()).abs() <= 3.0 * f64::EPSILON * x.abs(), "{x}");
        }
    }
}
