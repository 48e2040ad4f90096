//! Matrix products on a block, in tiles that fill the vector registers.

use super::elementwise::multiply_on;
use super::lanes::{four_starts, FourLanes, Lanes};
use super::STEP;

/// The number of entries in a triangle with `side` on its diagonal.
pub const fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

dispatch! {
    /// `out = x * coefficients`, where each column of `coefficients` has an entry per column of `x`.
    pub fn project(x: &[f64], coefficients: &[f64], height: usize, out: &mut [f64]) = project_on
}

#[inline(always)]
fn project_on<L: Lanes>(x: &[f64], coefficients: &[f64], height: usize, out: &mut [f64]) {
    assert!(height % STEP == 0 && x.len() % height == 0);
    let width = x.len() / height;
    for (tile, out) in coefficients.chunks(3 * width).zip(out.chunks_mut(3 * height)) {
        match tile.len() / width {
            3 => project_tile::<L, 3>(x, tile, height, out),
            2 => project_tile::<L, 2>(x, tile, height, out),
            _ => project_tile::<L, 1>(x, tile, height, out),
        }
    }
}

#[inline(always)]
fn project_tile<L: Lanes, const M: usize>(x: &[f64], tile: &[f64], height: usize, out: &mut [f64]) {
    let width = tile.len() / M;
    assert!(x.len() == width * height);
    let tile: [&[f64]; M] = std::array::from_fn(|m| &tile[m * width..][..width]);
    // A triangular matrix ends each column with zeros, which add nothing.
    let used = (0..width).rfind(|&j| tile.iter().any(|column| column[j] != 0.0)).map_or(0, |last| last + 1);
    let tile = tile.map(|column| &column[..used]);
    for row in (0..height).step_by(4 * L::WIDTH) {
        let starts = four_starts::<L>(row, height);
        let mut sums = [[L::splat(0.0); 4]; M];
        for j in 0..used {
            for i in 0..4 {
                // SAFETY: j < used <= width and each start leaves room for a vector, and `x` is width by height.
                let values = unsafe { L::load_unchecked(x, j * height + starts[i]) };
                for (sums, column) in sums.iter_mut().zip(tile) {
                    sums[i] = values.mul_add(L::splat(column[j]), sums[i]);
                }
            }
        }
        for (m, sums) in sums.into_iter().enumerate() {
            let out = &mut out[m * height..][..height];
            for (sum, start) in sums.into_iter().zip(starts) {
                sum.store(out, start);
            }
        }
    }
}

dispatch! {
    /// Adds the inner product of column `i` of `a` and column `j` of `b` to `out[i * stride + j]`.
    pub fn dots(a: &[f64], b: &[f64], height: usize, out: &mut [f64], stride: usize) = dots_on
}

/// The most columns of `a` whose products with four others fit the vector registers. The wide lanes have twice as many.
#[inline(always)]
fn tallest_tile<L: Lanes>() -> usize {
    3 * L::WIDTH / 4
}

#[inline(always)]
fn dots_on<L: Lanes>(a: &[f64], b: &[f64], height: usize, out: &mut [f64], stride: usize) {
    assert!(height % STEP == 0);
    let tall = tallest_tile::<L>();
    for (i, a) in a.chunks(tall * height).enumerate() {
        for (j, b) in b.chunks(4 * height).enumerate() {
            let out = &mut out[tall * i * stride + 4 * j..];
            macro_rules! by_shape {
                ($(($m:literal, $n:literal)),*) => {
                    $(if $m <= tall && a.len() == $m * height && b.len() == $n * height {
                        dots_tile::<L, $m, $n>(a, b, height, out, stride);
                        continue;
                    })*
                };
            }
            by_shape!((6, 4), (6, 3), (6, 2), (6, 1), (5, 4), (5, 3), (5, 2), (5, 1), (4, 4), (4, 3), (4, 2), (4, 1));
            by_shape!((3, 4), (3, 3), (3, 2), (3, 1), (2, 4), (2, 3), (2, 2), (2, 1));
            by_shape!((1, 4), (1, 3), (1, 2), (1, 1));
            unreachable!("blocks hold whole columns");
        }
    }
}

#[inline(always)]
fn dots_tile<L: Lanes, const M: usize, const N: usize>(
    a: &[f64],
    b: &[f64],
    height: usize,
    out: &mut [f64],
    stride: usize,
) {
    let mut sums = [[L::splat(0.0); 4]; M];
    for row in (0..height / L::WIDTH).map(|i| L::WIDTH * i) {
        let mut left = [L::splat(0.0); M];
        for (m, left) in left.iter_mut().enumerate() {
            // SAFETY: the caller matched `a` to M columns, and row + WIDTH <= height.
            *left = unsafe { L::load_unchecked(a, m * height + row) };
        }
        for n in 0..N {
            // SAFETY: the caller matched `b` to N columns, and row + WIDTH <= height.
            let right = unsafe { L::load_unchecked(b, n * height + row) };
            for (sums, left) in sums.iter_mut().zip(left) {
                sums[n] = left.mul_add(right, sums[n]);
            }
        }
    }
    for (m, [s0, s1, s2, s3]) in sums.into_iter().enumerate() {
        let totals = L::Four::sums(s0.fold(), s1.fold(), s2.fold(), s3.fold()).to_array();
        for (out, total) in out[m * stride..][..N].iter_mut().zip(totals) {
            *out += total;
        }
    }
}

/// The columns of scratch space that [`gram`] needs.
pub const GRAM_SCRATCH: usize = 8;

dispatch! {
    /// For each column of `weights`, adds the packed triangle of `x' diag(weights) x` to `out`.
    pub fn gram(weights: &[f64], x: &[f64], height: usize, scratch: &mut [f64], out: &mut [f64]) = gram_on
}

#[inline(always)]
fn gram_on<L: Lanes>(weights: &[f64], x: &[f64], height: usize, scratch: &mut [f64], out: &mut [f64]) {
    // Each entry is a product of three columns. Two are multiplied first, in the way that the most entries share.
    match weights.len() / height {
        0..=2 => gram_of_each::<L>(weights, x, height, scratch, out),
        3..=GRAM_SCRATCH => gram_of_few::<L>(weights, x, height, scratch, out),
        _ => gram_of_many::<L>(weights, x, height, scratch, out),
    }
}

/// The products of two columns are shared by all the weights, and stay in the first cache.
#[inline(always)]
fn gram_of_many<L: Lanes>(weights: &[f64], x: &[f64], height: usize, scratch: &mut [f64], out: &mut [f64]) {
    let (width, column) = (x.len() / height, |j: usize| &x[j * height..][..height]);
    let stride = triangle(width);
    let mut pairs = (0..width).flat_map(|j| (0..=j).map(move |k| (j, k)));
    for start in (0..stride).step_by(GRAM_SCRATCH) {
        let products = &mut scratch[..GRAM_SCRATCH.min(stride - start) * height];
        for (product, (j, k)) in products.chunks_exact_mut(height).zip(&mut pairs) {
            multiply_on::<L>(column(j), column(k), product);
        }
        dots_on::<L>(weights, products, height, &mut out[start..], stride);
    }
}

/// A column's products with the weights are shared by all the columns up to it.
#[inline(always)]
fn gram_of_few<L: Lanes>(weights: &[f64], x: &[f64], height: usize, scratch: &mut [f64], out: &mut [f64]) {
    let (scaled, stride) = (&mut scratch[..weights.len()], triangle(x.len() / height));
    for (j, column) in x.chunks_exact(height).enumerate() {
        for (weight, scaled) in weights.chunks_exact(height).zip(scaled.chunks_exact_mut(height)) {
            multiply_on::<L>(weight, column, scaled);
        }
        dots_on::<L>(scaled, &x[..(j + 1) * height], height, &mut out[triangle(j)..], stride);
    }
}

/// With too few weights to fill a tile, each scales a few columns at a time.
#[inline(always)]
fn gram_of_each<L: Lanes>(weights: &[f64], x: &[f64], height: usize, scratch: &mut [f64], out: &mut [f64]) {
    let (width, column) = (x.len() / height, |j: usize| &x[j * height..][..height]);
    // A taller tile reads less memory, but more of it lies beyond the diagonal.
    let tall = if width > 3 * STEP { tallest_tile::<L>() } else { 3 };
    let mut sums = [0.0; GRAM_SCRATCH * STEP];
    for (weight, out) in weights.chunks_exact(height).zip(out.chunks_exact_mut(triangle(width))) {
        for first in (0..width).step_by(tall) {
            let end = width.min(first + tall);
            let scaled = &mut scratch[..(end - first) * height];
            for (j, scaled) in (first..end).zip(scaled.chunks_exact_mut(height)) {
                multiply_on::<L>(weight, column(j), scaled);
            }
            for (start, others) in (0..).step_by(STEP).zip(x[..end * height].chunks(STEP * height)) {
                sums[..tall * STEP].fill(0.0);
                dots_on::<L>(scaled, others, height, &mut sums, STEP);
                for (j, sums) in (first..end).zip(sums.chunks_exact(STEP)) {
                    let row = out[triangle(j)..][..=j].iter_mut().skip(start);
                    row.zip(sums).for_each(|(out, sum)| *out += sum);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;
    use crate::Matrix;

    #[test]
    fn products_match_dense_algebra_in_every_shape() {
        for (height, width, count) in shapes() {
            let x = normal_matrix(height, width, 1);
            let coefficients = normal_matrix(width, count, 2);
            let mut links = Matrix::zeros(height, count);
            project(x.as_slice(), coefficients.as_slice(), height, links.as_mut_slice());
            assert!((&links - &x * &coefficients).amax() < 1e-12);

            let mut sums = Matrix::zeros(width, count);
            dots(links.as_slice(), x.as_slice(), height, sums.as_mut_slice(), width);
            assert!((sums - x.transpose() * &links).amax() < 1e-10);

            let mut packed = vec![0.0; count * triangle(width)];
            let mut scratch = vec![0.0; GRAM_SCRATCH * height];
            gram(links.as_slice(), x.as_slice(), height, &mut scratch, &mut packed);
            for (weights, packed) in links.column_iter().zip(packed.chunks(triangle(width))) {
                let dense = x.transpose() * Matrix::from_diagonal(&weights) * &x;
                for (j, k) in (0..width).flat_map(|j| (0..=j).map(move |k| (j, k))) {
                    assert!((packed[triangle(j) + k] - dense[(j, k)]).abs() < 1e-10);
                }
            }
        }
    }

    fn shapes() -> impl Iterator<Item = (usize, usize, usize)> {
        let widths = (1..10).chain([17, 35, 53]);
        widths.flat_map(|width| (1..13).map(move |count| (16 * (1 + count % 3), width, count)))
    }
}
