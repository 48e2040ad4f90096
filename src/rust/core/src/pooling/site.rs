//! How a site summarises its rows, and how much a second round of summaries would change a fit.
//!
//! A number's loss is a quadratic, so any point serves. That of classes is expanded at the site's best guess of its
//! pooled coefficients: at first its own mode under a weak prior, and then its mode among the sources of an earlier fit.

use super::classes::Coupling;
use super::columns::Columns;
use super::evidence::{design_effect, Evidence, Expansion, Units, BORROWED_UNITS};
use super::model::{Model, Pooling};
use super::new_source::Population;
use super::source::Source;
use super::summary::{Summary, ToOwn};
use crate::design::Basis;
use crate::linalg::Cholesky;
use crate::runtime::finish_steps;
use crate::table::Spread;
use crate::tolerance::{ADAPTED_STEP, LEAST_NOISE};
use crate::{Family, Matrix, Result, Sample, Vector};

/// The variances of the weak prior, on columns that are orthonormal over the site's rows.
/// Under a looser level, a site that lacks a class would expand its loss where that is flat and says too little.
const WEAK_LEVEL: f64 = 4.0;
const WEAK_SLOPE: f64 = 1.0;
const MAX_STEPS: usize = 100;
const MAX_HALVINGS: i32 = 30;
/// How often a site's noise and design effect are found again at its mode.
const REWEIGHINGS: usize = 2;

/// An earlier fit, for a second round.
pub struct Start {
    /// The columns of its hierarchical model.
    pub basis: Basis,
    /// What it says of a source.
    pub population: Population,
}

impl Summary {
    /// The summary of a labelled `sample`, for a model with or without an `intercept`.
    pub fn new(family: Family, sample: &Sample<'_>, intercept: bool, start: Option<&Start>) -> Result<Self> {
        sample.check_labelled()?;
        let source = Source::Rows(sample, None);
        let means: Vec<f64> = source.covariates().iter().map(|spread| spread.mean).collect();
        let outcomes = if family.has_units() { source.outcomes() } else { Spread::default() };
        let site = Site { family, sample, means: Vector::from_column_slice(&means), outcome_mean: outcomes.mean };
        let at = match start {
            Some(start) => site.mode_among(start)?,
            None => site.mode_alone(intercept)?,
        };

        let products = source.products(&means);
        let width = means.len() + 1;
        let own_columns = Basis { intercept: true, centre: means, transform: Matrix::identity(width, width) };
        let evidence = source.evidence(family, &own_columns, Units { origin: outcomes.mean, unit: 1.0 })?;
        let (loss, sampling, rows) = (evidence.expand(&at).loss, evidence.sampling(), sample.rows() as f64);
        Ok(Self {
            rows,
            effective_rows: sampling.effective_rows,
            clusters: sampling.clusters,
            means: site.means,
            products,
            outcome_mean: outcomes.mean,
            outcome_variance: outcomes.squares / rows,
            loss: loss.value,
            gradient: loss.gradient,
            hessian: loss.hessian,
            gradient_covariance: evidence.scores(&at).covariance,
            squared_error_variance: if family.has_units() { evidence.squared_error_variance(&at) } else { 0.0 },
            at,
        })
    }
}

/// A site's rows. Its modes are coefficients of its own columns.
struct Site<'a> {
    family: Family,
    sample: &'a Sample<'a>,
    means: Vector,
    outcome_mean: f64,
}

impl Site<'_> {
    fn mode_alone(&self, intercept: bool) -> Result<Vector> {
        let sources = [Source::Rows(self.sample, None)];
        let columns = Columns::orthonormal(&sources, self.sample.people(), intercept)?;
        let model = Model::new(self.family, &columns, &sources)?;
        let precisions = model.coupling.repeat(|j| 1.0 / if columns.is_slope(j) { WEAK_SLOPE } else { WEAK_LEVEL });
        let prior = NormalPrior { centre: Vector::zeros(precisions.len()), precisions };
        let evidence = model.sources[0].as_ref();
        let mode = prior.mode(evidence, evidence.sampling().effective_rows, evidence.expand(&prior.centre));
        self.in_own_columns(&mode.at, &columns.basis, model.units)
    }

    /// With the centre and the spreads held, this is where the hierarchical model itself puts the site.
    fn mode_among(&self, Start { basis, population }: &Start) -> Result<Vector> {
        let coupling = Coupling { links: self.family.links(), width: basis.width() };
        population.check(coupling)?;
        let precisions = coupling.repeat(|j| 1.0 / population.spreads[j].typical());
        let prior = NormalPrior { centre: population.centre.clone(), precisions };
        let evidence = Source::Rows(self.sample, None).evidence(self.family, basis, population.units)?;
        let size = evidence.sampling().effective_rows / population.noise.typical;
        let mut mode = prior.mode(evidence.as_ref(), size, evidence.expand(&prior.centre));
        for _ in 0..REWEIGHINGS {
            mode = prior.mode(evidence.as_ref(), self.size_at(evidence.as_ref(), &mode, population), mode);
        }
        self.in_own_columns(&mode.at, basis, population.units)
    }

    /// The factor on the mean loss in the log-likelihood, given the noise and the design effect that show at `fit`.
    fn size_at(&self, evidence: &dyn Evidence, fit: &Expansion, population: &Population) -> f64 {
        let sampling = evidence.sampling();
        let (mut rows, mut noise) = (sampling.effective_rows, population.noise.typical);
        if self.family.has_units() {
            noise = ((2.0 * fit.loss.value * rows + BORROWED_UNITS * noise) / (rows + BORROWED_UNITS)).max(LEAST_NOISE);
        }
        if sampling.clusters.is_some() {
            let own = design_effect(evidence.cluster_variances(fit, noise));
            rows = sampling.under_clusters(own, population.design_effect.unwrap_or(own));
        }
        rows / noise
    }

    fn in_own_columns(&self, working: &Vector, basis: &Basis, units: Units) -> Result<Vector> {
        Ok(ToOwn::new(self.family, (basis, units), &self.means, self.outcome_mean)?.coefficients(working))
    }
}

/// A prior under which the coordinates are independent.
struct NormalPrior {
    centre: Vector,
    precisions: Vector,
}

impl NormalPrior {
    /// The posterior mode by Newton's method, from the expansion `here`. The log-likelihood is minus `size` times the
    /// mean loss. A summary is valid at any point, so a search that stops short is no error.
    fn mode(&self, evidence: &dyn Evidence, size: f64, mut here: Expansion) -> Expansion {
        let pull = |at: &Vector| self.precisions.component_mul(&(at - &self.centre));
        let objective = |fit: &Expansion| size * fit.loss.value + pull(&fit.at).dot(&(&fit.at - &self.centre)) / 2.0;
        for _ in 0..MAX_STEPS {
            let gradient = &here.loss.gradient * size + pull(&here.at);
            let precision = &here.loss.hessian * size + Matrix::from_diagonal(&self.precisions);
            let step = Cholesky::damped(&precision).solve(&gradient);
            finish_steps(1);
            if step.dot(&gradient) <= ADAPTED_STEP {
                break;
            }
            let trial = |halvings: i32| evidence.expand_again(&here, &(&here.at - &step * 0.5f64.powi(halvings)));
            let Some(better) = (0..MAX_HALVINGS).map(trial).find(|fit| objective(fit) < objective(&here)) else {
                break;
            };
            here = better;
        }
        here
    }
}

impl Model<'_> {
    /// About how many standard errors a second round would move the shared coefficients, unless all evidence is exact.
    ///
    /// Where links are a distance from those of an expansion, the third-order term that it lacks acts like an error of
    /// up to half the squared distance in the source's level. These errors mostly have one sign, so they are added.
    pub fn second_round(&self, pooling: &Pooling) -> Option<f64> {
        let pairs = self.sources.iter().zip(&pooling.sources);
        let errors: Vec<f64> = pairs.map(|(source, at)| source.extrapolation(at) / 2.0).collect();
        if errors.iter().all(|&error| error == 0.0) {
            return None;
        }
        let posterior = self.posterior(&self.expand(&pooling.sources), pooling);
        let squared_move = |link: usize| {
            let level = link * self.coupling.width;
            let pulls =
                posterior.marginals.iter().zip(&errors).map(|(own, &error)| own.curvature.column(level) * error);
            posterior.root.tr_mul(&pulls.sum::<Vector>()).norm_squared()
        };
        Some((0..self.coupling.links).map(squared_move).sum::<f64>().sqrt())
    }
}
