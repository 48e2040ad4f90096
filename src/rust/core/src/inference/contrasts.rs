//! Unions of intervals for linear combinations of the coefficients.

use super::Draws;
use crate::error::require;
use crate::kernel::dot;
use crate::linalg::product;
use crate::{Matrix, Result, Vector};

/// The union for each contrast, and the draws that make it.
pub struct ContrastIntervals {
    /// The union's lower ends.
    pub lower: Vector,
    /// The union's upper ends.
    pub upper: Vector,
    /// The largest critical value at which the union still excludes zero; zero if there is none.
    pub statistic: Vector,
    /// A row per draw and a column per contrast; NaN for a draw with no finite coefficients.
    pub estimates: Matrix,
    /// The standard errors, in the same form.
    pub errors: Matrix,
    /// The number of draws with no finite coefficients. Any makes every union infinite.
    pub infinite: usize,
}

/// Unites `estimate ± critical * error` over the draws. `contrasts` has a column per contrast.
pub fn contrast_intervals(draws: &Draws<'_>, contrasts: &Matrix, critical: f64) -> Result<ContrastIntervals> {
    require(contrasts.nrows() == draws.size(), "a contrast needs a weight per coefficient")?;
    let (size, count) = contrasts.shape();
    let readings = draws.read(|estimate| {
        let influence = product(&estimate.bread, contrasts);
        let spread = product(&estimate.meat, &influence);
        let columns = influence.as_slice().chunks_exact(size).zip(spread.as_slice().chunks_exact(size));
        let errors: Vec<f64> = columns.map(|(a, b)| dot(a, b).max(0.0).sqrt()).collect();
        (contrasts.tr_mul(&estimate.theta), errors)
    });

    let infinite = readings.infinite();
    let mut lower = Vector::repeat(count, f64::INFINITY);
    let mut upper = -&lower;
    let (mut least, mut most) = (lower.clone(), upper.clone());
    for (estimates, errors) in readings.distinct.iter().flatten() {
        for (j, (&estimate, &error)) in estimates.iter().zip(errors).enumerate() {
            lower[j] = lower[j].min(estimate - critical * error);
            upper[j] = upper[j].max(estimate + critical * error);
            let ratio = if estimate == 0.0 { 0.0 } else { estimate / error };
            (least[j], most[j]) = (least[j].min(ratio), most[j].max(ratio));
        }
    }
    let mut statistic = least.zip_map(&most, |least, most| least.max(-most).max(0.0));
    if infinite > 0 {
        lower.fill(f64::NEG_INFINITY);
        upper.fill(f64::INFINITY);
        statistic.fill(0.0);
    }
    let by_draw = |value: fn(&(Vector, Vec<f64>), usize) -> f64| {
        Matrix::from_fn(readings.places.len(), count, |draw, j| {
            readings.distinct[readings.places[draw]].as_ref().map_or(f64::NAN, |reading| value(reading, j))
        })
    };
    let (estimates, errors) = (by_draw(|reading, j| reading.0[j]), by_draw(|reading, j| reading.1[j]));
    Ok(ContrastIntervals { lower, upper, statistic, estimates, errors, infinite })
}
