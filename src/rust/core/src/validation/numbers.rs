//! The scores of predicted means.

use super::measure::Measure;
use super::Scores;
use crate::Sample;

/// The measures, in the order in which they are given.
pub const NAMES: [&str; 4] = ["squared_error", "r_squared", "calibration_intercept", "calibration_slope"];

pub fn scores(sample: &Sample<'_>) -> Scores {
    let residuals: Vec<f64> = sample.outcomes.iter().zip(sample.x.column(0)).map(|(y, mean)| y - mean).collect();
    let squared_error = Measure::mean(sample, residuals.iter().map(|residual| residual * residual).collect());
    let r_squared = r_squared(sample, &squared_error);
    let measures = [squared_error, r_squared, Measure::mean(sample, residuals), slope(sample)];
    NAMES.into_iter().zip(measures.map(|measure| measure.score(sample))).collect()
}

/// One less the squared error over the outcome's variance in these rows.
fn r_squared(sample: &Sample<'_>, squared_error: &Measure) -> Measure {
    let Some(y) = centred(sample, &sample.outcomes) else { return Measure::undefined(sample) };
    let variance = Measure::mean(sample, y.iter().map(|y| y * y).collect());
    let unexplained = squared_error.value / variance.value;
    let term = |(error, spread): (&f64, &f64)| (unexplained * spread - error) / variance.value;
    Measure { value: 1.0 - unexplained, terms: squared_error.terms.iter().zip(&variance.terms).map(term).collect() }
}

/// That of the least-squares line of the outcome on its prediction.
fn slope(sample: &Sample<'_>) -> Measure {
    let (Some(x), Some(y)) = (centred(sample, sample.x.column(0)), centred(sample, &sample.outcomes)) else {
        return Measure::undefined(sample);
    };
    let weighted = sample.weights_times(&x);
    let moment = |values: &[f64]| weighted.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
    let squares = moment(&x);
    let value = moment(&y) / squares;
    Measure { value, terms: (0..x.len()).map(|row| weighted[row] * (y[row] - value * x[row]) / squares).collect() }
}

/// The `values` less their mean, unless they are constant.
fn centred(sample: &Sample<'_>, values: &[f64]) -> Option<Vec<f64>> {
    let spread = sample.spread(values);
    spread.deviation().map(|_| values.iter().map(|value| value - spread.mean).collect())
}
