//! Loops along columns. The compiler vectorises the plain ones for the lanes that dispatch chose.

use super::buffer::{prefetch, LINE};
use super::lanes::{FourLanes, Lanes};

#[inline(always)]
pub(super) fn dot_on<L: Lanes>(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (a, b) = (a[..len].chunks_exact(4 * L::WIDTH), b[..len].chunks_exact(4 * L::WIDTH));
    let (short_a, short_b) = (a.remainder().chunks_exact(4), b.remainder().chunks_exact(4));
    let tail: f64 = short_a.remainder().iter().zip(short_b.remainder()).map(|(a, b)| a * b).sum();
    // Four sums hide the latency of one another.
    let mut sums = [L::splat(0.0); 4];
    for (a, b) in a.zip(b) {
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = L::load(a, L::WIDTH * i).mul_add(L::load(b, L::WIDTH * i), *sum);
        }
    }
    let mut total = sums[0].add(sums[1]).add(sums[2].add(sums[3])).fold();
    for (a, b) in short_a.zip(short_b) {
        total = L::Four::load(a, 0).mul_add(L::Four::load(b, 0), total);
    }
    total.sum() + tail
}

#[inline(always)]
fn write_dot_on<L: Lanes>(a: &[f64], b: &[f64], out: &mut f64) {
    *out = dot_on::<L>(a, b);
}
dispatch!(fn write_dot(a: &[f64], b: &[f64], out: &mut f64) = write_dot_on);

/// The inner product, over the shorter length.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut out = 0.0;
    write_dot(a, b, &mut out);
    out
}

/// Defines a kernel that updates `out` from the same place in two more columns.
macro_rules! zipped {
    ($name:ident, |$out:ident, $a:ident, $b:ident| $lanes:expr, $single:expr) => {
        #[inline(always)]
        pub(super) fn $name<L: Lanes>(a: &[f64], b: &[f64], out: &mut [f64]) {
            let len = out.len().min(a.len()).min(b.len());
            let whole = len - len % L::WIDTH;
            let inputs = a.chunks_exact(L::WIDTH).zip(b.chunks_exact(L::WIDTH));
            for (out, (a, b)) in out.chunks_exact_mut(L::WIDTH).zip(inputs) {
                let ($out, $a, $b) = (L::load(out, 0), L::load(a, 0), L::load(b, 0));
                $lanes.store(out, 0);
            }
            for i in whole..len {
                let ($out, $a, $b) = (out[i], a[i], b[i]);
                out[i] = $single;
            }
        }
    };
}

zipped!(multiply_on, |_out, a, b| a.mul(b), a * b);
zipped!(multiply_add_on, |out, a, b| a.mul_add(b, out), a * b + out);

dispatch! {
    /// `out = a * b`, over the shortest length.
    pub fn multiply(a: &[f64], b: &[f64], out: &mut [f64]) = multiply_on
}

dispatch! {
    /// `out += a * b`, over the shortest length.
    pub fn multiply_add(a: &[f64], b: &[f64], out: &mut [f64]) = multiply_add_on
}

#[inline(always)]
pub(super) fn add_scaled_on<L: Lanes>(scale: f64, a: &[f64], out: &mut [f64]) {
    let len = out.len().min(a.len());
    for (out, a) in out.chunks_exact_mut(L::WIDTH).zip(a.chunks_exact(L::WIDTH)) {
        L::load(a, 0).mul_add(L::splat(scale), L::load(out, 0)).store(out, 0);
    }
    for i in len - len % L::WIDTH..len {
        out[i] += scale * a[i];
    }
}

dispatch! {
    /// `out += scale * a`, over the shorter length.
    pub fn add_scaled(scale: f64, a: &[f64], out: &mut [f64]) = add_scaled_on
}

#[inline(always)]
fn standardise_on<L: Lanes>(a: &[f64], centre: f64, factor: f64, out: &mut [f64]) {
    let len = out.len().min(a.len());
    // A block reads a short run of each of many columns, which the processor cannot foresee.
    a[len..].iter().take(len).step_by(LINE).for_each(prefetch);
    for (out, a) in out.chunks_exact_mut(L::WIDTH).zip(a.chunks_exact(L::WIDTH)) {
        L::load(a, 0).sub(L::splat(centre)).mul(L::splat(factor)).store(out, 0);
    }
    for i in len - len % L::WIDTH..len {
        out[i] = (a[i] - centre) * factor;
    }
}

dispatch! {
    /// `out = (a - centre) * factor`, over the shorter length. Any more of `a` is taken to be wanted next.
    pub fn standardise(a: &[f64], centre: f64, factor: f64, out: &mut [f64]) = standardise_on
}

/// How two classes' columns combine into the weights of one block of a matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    /// `a * b`, for a second moment.
    Product,
    /// `a * (1 - b)` within a class and `-a * b` between two, for the softmax's Hessian.
    Curvature,
}

dispatch! {
    /// Writes a column for each pair of classes `(i, j <= i)`, from `left[i]` and `right[j]`.
    pub fn class_pairs(
        pairing: Pairing, left: &[f64], right: &[f64], height: usize, out: &mut [f64]
    ) = class_pairs_on
}

#[inline(always)]
fn class_pairs_on<L: Lanes>(pairing: Pairing, left: &[f64], right: &[f64], height: usize, out: &mut [f64]) {
    let mut columns = out.chunks_exact_mut(height);
    for (i, a) in left.chunks_exact(height).enumerate() {
        for ((j, b), out) in right.chunks_exact(height).enumerate().take(i + 1).zip(&mut columns) {
            if pairing == Pairing::Product {
                multiply_on::<L>(a, b, out);
                continue;
            }
            let same = L::splat(f64::from(u8::from(i == j)));
            let inputs = a.chunks_exact(L::WIDTH).zip(b.chunks_exact(L::WIDTH));
            for (out, (a, b)) in out.chunks_exact_mut(L::WIDTH).zip(inputs) {
                L::load(a, 0).mul(same.sub(L::load(b, 0))).store(out, 0);
            }
        }
    }
}
