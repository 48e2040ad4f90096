//! The posterior mode of the target's coefficients, given what is known of it.

use std::ops::Range;

use super::conflict::conflicts;
use super::known_mean::{KnownMean, MeanEvidence};
use super::laws::{AtCentre, Likelihood, OwnModel};
use super::noise::Noise;
use super::population::Population;
use crate::design::Basis;
use crate::linalg::{add_multiple, Cholesky};
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::{design_effect, Evidence, Expansion};
use crate::pooling::source::Source;
use crate::pooling::spreads::{typical_variances, ColumnSpread, Sightings, GRID};
use crate::runtime::finish_steps;
use crate::tolerance::ADAPTED_STEP;
use crate::{Error, Family, Matrix, Result, Vector};

const MAX_STEPS: usize = 2000;
/// No step changes a coefficient of log-odds by more.
const LONGEST_STEP: f64 = 2.0;
/// A limit that was shortened grows back by this factor with each step that keeps its direction.
const REGROWTH: f64 = 1.2;

/// What is known of the target's outcomes.
pub struct Knowledge<'a> {
    /// Some of its rows with their outcomes.
    pub labelled: Option<Source<'a>>,
    /// Means of its outcome, each from other people.
    pub means: Vec<KnownMean<'a>>,
}

/// The target's own model, and where its evidence conflicts with the sources.
pub struct Adaptation {
    /// The model.
    pub model: OwnModel,
    /// The working columns whose coefficients the sources would hardly give, the clearest first.
    pub conflicts: Vec<usize>,
}

/// The search for the mode.
struct Search<'a> {
    family: Family,
    population: &'a Population,
    labelled: Option<Labelled<'a>>,
    means: Vec<MeanEvidence<'a>>,
    at: Vector,
    noise: Noise,
}

/// The labelled rows, with their loss expanded about the present coefficients.
struct Labelled<'a> {
    evidence: Box<dyn Evidence + 'a>,
    expansion: Expansion,
    effective_rows: f64,
    /// The degrees of freedom that the fit spends on them.
    used: f64,
}

impl Population {
    /// The target's own model in the working columns `basis`, which must be those of the hierarchical model.
    ///
    /// The evidence also updates the spreads, so that a target that stands apart is not held back.
    pub fn adapt(&self, family: Family, basis: &Basis, knowledge: &Knowledge<'_>) -> Result<Adaptation> {
        let coupling = Coupling { links: family.links(), width: basis.width() };
        self.check(coupling)?;
        let mut model = OwnModel::of_new_source(self);
        if knowledge.labelled.is_none() && knowledge.means.is_empty() {
            return Ok(Adaptation { model, conflicts: Vec::new() });
        }
        let mut search = Search::new(self, family, basis, knowledge)?;
        let variances = typical_variances(&self.spreads);
        let mut likelihood = search.settle(&variances)?;
        if search.allow_for_clusters() {
            likelihood = search.settle(&variances)?;
        }
        // The first column, which is any level, has its say first. A surprising mean would otherwise loosen every slope.
        for columns in [0..1, 1..coupling.width] {
            self.update_spreads(&mut model.spreads, columns, &likelihood, coupling);
            likelihood = search.settle(&model.typical_variances())?;
        }
        // Without a level, or beside another exact mean, an exact mean may be out of reach.
        let is_missed = |(known, mean): (&KnownMean<'_>, &MeanEvidence<'_>)| {
            known.size.is_infinite() && mean.expand(&search.at).loss.value > ADAPTED_STEP
        };
        if knowledge.means.iter().zip(&search.means).any(is_missed) {
            return Err(Error::NoFiniteSolution);
        }
        likelihood.excess = search.excess();
        let conflicts = conflicts(self, &likelihood, coupling);
        (model.mode, model.noise, model.likelihood) = (search.at, search.noise, Some(likelihood));
        Ok(Adaptation { model, conflicts })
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
                spreads[j] = ColumnSpread::from_logs(|i| chances[i].ln() + seen.log_likelihood(GRID[i]));
            }
        }
    }
}

impl<'a> Search<'a> {
    fn new(population: &'a Population, family: Family, basis: &Basis, knowledge: &Knowledge<'a>) -> Result<Self> {
        let (at, units, noise) = (population.centre.clone(), population.units, population.noise);
        let labelled = knowledge.labelled.map(|source| source.evidence(family, basis, units)).transpose()?;
        let labelled = labelled.map(|evidence| Labelled {
            expansion: evidence.expand(&at),
            effective_rows: evidence.sampling().effective_rows,
            used: 0.0,
            evidence,
        });
        let means = knowledge.means.iter().map(|&known| MeanEvidence::new(family, basis, known, units, noise.typical));
        let means = means.collect::<Result<_>>()?;
        Ok(Self { family, population, labelled, means, at, noise })
    }

    /// All the evidence, to second order about the present coefficients.
    fn likelihood(&self) -> Likelihood {
        let mut total = Likelihood::flat(self.at.len());
        if let Some(labelled) = &self.labelled {
            total.add(&labelled.expansion, labelled.effective_rows / self.noise.typical);
        }
        for mean in &self.means {
            total.add(&mean.expand(&self.at), mean.sampling().effective_rows);
        }
        total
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
            self.move_by(&step, is_short);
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

    /// After a `short` step, the old expansion is as good as a new one.
    fn move_by(&mut self, step: &Vector, short: bool) {
        self.at += step;
        if let Some(Labelled { evidence, expansion, .. }) = &mut self.labelled {
            *expansion = if short { expansion.moved_to(&self.at) } else { evidence.expand_again(expansion, &self.at) };
        }
    }

    /// Gives a number its residual variance, and says how far that moved, in squared standard errors. `factor` is that
    /// of the posterior precision.
    fn update_noise(&mut self, factor: &Cholesky) -> f64 {
        let Some(labelled) = &mut self.labelled else { return 0.0 };
        let (rows, loss) = (labelled.effective_rows, &labelled.expansion.loss);
        labelled.used = factor.inverse().dot(&loss.hessian) * rows / self.noise.typical;
        if !self.family.has_units() {
            return 0.0;
        }
        let before = self.noise.typical;
        self.noise = self.population.noise.after(2.0 * loss.value * rows, (rows - labelled.used).max(0.0));
        ((self.noise.typical / before).ln() / self.noise.scale).powi(2)
    }

    /// Gives labelled rows in clusters their effective size, and says whether there are any.
    fn allow_for_clusters(&mut self) -> bool {
        let Some(labelled) = self.labelled.as_mut().filter(|own| own.evidence.sampling().clusters.is_some()) else {
            return false;
        };
        let own = design_effect(labelled.evidence.cluster_variances(&labelled.expansion, self.noise.typical));
        let common = self.population.design_effect.unwrap_or(own);
        labelled.effective_rows = labelled.evidence.sampling().under_clusters(own, common);
        true
    }

    /// How far the covariance of the labelled rows' scores exceeds their curvature.
    fn excess(&self) -> Matrix {
        let Some(labelled) = &self.labelled else { return Matrix::zeros(self.at.len(), self.at.len()) };
        let size = labelled.effective_rows / self.noise.typical;
        let scores = labelled.evidence.sandwich_scores(&labelled.expansion, self.noise.typical, labelled.used);
        let mut excess = scores.covariance * (size * size);
        add_multiple(&mut excess, -size, &labelled.expansion.loss.hessian);
        excess
    }
}
