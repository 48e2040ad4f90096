//! Fitting the hierarchical model: Newton steps in the coefficients, with the variances tuned between them.

use super::evidence::Expansion;
use super::model::{Model, Pooling};
use super::posterior::Posterior;
use super::tuning::{criterion, Freedom, Step};
use super::variances::Variances;
use crate::runtime::{finish_steps, map_tasks};
use crate::tolerance::{LEAST_NOISE, POOLED_STEP, ROUNDING, VARIANCE_STEP};
use crate::{Error, Result, Vector};

/// The variances are held after this many Newton steps, and the coefficients then settle within the rest.
const TUNED_STEPS: usize = 60;
const MAX_STEPS: usize = 200;
const MAX_TUNINGS: usize = 40;
const MAX_HALVINGS: i32 = 30;
/// A source's noise and design effect are pulled towards the common ones, which count as this many of its own units.
pub(super) const BORROWED_UNITS: f64 = 20.0;

/// Which variances the data choose.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Whether the sources deviate from the shared coefficients. If not, the model is a ridge regression.
    pub deviations: bool,
    /// The precision of the shared slopes, or `None` to tune it.
    pub penalty: Option<f64>,
}

/// A fit on its way, with each source's loss expanded about its present coefficients.
struct Search<'a> {
    model: &'a Model<'a>,
    tuning: Tuning,
    pooling: Pooling,
    expansions: Vec<Expansion>,
}

impl Model<'_> {
    /// The posterior mode, and each source's reliability. Clusters cost a second search, at their effective sizes.
    pub fn fit(&self, tuning: Tuning) -> Result<(Pooling, Vec<f64>)> {
        let pooling = self.start(tuning);
        let mut search = Search { model: self, tuning, expansions: self.expand(&pooling.sources), pooling };
        let mut posterior = search.settle()?;
        if self.sources.iter().any(|source| source.sampling().clusters.is_some()) {
            search.allow_for_clusters();
            posterior = search.settle()?;
        }
        Ok((search.pooling, (0..self.sources.len()).map(|l| posterior.reliability(l)).collect()))
    }

    fn start(&self, tuning: Tuning) -> Pooling {
        let width = self.coupling.width as f64;
        let shared = Vector::zeros(self.coupling.size());
        Pooling {
            variances: Variances {
                sources: tuning.deviations.then_some([0.05, 0.1 / width]),
                shared: 1.0 / tuning.penalty.unwrap_or(width),
            },
            sources: vec![shared.clone(); self.sources.len()],
            shared,
            effective_rows: self.sources.iter().map(|source| source.sampling().effective_rows).collect(),
            noise: vec![1.0; self.sources.len()],
        }
    }
}

impl Search<'_> {
    fn settle(&mut self) -> Result<Posterior> {
        let settled = POOLED_STEP * self.pooling.shared.len() as f64;
        for steps in 0..MAX_STEPS {
            let mut posterior = self.model.posterior(&self.expansions, &self.pooling);
            let (mut tuned, mut noise_change) = (true, 0.0);
            if steps < TUNED_STEPS {
                let freedom;
                (posterior, freedom, tuned) = self.tune(posterior);
                noise_change = freedom.map_or(0.0, |freedom| self.update_noise(&posterior, &freedom));
            }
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

    /// The squared length of the step to the mean of `posterior`, in standard errors.
    fn decrement(&self, posterior: &Posterior) -> f64 {
        let length = |((expansion, mean), size): ((&Expansion, &Vector), f64)| {
            let step = mean - &expansion.at;
            size * step.dot(&(&expansion.loss.hessian * &step))
        };
        self.expansions.iter().zip(&posterior.sources).zip(self.pooling.sizes()).map(length).sum()
    }

    /// The posterior under better variances, with its degrees of freedom if they were needed, and whether the
    /// variances are the best. Far from the mode the expansions are rough, so those are not sought closely.
    fn tune(&mut self, mut posterior: Posterior) -> (Posterior, Option<Freedom>, bool) {
        let tunes_shared = self.tuning.penalty.is_none();
        if !self.tuning.deviations && !tunes_shared && !self.model.family.has_units() {
            return (posterior, None, true);
        }
        let enough = VARIANCE_STEP.max(self.decrement(&posterior) / 100.0);
        for tunings in 0.. {
            let freedom = Freedom::of(&posterior);
            let step = Step::new(&posterior, &freedom, self.pooling.variances, tunes_shared);
            if step.decrement <= enough || tunings == MAX_TUNINGS {
                return (posterior, Some(freedom), step.decrement <= VARIANCE_STEP);
            }
            let Some(better) = self.descend(&posterior, &step) else { return (posterior, Some(freedom), true) };
            posterior = better;
        }
        unreachable!("the last tuning returns")
    }

    /// Takes as much of `step` as lowers the criterion, unless rounding hides all that is left to gain.
    fn descend(&mut self, posterior: &Posterior, step: &Step) -> Option<Posterior> {
        let before = criterion(posterior, &self.pooling.variances);
        (0..5).find_map(|halvings| {
            let variances = step.taken(0.5f64.powi(halvings));
            let trial = Posterior::new(&self.expansions, &self.pooling.sizes(), self.model.prior(&variances));
            (criterion(&trial, &variances) < before).then(|| {
                self.pooling.variances = variances;
                trial
            })
        })
    }

    /// Gives each source of a number its residual variance, and says how far that moved, in squared standard errors.
    fn update_noise(&mut self, posterior: &Posterior, freedom: &Freedom) -> f64 {
        if !self.model.family.has_units() {
            return 0.0;
        }
        self.advance(posterior);
        let rows = &self.pooling.effective_rows;
        let squares: Vec<f64> = self.expansions.iter().zip(rows).map(|(at, rows)| 2.0 * at.loss.value * rows).collect();
        let free: Vec<f64> = rows.iter().zip(&freedom.by_source).map(|(rows, used)| (rows - used).max(0.0)).collect();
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
        let (sources, pooling) = (&self.model.sources, &self.pooling);
        let variances = map_tasks(sources.len(), |l| {
            let (hessian, rows) = (&self.expansions[l].loss.hessian, pooling.effective_rows[l]);
            let clustered = sources[l].whole_scores(&pooling.sources[l], hessian, pooling.noise[l]).covariance.trace();
            [clustered * rows * rows, hessian.trace() * pooling.noise[l] * rows]
        });
        let ratio = |[clustered, independent]: [f64; 2]| if independent > 0.0 { clustered / independent } else { 1.0 };
        let common = ratio([0, 1].map(|part| variances.iter().map(|source| source[part]).sum()));
        for (l, rows) in self.pooling.effective_rows.iter_mut().enumerate() {
            let units = sources[l].sampling().units() - 1.0;
            let effect = (units * ratio(variances[l]) + BORROWED_UNITS * common) / (units + BORROWED_UNITS);
            *rows = (*rows / effect.max(1.0)).max(1.0);
        }
    }
}
