//! The inner loops of a Cholesky factor `L`, which is lower triangular.
//!
//! Matrices are cut into *strips* of four rows. A strip is a run of [`Quad`]s, one for each column, so every product
//! reads memory in order. The factor's strips follow one another, and each ends with its corner on the diagonal.

use std::array::from_fn;
use std::ops::Range;

use super::lanes::{FourLanes, Lanes};
use super::triangle;

/// One column of a strip.
pub type Quad = [f64; 4];

/// The most strips that a kernel takes at once. Their sums fill the vector registers.
pub const GROUP: usize = 3;

/// The strip of a packed `factor` that has this `number`.
#[inline(always)]
pub fn strip_of(factor: &[Quad], number: usize) -> &[Quad] {
    &factor[4 * triangle(number)..][..4 * (number + 1)]
}

/// For each strip of `left`, its product with the transpose of `right`, which may be shorter by whole corners.
#[inline(always)]
fn tiles<L: Lanes, const M: usize>(left: [&[Quad]; M], right: &[Quad]) -> [[L::Four; 4]; M] {
    assert!(right.len() % 4 == 0 && left.iter().all(|strip| strip.len() >= right.len()));
    let mut sums = [[L::splat(0.0); 4]; M];
    // Wide lanes take two columns at a time.
    for (k, factors) in right.as_flattened().chunks_exact(L::WIDTH).enumerate() {
        let mut columns = [L::splat(0.0); M];
        for (column, strip) in columns.iter_mut().zip(left) {
            // SAFETY: `right` has a vector at this place, and no strip is shorter.
            *column = unsafe { L::load_unchecked(strip.as_flattened(), k * L::WIDTH) };
        }
        for n in 0..4 {
            let factor = L::load_repeated(factors, n);
            for (sums, column) in sums.iter_mut().zip(columns) {
                sums[n] = column.mul_add(factor, sums[n]);
            }
        }
    }
    let mut folded = [[L::Four::splat(0.0); 4]; M];
    for (folded, sum) in folded.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *folded = sum.fold();
    }
    folded
}

dispatch! {
    /// Solves `X L' = B` in place, for a `group` of strips of `B` that have a column for each inverse pivot.
    ///
    /// It finds the columns that belong to the factor's `strips`. Those before them are found already, and the first
    /// `zeros` of them are zero.
    pub fn substitute_strips(
        factor: &[Quad], inverse_pivots: &[f64], zeros: usize, strips: Range<usize>, group: &mut [Quad]
    ) = substitute_strips_on
}

#[inline(always)]
fn substitute_strips_on<L: Lanes>(
    factor: &[Quad],
    inverse_pivots: &[f64],
    zeros: usize,
    strips: Range<usize>,
    group: &mut [Quad],
) {
    for number in strips {
        let strip = strip_of(factor, number);
        match group.len() / inverse_pivots.len() {
            GROUP => substitute_corner::<L, GROUP>(strip, inverse_pivots, zeros, group),
            2 => substitute_corner::<L, 2>(strip, inverse_pivots, zeros, group),
            _ => substitute_corner::<L, 1>(strip, inverse_pivots, zeros, group),
        }
    }
}

#[inline(always)]
fn substitute_corner<L: Lanes, const M: usize>(
    strip: &[Quad],
    inverse_pivots: &[f64],
    zeros: usize,
    group: &mut [Quad],
) {
    let (width, start) = (inverse_pivots.len(), strip.len() - 4);
    let (corner, inverse_pivots) = (&strip[start..][..4], &inverse_pivots[start..][..4]);
    let known = tiles::<L, M>(from_fn(|m| &group[m * width + zeros..]), &strip[zeros..start]);
    for (m, mut known) in known.into_iter().enumerate() {
        let columns = &mut group[m * width + start..][..4];
        for j in 0..4 {
            let found = L::Four::from_array(columns[j]).sub(known[j]).mul(L::Four::splat(inverse_pivots[j]));
            columns[j] = found.to_array();
            for later in j + 1..4 {
                known[later] = found.mul_add(L::Four::splat(corner[j][later]), known[later]);
            }
        }
    }
}

dispatch! {
    /// Finishes a `strip` of the factor whose corner still holds the matrix's entries, and writes its inverse pivots.
    ///
    /// A column is left as zeros if the earlier ones leave under `tolerance` of its diagonal.
    pub fn factor_corner(strip: &mut [Quad], tolerance: f64, inverse_pivots: &mut [f64]) = factor_corner_on
}

#[inline(always)]
fn factor_corner_on<L: Lanes>(strip: &mut [Quad], tolerance: f64, inverse_pivots: &mut [f64]) {
    let (before, corner) = strip.split_at_mut(strip.len() - 4);
    let [mut known] = tiles::<L, 1>([before], before);
    for j in 0..4 {
        let left = L::Four::from_array(corner[j]).sub(known[j]).to_array();
        let is_independent = left[j] > tolerance * corner[j][j].abs();
        let pivot = if is_independent { left[j].sqrt() } else { 0.0 };
        inverse_pivots[j] = if is_independent { pivot.recip() } else { 0.0 };
        let found = L::Four::from_array(left).mul(L::Four::splat(inverse_pivots[j]));
        corner[j] = found.to_array();
        corner[j][..j].fill(0.0);
        corner[j][j] = pivot;
        for later in j + 1..4 {
            known[later] = found.mul_add(L::Four::splat(corner[j][later]), known[later]);
        }
    }
}

dispatch! {
    /// Writes the four columns of `group * strip'` to `out`, a tile for each strip of the `group`.
    /// The first `zeros` columns of `strip` are zero.
    pub fn multiply_strips(group: &[Quad], strip: &[Quad], zeros: usize, out: &mut [[Quad; 4]]) = multiply_strips_on
}

#[inline(always)]
fn multiply_strips_on<L: Lanes>(group: &[Quad], strip: &[Quad], zeros: usize, out: &mut [[Quad; 4]]) {
    match group.len() / strip.len() {
        GROUP => write_tiles::<L, GROUP>(group, strip, zeros, out),
        2 => write_tiles::<L, 2>(group, strip, zeros, out),
        _ => write_tiles::<L, 1>(group, strip, zeros, out),
    }
}

#[inline(always)]
fn write_tiles<L: Lanes, const M: usize>(group: &[Quad], strip: &[Quad], zeros: usize, out: &mut [[Quad; 4]]) {
    let found = tiles::<L, M>(from_fn(|m| &group[m * strip.len() + zeros..]), &strip[zeros..]);
    for (out, tile) in out[..M].iter_mut().zip(found) {
        for (out, column) in out.iter_mut().zip(tile) {
            *out = column.to_array();
        }
    }
}

dispatch! {
    /// Solves `L L' x = b` in place, where `b` has an entry for each inverse pivot.
    pub fn substitute_twice(factor: &[Quad], inverse_pivots: &[f64], b: &mut [f64]) = substitute_twice_on
}

#[inline(always)]
fn substitute_twice_on<L: Lanes>(factor: &[Quad], inverse_pivots: &[f64], b: &mut [f64]) {
    let strips = 0..b.len() / 4;
    for number in strips.clone() {
        let (before, corner) = strip_of(factor, number).split_at(4 * number);
        let (found, rest) = b.split_at_mut(4 * number);
        // Four sums hide the latency of one another.
        let mut sums = [L::Four::splat(0.0); 4];
        for (columns, found) in before.chunks_exact(4).zip(found.chunks_exact(4)) {
            for j in 0..4 {
                sums[j] = L::Four::from_array(columns[j]).mul_add(L::Four::splat(found[j]), sums[j]);
            }
        }
        let mut own = L::Four::load(rest, 0).sub(sums[0].add(sums[1]).add(sums[2].add(sums[3]))).to_array();
        for j in 0..4 {
            own[j] *= inverse_pivots[4 * number + j];
            for later in j + 1..4 {
                own[later] -= corner[j][later] * own[j];
            }
        }
        rest[..4].copy_from_slice(&own);
    }
    for number in strips.rev() {
        let (before, corner) = strip_of(factor, number).split_at(4 * number);
        let (earlier, rest) = b.split_at_mut(4 * number);
        let mut own = L::Four::load(rest, 0).to_array();
        for j in (0..4).rev() {
            for later in (j + 1..4).rev() {
                own[j] -= corner[j][later] * own[later];
            }
            own[j] *= inverse_pivots[4 * number + j];
        }
        rest[..4].copy_from_slice(&own);
        for (columns, earlier) in before.chunks_exact(4).zip(earlier.chunks_exact_mut(4)) {
            let mut terms = [L::Four::from_array(own); 4];
            for (term, &column) in terms.iter_mut().zip(columns) {
                *term = term.mul(L::Four::from_array(column));
            }
            L::Four::load(earlier, 0).sub(L::Four::sums(terms[0], terms[1], terms[2], terms[3])).store(earlier, 0);
        }
    }
}
