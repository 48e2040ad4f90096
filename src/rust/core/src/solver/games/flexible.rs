//! The game in which the predictor may be any function.
//!
//! The best answer to some weights is then the mixture of the sources' laws under them, so only the weights are sought.

use std::ops::Range;

use super::squares::Squares;
use super::Objective;
use crate::error::require;
use crate::linalg::{add_multiple, outer_sum};
use crate::loss::SourceLaws;
use crate::runtime::{checkpoint, finish_steps, map_tasks};
use crate::solver::{Solution, Solver, WeightSet};
use crate::tolerance::ROUNDING;
use crate::{ClassLoss, Criterion, Matrix, Result, Sample, SquaredLoss, Vector};

/// The rows are summed in this many parts, whatever the threads, and this many rows at a time.
const PARTS: usize = 16;
const ROWS_AT_ONCE: usize = 256;
const MAX_HALVINGS: i32 = 40;

/// The sources' laws on the target.
pub struct Flexible<'a> {
    objective: &'a Objective,
    target: &'a Sample<'a>,
    tables: Vec<Matrix>,
}

/// Each source's risk under a mixture, and how fast the mixture's own falls as the weights leave it.
struct Mixed {
    risks: Vector,
    curvature: Matrix,
}

impl<'a> Flexible<'a> {
    /// `laws` are of the rows of `target`.
    pub fn new(objective: &'a Objective, target: &'a Sample<'a>, laws: &SourceLaws<'_>) -> Result<Self> {
        objective.check(0)?;
        let (rows, sources) = laws.shape(objective.family)?;
        require(rows == target.rows() && rows > 0, "the sources' laws must be of the target's rows")?;
        Ok(Self { objective, target, tables: map_tasks(sources, |l| laws.table(objective.family, l)) })
    }

    /// The weights, with no coefficients. A number needs each source's `noise`: the variance about its law's mean.
    pub fn solve(&self, noise: &Vector, solver: &Solver, set: &WeightSet) -> Result<Solution> {
        require(set.len() == self.tables.len() && set.corners().is_none(), "a prior must bound each source's weight")?;
        let solution = match self.objective.criterion {
            Criterion::Classes(loss) => self.solve_classes(loss, solver, set),
            Criterion::Numbers(loss) => self.solve_numbers(loss, noise, solver, set)?,
        };
        Ok(Solution { theta: Vector::zeros(0), ..solution })
    }

    /// The laws serve as the columns of a linear game, in a basis that is orthonormal on the target.
    fn solve_numbers(&self, loss: SquaredLoss, noise: &Vector, solver: &Solver, set: &WeightSet) -> Result<Solution> {
        let sources = self.tables.len();
        require(noise.len() == sources, "each source of a number needs its noise")?;
        let means = Vector::from_fn(sources, |l, _| self.target.spread(self.tables[l].as_slice()).mean);
        let covariance = self.sum(|laws, shares| {
            let centred =
                Matrix::from_fn(sources, shares.len(), |l, at| (laws[(l, at)] - means[l]) * shares[at].sqrt());
            outer_sum(&centred, &centred)
        });
        let mut coordinates = root(covariance).insert_row(0, 0.0);
        coordinates.set_row(0, &means.transpose());
        let gram = Matrix::identity(sources + 1, sources + 1);
        Squares::new(self.objective, vec![gram], -coordinates, noise).solve(loss, solver, set)
    }

    /// Newton's method on the mixture's own risk, which is concave in the weights.
    fn solve_classes(&self, loss: ClassLoss, solver: &Solver, set: &WeightSet) -> Solution {
        let offsets = match loss {
            ClassLoss::CrossEntropy => Vector::zeros(self.tables.len()),
            ClassLoss::Regret => self.sum(|laws, shares| weigh(&laws.map(|p| p * p.ln()), shares)).column(0).into(),
        };
        let mut weights = set.centre();
        let mut at = self.mixed(&weights, &offsets);
        let mut trace = Vec::new();
        loop {
            let best = set.maximize(root(at.curvature.clone()), at.risks.clone());
            let before = at.risks.dot(&weights);
            let better = (0..MAX_HALVINGS).find_map(|halvings| {
                let trial = weights.lerp(&best, 0.5f64.powi(halvings));
                let there = self.mixed(&trial, &offsets);
                (there.risks.dot(&trial) >= before - ROUNDING).then_some((trial, there))
            });
            let stuck = better.is_none();
            (weights, at) = better.unwrap_or((weights, at));
            finish_steps(1);

            let risk = set.worst(&at.risks);
            let gap = if set.contains(&weights) { (risk - at.risks.dot(&weights)).max(0.0) } else { f64::INFINITY };
            trace.push((trace.len() + 1, gap));
            if gap <= solver.tolerance || stuck || trace.len() >= solver.max_iterations {
                let (theta, own_loss) = (Vector::zeros(0), (&at.risks - &offsets).dot(&weights));
                let (risks, offsets) = (at.risks, Some(offsets));
                return Solution { theta, weights, risks, offsets, risk, own_loss, gap, trace, attained: true };
            }
        }
    }

    fn mixed(&self, weights: &Vector, offsets: &Vector) -> Mixed {
        let sources = weights.len();
        let sums = self.sum(|laws, shares| {
            let mixture = laws.tr_mul(weights);
            let losses = mixture.zip_map(shares, |p, share| -p.ln() * share);
            let scales = mixture.zip_map(shares, |p, share| (share / p).sqrt());
            let strays = Matrix::from_fn(sources, shares.len(), |l, at| (laws[(l, at)] - mixture[at]) * scales[at]);
            let mut sums = outer_sum(&strays, &strays).insert_column(sources, 0.0);
            sums.set_column(sources, &(laws * losses));
            sums
        });
        Mixed { risks: sums.column(sources) + offsets, curvature: sums.remove_column(sources) }
    }

    /// The sum of `part` over runs of rows. It gets the laws there, with a row for each source and a column for each
    /// row and class, and each column's share of the target.
    fn sum(&self, part: impl Fn(&Matrix, &Vector) -> Matrix + Sync) -> Matrix {
        let (rows, columns) = self.tables[0].shape();
        let of_run = |run: Range<usize>| {
            checkpoint();
            let (start, len) = (run.start, run.len());
            let laws =
                Matrix::from_fn(self.tables.len(), len * columns, |l, at| self.tables[l][(start + at % len, at / len)]);
            part(&laws, &Vector::from_fn(len * columns, |at, _| self.target.weight(start + at % len) / rows as f64))
        };
        let add = |mut total: Matrix, more: Matrix| {
            add_multiple(&mut total, 1.0, &more);
            total
        };
        let parts = map_tasks(PARTS, |first| {
            let starts = (first * ROWS_AT_ONCE..rows).step_by(PARTS * ROWS_AT_ONCE);
            starts.map(|start| of_run(start..rows.min(start + ROWS_AT_ONCE))).reduce(add)
        });
        parts.into_iter().flatten().reduce(add).expect("the target has a row")
    }
}

fn weigh(values: &Matrix, shares: &Vector) -> Matrix {
    Matrix::from_columns(&[values * shares])
}

/// An `R` with `R'R = symmetric`, of any rank.
fn root(symmetric: Matrix) -> Matrix {
    let parts = symmetric.symmetric_eigen();
    Matrix::from_diagonal(&parts.eigenvalues.map(|value| value.max(0.0).sqrt())) * parts.eigenvectors.transpose()
}
