//! The inner loops of a Cholesky factor `R`, whose upper triangle is packed column by column.

use super::elementwise::{add_scaled_on, dot_on};
use super::lanes::Lanes;
use super::triangle;

dispatch! {
    /// Solves `R'x = b` in place for the first `b.len()` unknowns, given the inverse pivots.
    pub fn forward_substitute(factor: &[f64], inverse_pivots: &[f64], b: &mut [f64]) = forward_on
}

#[inline(always)]
fn forward_on<L: Lanes>(factor: &[f64], inverse_pivots: &[f64], b: &mut [f64]) {
    for i in 0..b.len() {
        b[i] = (b[i] - dot_on::<L>(&factor[triangle(i)..], &b[..i])) * inverse_pivots[i];
    }
}

dispatch! {
    /// Writes a column of the inverse of `R` to the zeroed `out`, from that column of `R` above its
    /// diagonal and the inverse's earlier columns, each `out.len()` long.
    pub fn invert_column(
        column: &[f64], inverse_pivot: f64, earlier: &[f64], out: &mut [f64]
    ) = invert_column_on
}

#[inline(always)]
fn invert_column_on<L: Lanes>(column: &[f64], inverse_pivot: f64, earlier: &[f64], out: &mut [f64]) {
    let size = out.len();
    // Four columns share each pass over `out`. They are zero below the diagonal, so whole lanes may be read.
    let whole = column.len() - column.len() % 4;
    for start in (0..whole).step_by(4) {
        let factors: [L; 4] = std::array::from_fn(|i| L::splat(-column[start + i] * inverse_pivot));
        let [a, b, c, d] = std::array::from_fn(|i| earlier[(start + i) * size..][..start + 4].chunks_exact(4));
        for (out, ((a, b), (c, d))) in out.chunks_exact_mut(4).zip(a.zip(b).zip(c.zip(d))) {
            let mut sum = L::load(out, 0);
            for (factor, from) in factors.iter().zip([a, b, c, d]) {
                sum = factor.mul_add(L::load(from, 0), sum);
            }
            sum.store(out, 0);
        }
    }
    for (i, entry) in column.iter().enumerate().skip(whole) {
        add_scaled_on::<L>(-entry * inverse_pivot, &earlier[i * size..][..=i], out);
    }
    out[column.len()] = inverse_pivot;
}
