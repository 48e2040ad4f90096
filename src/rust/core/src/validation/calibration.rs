//! Calibration of one class against the rest: logistic regressions of the outcome on its predicted log-odds.

use super::logistic::{Logistic, Point, Slope};
use super::measure::{indicator, Measure};
use crate::Sample;

/// The calibration intercept and slope of `links`. There must be both cases and controls.
pub fn calibration(sample: &Sample<'_>, links: &[f64], is_case: &[bool]) -> [Measure; 2] {
    let spread = sample.spread(links);
    let x: Vec<f64> = links.iter().map(|link| link - spread.mean).collect();
    let weights: Vec<f64> = (0..x.len()).map(|row| sample.weight(row)).collect();
    let mut totals = [0.0; 2];
    is_case.iter().zip(&weights).for_each(|(&case, weight)| totals[usize::from(case)] += weight);
    let base_level = (totals[1] / totals[0]).ln();
    let outcomes = is_case.iter().map(|&case| indicator(case)).collect();
    let mut regression = Logistic::new(&x, &weights, outcomes, spread.deviation().unwrap_or(0.0));

    // What must be added to every link for the mean prediction to be right.
    let intercept = regression
        .minimize(Slope::Held, [base_level, 1.0])
        .map(|point| Measure { value: point.line[0] - spread.mean, terms: terms(&regression, &point, Slope::Held, 0) });

    // The factor on the links that fits best. There is none if they are constant, or part the cases from the controls.
    let has_slope = spread.deviation().is_some() && groups_overlap(sample, &x, is_case);
    let best = has_slope.then(|| regression.minimize(Slope::Free, [base_level, 0.0])).flatten();
    let slope = best.map(|point| Measure { value: point.line[1], terms: terms(&regression, &point, Slope::Free, 1) });
    [intercept, slope].map(|measure| measure.unwrap_or_else(|| Measure::undefined(sample)))
}

fn groups_overlap(sample: &Sample<'_>, x: &[f64], is_case: &[bool]) -> bool {
    let (mut least, mut most) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for row in (0..x.len()).filter(|&row| sample.weight(row) > 0.0) {
        let (x, group) = (x[row], usize::from(is_case[row]));
        (least[group], most[group]) = (least[group].min(x), most[group].max(x));
    }
    least[0] < most[1] && least[1] < most[0]
}

/// Each row's part in the error of the level (`parameter` 0) or of the slope (1).
fn terms(regression: &Logistic<'_>, point: &Point, slope: Slope, parameter: usize) -> Vec<f64> {
    let inverse = point.solve(slope, [0, 1].map(|j| indicator(j == parameter)));
    regression.residuals().map(|(x, residual)| residual * (inverse[0] + inverse[1] * x)).collect()
}
