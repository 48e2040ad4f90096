//! Whether the target's evidence is what a source from the same population would give.
//!
//! Each column has a score test of its deviation from the centre. Its p-value is averaged over the column's uncertain
//! spread.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use super::laws::{AtCentre, Likelihood};
use super::population::Population;
use crate::linalg::congruence;
use crate::pooling::classes::Coupling;
use crate::pooling::spreads::{typical_variances, ColumnSpread, Sightings, GRID};
use crate::{Matrix, Vector};

/// The chance of a false alarm in one column.
const LEVEL: f64 = 0.001;
/// The most that those chances may add up to, in a model with many columns.
const OVERALL_LEVEL: f64 = 0.01;
/// The standard deviation of a column that is at fault.
const AT_FAULT: f64 = 2.0;
const MOST_REPORTED: usize = 5;

/// The columns in conflict. Evidence of one conflict can look like that of several, as a known mean's does. So the
/// column that explains it best is set free before the others are tested again.
pub(super) fn conflicts(population: &Population, likelihood: &Likelihood, coupling: Coupling) -> Vec<usize> {
    let mut variances = typical_variances(&population.spreads);
    let mut found = Vec::new();
    while found.len() < MOST_REPORTED {
        let centre = likelihood.at_centre(population, &variances);
        let inflation = inflation(&centre, &likelihood.excess);
        let seen = [(&centre.curvature, centre.gradient.component_div(&inflation.map(f64::sqrt)))];
        let tests = (0..coupling.width)
            .filter(|j| !found.contains(j))
            .map(|j| (j, test(&Sightings::new(&seen, coupling, j, variances[j]), &population.spreads[j])));
        let rejected = tests.filter(|(_, test)| test.p_value < LEVEL.min(OVERALL_LEVEL / coupling.width as f64));
        let Some((worst, _)) = rejected.max_by(|a, b| a.1.gain.total_cmp(&b.1.gain)) else { break };
        variances[worst] = variances[worst].max(AT_FAULT * AT_FAULT);
        found.push(worst);
    }
    found
}

/// For each coordinate, the sandwich variance of its score over that which the model gives, and at least one.
fn inflation(centre: &AtCentre, excess: &Matrix) -> Vector {
    let ratio = |excess: f64, model: f64| if model > 0.0 { 1.0 + excess.max(0.0) / model } else { 1.0 };
    congruence(&centre.kept, excess).diagonal().zip_map(&centre.curvature.diagonal(), ratio)
}

struct Test {
    p_value: f64,
    /// The log-likelihood of the column's being at fault.
    gain: f64,
}

fn test(seen: &Sightings, spread: &ColumnSpread) -> Test {
    let laws: Vec<(f64, f64)> = match spread {
        ColumnSpread::Uncertain(chances) => GRID.iter().copied().zip(chances.iter().copied()).collect(),
        ColumnSpread::Fixed(variance) => vec![(variance.sqrt(), 1.0)],
    };
    let p_value = |deviation: f64| {
        let entries = seen.shares(deviation).zip(seen.scores.iter().zip(&seen.information));
        let informed = entries.filter(|(_, (_, &information))| information > 0.0);
        let squares: Vec<f64> =
            informed.map(|(share, (score, information))| share * score * score / information).collect();
        chi_squared_tail(squares.iter().sum(), squares.len())
    };
    Test {
        p_value: laws.iter().map(|&(deviation, chance)| chance * p_value(deviation)).sum(),
        gain: seen.log_likelihood(AT_FAULT) - seen.log_likelihood(spread.typical().sqrt()),
    }
}

/// The probability that a chi-squared variable exceeds `x`. Each two degrees of `freedom` add a term.
fn chi_squared_tail(x: f64, freedom: usize) -> f64 {
    if freedom == 0 {
        return 1.0;
    }
    let density = (-x / 2.0).exp();
    let (mut tail, mut term, first) = match freedom % 2 {
        1 => (libm::erfc(x.sqrt() / SQRT_2), density * FRAC_2_SQRT_PI * (x / 2.0).sqrt(), 3),
        _ => (0.0, density, 2),
    };
    for reached in (first..=freedom).step_by(2) {
        tail += term;
        term *= x / reached as f64;
    }
    tail
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_match_the_tables() {
        for (quantile, freedom) in [(10.828, 1), (13.816, 2), (16.266, 3), (18.467, 4), (20.515, 5), (29.588, 10)] {
            assert!((chi_squared_tail(quantile, freedom) / 0.001 - 1.0).abs() < 1e-3, "{freedom}");
        }
    }
}
