//! Empirical Bayes for the sources: each moment is pulled towards the common mean, by its noise.
//!
//! Whitened, source `l` is taken to be normal about a common mean, with variance `spread + noise[l]`
//! in each direction. The spread is estimated by restricted maximum likelihood.

use super::{Conditional, Corners, Game, Status};
use crate::error::require;
use crate::linalg::Cholesky;
use crate::loss::{Order, Term};
use crate::table::Table;
use crate::tolerance::LEAST_SCALE;
use crate::{Error, Matrix, Result, Vector};

/// The spread is sought from this share of the least noise upwards.
const LEAST_SPREAD: f64 = 1e-3;
const GRID_POINTS: usize = 60;
const BISECTIONS: usize = 50;

struct Scatter {
    /// A column per source.
    points: Matrix,
    noise: Vector,
    directions: f64,
}

impl Conditional<'_> {
    /// The number of directions in which the sources' moments are compared.
    fn directions(&self) -> usize {
        self.moments.nrows() - usize::from(self.objective.ignores_levels())
    }

    /// The shrunken sources. One whose squared distance from the common mean is over `outlying` times
    /// its noise is pulled no further than that allows. `covariances` are those of the moments.
    pub fn shrink(&self, effective_rows: &Vector, covariances: &[Table<'_>], outlying: f64) -> Result<Corners> {
        let valid = effective_rows.len() == self.sources() && effective_rows.iter().all(|&rows| rows >= 0.0);
        let is_square = |table: &Table<'_>| [table.rows(), table.columns()] == [self.moments.nrows(); 2];
        let valid = valid && covariances.len() == self.sources() && covariances.iter().all(is_square);
        require(valid, "shrinking needs each source's effective size and covariance")?;
        let effective_rows = effective_rows.map(|rows| rows.max(1.0));
        if self.sources() == 1 || self.directions() == 0 {
            return Ok(Corners {
                pulls: Vector::zeros(self.sources()),
                shares: &effective_rows / effective_rows.sum(),
            });
        }
        let scatter = self.scatter(&effective_rows, covariances)?;
        let spread = scatter.best_spread();
        let pull = |noise: f64, distance: f64| (noise / (spread + noise)).min(outlying * noise / distance);
        Ok(Corners { pulls: scatter.noise.zip_map(&scatter.distances(spread), pull), shares: scatter.shares(spread) })
    }

    fn scatter(&self, effective_rows: &Vector, covariances: &[Table<'_>]) -> Result<Scatter> {
        let shares = effective_rows / effective_rows.sum();
        let common = &self.moments * &shares;
        let mut points = self.moments.clone();
        points.column_iter_mut().for_each(|mut point| point -= &common);
        let mut noise = effective_rows.map(f64::recip);
        if self.objective.family.is_quadratic() {
            let mut whitening = Cholesky::damped(&self.objective.penalised(self.target.gram())).inverse_root();
            whitening.columns_mut(0, self.moments.nrows() - self.directions()).fill(0.0);
            points = whitening.tr_mul(&points);
            let metric = &whitening * whitening.transpose() / self.directions() as f64;
            // A source that is fitted exactly keeps a trace of noise, as every formula divides by it.
            let least = (f64::EPSILON * points.norm_squared()).max(LEAST_SCALE);
            for ((noise, residual), covariance) in noise.iter_mut().zip(self.residuals()?).zip(covariances) {
                // A linear fit extrapolates without bound, which the effective size can miss and the covariance does not.
                *noise = (*noise * residual.value).max(metric.dot(&covariance.to_matrix())).max(least);
            }
        } else {
            Cholesky::damped(&self.hessian_at(&shares)?).whiten(points.as_mut_slice());
        }
        Ok(Scatter { points, noise, directions: self.directions() as f64 })
    }

    /// The Hessian at the best coefficients for `weights`.
    fn hessian_at(&self, weights: &Vector) -> Result<Matrix> {
        let (family, best) = (self.objective.family, self.best_at(weights));
        if best.status != Status::Converged {
            return Err(Error::NoFiniteSolution);
        }
        let sketch = self.target.sketch_for(family, |block, out| block.means(family, &best.theta, out));
        let at = Term::mean(family, sketch.unwrap_or(self.target)).evaluate(&best.theta, Order::Hessian);
        Ok(self.objective.penalised(at.hessian))
    }
}

impl Scatter {
    fn precisions(&self, spread: f64) -> Vector {
        self.noise.map(|noise| 1.0 / (spread + noise))
    }

    fn shares(&self, spread: f64) -> Vector {
        let precisions = self.precisions(spread);
        &precisions / precisions.sum()
    }

    /// Each point's squared distance from the common mean.
    fn distances(&self, spread: f64) -> Vector {
        let mean = &self.points * self.shares(spread);
        Vector::from_iterator(self.noise.len(), self.points.column_iter().map(|point| (point - &mean).norm_squared()))
    }

    /// Minus twice the restricted log-likelihood.
    fn deviance(&self, spread: f64) -> f64 {
        let precisions = self.precisions(spread);
        self.directions * (precisions.sum().ln() - precisions.map(f64::ln).sum())
            + precisions.dot(&self.distances(spread))
    }

    /// Whether the deviance rises with the spread.
    fn rises_at(&self, spread: f64) -> bool {
        let (precisions, shares) = (self.precisions(spread), self.shares(spread));
        let expected = self.directions * (1.0 - shares.norm_squared());
        expected > shares.component_mul(&precisions).dot(&self.distances(spread))
    }

    /// A grid finds the deepest valley, and bisection its floor.
    fn best_spread(&self) -> f64 {
        let least = LEAST_SPREAD * self.noise.min();
        let most = (4.0 * self.distances(0.0).max()).max(2.0 * least);
        let step = (most / least).powf(1.0 / GRID_POINTS as f64);
        let grid = (0..=GRID_POINTS).map(|point| least * step.powi(point as i32));
        let near = grid.min_by(|&a, &b| self.deviance(a).total_cmp(&self.deviance(b))).unwrap_or(least);
        let (mut low, mut high) = (near / step, near * step);
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            *(if self.rises_at(middle) { &mut high } else { &mut low }) = middle;
        }
        if self.deviance(0.0) <= self.deviance(low) {
            0.0
        } else {
            low
        }
    }
}
