//! Intervals for linear combinations of the coefficients.

use super::rule::Laws;
use super::{Contrasts, Draws, Rule};
use crate::error::require;
use crate::kernel::memory::make_room;
use crate::kernel::zero_matrix;
use crate::linalg::{add_multiple, congruence, outer_sum, product};
use crate::runtime::map_tasks;
use crate::{Error, Matrix, Result, Vector};

/// The interval of each contrast, and the draws that make it.
pub struct ContrastIntervals {
    /// The lower ends.
    pub lower: Vector,
    /// The upper ends.
    pub upper: Vector,
    /// The least `1 - level` at which each interval excludes zero, if they were asked for.
    pub p_values: Option<Vector>,
    /// A row per draw and a column per contrast; NaN for a draw with no finite coefficients.
    pub estimates: Matrix,
    /// The standard errors, in the same form.
    pub errors: Matrix,
    /// The number of draws with no finite coefficients. Any makes every interval infinite.
    pub infinite: usize,
}

impl ContrastIntervals {
    /// Widens each interval to hold another fit's estimate. One that then reaches across zero does so at any level.
    pub fn hold(&mut self, estimates: &Vector) {
        self.lower = self.lower.inf(estimates);
        self.upper = self.upper.sup(estimates);
        let Some(p_values) = &mut self.p_values else { return };
        for (j, p_value) in p_values.iter_mut().enumerate() {
            if estimates[j] * self.estimates[(0, j)] <= 0.0 {
                *p_value = 1.0;
            }
        }
    }
}

/// The intervals that `rule` makes of the draws, and with `tested` their p-values.
pub fn contrast_intervals(
    draws: &Draws<'_>,
    contrasts: &Contrasts,
    rule: Rule,
    tested: bool,
) -> Result<ContrastIntervals> {
    let (size, count) = contrasts.weights.shape();
    require(size == draws.size(), "a contrast needs a weight per coefficient")?;
    let by_row = contrasts.weights.transpose();
    let readings = draws.read(2 * count, |estimate| {
        let influence = product(&by_row, &estimate.bread);
        (&by_row * &estimate.theta, product(&influence, &estimate.meat).component_mul(&influence).column_sum())
    })?;
    let (mixing, infinite) = (&readings.mixing, readings.mixing.infinite());
    let found = map_tasks(count, |j| {
        let (of_centres, of_variances): (Vec<f64>, Vec<f64>) =
            readings.parts.iter().map(|part| (part.0[j], part.1[j])).unzip();
        let (mut centres, mut errors) = (vec![0.0; mixing.height()], vec![0.0; mixing.height()]);
        mixing.centres(&of_centres, &mut centres);
        mixing.variances(&of_variances, &mut errors);
        centres.truncate(mixing.draws());
        errors.truncate(mixing.draws());
        centres.iter_mut().for_each(|centre| *centre += contrasts.shifts[j]);
        errors.iter_mut().enumerate().for_each(|(draw, error)| *error = contrasts.error(j, draw, *error));
        if infinite > 0 {
            return ([f64::NEG_INFINITY, f64::INFINITY, 1.0], centres, errors);
        }
        let (laws, mut space) = (Laws { centres: &centres, errors: &errors }, Vec::new());
        let [lower, upper] = rule.ends(laws, &mut space);
        ([lower, upper, if tested { rule.p_value(laws, &mut space) } else { f64::NAN }], centres, errors)
    });
    make_room(2 * mixing.draws(), count);
    let figure = |which: usize| Vector::from_iterator(count, found.iter().map(|contrast| contrast.0[which]));
    let by_draw = |values: Vec<&[f64]>| Matrix::from_vec(mixing.draws(), count, values.concat());
    Ok(ContrastIntervals {
        lower: figure(0),
        upper: figure(1),
        p_values: tested.then(|| figure(2)),
        estimates: by_draw(found.iter().map(|contrast| &contrast.1[..]).collect()),
        errors: by_draw(found.iter().map(|contrast| &contrast.2[..]).collect()),
        infinite,
    })
}

/// The mean square of the draws' equal mixture about `theta`, for the contrasts in the columns of `weights`.
pub fn mean_square(draws: &Draws<'_>, theta: &Vector, weights: &Matrix) -> Result<Matrix> {
    let (size, count) = weights.shape();
    require(size == draws.size() && size == theta.len(), "a contrast needs a weight per coefficient")?;
    let by_row = weights.transpose();
    let readings = draws.read(count * count, |estimate| {
        (&by_row * &estimate.theta, congruence(&product(&by_row, &estimate.bread), &estimate.meat))
    })?;
    let (mixing, parts) = (&readings.mixing, &readings.parts);
    if mixing.infinite() > 0 {
        return Err(Error::NoFiniteSolution);
    }
    let (estimate, mut column) = (weights.tr_mul(theta), vec![0.0; mixing.height()]);
    let mut strays = zero_matrix(count, mixing.draws());
    for j in 0..count {
        mixing.centres(&parts.iter().map(|part| part.0[j]).collect::<Vec<_>>(), &mut column);
        strays.row_mut(j).iter_mut().zip(&column).for_each(|(stray, centre)| *stray = centre - estimate[j]);
    }
    let mut total = outer_sum(&strays, &strays);
    for (factor, part) in mixing.total_variance_factors(parts.len()).into_iter().zip(parts) {
        add_multiple(&mut total, factor, &part.1);
    }
    Ok(total / mixing.draws() as f64)
}
