//! The posterior mode of the target's coefficients, given what is known of it.

use std::ops::Range;

use super::conflict::{Conflicts, Seen};
use super::known_mean::{Gap, KnownMean, MeanEvidence};
use super::labelled::{Labelled, Labels};
use super::laws::{AtCentre, Likelihood, OwnModel};
use super::noise::Noise;
use super::population::Population;
use crate::design::Basis;
use crate::linalg::Cholesky;
use crate::pooling::classes::Coupling;
use crate::pooling::spreads::{typical_variances, ColumnSpread, Sightings, GRID};
use crate::pooling::Columns;
use crate::runtime::finish_steps;
use crate::tolerance::ADAPTED_STEP;
use crate::{Error, Family, Result, Vector};

const MAX_STEPS: usize = 2000;
/// No step changes a coefficient of log-odds by more.
const LONGEST_STEP: f64 = 2.0;
/// A limit that was shortened grows back by this factor with each step that keeps its direction.
const REGROWTH: f64 = 1.2;
/// A spread beyond the grid is taken if it raises the log-likelihood by so much.
const CLEAR_GAIN: f64 = 10.0;

/// What is known of the target's outcomes.
pub struct Knowledge<'a> {
    /// Some of its rows with their outcomes.
    pub labelled: Option<Labels<'a>>,
    /// Means of its outcome, each from other people.
    pub means: Vec<KnownMean<'a>>,
}

/// The target's own model, and where its evidence is at odds with the sources or with itself.
pub struct Adaptation {
    /// The model.
    pub model: OwnModel,
    /// What is at odds.
    pub conflicts: Conflicts,
}

/// The search for the mode.
struct Search<'a> {
    family: Family,
    population: &'a Population,
    labelled: Option<Labelled<'a>>,
    means: Vec<MeanEvidence<'a>>,
    at: Vector,
    noise: Noise,
    /// The law of a number's noise before the labelled rows, once it follows their residuals.
    prior_noise: Option<Noise>,
}

impl Population {
    /// The target's own model in the working `columns` of the hierarchical model.
    ///
    /// The evidence also updates the spreads, so that a target that stands apart is not held back.
    pub fn adapt(&self, family: Family, columns: &Columns, knowledge: &Knowledge<'_>) -> Result<Adaptation> {
        let coupling = Coupling { links: family.links(), width: columns.width() };
        self.check(coupling)?;
        let mut model = OwnModel::of_new_source(self);
        if knowledge.labelled.is_none() && knowledge.means.is_empty() {
            return Ok(Adaptation { model, conflicts: Conflicts::default() });
        }
        let mut search = Search::new(self, family, &columns.basis, knowledge)?;
        // Until the spreads let the coefficients reach the rows, their residuals would take the whole gap for noise.
        let prior_noise = search.hold_noise();
        let mut likelihood = search.settle(&model.typical_variances())?;
        if search.labelled.as_mut().is_some_and(|labelled| labelled.learn_sharing(search.noise.typical)) {
            likelihood = search.settle(&model.typical_variances())?;
        }
        // The first column, which is any level, has its say first. A surprising mean would otherwise loosen every slope.
        self.update_spreads(&mut model.spreads, 0..1, &likelihood, coupling);
        likelihood = search.settle(&model.typical_variances())?;
        self.update_spreads(&mut model.spreads, 1..coupling.width, &likelihood, coupling);
        search.prior_noise = prior_noise;
        search.settle(&model.typical_variances())?;

        let (noise, means) = (search.noise, search.gaps());
        // Without a level, or beside another exact mean, an exact mean may be out of reach.
        let is_missed = |(known, mean): (&KnownMean<'_>, &Gap)| {
            known.size.is_infinite() && mean.expansion().loss.value > ADAPTED_STEP
        };
        if knowledge.means.iter().zip(&means).any(is_missed) {
            return Err(Error::NoFiniteSolution);
        }
        let labelled = search.labelled.as_ref().map_or_else(
            || Likelihood::flat(coupling.size()),
            |own| Likelihood { excess: own.excess(noise.typical), ..own.likelihood(noise.typical) },
        );
        (model.mode, model.noise, model.likelihood) = (search.at, noise, Some(labelled.clone().with_means(&means)));
        let seen = Seen { population: self, model: &model, level: columns.level, labelled, means };
        Ok(Adaptation { conflicts: seen.conflicts(), model })
    }

    /// Updates the `spreads` of some `columns`, each with the others' held.
    fn update_spreads(
        &self,
        spreads: &mut [ColumnSpread],
        columns: Range<usize>,
        own: &Likelihood,
        coupling: Coupling,
    ) {
        let variances = typical_variances(spreads);
        let AtCentre { curvature, gradient, .. } = own.at_centre(self, &variances);
        let seen = [(&curvature, gradient)];
        for j in columns {
            if let ColumnSpread::Uncertain(chances) = &spreads[j] {
                let seen = Sightings::new(&seen, coupling, j, variances[j]);
                spreads[j] = match beyond_grid(&seen) {
                    Some(variance) => ColumnSpread::Fixed(variance),
                    None => ColumnSpread::from_logs(|i| chances[i].ln() + seen.log_likelihood(GRID[i])),
                };
            }
        }
    }
}

/// The variance of a deviation that is `seen` to lie clearly beyond the widest spread of the grid.
fn beyond_grid(seen: &Sightings) -> Option<f64> {
    let widest = GRID[GRID.len() - 1];
    let squares = seen.scores.iter().zip(&seen.information).map(|(score, information)| (score / information).powi(2));
    let variance = squares.filter(|square| square.is_finite()).fold(0.0, f64::max);
    let gain = seen.log_likelihood(variance.sqrt()) - seen.log_likelihood(widest);
    (variance > widest * widest && gain > CLEAR_GAIN).then_some(variance)
}

impl<'a> Search<'a> {
    fn new(population: &'a Population, family: Family, basis: &Basis, knowledge: &Knowledge<'a>) -> Result<Self> {
        let (at, units, noise) = (population.centre.clone(), population.units, population.noise);
        let labelled = knowledge.labelled.map(|labels| Labelled::new(family, basis, labels, units, &at)).transpose()?;
        let means = knowledge.means.iter().map(|&known| MeanEvidence::new(family, basis, known, units, noise.typical));
        let means = means.collect::<Result<_>>()?;
        Ok(Self { family, population, labelled, means, at, noise, prior_noise: None })
    }

    /// Gives a number the noise that its labelled rows show by themselves, and gives its law before them.
    fn hold_noise(&mut self) -> Option<Noise> {
        let labelled = self.labelled.as_ref().filter(|_| self.family.has_units())?;
        let [prior, posterior] = labelled.noise_by_itself(self.population.noise);
        self.noise = posterior;
        Some(prior)
    }

    fn gaps(&self) -> Vec<Gap> {
        self.means.iter().map(|mean| mean.gap(&self.at)).collect()
    }

    /// All the evidence, to second order about the present coefficients.
    fn likelihood(&self) -> Likelihood {
        let labelled = self.labelled.as_ref().map(|labelled| labelled.likelihood(self.noise.typical));
        labelled.unwrap_or_else(|| Likelihood::flat(self.at.len())).with_means(&self.gaps())
    }

    /// Moves to the mode under these `variances` between the sources, and gives the evidence there.
    fn settle(&mut self, variances: &[f64]) -> Result<Likelihood> {
        let prior = Cholesky::damped(&self.population.covariance_with(variances)).inverse();
        let prior_pull = &prior * &self.population.centre;
        let mut longest = if self.family.is_bounded() { LONGEST_STEP } else { f64::INFINITY };
        let mut last = &self.at * 0.0;
        for _ in 0..MAX_STEPS {
            let likelihood = self.likelihood();
            let precision = &prior + &likelihood.curvature;
            let factor = Cholesky::damped(&precision);
            let mut step = factor.solve(&(&likelihood.pull + &prior_pull - &precision * &self.at));
            // A known mean bends the path to the mode, so that a line search would crawl along it. Instead, the steps
            // are shortened whenever one undoes much of the last.
            if step.dot(&last) < -last.norm_squared() / 2.0 {
                longest = last.amax() / 2.0;
            } else if step.dot(&last) > 0.0 {
                longest = (longest * REGROWTH).min(LONGEST_STEP);
            }
            let decrement = step.dot(&(&precision * &step));
            step *= (longest / step.amax()).min(1.0);
            finish_steps(1);
            let is_short = decrement <= ADAPTED_STEP || longest <= ADAPTED_STEP;
            self.at += &step;
            self.labelled.iter_mut().for_each(|labelled| labelled.move_to(&self.at, is_short));
            // A number's noise weighs its rows in the next step. Classes need their degrees of freedom only at the end.
            if is_short || self.family.has_units() {
                let noise_change = self.update_noise(&factor);
                if is_short && noise_change <= ADAPTED_STEP {
                    return Ok(likelihood);
                }
            }
            last = if self.family.is_bounded() { step } else { last };
        }
        Err(Error::NoFiniteSolution)
    }

    /// Gives a number its residual variance, and says how far that moved, in squared standard errors. `factor` is that
    /// of the posterior precision.
    fn update_noise(&mut self, factor: &Cholesky) -> f64 {
        let Some(labelled) = &mut self.labelled else { return 0.0 };
        labelled.spend(&factor.inverse(), self.noise.typical);
        let Some(prior) = self.prior_noise else { return 0.0 };
        let before = std::mem::replace(&mut self.noise, labelled.noise(prior));
        ((self.noise.typical / before.typical).ln() / self.noise.scale).powi(2)
    }
}
