//! A smooth calibration curve: a regression of the outcome on a natural cubic spline of its link.
//!
//! Its knots and ends are means of several rows, so the curve holds the link of no single one.

use super::measure::{by_unit, small_sample_factor};
use crate::error::require;
use crate::runtime::{checkpoint, map_tasks};
use crate::tolerance::{ROUNDING, SETTLED};
use crate::{Family, Matrix, Result, Sample, Vector};

/// The points at which the curve is given.
const POINTS: usize = 40;
/// A curve needs this many rows, this many distinct links, and this many rows of each class.
const LEAST_ROWS: usize = 50;
const LEAST_LINKS: usize = 10;
const LEAST_CASES: usize = 10;
/// From this many rows of each class, the spline has four knots and not three.
const CASES_FOR_FOUR_KNOTS: usize = 100;
/// The curve runs between the means of this share of the rows at each end.
const END_SHARE: f64 = 0.06;
/// A search that takes more passes over the rows than this is heading for infinity.
const MAX_PASSES: usize = 50;

/// The curve on the scale of the links.
pub struct Smooth {
    /// Evenly spaced links.
    pub links: Vec<f64>,
    /// The link that the outcomes show at each.
    pub values: Vec<f64>,
    /// Its error.
    pub errors: Vec<f64>,
}

/// The curve of each of the `samples`, which have one link and no lost row. Too few or too like rows have none.
pub fn smooth(family: Family, samples: &[Sample<'_>]) -> Result<Vec<Option<Smooth>>> {
    map_tasks(samples.len(), |place| smooth_one(family, &samples[place])).into_iter().collect()
}

fn smooth_one(family: Family, sample: &Sample<'_>) -> Result<Option<Smooth>> {
    sample.check_labelled()?;
    require(family.links() == 1 && sample.x.columns() == 1, "a calibration curve needs one link")?;
    let links = sample.x.column(0);
    let mut sorted = links.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let rarest = match family {
        Family::Multinomial { .. } => {
            let cases = sample.outcomes.iter().filter(|&&y| y > 0.0).count();
            cases.min(links.len() - cases)
        }
        Family::Gaussian => links.len(),
    };
    if links.len() < LEAST_ROWS || rarest < LEAST_CASES || sorted.chunk_by(|a, b| a == b).count() < LEAST_LINKS {
        return Ok(None);
    }
    let slice_mean = |from: f64, share: f64| {
        let count = (share * sorted.len() as f64).ceil() as usize;
        let first = ((from * sorted.len() as f64) as usize).min(sorted.len() - count);
        sorted[first..][..count].iter().sum::<f64>() / count as f64
    };
    let knots = if rarest < CASES_FOR_FOUR_KNOTS {
        [0.0, 0.4, 0.8].map(|from| slice_mean(from, 0.2)).to_vec()
    } else {
        [0.0, 0.3, 0.6, 0.9].map(|from| slice_mean(from, 0.1)).to_vec()
    };
    let (from, to) = (slice_mean(0.0, END_SHARE), slice_mean(1.0, END_SHARE));
    let grid: Vec<f64> = (0..POINTS).map(|point| from + (to - from) * point as f64 / (POINTS - 1) as f64).collect();

    let regression = Regression { family, sample, columns: spline(&knots, links) };
    Ok(regression.fit().map(|(coefficients, covariances)| {
        let at = spline(&knots, &grid);
        let variances = covariances.iter().map(|covariance| (&at * covariance).component_mul(&at).column_sum());
        let errors = variances
            .fold(Vector::zeros(POINTS), |a, b| b.zip_map(&a, |b, a| if b < a { a } else { b }))
            .map(f64::sqrt);
        Smooth { links: grid, values: (at * coefficients).data.into(), errors: errors.data.into() }
    }))
}

/// A column for each knot: one, the value, and cubics that are straight beyond the outer knots.
fn spline(knots: &[f64], values: &[f64]) -> Matrix {
    let last = knots.len() - 1;
    let scale = |value: f64| (value - knots[0]) / (knots[last] - knots[0]);
    let cubic = |u: f64, knot: usize| {
        let start = scale(knots[knot]);
        ((u - start).max(0.0).powi(3) - (u - 1.0).max(0.0).powi(3)) / (1.0 - start)
    };
    Matrix::from_fn(values.len(), knots.len(), |row, column| match (column, scale(values[row])) {
        (0, _) => 1.0,
        (1, u) => u,
        (_, u) => cubic(u, column - 2) - cubic(u, last - 1),
    })
}

struct Regression<'a> {
    family: Family,
    sample: &'a Sample<'a>,
    columns: Matrix,
}

/// The loss at some coefficients, with each row's weighted residual and curvature.
struct Pass {
    loss: f64,
    residuals: Vector,
    curvatures: Vector,
}

impl Regression<'_> {
    /// The coefficients and their covariances, by Newton's method, halving any step that raises the loss.
    fn fit(&self) -> Option<(Vector, Vec<Matrix>)> {
        let mut coefficients = Vector::zeros(self.columns.ncols());
        let (mut pass, mut share) = (self.pass(&coefficients), 1.0);
        for _ in 0..MAX_PASSES {
            let inverse = self.columns.tr_mul(&self.scale_rows(&pass.curvatures)).cholesky()?.inverse();
            let step = &inverse * self.columns.tr_mul(&pass.residuals);
            if step.norm() <= SETTLED * coefficients.norm() {
                return Some((coefficients, self.covariances(&inverse, &pass)));
            }
            let trial = &coefficients + share * step;
            let there = self.pass(&trial);
            if there.loss <= pass.loss * (1.0 + ROUNDING * self.sample.rows() as f64) {
                (coefficients, pass, share) = (trial, there, 1.0);
            } else {
                share /= 2.0;
            }
        }
        None
    }

    fn pass(&self, coefficients: &Vector) -> Pass {
        checkpoint();
        let links = &self.columns * coefficients;
        let mut pass = Pass { loss: 0.0, residuals: links.clone(), curvatures: links.clone() };
        for (row, (&link, &y)) in links.iter().zip(&self.sample.outcomes).enumerate() {
            let (loss, mean, variance) = match self.family {
                Family::Multinomial { .. } => {
                    let p = 1.0 / (1.0 + (-link).exp());
                    (link.max(0.0) + (-link.abs()).exp().ln_1p() - y * link, p, p * (1.0 - p))
                }
                Family::Gaussian => ((y - link).powi(2) / 2.0, link, 1.0),
            };
            let weight = self.sample.weight(row);
            pass.loss += weight * loss;
            (pass.residuals[row], pass.curvatures[row]) = (weight * (y - mean), weight * variance);
        }
        pass
    }

    fn scale_rows(&self, factors: &Vector) -> Matrix {
        Matrix::from_fn(self.columns.nrows(), self.columns.ncols(), |row, j| factors[row] * self.columns[(row, j)])
    }

    /// Estimates of the covariance, of which the larger serves at each point.
    ///
    /// Where events are rare, the sandwich is small just when none came. So classes also have the binomial's.
    fn covariances(&self, inverse: &Matrix, pass: &Pass) -> Vec<Matrix> {
        let mut found = vec![self.sandwich(inverse, pass)];
        if !self.family.has_units() {
            let variances = Vector::from_vec(self.sample.weights_times(pass.curvatures.as_slice()));
            found.push(inverse * self.columns.tr_mul(&self.scale_rows(&variances)) * inverse);
        }
        found
    }

    /// A row that pulls the curve to itself hides its residual, which is therefore divided by one less its leverage.
    fn sandwich(&self, inverse: &Matrix, pass: &Pass) -> Matrix {
        let leverages = (&self.columns * inverse).component_mul(&self.columns).column_sum();
        let residuals = pass.residuals.zip_zip_map(&leverages, &pass.curvatures, |r, h, c| r / (1.0 - h * c));
        let scores = self.scale_rows(&residuals);
        let unit_totals = |column: &[f64]| Vector::from_column_slice(&by_unit(self.sample, column));
        let totals =
            Matrix::from_columns(&scores.as_slice().chunks(scores.nrows()).map(unit_totals).collect::<Vec<_>>());
        inverse * totals.tr_mul(&totals) * inverse * small_sample_factor(self.sample, |_| true)
    }
}
