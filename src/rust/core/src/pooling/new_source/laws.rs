//! The posterior of the target's coefficients: a normal law for each draw of the spreads, so that its tails are heavy.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::known_mean::Gap;
use super::noise::Noise;
use super::population::Population;
use crate::error::require;
use crate::linalg::{add_multiple, congruence, product, Cholesky};
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::Expansion;
use crate::pooling::spreads::{typical_variances, ColumnSpread};
use crate::{Matrix, Result, Vector};

/// The target's log-likelihood, as `pull' b - b' curvature b / 2`.
#[derive(Clone)]
pub struct Likelihood {
    /// Its curvature.
    pub curvature: Matrix,
    /// Its gradient at zero.
    pub pull: Vector,
    /// How far the covariance of its scores exceeds the curvature.
    pub excess: Matrix,
}

impl Likelihood {
    pub(super) fn flat(size: usize) -> Self {
        Self { curvature: Matrix::zeros(size, size), pull: Vector::zeros(size), excess: Matrix::zeros(size, size) }
    }

    pub(super) fn add(&mut self, expansion: &Expansion, size: f64) {
        let (curvature, pull) = expansion.log_likelihood(size);
        add_multiple(&mut self.curvature, 1.0, &curvature);
        self.pull += pull;
    }

    /// With some known means too.
    pub(super) fn with_means<'a>(mut self, means: impl IntoIterator<Item = &'a Gap>) -> Self {
        means.into_iter().for_each(|mean| self.add(&mean.expansion(), mean.size));
        self
    }

    /// The mean and the sandwich covariance of the coefficients, if each column has one of these `variances`.
    pub(super) fn posterior(&self, population: &Population, variances: &[f64]) -> (Vector, Matrix) {
        let prior = Cholesky::damped(&population.covariance_with(variances)).inverse();
        let factor = Cholesky::damped(&(prior + &self.curvature));
        let mean = &population.centre + factor.solve(&(&self.pull - &self.curvature * &population.centre));
        let covariance = factor.inverse();
        (mean, congruence(&covariance, &self.excess) + covariance)
    }

    /// What it says of the centre of the `population`, if each column has one of these `variances` between sources.
    pub(super) fn at_centre(&self, population: &Population, variances: &[f64]) -> AtCentre {
        let prior = Cholesky::damped(&population.covariance_with(variances)).inverse();
        let kept = product(&prior, &Cholesky::damped(&(&prior + &self.curvature)).inverse());
        let gradient = &kept * (&self.pull - &self.curvature * &population.centre);
        AtCentre { curvature: &prior - product(&kept, &prior), gradient, kept }
    }
}

/// The target's log-likelihood for the centre of a population, with its deviation from that integrated out.
pub(super) struct AtCentre {
    pub curvature: Matrix,
    pub gradient: Vector,
    /// It takes a score of the target's own coefficients to one of the centre.
    pub kept: Matrix,
}

/// What is believed of the target. Coefficients are in independent coordinates, on the standardised outcome.
#[derive(Clone)]
pub struct OwnModel {
    /// The posterior mode.
    pub mode: Vector,
    /// The columns' spreads between sources, with the target as one of them.
    pub spreads: Vec<ColumnSpread>,
    /// For a number, the residual variance.
    pub noise: Noise,
    /// The evidence about the mode, if there is any.
    pub likelihood: Option<Likelihood>,
}

impl OwnModel {
    /// The model of a source that nothing is known of.
    pub fn of_new_source(population: &Population) -> Self {
        let (mode, spreads) = (population.centre.clone(), population.spreads.clone());
        Self { mode, spreads, noise: population.noise, likelihood: None }
    }

    /// Whether it has the columns of `population`.
    pub fn check(&self, population: &Population) -> Result<()> {
        let (size, width) = (self.mode.len(), self.spreads.len());
        require(width > 0 && size % width == 0, "the target's model needs a coefficient per column")?;
        population.check(self.coupling())?;
        let fits = |own: &Likelihood| {
            own.pull.len() == size && own.curvature.shape() == (size, size) && own.excess.shape() == (size, size)
        };
        require(self.likelihood.as_ref().is_none_or(fits), "the target's evidence must have the model's columns")
    }

    pub(super) fn coupling(&self) -> Coupling {
        Coupling { links: self.mode.len() / self.spreads.len(), width: self.spreads.len() }
    }

    /// The mode as working coefficients: log-odds, or in the outcome's units.
    pub fn theta(&self, population: &Population) -> Vector {
        self.working(population, self.mode.clone())
    }

    pub(super) fn working(&self, population: &Population, mut coordinates: Vector) -> Vector {
        self.coupling().apply(coordinates.as_mut_slice());
        coordinates *= population.units.unit;
        coordinates[0] += population.units.origin;
        coordinates
    }

    /// Each column's variance between sources at the mode.
    pub(crate) fn typical_variances(&self) -> Vec<f64> {
        typical_variances(&self.spreads)
    }

    /// A posterior draw of each column's variance between sources.
    pub(crate) fn draw_variances(&self, population: &Population, generator: &mut ChaCha8Rng) -> Vec<f64> {
        self.variances_at(population, || generator.random())
    }

    /// The larger of two such draws for each column. A few sources say little of a spread, and the prior then leans
    /// low, so intervals from plain draws cover too seldom wherever the sources differ by more than it expects.
    pub(crate) fn draw_cautious_variances(&self, population: &Population, generator: &mut ChaCha8Rng) -> Vec<f64> {
        self.variances_at(population, || f64::max(generator.random(), generator.random()))
    }

    /// Each column's variance at the next `quantile` of its posterior. Sources that differ more also leave their centre
    /// less sure, which is counted in it.
    fn variances_at(&self, population: &Population, mut quantile: impl FnMut() -> f64) -> Vec<f64> {
        let draw = |(own, fitted): (&ColumnSpread, &ColumnSpread)| {
            let variance = own.variance_at(quantile());
            variance + (variance - fitted.typical()).max(0.0) / population.sources as f64
        };
        self.spreads.iter().zip(&population.spreads).map(draw).collect()
    }

    /// The mean and the sandwich covariance of the working coefficients, given the columns' `variances`.
    pub(crate) fn law(&self, population: &Population, variances: &[f64]) -> (Vector, Matrix) {
        let (mean, covariance) = match &self.likelihood {
            Some(likelihood) => likelihood.posterior(population, variances),
            None => (population.centre.clone(), population.covariance_with(variances)),
        };
        (self.working(population, mean), self.coupling().both_sides(covariance) * population.units.unit.powi(2))
    }
}
