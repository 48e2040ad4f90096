//! Each column's own standard deviation between the sources, as a posterior on a grid.
//!
//! A column's likelihood holds the other columns' variances as they are, so it is that of a random-effects
//! meta-analysis of that column. It reads no row, and needs no further factor of a source.

use std::sync::LazyLock;

use super::classes::Coupling;
use crate::linalg::Cholesky;
use crate::runtime::checkpoint;
use crate::{Matrix, Vector};

/// The number of standard deviations on the grid.
pub(super) const POINTS: usize = 60;
/// Their range. They are evenly spaced in the logarithm.
const RANGE: [f64; 2] = [0.002, 10.0];
/// The scale of the half-Cauchy prior on the standard deviation of the sources' levels.
pub(super) const LEVEL_SCALE: f64 = 0.5;
/// A cautious standard deviation is this quantile of its posterior.
const CAUTION: f64 = 0.99;
/// The precision of a column's shared coefficient, where that is integrated out.
const FREE: f64 = 0.01;
/// A variance leaves at least this share of a source's information, which rounding could take to zero.
const LEAST_LEFT: f64 = 1e-12;

/// A value for each point of the grid.
pub type OnGrid = [f64; POINTS];

/// The standard deviations.
pub(super) static GRID: LazyLock<OnGrid> = LazyLock::new(|| std::array::from_fn(|i| log_at(i as f64).exp()));

/// The logarithm of the standard deviation at a `place` on the grid, which may lie between its points.
fn log_at(place: f64) -> f64 {
    RANGE[0].ln() + (RANGE[1] / RANGE[0]).ln() * place / (POINTS - 1) as f64
}

/// What is known of the standard deviation of one column's coefficient between the sources.
#[derive(Clone)]
pub enum ColumnSpread {
    /// The probability of each point of the grid.
    Uncertain(Box<OnGrid>),
    /// Its square, which is taken as known.
    Fixed(f64),
}

impl ColumnSpread {
    /// The posterior whose logarithm, up to a constant, is `log_density` at each place on the grid.
    pub(super) fn from_logs(log_density: impl Fn(usize) -> f64) -> Self {
        Self::Uncertain(Box::new(normalised(log_density)))
    }

    /// A slope's posterior, under a log-normal prior about the variance that is `common` to all the slopes.
    pub(super) fn of_slope(likelihood: &OnGrid, common: f64) -> Self {
        let centre = common.ln() / 2.0;
        Self::from_logs(|i| likelihood[i] - (log_at(i as f64) - centre).powi(2) / 2.0)
    }

    /// The level's posterior, under its half-Cauchy prior.
    pub(super) fn of_level(likelihood: &OnGrid) -> Self {
        Self::from_logs(|i| likelihood[i] + log_at(i as f64) - (GRID[i] / LEVEL_SCALE).powi(2).ln_1p())
    }

    /// The variance that a fit uses: the geometric mean.
    pub fn typical(&self) -> f64 {
        match self {
            Self::Uncertain(chances) => {
                (2.0 * log_at(chances.iter().zip(0..).map(|(p, i)| p * f64::from(i)).sum())).exp()
            }
            Self::Fixed(variance) => *variance,
        }
    }

    /// The variance at the quantile `share`.
    pub(crate) fn variance_at(&self, share: f64) -> f64 {
        match self {
            Self::Uncertain(chances) => {
                let mut reached = 0.0;
                let place = chances.iter().position(|chance| {
                    reached += chance;
                    reached >= share
                });
                GRID[place.unwrap_or(POINTS - 1)].powi(2)
            }
            Self::Fixed(variance) => *variance,
        }
    }
}

/// The variance that a fit uses for each column.
pub(super) fn typical_variances(spreads: &[ColumnSpread]) -> Vec<f64> {
    spreads.iter().map(ColumnSpread::typical).collect()
}

fn normalised(log_density: impl Fn(usize) -> f64) -> OnGrid {
    let logs: OnGrid = std::array::from_fn(log_density);
    let highest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let densities = logs.map(|log| (log - highest).exp());
    let total: f64 = densities.iter().sum();
    densities.map(|density| density / total)
}

/// An upper limit for a column's variance from its own `likelihood` alone, under an exponential prior of mean one.
pub(super) fn cautious_variance(likelihood: &OnGrid) -> f64 {
    let chances = normalised(|i| likelihood[i] + log_at(i as f64) - GRID[i]);
    // Each point stands for the stretch about it, so half of its probability lies below it.
    let mut below = chances[0] / 2.0;
    for place in 1..POINTS {
        let between = (chances[place - 1] + chances[place]) / 2.0;
        if below + between >= CAUTION {
            return (2.0 * log_at((place - 1) as f64 + (CAUTION - below) / between)).exp();
        }
        below += between;
    }
    RANGE[1].powi(2)
}

/// What some sources say of one column alone, as if it did not vary between them.
///
/// Each gives an entry per link, along axes on which its classes are independent.
pub(super) struct Sightings {
    links: usize,
    pub information: Vec<f64>,
    pub scores: Vec<f64>,
    axes: Vec<f64>,
}

impl Sightings {
    /// Each source is the curvature and the gradient of its log-likelihood for the shared coefficients, under a model
    /// that gives this `column` the `variance`.
    pub fn new(sources: &[(&Matrix, Vector)], coupling: Coupling, column: usize, variance: f64) -> Self {
        let links = coupling.links;
        let mut seen = Self { links, information: Vec::new(), scores: Vec::new(), axes: Vec::new() };
        let place = |link: usize| link * coupling.width + column;
        for (curvature, gradient) in sources {
            if links == 1 {
                seen.add(curvature[(column, column)], gradient[column], &[1.0], variance);
                continue;
            }
            checkpoint();
            let parts = Matrix::from_fn(links, links, |a, b| curvature[(place(a), place(b))]).symmetric_eigen();
            for (&value, axis) in parts.eigenvalues.iter().zip(parts.eigenvectors.as_slice().chunks_exact(links)) {
                let score = (0..links).map(|link| axis[link] * gradient[place(link)]).sum();
                seen.add(value, score, axis, variance);
            }
        }
        seen
    }

    fn add(&mut self, curvature: f64, score: f64, axis: &[f64], variance: f64) {
        let left = (1.0 - variance * curvature).max(LEAST_LEFT);
        self.information.push(curvature.max(0.0) / left);
        self.scores.push(score / left);
        self.axes.extend_from_slice(axis);
    }

    /// The share of each entry's information that is left at a standard `deviation`.
    pub fn shares(&self, deviation: f64) -> impl Iterator<Item = f64> + '_ {
        self.information.iter().map(move |information| 1.0 / (1.0 + deviation * deviation * information))
    }

    /// The log-likelihood of a standard `deviation`, if the shared coefficient is known.
    pub fn log_likelihood(&self, deviation: f64) -> f64 {
        let terms = self.shares(deviation).zip(&self.scores);
        terms.map(|(share, score)| (deviation * score).powi(2) * share + share.ln()).sum::<f64>() / 2.0
    }

    /// The same, with the shared coefficient integrated out.
    pub fn restricted_log_likelihood(&self, deviation: f64) -> f64 {
        let entries = self.shares(deviation).zip(self.information.iter().zip(&self.scores));
        let weighed = entries.map(|(share, (information, score))| (share * information, share * score));
        let (explained, log_determinant) = if self.links == 1 {
            let (precision, pull) = weighed.fold((FREE, 0.0), |sums, entry| (sums.0 + entry.0, sums.1 + entry.1));
            (pull * pull / precision, precision.ln())
        } else {
            let (mut precision, mut pull) =
                (Matrix::identity(self.links, self.links) * FREE, Vector::zeros(self.links));
            for ((information, score), axis) in weighed.zip(self.axes.chunks_exact(self.links)) {
                let axis = nalgebra::DVectorView::from_slice(axis, self.links);
                precision.ger(information, &axis, &axis, 1.0);
                pull.axpy(score, &axis, 1.0);
            }
            let factor = Cholesky::damped(&precision);
            (pull.dot(&factor.solve(&pull)), factor.log_determinant())
        };
        self.log_likelihood(deviation) + (explained - log_determinant) / 2.0
    }

    /// One entry for each source, whose estimate is its score over its information.
    pub fn of_estimates(information: Vec<f64>, scores: Vec<f64>) -> Self {
        Self { links: 1, axes: vec![1.0; scores.len()], information, scores }
    }
}
