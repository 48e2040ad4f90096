//! Unions of intervals for each row's log-odds or probabilities.

use std::sync::Mutex;

use super::{Draws, Estimate};
use crate::design::{Block, Design, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{multiply_add, triangle, Buffer};
use crate::linalg::product;
use crate::runtime::checkpoint;
use crate::{Matrix, Result};

/// What is predicted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// The log-odds of each class against the reference.
    Link,
    /// Every class's probability. A draw's interval is normal for its logit, by the delta method.
    Probability,
}

/// The unions, with a row per row and a column per link or class.
pub struct PredictionIntervals {
    /// The lower ends.
    pub lower: Matrix,
    /// The upper ends.
    pub upper: Matrix,
    /// The number of draws with no finite coefficients. Any makes every union the whole range.
    pub infinite: usize,
}

/// Unites `estimate ± critical * error` over the draws, keeping only each row's running ends.
pub fn prediction_intervals(
    draws: &Draws<'_>,
    rows: &Design,
    scale: Scale,
    critical: f64,
) -> Result<PredictionIntervals> {
    require(draws.size() % rows.width() == 0, "new rows must have the fit's columns")?;
    let others = draws.size() / rows.width();
    let columns = others + usize::from(scale == Scale::Probability);
    let empty = |index| vec![[f64::INFINITY, f64::NEG_INFINITY]; rows.block(index).rows.len() * columns];
    // The least and greatest of a set do not depend on the order in which threads arrive.
    let ends: Vec<Mutex<Vec<[f64; 2]>>> = (0..rows.block_count()).map(|index| Mutex::new(empty(index))).collect();
    let readings = draws.read(|estimate| {
        let mut links = Links::new(estimate, rows.width());
        for (index, ends) in ends.iter().enumerate() {
            checkpoint();
            links.compute(&rows.block(index));
            let mut ends = ends.lock().expect("nothing unwinds under the lock");
            for (at, [low, high]) in ends.iter_mut().enumerate() {
                let (centre, variance) = match scale {
                    Scale::Link => links.link(at / columns, at % columns + 1),
                    Scale::Probability => links.logit(at / columns, at % columns),
                };
                let reach = critical * variance.max(0.0).sqrt();
                (*low, *high) = (low.min(centre - reach), high.max(centre + reach));
            }
        }
    });
    let infinite = readings.infinite();
    let ends: Vec<_> =
        ends.into_iter().map(|ends| ends.into_inner().expect("nothing unwinds under the lock")).collect();
    let [lower, upper] = [(0, f64::NEG_INFINITY), (1, f64::INFINITY)].map(|(side, unbounded)| {
        Matrix::from_fn(rows.rows(), columns, |row, column| {
            let end = if infinite > 0 {
                unbounded
            } else {
                ends[row / BLOCK_ROWS][row % BLOCK_ROWS * columns + column][side]
            };
            if scale == Scale::Link {
                end
            } else {
                1.0 / (1.0 + (-end).exp())
            }
        })
    });
    Ok(PredictionIntervals { lower, upper, infinite })
}

/// One draw's log-odds on a block of rows, with their covariances. Class 0 has log-odds zero.
struct Links<'a> {
    theta: &'a [f64],
    /// The coefficients' covariance, as a square block per pair of classes.
    blocks: Vec<Matrix>,
    height: usize,
    values: Buffer,
    covariances: Buffer,
    scratch: Buffer,
    shares: Vec<f64>,
}

impl<'a> Links<'a> {
    fn new(estimate: &'a Estimate, width: usize) -> Self {
        let others = estimate.theta.len() / width;
        let covariance = product(&estimate.bread, &product(&estimate.meat, &estimate.bread));
        let pairs = (0..others).flat_map(|a| (0..=a).map(move |b| (a * width, b * width)));
        Self {
            theta: estimate.theta.as_slice(),
            blocks: pairs.map(|corner| covariance.view(corner, (width, width)).into_owned()).collect(),
            height: 0,
            values: Buffer::zeros(others * BLOCK_ROWS),
            covariances: Buffer::zeros(triangle(others) * BLOCK_ROWS),
            scratch: Buffer::zeros(width * BLOCK_ROWS),
            shares: vec![0.0; others + 1],
        }
    }

    fn compute(&mut self, block: &Block<'_>) {
        self.height = block.height;
        block.links(self.theta, &mut self.values);
        self.covariances.fill(0.0);
        for (pair, out) in self.blocks.iter().zip(self.covariances.chunks_exact_mut(block.height)) {
            block.links(pair.as_slice(), &mut self.scratch);
            for (x, product) in block.x.chunks_exact(block.height).zip(self.scratch.chunks_exact(block.height)) {
                multiply_add(x, product, out);
            }
        }
    }

    fn value(&self, row: usize, class: usize) -> f64 {
        class.checked_sub(1).map_or(0.0, |column| self.values[column * self.height + row])
    }

    /// For classes `0 < b <= a`.
    fn covariance(&self, row: usize, a: usize, b: usize) -> f64 {
        self.covariances[(triangle(a - 1) + b - 1) * self.height + row]
    }

    /// A class's log-odds against the reference, and their variance.
    fn link(&self, row: usize, class: usize) -> (f64, f64) {
        (self.value(row, class), self.covariance(row, class, class))
    }

    /// A class's log-odds against all the rest, and their variance.
    fn logit(&mut self, row: usize, class: usize) -> (f64, f64) {
        let classes = self.shares.len();
        let rest = (0..classes).filter(|&other| other != class);
        let top = rest.clone().map(|other| self.value(row, other)).fold(f64::MIN, f64::max);
        let mut total = 0.0;
        for other in rest {
            self.shares[other] = (self.value(row, other) - top).exp();
            total += self.shares[other];
        }
        // The derivative in each class's log-odds is now minus its entry over the total.
        self.shares[class] = -total;
        let mut variance = 0.0;
        for a in 1..classes {
            let cross: f64 = (1..a).map(|b| self.shares[b] * self.covariance(row, a, b)).sum();
            variance += self.shares[a] * (2.0 * cross + self.shares[a] * self.covariance(row, a, a));
        }
        (self.value(row, class) - top - total.ln(), variance / (total * total))
    }
}
