//! How large the shared slopes are, as the sources show it.
//!
//! A fit gives them a wide prior, so that its coefficients are all but unbiased. A forecast that did so would take
//! their noise for signal. So it gives that prior an uncertain standard deviation, its *width*, under a flat prior.

use super::Population;
use crate::linalg::Cholesky;
use crate::pooling::classes::Coupling;
use crate::pooling::spreads::GRID;
use crate::{Matrix, Vector};

/// The search for the likeliest width narrows its range this often.
const SECTIONS: usize = 12;
/// A width is left out when its log density is this far under the highest.
const NEGLIGIBLE: f64 = 6.0;
/// The steps between widths grow by this factor wherever the log density changes by less than [`GENTLE`].
const GROWTH: f64 = 1.5;
const GENTLE: f64 = 1.0;

/// What the sources alone say of the shared coefficients.
pub(super) struct Widths {
    /// One for each coordinate of a slope, and zero for those of a level.
    sloped: Vector,
    /// The log-likelihood is `pull' b - b' curvature b / 2`.
    curvature: Matrix,
    pub pull: Vector,
}

impl Widths {
    /// The first column is a `level`, or else a slope like the others.
    pub fn new(population: &Population, coupling: Coupling, level: bool) -> Self {
        let sloped = coupling.repeat(|j| f64::from(u8::from(j > 0 || !level)));
        let mut curvature = Cholesky::damped(&population.covariance).inverse();
        let pull = &curvature * &population.centre;
        // A prior that was not recorded stays in. It was either weak or tuned to the data.
        let fitted = population.shared_variance.map_or(0.0, f64::recip);
        curvature.set_diagonal(&(curvature.diagonal() - &sloped * fitted));
        Self { sloped, curvature, pull }
    }

    /// The posterior precision of the shared coefficients at the logarithm of a width.
    pub fn precision(&self, log_width: f64) -> Matrix {
        let mut precision = self.curvature.clone();
        precision.set_diagonal(&(precision.diagonal() + &self.sloped * (-2.0 * log_width).exp()));
        precision
    }

    fn log_density(&self, log_width: f64) -> f64 {
        let factor = Cholesky::damped(&self.precision(log_width));
        (self.pull.dot(&factor.solve(&self.pull)) - factor.log_determinant()) / 2.0
            - (self.sloped.sum() - 1.0) * log_width
    }

    /// The posterior, as a few logarithms of widths in ascending order, each with its probability.
    pub fn posterior(&self) -> Vec<(f64, f64)> {
        let range = [GRID[0].ln(), GRID[GRID.len() - 1].ln()];
        if self.sloped.sum() == 0.0 {
            return vec![(range[1], 1.0)];
        }
        let top = highest(range, |log_width| self.log_density(log_width));
        let mut points = self.descend(top, range[0]);
        points.reverse();
        points.push(top);
        points.extend(self.descend(top, range[1]));

        let mass = |place: usize| {
            let (below, above) = (points[place.saturating_sub(1)], points[(place + 1).min(points.len() - 1)]);
            (points[place].1 - top.1).exp() * (above.0 - below.0)
        };
        let total: f64 = (0..points.len()).map(mass).sum();
        (0..points.len()).map(|place| (points[place].0, mass(place) / total)).collect()
    }

    /// Points and their log densities, on the way from the `top` towards an `end` of the range.
    fn descend(&self, top: (f64, f64), end: f64) -> Vec<(f64, f64)> {
        // The standard deviation that the logarithm would have if the slopes were known.
        let mut step = (2.0 * self.sloped.sum()).sqrt().recip();
        let (mut points, mut last) = (Vec::new(), top);
        while last.0 != end && last.1 > top.1 - NEGLIGIBLE {
            let at = if end > last.0 { end.min(last.0 + step) } else { end.max(last.0 - step) };
            let next = (at, self.log_density(at));
            if (next.1 - last.1).abs() < GENTLE {
                step *= GROWTH;
            }
            points.push(next);
            last = next;
        }
        points
    }
}

/// Where in a `range` a function with one peak is highest, and its `height` there, by golden sections.
fn highest([mut from, mut to]: [f64; 2], height: impl Fn(f64) -> f64) -> (f64, f64) {
    let share = (3.0 - 5f64.sqrt()) / 2.0;
    let point = |at: f64| (at, height(at));
    // The best point so far is always the nearer to `from`.
    let mut best = point(from + share * (to - from));
    for _ in 0..SECTIONS {
        let trial = point(to - share * (to - from));
        if trial.1 > best.1 {
            (from, best) = (best.0, trial);
        } else {
            (from, to) = (trial.0, from);
        }
    }
    best
}
