//! How much each of the user's coefficients varies between the sources.
//!
//! The model's own variances are those of its working columns, and borrow from each other. So each coefficient gets a
//! random-effects meta-analysis of its own, by restricted maximum likelihood, with a profile interval.

use super::evidence::Expansion;
use super::model::{Model, Pooling};
use super::spreads::Sightings;
use super::variances::NO_VARIANCE;
use crate::linalg::{congruence, product, Cholesky};
use crate::roots::{false_position, Precision};
use crate::runtime::map_tasks;
use crate::{Matrix, Result, Vector};

/// The variance of a source's other coefficients about the shared ones, which barely restrains them.
const LOOSE: f64 = 1.0;
/// The standard deviations that are searched, in units of a loose one.
const RANGE: [f64; 2] = [1e-7, 1e3];
const SEARCH_POINTS: usize = 400;
/// A source whose rows add under this share to a coefficient's loose precision says nothing of it.
const UNINFORMED: f64 = 1e-6;

impl Model<'_> {
    /// A row for each link's level and then its coefficients, with the standard deviation between the sources and the
    /// ends of its interval at the normal quantile `critical`. They are NaN where under two sources can show one.
    pub fn term_spreads(&self, pooling: &Pooling, critical: f64) -> Result<Matrix> {
        self.check(pooling)?;
        let size = self.coupling.size();
        let contrasts = self.carry(Some(&self.columns.to_level_and_user()), Matrix::identity(size, size));
        let loose = self.coupling.repeat(|j| if self.columns.varying[j] { LOOSE } else { NO_VARIANCE });
        let scales = (contrasts.component_mul(&contrasts) * &loose).map(f64::sqrt);
        let widths = Vector::from_iterator(scales.len(), contrasts.row_iter().map(|row| row.norm()));
        // Scaled so that each has a loose variance of one.
        let scaled = contrasts.map_with_location(|j, _, weight| if weight == 0.0 { 0.0 } else { weight / scales[j] });

        let expansions = self.expand(&pooling.sources);
        let seen = map_tasks(expansions.len(), |l| self.sightings(pooling, l, &expansions[l], &scaled, &loose));
        let rows = map_tasks(scales.len(), |j| {
            let informed = seen.iter().map(|source| source[j]).filter(|entry| entry.0 > 0.0);
            let (information, scores): (Vec<f64>, Vec<f64>) = informed.unzip();
            if scores.len() < 2 || scales[j] <= UNINFORMED * widths[j] {
                return [f64::NAN; 3];
            }
            profile(&Sightings::of_estimates(information, scores), critical).map(|deviation| deviation * scales[j])
        });
        Ok(Matrix::from_row_iterator(rows.len(), 3, rows.into_iter().flatten()))
    }

    /// The information and the score that source `l` alone has for its deviation in each of the `contrasts`.
    fn sightings(
        &self,
        pooling: &Pooling,
        l: usize,
        at: &Expansion,
        contrasts: &Matrix,
        loose: &Vector,
    ) -> Vec<(f64, f64)> {
        let size = pooling.sizes()[l];
        let (curvature, pull) = at.log_likelihood(size);
        let covariance = Cholesky::damped(&(&curvature + Matrix::from_diagonal(&loose.map(f64::recip)))).inverse();
        let responses = product(contrasts, &covariance);
        let means = &responses * (pull - &curvature * &pooling.shared);
        let observed = self.sources[l].sandwich_scores(at, pooling.noise[l], 0.0).covariance * (size * size);
        let (robust, expected) = (congruence(&responses, &observed), congruence(&responses, &curvature));
        let sighting = |j: usize| {
            let variance = responses.row(j).dot(&contrasts.row(j));
            if !(variance > 0.0 && variance < 1.0 - UNINFORMED) {
                return (0.0, 0.0);
            }
            // Without the contrast's own loose prior, and with its sandwich error.
            let trust = expected[(j, j)] / robust[(j, j)];
            (trust * (1.0 / variance - 1.0), trust * means[j] / variance)
        };
        (0..contrasts.nrows()).map(sighting).collect()
    }
}

/// The most likely standard deviation, and the least and the greatest that a likelihood ratio test accepts.
fn profile(seen: &Sightings, critical: f64) -> [f64; 3] {
    let step = (RANGE[1] / RANGE[0]).ln() / SEARCH_POINTS as f64;
    let deviation = |place: f64| RANGE[0] * (step * place).exp();
    let height = |place: f64| seen.restricted_log_likelihood(deviation(place));
    let heights: Vec<f64> = (0..=SEARCH_POINTS).map(|place| height(place as f64)).collect();
    let best = (0..=SEARCH_POINTS).max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap_or(0);
    let least = heights[best] - critical * critical / 2.0;
    let crossing = |place: usize, sign: f64| {
        let ends = [place, place + 1].map(|place| (place as f64, sign * (heights[place] - least)));
        let precision = Precision { width: 1e-9, share: 0.0, value: 0.0 };
        deviation(false_position(ends, &precision, |place| sign * (height(place) - least)))
    };
    let lower = (0..best).rev().find(|&place| heights[place] < least).map_or(0.0, |place| crossing(place, 1.0));
    let upper = (best..SEARCH_POINTS).find(|&place| heights[place + 1] < least);

    let estimate = if heights[best] - heights[0] < 1e-9 {
        0.0
    } else {
        // The top of the parabola through the best point and its neighbours.
        let [before, at, after] = [-1.0, 0.0, 1.0].map(|offset| height(best as f64 + offset));
        deviation(best as f64 + ((before - after) / (2.0 * (before - 2.0 * at + after))).clamp(-1.0, 1.0))
    };
    [estimate, lower, upper.map_or(f64::INFINITY, |place| crossing(place, -1.0))]
}
