//! Fitting the hierarchical model: Newton steps in the coefficients, with the variances tuned between them.

use super::evidence::{design_effect, Expansion, BORROWED_UNITS};
use super::model::{Model, Pooling};
use super::new_source::{Noise, Population};
use super::posterior::{Freedom, Posterior};
use super::spreads::{cautious_variance, typical_variances, ColumnSpread, OnGrid, Sightings, GRID};
use super::tuning::{Common, Deviations, Shared, Step, Tuning};
use super::warm_start::WarmStart;
use crate::linalg::outer_sum;
use crate::runtime::{finish_steps, map_tasks};
use crate::tolerance::{LEAST_NOISE, POOLED_STEP, ROUNDING, VARIANCE_STEP};
use crate::{Error, Result, Vector};

/// The variances are held after this many Newton steps, and the coefficients then settle within the rest.
const TUNED_STEPS: usize = 60;
const MAX_STEPS: usize = 200;
const MAX_TUNINGS: usize = 40;
const MAX_HALVINGS: i32 = 30;

/// All that a fit of the hierarchical model finds.
pub struct Fitted {
    /// The posterior mode.
    pub pooling: Pooling,
    /// What it says of a new source.
    pub population: Population,
    /// How far what sets each source apart is more than noise, from zero to one.
    pub reliability: Vec<f64>,
    /// For each of the user's coefficients, whether it rests on a prior that was meant to be weak.
    pub rests_on_prior: Vec<bool>,
}

/// A fit on its way, with each source's loss expanded about its present coefficients.
struct Search<'a> {
    model: &'a Model<'a>,
    tuning: Tuning,
    common: Common<'a>,
    spreads: Vec<ColumnSpread>,
    pooling: Pooling,
    expansions: Vec<Expansion>,
    /// How much clusters inflate the variance of the sources' scores, if there are any.
    design_effect: Option<f64>,
}

impl Model<'_> {
    /// The fit. Clusters cost a second search, at their effective sizes.
    pub fn fit(&self, tuning: Tuning) -> Result<Fitted> {
        self.fit_from(tuning, None)
    }

    /// The same fit, found in fewer passes if there is a good `start`.
    pub fn fit_from(&self, tuning: Tuning, start: Option<&WarmStart>) -> Result<Fitted> {
        let mut search = Search::new(self, tuning, self.first_coefficients(start));
        let mut posterior = search.settle()?;
        if self.sources.iter().any(|source| source.sampling().clusters.is_some()) {
            search.allow_for_clusters();
            posterior = search.settle()?;
        }
        Ok(search.finish(&posterior))
    }
}

impl<'a> Search<'a> {
    fn new(model: &'a Model<'a>, tuning: Tuning, sources: Vec<Vector>) -> Self {
        let common = Common::new(model.columns, model.coupling, tuning);
        let shared = sources.iter().sum::<Vector>() / sources.len() as f64;
        let pooling = Pooling {
            variances: common.variances(),
            cautious: None,
            sources,
            shared,
            effective_rows: model.sources.iter().map(|source| source.sampling().effective_rows).collect(),
            noise: vec![1.0; model.sources.len()],
        };
        let expansions = model.expand(&pooling.sources);
        Self { model, tuning, common, spreads: Vec::new(), pooling, expansions, design_effect: None }
    }

    fn settle(&mut self) -> Result<Posterior> {
        let settled = POOLED_STEP * self.pooling.shared.len() as f64;
        for steps in 0..MAX_STEPS {
            let (posterior, tuned, noise_change) = if steps < TUNED_STEPS {
                let (posterior, tuned) = self.tune();
                let noise_change = self.update_noise(&posterior);
                (posterior, tuned, noise_change)
            } else {
                (self.model.posterior(&self.expansions, &self.pooling), true, 0.0)
            };
            finish_steps(1);
            if tuned && self.decrement(&posterior) + noise_change <= settled {
                self.pooling.shared = posterior.shared.clone();
                self.pooling.sources = posterior.sources.clone();
                return Ok(posterior);
            }
            self.advance(&posterior);
        }
        Err(Error::Invalid("the sources' pooled coefficients did not settle".into()))
    }

    fn finish(self, posterior: &Posterior) -> Fitted {
        let (model, sizes) = (self.model, self.pooling.sizes());
        let reliability = map_tasks(sizes.len(), |l| model.reliability(posterior, l, &self.expansions[l], sizes[l]));
        let rests_on_prior = match self.tuning.shared {
            Shared::Weak => model.rests_on_prior(posterior, &self.expansions, &sizes),
            Shared::Tuned | Shared::Penalty(_) => Vec::new(),
        };
        let population = Population {
            units: model.units,
            centre: posterior.shared.clone(),
            covariance: outer_sum(&posterior.root, &posterior.root),
            shared_variance: Some(self.pooling.variances.shared),
            noise: Noise::of_sources(&self.pooling.noise, self.tails()),
            spreads: self.spreads,
            sources: sizes.len(),
            design_effect: self.design_effect,
        };
        Fitted { pooling: self.pooling, population, reliability, rests_on_prior }
    }

    /// For a number, the variance of a squared residual over the square of its mean, in all the sources together.
    fn tails(&self) -> f64 {
        if !self.model.family.has_units() {
            return Noise::NORMAL_TAILS;
        }
        let Pooling { sources, effective_rows, noise, .. } = &self.pooling;
        let of_source = |l: usize| {
            self.model.sources[l].squared_error_variance(&sources[l]) * (effective_rows[l] / noise[l]).powi(2)
        };
        map_tasks(sources.len(), of_source).iter().sum::<f64>() / effective_rows.iter().sum::<f64>()
    }

    /// The squared length of the step to the mean of `posterior`, in standard errors.
    fn decrement(&self, posterior: &Posterior) -> f64 {
        let length = |((expansion, mean), size): ((&Expansion, &Vector), f64)| {
            let step = mean - &expansion.at;
            size * step.dot(&(&expansion.loss.hessian * &step))
        };
        self.expansions.iter().zip(&posterior.sources).zip(self.pooling.sizes()).map(length).sum()
    }

    fn posterior_under(&self, common: &Common<'_>) -> Posterior {
        Posterior::new(&self.expansions, &self.pooling.sizes(), self.model.prior(&common.variances()))
    }

    /// The posterior under better variances, and whether they are the best: first the common ones, then each column's.
    fn tune(&mut self) -> (Posterior, bool) {
        let (posterior, tuned) = self.tune_common();
        self.pooling.variances = self.common.variances();
        let Some(common) = self.pooling.variances.sources.clone() else { return (posterior, tuned) };
        let slopes = posterior.slopes();
        let found = map_tasks(common.len(), |j| {
            let (columns, by_column) = (self.model.columns, self.tuning.deviations == Deviations::ByColumn);
            if !columns.varying[j] || (columns.is_slope(j) && !by_column) {
                return (ColumnSpread::Fixed(common[j]), common[j]);
            }
            let seen = Sightings::new(&slopes, self.model.coupling, j, common[j]);
            let likelihood: OnGrid = GRID.map(|deviation| seen.restricted_log_likelihood(deviation));
            let spread = match columns.is_slope(j) {
                true => ColumnSpread::of_slope(&likelihood, common[j]),
                false => ColumnSpread::of_level(&likelihood),
            };
            let cautious = cautious_variance(&likelihood).max(spread.typical());
            (spread, cautious)
        });
        let cautious;
        (self.spreads, cautious) = found.into_iter().unzip();
        if self.tuning.deviations != Deviations::ByColumn {
            return (posterior, tuned);
        }
        self.pooling.cautious = Some(cautious);
        self.pooling.variances.sources = Some(typical_variances(&self.spreads));
        (self.model.posterior(&self.expansions, &self.pooling), tuned)
    }

    /// Far from the mode the expansions are rough, so the best common variances are not sought closely.
    fn tune_common(&mut self) -> (Posterior, bool) {
        let mut posterior = self.posterior_under(&self.common);
        if !self.common.is_free() {
            return (posterior, true);
        }
        let enough = VARIANCE_STEP.max(self.distance(&posterior) / 100.0);
        for _ in 0..MAX_TUNINGS {
            let step = self.common.step(&posterior);
            if step.decrement <= enough {
                return (posterior, step.decrement <= VARIANCE_STEP);
            }
            let Some(better) = self.descend(&posterior, &step) else { return (posterior, true) };
            posterior = better;
        }
        (posterior, false)
    }

    /// The [`Search::decrement`] under the variances that the last step was taken with, if `common` is not under those.
    fn distance(&self, common: &Posterior) -> f64 {
        match self.pooling.cautious {
            Some(_) => self.decrement(&self.model.posterior(&self.expansions, &self.pooling)),
            None => self.decrement(common),
        }
    }

    /// Takes as much of `step` as lowers the criterion, unless rounding hides all that is left to gain.
    fn descend(&mut self, posterior: &Posterior, step: &Step) -> Option<Posterior> {
        let before = self.common.criterion(posterior);
        (0..5).find_map(|halvings| {
            let common = self.common.after(step, 0.5f64.powi(halvings));
            let trial = self.posterior_under(&common);
            (common.criterion(&trial) < before).then(|| {
                self.common = common;
                trial
            })
        })
    }

    /// Gives each source of a number its residual variance, and says how far that moved, in squared standard errors.
    fn update_noise(&mut self, posterior: &Posterior) -> f64 {
        if !self.model.family.has_units() {
            return 0.0;
        }
        self.advance(posterior);
        let (rows, used) = (&self.pooling.effective_rows, Freedom::of(posterior).by_source);
        let squares: Vec<f64> = self.expansions.iter().zip(rows).map(|(at, rows)| 2.0 * at.loss.value * rows).collect();
        let free: Vec<f64> = rows.iter().zip(&used).map(|(rows, used)| (rows - used).max(0.0)).collect();
        let common = squares.iter().sum::<f64>() / free.iter().sum::<f64>().max(ROUNDING);
        let mut change = 0.0;
        for (l, noise) in self.pooling.noise.iter_mut().enumerate() {
            let units = free[l] + BORROWED_UNITS;
            let next = ((squares[l] + BORROWED_UNITS * common) / units).max(LEAST_NOISE);
            change += (next / *noise).ln().powi(2) * units / 2.0;
            *noise = next;
        }
        change
    }

    /// Moves the coefficients to the mean of `posterior`, or as far towards it as raises the posterior density.
    fn advance(&mut self, posterior: &Posterior) {
        let expand =
            |at: &[Vector]| map_tasks(at.len(), |l| self.model.sources[l].expand_again(&self.expansions[l], &at[l]));
        if self.model.sources.iter().all(|source| source.is_quadratic()) {
            self.expansions = expand(&posterior.sources);
            return;
        }
        let sizes = self.pooling.sizes();
        let objective = |expansions: &[Expansion], shared: &Vector, sources: &[Vector]| {
            let losses: f64 = expansions.iter().zip(&sizes).map(|(at, size)| at.loss.value * size).sum();
            losses + posterior.prior.penalty(shared, sources)
        };
        let before = objective(&self.expansions, &self.pooling.shared, &self.pooling.sources);
        for halvings in 0..MAX_HALVINGS {
            let share = 0.5f64.powi(halvings);
            let shared = self.pooling.shared.lerp(&posterior.shared, share);
            let pairs = self.pooling.sources.iter().zip(&posterior.sources);
            let sources: Vec<Vector> = pairs.map(|(from, to)| from.lerp(to, share)).collect();
            let expansions = expand(&sources);
            if objective(&expansions, &shared, &sources) <= before + ROUNDING * sizes.iter().sum::<f64>() {
                (self.pooling.shared, self.pooling.sources, self.expansions) = (shared, sources, expansions);
                return;
            }
        }
    }

    /// Divides each source's effective rows by how much its clusters inflate the variance of its scores.
    fn allow_for_clusters(&mut self) {
        let sources = &self.model.sources;
        let variances =
            map_tasks(sources.len(), |l| sources[l].cluster_variances(&self.expansions[l], self.pooling.noise[l]));
        let common = design_effect([0, 1].map(|part| variances.iter().map(|source| source[part]).sum()));
        for (l, rows) in self.pooling.effective_rows.iter_mut().enumerate() {
            *rows = sources[l].sampling().under_clusters(design_effect(variances[l]), common);
        }
        self.design_effect = Some(common);
    }
}
