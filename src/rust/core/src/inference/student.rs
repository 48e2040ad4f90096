//! The tail of Student's t distribution.

use super::rule::tail;

/// With more degrees of freedom than this, the normal's tail is the more accurate.
const NORMAL_BEYOND: f64 = 1e9;
const MAX_TERMS: usize = 100_000;

/// The probability of exceeding `t`, which must not be negative.
pub(super) fn student_tail(t: f64, freedom: f64) -> f64 {
    if freedom > NORMAL_BEYOND {
        return tail(t);
    }
    // It is half the incomplete beta function I(x; a, b), whose fraction converges only for x under the beta's mean.
    let (a, b, ratio) = (freedom / 2.0, 0.5, t * t / freedom);
    let (x, rest) = (1.0 / (1.0 + ratio), 1.0 / (1.0 + 1.0 / ratio));
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = (b * rest.ln() - a * ratio.ln_1p() - log_beta).exp();
    if x < (a + 1.0) / (a + b + 2.0) {
        front / (a * beta_fraction(x, a, b)) / 2.0
    } else {
        (1.0 - front / (b * beta_fraction(rest, b, a))) / 2.0
    }
}

/// The continued fraction `1 + d1 / (1 + d2 / ...)` of the incomplete beta function, by Lentz's method.
fn beta_fraction(x: f64, a: f64, b: f64) -> f64 {
    let (mut value, mut above, mut below) = (1.0, 1.0, 0.0);
    for term in 1..MAX_TERMS {
        let (n, m) = (term as f64, (term / 2) as f64);
        let factor = if term % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        let d = factor * x / ((a + n - 1.0) * (a + n));
        (above, below) = (1.0 + d / above, 1.0 / (1.0 + d * below));
        value *= above * below;
        if term % 2 == 1 && (above * below - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_closed_forms_and_the_normal_limit() {
        for t in [0.0, 0.01, 0.7, 1.96, 6.0, 30.0] {
            let cauchy = 0.5 - f64::atan(t) / std::f64::consts::PI;
            let two = 0.5 - t / (2.0 * f64::sqrt(2.0 + t * t));
            assert!((student_tail(t, 1.0) / cauchy - 1.0).abs() < 1e-10, "{t}");
            assert!((student_tail(t, 2.0) / two - 1.0).abs() < 1e-10, "{t}");
            assert!((student_tail(t, 1e8) - tail(t)).abs() < 1e-6, "{t}");
        }
    }
}
