//! The sources' average coefficients. The hierarchical model is already their meta-analysis.
//!
//! Given how much sources differ, a coefficient's average is normal, and so is its value in a new source. Its intervals
//! are quantiles of the mixture of those laws over posterior draws of the spreads.

use rand::Rng;

use super::summary::Summary;
use crate::error::require;
use crate::inference::{Combination, Laws, Rule};
use crate::linalg::product;
use crate::pooling::new_source::{OwnModel, Population};
use crate::pooling::Columns;
use crate::random::{stream, Purpose};
use crate::runtime::map_tasks;
use crate::{Matrix, Result, Vector};

const DRAWS: usize = 1000;

/// A fitted hierarchical model, without its sources.
pub struct Hierarchy {
    /// Its columns.
    pub columns: Columns,
    /// What it says of a new source.
    pub population: Population,
}

/// The summary of one of the user's coefficients.
pub struct AverageEffect {
    /// Its average and its spread.
    pub summary: Summary,
    /// The least `1 - level` at which the average's interval excludes zero.
    pub p_value: f64,
}

/// The summary of each coefficient, class by class, with intervals at the normal quantile `critical`.
///
/// There is one model, or one for each imputation of the same data.
pub fn average_effects(models: &[Hierarchy], critical: f64, seed: u64) -> Result<Vec<AverageEffect>> {
    let posteriors = models.iter().map(|model| Posterior::new(model, seed)).collect::<Result<Vec<_>>>()?;
    let count = posteriors.first().map_or(0, |first| first.means.len());
    require(count > 0 && posteriors.iter().all(|own| own.means.len() == count), "the models must share their terms")?;
    let rule = Rule { combination: Combination::Mixture, critical };
    Ok(map_tasks(count, |j| summarise(&posteriors, j, rule)))
}

fn summarise(posteriors: &[Posterior], j: usize, rule: Rule) -> AverageEffect {
    let models = posteriors.len() as f64;
    let estimate = posteriors.iter().map(|own| own.means[j]).sum::<f64>() / models;
    // The imputations' mixture then has the variance that Rubin's rules give.
    let stretch = f64::sqrt((models + 1.0) / f64::max(models - 1.0, 1.0));
    let stretched = posteriors.iter().map(|own| estimate + stretch * (own.means[j] - estimate));
    let centres: Vec<f64> = stretched.flat_map(|centre| [centre; DRAWS]).collect();
    let of_average: Vec<f64> = posteriors.iter().flat_map(|own| own.errors(j, &own.of_average)).collect();
    let of_new_source: Vec<f64> = posteriors.iter().flat_map(|own| own.errors(j, &own.of_new_source)).collect();

    let (average, space) = (Laws { centres: &centres, errors: &of_average }, &mut Vec::new());
    let summary = Summary {
        estimate,
        confidence: rule.ends(average, space),
        spread: f64::sqrt(posteriors.iter().map(|own| own.between[j % own.between.len()]).sum::<f64>() / models),
        prediction: rule.ends(Laws { centres: &centres, errors: &of_new_source }, space),
    };
    AverageEffect { summary, p_value: rule.p_value(average, space) }
}

/// One model's posterior, in the user's columns.
struct Posterior {
    /// Each average coefficient, and its variance if the spreads are known.
    means: Matrix,
    variances: Vec<f64>,
    /// Each column's variance between sources, which is the same in every class.
    between: Vector,
    /// What each draw of the spreads adds to those `variances`. Each has a row per column, and a column per draw.
    of_average: Matrix,
    of_new_source: Matrix,
}

impl Posterior {
    fn new(model: &Hierarchy, seed: u64) -> Result<Self> {
        let Hierarchy { columns, population } = model;
        let (new_source, width) = (OwnModel::of_new_source(population), columns.width());
        new_source.check(population)?;
        require([population.spreads.len(), columns.varying.len()] == [width; 2], "a population needs its columns")?;

        let map = columns.basis.to_user();
        let (theta, covariance) = new_source.law(population, &vec![0.0; width]);
        let variances_in_class = |start: usize| -> Vec<f64> {
            let block = covariance.view((start, start), (width, width)).into_owned();
            product(&map, &block).component_mul(&map).column_sum().data.into()
        };
        // The working columns vary independently.
        let squares = map.component_mul(&map) * population.units.unit.powi(2);
        let carried = |draws: Vec<Vec<f64>>| product(&squares, &Matrix::from_vec(width, DRAWS, draws.concat()));
        let generator = |draw: usize| stream(seed, Purpose::Spreads, draw);
        let typical = new_source.typical_variances();
        Ok(Self {
            means: columns.basis.coefficients(&theta),
            variances: (0..theta.len()).step_by(width).flat_map(variances_in_class).collect(),
            of_average: carried(map_tasks(DRAWS, |draw| doubt_of_centre(model, &typical, &mut generator(draw)))),
            of_new_source: carried(map_tasks(DRAWS, |draw| {
                new_source.draw_cautious_variances(population, &mut generator(draw))
            })),
            between: &squares * Vector::from_vec(typical),
        })
    }

    /// Coefficient `j`'s standard error in each draw, with the variances that are `added`.
    fn errors(&self, j: usize, added: &Matrix) -> Vec<f64> {
        added.row(j % added.nrows()).iter().map(|added| f64::sqrt(self.variances[j].abs() + added)).collect()
    }
}

/// What a draw of the spreads adds to the variance of each working column's average, beyond the `typical` ones.
fn doubt_of_centre(model: &Hierarchy, typical: &[f64], generator: &mut impl Rng) -> Vec<f64> {
    let Hierarchy { columns, population } = model;
    let drawn = population.spreads.iter().map(|spread| spread.variance_at(generator.random()));
    let excess: Vec<f64> = drawn.zip(typical).map(|(drawn, typical)| f64::max(drawn - typical, 0.0)).collect();
    // A column that is constant within every source is learnt from their intercepts, and shares their doubt.
    let of_column = |j: usize| excess[if columns.varying[j] { j } else { 0 }] / population.sources as f64;
    (0..excess.len()).map(of_column).collect()
}
