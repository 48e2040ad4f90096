//! Whether the target's evidence is what a source from the same population would give, and agrees with itself.
//!
//! Each column has a score test of its deviation from the centre. Its p-value is averaged over the column's uncertain
//! spread.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use super::known_mean::Gap;
use super::laws::{AtCentre, Likelihood, OwnModel};
use super::population::Population;
use crate::linalg::{congruence, Cholesky};
use crate::pooling::spreads::{typical_variances, ColumnSpread, Sightings, GRID};
use crate::{Matrix, Vector};

/// The chance of a false alarm in one column.
const LEVEL: f64 = 0.001;
/// The most that those chances may add up to, in a model with many columns.
const OVERALL_LEVEL: f64 = 0.01;
/// The standard deviation of a column that is at fault.
const AT_FAULT: f64 = 2.0;
const MOST_REPORTED: usize = 5;
/// A number's residual variance is out of line at this multiple of the sources',
const NOISIER: f64 = 9.0;
/// if its logarithm is also this many of their scales above theirs.
const NOISIER_SCALES: f64 = 4.0;

/// Where what is known of the target is at odds with something.
#[derive(Default)]
pub struct Conflicts {
    /// The working columns whose coefficients the sources would hardly give, the clearest first.
    pub columns: Vec<usize>,
    /// The known means that the rest of the target's evidence refutes.
    pub means: Vec<usize>,
    /// Whether the labelled rows of a number lie far wider about their model than the sources' do.
    pub noise: bool,
}

/// The evidence about the mode of a `model`, part by part.
pub(super) struct Seen<'a> {
    pub population: &'a Population,
    pub model: &'a OwnModel,
    /// Whether the first column is a level.
    pub level: bool,
    pub labelled: Likelihood,
    pub means: Vec<Gap>,
}

impl Seen<'_> {
    pub fn conflicts(&self) -> Conflicts {
        let (usual, own) = (self.population.noise, self.model.noise);
        Conflicts {
            columns: self.columns(),
            means: (0..self.means.len()).filter(|&mean| self.is_refuted(mean)).collect(),
            noise: (own.typical / usual.typical).ln() > NOISIER.ln().max(NOISIER_SCALES * usual.scale),
        }
    }

    /// Evidence of one conflict can look like that of several. So the column that explains it best is set free before
    /// the others are tested again.
    fn columns(&self) -> Vec<usize> {
        let (population, coupling) = (self.population, self.model.coupling());
        let all = self.model.likelihood.as_ref().unwrap_or(&self.labelled);
        let mut variances = typical_variances(&population.spreads);
        let mut found = Vec::new();
        while found.len() < MOST_REPORTED {
            let sightings = |likelihood: &Likelihood| {
                let centre = likelihood.at_centre(population, &variances);
                let gradient = centre.gradient.component_div(&inflation(&centre, &likelihood.excess).map(f64::sqrt));
                (centre.curvature, gradient)
            };
            // A mean is about the level, and is never held against a slope.
            let (of_all, of_rows) =
                (sightings(all), (self.level && !self.means.is_empty()).then(|| sightings(&self.labelled)));
            let tests = (0..coupling.width).filter(|j| !found.contains(j)).map(|j| {
                let (curvature, gradient) = of_rows.as_ref().filter(|_| j > 0).unwrap_or(&of_all);
                let seen = Sightings::new(&[(curvature, gradient.clone())], coupling, j, variances[j]);
                (j, test(&seen, &population.spreads[j]))
            });
            let rejected = tests.filter(|(_, test)| test.p_value < LEVEL.min(OVERALL_LEVEL / coupling.width as f64));
            let Some((worst, _)) = rejected.max_by(|a, b| a.1.gain.total_cmp(&b.1.gain)) else { break };
            variances[worst] = self.freed(worst);
            found.push(worst);
        }
        found
    }

    /// A variance between sources that lets a `column` go where the target's evidence takes it.
    fn freed(&self, column: usize) -> f64 {
        self.model.spreads[column].typical().max(AT_FAULT * AT_FAULT)
    }

    /// Whether the target's other evidence refutes a known `mean`, with the sources' word on the level set aside.
    fn is_refuted(&self, mean: usize) -> bool {
        let others = self.means.iter().enumerate().filter(|&(other, _)| other != mean).map(|(_, gap)| gap);
        let rest = self.labelled.clone().with_means(others);
        if rest.curvature.trace() <= 0.0 {
            return false;
        }
        let mut variances = self.model.typical_variances();
        variances[0] = self.freed(0);
        let ((centre, covariance), gap) = (rest.posterior(self.population, &variances), &self.means[mean]);
        let gaps = &gap.gaps + gap.slopes.tr_mul(&(centre - &gap.at));
        let doubt = congruence(&gap.slopes.transpose(), &covariance) + &gap.covariance / gap.size;
        chi_squared_tail(gaps.dot(&Cholesky::damped(&doubt).solve(&gaps)), gaps.len()) < LEVEL
    }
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
