//! How much of a fit comes from the data, and how much from its priors.

use super::evidence::Expansion;
use super::model::Model;
use super::posterior::Posterior;
use crate::linalg::{add_multiple, product, Cholesky};
use crate::tolerance::SINGULAR;
use crate::{Matrix, Vector};

/// A coefficient rests on the prior if that gives it over this share of its precision,
const PRIOR_SHARE: f64 = 0.25;
/// or if that moves it by over this many standard errors.
const PRIOR_PULL: f64 = 1.0;
/// Noise alone takes about one source in this many beyond the limits of [`clear_share`].
const RARITY: f64 = 200.0;

impl Model<'_> {
    /// How far what sets source `l` apart is more than noise, from zero to one.
    ///
    /// It is the share of its deviation that its own rows would settle, unless it stands farther out than that allows.
    pub(super) fn reliability(&self, posterior: &Posterior, l: usize, expansion: &Expansion, size: f64) -> f64 {
        let varying = self.coupling.repeat(|j| f64::from(u8::from(self.columns.varying[j])));
        let Some(tight) = posterior.prior.deviation.as_ref().filter(|_| varying.sum() > 0.0) else { return 0.0 };
        let kept = posterior.marginals[l].own.diagonal().component_mul(tight).dot(&varying) / varying.sum();
        let (curvature, pull) = expansion.log_likelihood(size);
        let gradient = pull - &curvature * &posterior.shared;
        f64::max(1.0 - kept, clear_share(&curvature, gradient)).clamp(0.0, 1.0)
    }

    /// For each of the user's coefficients, whether the shared ones' prior does much of the work of fixing it.
    pub(super) fn rests_on_prior(&self, posterior: &Posterior, expansions: &[Expansion], sizes: &[f64]) -> Vec<bool> {
        let prior = &posterior.prior.shared;
        let mut precision = Matrix::from_diagonal(prior);
        expansions.iter().zip(sizes).for_each(|(at, &size)| add_multiple(&mut precision, size, &at.loss.hessian));
        let root = Cholesky::damped(&precision).inverse_root();
        let errors = self.carry(Some(&self.columns.basis.to_user()), root.clone());
        // How each coefficient follows a pull on each coordinate.
        let responses = product(&errors, &root.transpose());
        let pull = prior.component_mul(&posterior.shared).transpose();
        let rests = |j: usize| {
            let (variance, response) = (errors.row(j).norm_squared(), responses.row(j));
            let from_prior = response.component_mul(&response).dot(&prior.transpose());
            from_prior > PRIOR_SHARE * variance || response.dot(&pull).powi(2) > PRIOR_PULL * variance
        };
        (0..errors.nrows()).map(rests).collect()
    }
}

/// The share of a source's squared distance from the shared coefficients that noise cannot explain: in its most
/// distant direction, or in all together. Its log-likelihood has this `curvature` and `gradient` there.
fn clear_share(curvature: &Matrix, mut gradient: Vector) -> f64 {
    let factor = Cholesky::new(curvature, SINGULAR);
    factor.whiten(gradient.as_mut_slice());
    let directions = (0..gradient.len()).filter(|&j| factor.is_independent(j)).count().max(1) as f64;
    let in_one = 2.0 * (RARITY * directions / 4.0).ln() / gradient.amax().powi(2);
    let in_all = (directions + 4.0 * (2.0 * directions).sqrt()) / gradient.norm_squared();
    1.0 - in_one.min(in_all)
}
