//! The game of a continuous outcome. Its risks are quadratic, so it needs no rows.
//!
//! It is played on a standardised outcome, so that no result depends on the outcome's units or origin.

use super::Objective;
use crate::linalg::{add_multiple, Cholesky};
use crate::loss::{Loss, Order};
use crate::solver::game::{Game, Risks};
use crate::solver::{Offsets, Solution, Solver, WeightSet};
use crate::tolerance::COLLINEAR;
use crate::{Matrix, Result, SquaredLoss, Vector};

/// Before its offset, source `l` has the risk `theta' moments[l] + theta' grams[l] theta / 2`.
pub(super) struct Squares {
    /// One per source, or one for all.
    grams: Vec<Matrix>,
    moments: Matrix,
    /// How far each source's best fit lowers its risk, and what that leaves of its squared error.
    explained: Vector,
    residuals: Vector,
    ignores_levels: bool,
    /// The outcome's unit, and what was taken from it in each source.
    unit: f64,
    origins: Vector,
    /// For each Gram matrix, how far the best intercept falls per unit of each coefficient. Without a penalty,
    /// these are the means of the working columns.
    means: Vec<Vector>,
}

impl Squares {
    /// `grams` hold any penalty. `residuals` are the sources' least mean squared errors, with that penalty.
    pub fn new(objective: &Objective, mut grams: Vec<Matrix>, mut moments: Matrix, residuals: &Vector) -> Self {
        let (sources, ignores_levels) = (moments.ncols(), objective.ignores_levels());
        let means: Vec<Vector> = grams.iter().map(|gram| gram.column(0) / gram[(0, 0)]).collect();
        let levels = Vector::from_fn(sources, |l, _| -moments[(0, l)] / grams[l % grams.len()][(0, 0)]);
        let origins = match (objective.intercept, ignores_levels) {
            (false, _) => Vector::zeros(sources),
            (true, false) => Vector::repeat(sources, levels.mean()),
            (true, true) => levels,
        };
        for (l, mut moment) in moments.column_iter_mut().enumerate() {
            moment.axpy(origins[l], &grams[l % grams.len()].column(0), 1.0);
        }
        if ignores_levels {
            // The covariates are centred too, and the intercept is held at zero.
            moments.row_mut(0).fill(0.0);
            for (gram, means) in grams.iter_mut().zip(&means) {
                gram.ger(-gram[(0, 0)], means, means, 1.0);
                gram[(0, 0)] = 1.0;
            }
        }
        let factors: Vec<Cholesky> = grams.iter().map(|gram| Cholesky::new(gram, COLLINEAR)).collect();
        let explained = Vector::from_fn(sources, |l, _| {
            let moment = moments.column(l).into_owned();
            moment.dot(&factors[l % factors.len()].solve(&moment))
        });
        // In this unit, a risk is a share of the outcome's variance.
        let variance = (&explained + residuals).mean();
        let unit = if variance > 0.0 { (variance / 2.0).sqrt() } else { 1.0 };
        let [explained, residuals] = [&explained, residuals].map(|squares| squares / (2.0 * unit * unit));
        Self { grams, moments: moments / unit, explained, residuals, ignores_levels, unit, origins, means }
    }

    /// The saddle point in the outcome's own units, with risks as squared errors. The gap stays a share of its variance.
    pub fn solve(&self, loss: SquaredLoss, solver: &Solver, set: &WeightSet) -> Result<Solution> {
        let offsets = match loss {
            SquaredLoss::Regret => Offsets::regret(self, set, |l| Some(-self.explained[l]))?,
            SquaredLoss::Reward => Offsets::fixed(Vector::zeros(self.sources()), set)?,
            SquaredLoss::Squared => Offsets::fixed(&self.explained + &self.residuals, set)?,
        };
        let mut solution = solver.solve(self, &offsets, set)?;
        if self.ignores_levels {
            // Weights with the same slopes would each give their own intercept.
            let at = self.risks(&solution.theta, &solution.weights, Order::Gradient);
            solution.weights = set.break_ties(&at.gradients, &at.values, &solution.weights);
        }
        let (theta, weights) = (&mut solution.theta, &solution.weights);
        let losses = self.risks(theta, weights, Order::Gradient).values + &self.explained + &self.residuals;
        *theta *= self.unit;
        let fitted_level =
            |l: usize| if self.ignores_levels { self.means[l % self.means.len()].dot(theta) } else { 0.0 };
        let intercepts = Vector::from_fn(self.sources(), |l, _| self.origins[l] - fitted_level(l));
        let shift = intercepts.dot(weights);
        theta[0] += shift;
        let misses = intercepts.map(|intercept| (intercept - shift).powi(2) / 2.0);
        let own_loss = (losses * self.unit.powi(2) + misses).dot(weights);
        let restore = |risk: f64| 2.0 * self.unit * self.unit * risk;
        let (risks, risk) = (solution.risks.map(restore), restore(solution.risk));
        Ok(Solution { risks, risk, offsets: None, own_loss, ..solution })
    }

    fn gram(&self, weights: &Vector) -> Matrix {
        if let [shared] = &self.grams[..] {
            return shared.clone();
        }
        let mut mixed = Matrix::zeros(self.moments.nrows(), self.moments.nrows());
        self.grams.iter().zip(weights.iter()).for_each(|(gram, &weight)| add_multiple(&mut mixed, weight, gram));
        mixed
    }
}

impl Game for Squares {
    const SHARED_CURVATURE: bool = false;

    fn sources(&self) -> usize {
        self.moments.ncols()
    }

    fn start(&self) -> Result<Vector> {
        Ok(Vector::zeros(self.moments.nrows()))
    }

    fn risks(&self, theta: &Vector, weights: &Vector, order: Order) -> Risks {
        let pulls: Vec<Vector> = self.grams.iter().map(|gram| gram * theta).collect();
        let mut values = self.moments.tr_mul(theta);
        let mut gradients = self.moments.clone();
        for (l, pull) in pulls.iter().cycle().take(self.sources()).enumerate() {
            values[l] += pull.dot(theta) / 2.0;
            gradients.column_mut(l).axpy(1.0, pull, 1.0);
        }
        Risks {
            values,
            gradients,
            hessian: if order == Order::Hessian { self.gram(weights) } else { Matrix::zeros(0, 0) },
        }
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        Loss { ridge: Some(self.gram(weights)), ..Loss::new(Vec::new(), &self.moments * weights) }
    }

    /// Quadratic risks always have a finite solution.
    fn floor(&self) -> f64 {
        f64::NEG_INFINITY
    }
}
