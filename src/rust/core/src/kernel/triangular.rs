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
    for (i, (&entry, earlier)) in column.iter().zip(earlier.chunks_exact(size)).enumerate() {
        // The entries below the diagonal are zero, so rounding the length up to whole lanes is free.
        let len = (i + 1).next_multiple_of(4).min(size);
        add_scaled_on::<L>(-entry * inverse_pivot, &earlier[..len], out);
    }
    out[column.len()] = inverse_pivot;
}
