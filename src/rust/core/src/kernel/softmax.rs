//! The softmax with a reference class, which serves every loss in the crate.

use super::lanes::{four_starts, Lanes};
use super::math::{exp, ln};
use super::STEP;

/// Log-odds above this are shifted down first. Below it the plain sum cannot overflow, and skipping
/// the shift saves the reference class's exponential.
const SHIFT_ABOVE: f64 = 300.0;

/// What [`softmax`] writes beside the probabilities of the other classes.
pub enum Rest<'a> {
    /// Nothing more.
    Nothing,
    /// Each row's log(1 + sum of exp(log-odds)).
    LogPartition(&'a mut [f64]),
    /// Each row's probability of the reference class.
    Reference(&'a mut [f64]),
}

dispatch! {
    /// Turns columns of log-odds into probabilities, in place.
    pub fn softmax(links: &mut [f64], height: usize, rest: Rest<'_>) = softmax_on
}

#[inline(always)]
fn load<L: Lanes>(from: &[f64], starts: [usize; 4]) -> [L; 4] {
    [L::load(from, starts[0]), L::load(from, starts[1]), L::load(from, starts[2]), L::load(from, starts[3])]
}

#[inline(always)]
fn store<L: Lanes>(values: [L; 4], to: &mut [f64], starts: [usize; 4]) {
    for (value, start) in values.into_iter().zip(starts) {
        value.store(to, start);
    }
}

/// Applies a method of [`Lanes`] across two groups of four.
macro_rules! each {
    ($a:expr, $method:ident, $b:expr) => {{
        let (a, b): ([L; 4], [L; 4]) = ($a, $b);
        [a[0].$method(b[0]), a[1].$method(b[1]), a[2].$method(b[2]), a[3].$method(b[3])]
    }};
}

#[inline(always)]
fn softmax_on<L: Lanes>(links: &mut [f64], height: usize, mut rest: Rest<'_>) {
    let (zero, one) = ([L::splat(0.0); 4], [L::splat(1.0); 4]);
    let classes = links.len() / height;
    for row in (0..height).step_by(4 * L::WIDTH) {
        let rows = four_starts::<L>(row, height);
        let mut top = zero;
        for class in 0..classes {
            top = each!(top, max, load(&links[class * height..][..height], rows));
        }
        let (mut shift, mut reference) = (zero, one);
        if top[0].max(top[1]).max(top[2].max(top[3])).any_above(SHIFT_ABOVE) {
            shift = top;
            reference = exp(each!(zero, sub, shift));
        }
        let mut total = reference;
        for class in 0..classes {
            let links = &mut links[class * height..][..height];
            let odds = exp(each!(load(links, rows), sub, shift));
            store(odds, links, rows);
            total = each!(total, add, odds);
        }
        let share = each!(one, div, total);
        for class in 0..classes {
            let links = &mut links[class * height..][..height];
            store(each!(load(links, rows), mul, share), links, rows);
        }
        match &mut rest {
            Rest::Nothing => {}
            Rest::LogPartition(out) => store(each!(ln(total), add, shift), out, rows),
            Rest::Reference(out) => store(each!(reference, mul, share), out, rows),
        }
    }
}

dispatch! {
    /// Adds `log(class / reference)` to `out`, with both probabilities raised to at least `floor`.
    pub fn add_log_odds(class: &[f64], reference: &[f64], floor: f64, out: &mut [f64]) = log_odds_on
}

#[inline(always)]
fn log_odds_on<L: Lanes>(class: &[f64], reference: &[f64], floor: f64, out: &mut [f64]) {
    let whole = class.len() - class.len() % STEP;
    let floors = [L::splat(floor); 4];
    for row in (0..whole).step_by(4 * L::WIDTH) {
        let rows = four_starts::<L>(row, whole);
        let above = each!(load(class, rows), max, floors);
        let below = each!(load(reference, rows), max, floors);
        store(each!(load(out, rows), add, ln(each!(above, div, below))), out, rows);
    }
    for row in whole..class.len() {
        out[row] += (class[row].max(floor) / reference[row].max(floor)).ln();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_formula_at_any_magnitude() {
        for size in [0.1, 5.0, 250.0, 2000.0, 1e100] {
            let links: Vec<f64> = (0..96).map(|i| size * f64::from(i * i).sin()).collect();
            let (mut got, mut partition) = (links.clone(), [0.0; 48]);
            softmax(&mut got, 48, Rest::LogPartition(&mut partition));
            for row in 0..48 {
                let (a, b) = (links[row], links[48 + row]);
                let top = a.max(b).max(0.0);
                let total = (-top).exp() + (a - top).exp() + (b - top).exp();
                assert!((got[row] - (a - top).exp() / total).abs() < 1e-15);
                assert!((partition[row] - top - total.ln()).abs() < 1e-15 * (1.0 + top));
            }
        }
    }
}
