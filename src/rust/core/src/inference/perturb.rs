//! Weights that are plausible given the noise in the moments.

use rand::Rng;
use rand_distr::StandardNormal;

use super::{Fit, Variance};
use crate::design::Basis;
use crate::error::require;
use crate::linalg::{add_to_each_class, Cholesky};
use crate::loss::errors_at;
use crate::random::{stream, Purpose};
use crate::runtime::{finish_steps, map_tasks, plan_steps};
use crate::solver::WeightSet;
use crate::{Matrix, Result, Vector};

/// How the moments are perturbed.
#[derive(Clone, Copy)]
pub struct Perturbation {
    /// The paper's `M`.
    pub draws: usize,
    /// A draw is filtered out if any entry of its noise is beyond this many standard deviations.
    pub limit: f64,
    /// Each draw has its own stream of this seed, so more draws only add to the union.
    pub seed: u64,
}

impl Perturbation {
    /// A column for the fit's own `weights`, then one for each draw that passes the filter; and
    /// each column's draw, counting the fit's own as zero.
    pub fn weights(
        &self,
        fit: &Fit<'_>,
        weights: Vector,
        set: &WeightSet,
        basis: &Basis,
    ) -> Result<(Matrix, Vec<usize>)> {
        let (size, sources) = fit.game.moments.shape();
        require(set.len() == sources && weights.len() == sources, "a fit needs a weight per source")?;
        plan_steps(sources + self.draws);
        let noises = map_tasks(sources, |l| {
            let covariance = noise_covariance(fit, l, basis);
            finish_steps(1);
            let limits = covariance.diagonal().map(|variance| self.limit * variance.max(0.0).sqrt());
            (Cholesky::new(&covariance, 1e-12), limits)
        });
        let drawn = map_tasks(self.draws, |draw| {
            finish_steps(1);
            let mut generator = stream(self.seed, Purpose::Perturbation, draw);
            let mut moments = Matrix::zeros(size, sources);
            let mut normals = vec![0.0; size];
            for ((root, limits), noise) in noises.iter().zip(moments.as_mut_slice().chunks_exact_mut(size)) {
                normals.fill_with(|| generator.sample(StandardNormal));
                root.colour(&normals, noise);
                // The allowance is for rounding, in an entry that has no variance.
                if noise.iter().zip(limits.iter()).any(|(noise, limit)| noise.abs() > limit + 1e-12) {
                    return None;
                }
            }
            moments += &fit.game.moments;
            let risks = moments.tr_mul(&fit.theta);
            moments.column_iter_mut().for_each(|mut gradient| gradient += &fit.gradient);
            fit.hessian.whiten(moments.as_mut_slice());
            Some(set.maximize(moments, risks))
        });
        let all = std::iter::once(Some(weights)).chain(drawn).enumerate();
        let (kept, numbers): (Vec<Vector>, Vec<usize>) =
            all.filter_map(|(number, found)| Some((found?, number))).unzip();
        Ok((Matrix::from_columns(&kept), numbers))
    }
}

fn noise_covariance(fit: &Fit<'_>, l: usize, basis: &Basis) -> Matrix {
    let source = &fit.sources[l];
    let mut covariance = fit.covariances[l].clone();
    match fit.variance {
        Variance::Joint => {
            covariance += errors_at(fit.game.target, &fit.theta, |block, out| {
                if let Some(own) = source.on_target {
                    block.add_rows(1.0, own.without_first(), out);
                }
            });
        }
        Variance::Paper => {
            // The paper adds I / n in the user's columns.
            let to_user = basis.to_user();
            add_to_each_class(&mut covariance, 1.0 / source.rows as f64, &(to_user.transpose() * &to_user));
        }
    }
    covariance
}
