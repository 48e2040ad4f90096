//! A fit's moments and their noise, in the form that the draws need.

use super::correction::half_squares;
use super::{Fit, Variance};
use crate::design::{Basis, Block};
use crate::linalg::{add_to_each_class, Cholesky};
use crate::loss::Order;
use crate::runtime::map_tasks;
use crate::solver::{Game, WeightSet};
use crate::tolerance::SINGULAR;
use crate::{ClassLoss, Matrix, Mean, Result, Vector};

/// One source's noise. A row of standard normals times `root` is a draw of it.
pub(super) struct Noise {
    pub root: Matrix,
    /// Likewise for the whitened noise.
    pub whitened_root: Matrix,
    pub deviations: Vector,
}

impl Fit<'_> {
    /// Columns in the metric of the Hessian, without the sources' levels where the weights ignore them.
    fn whiten(&self, mut columns: Matrix) -> Matrix {
        self.hessian.whiten(columns.as_mut_slice());
        if self.game.objective.ignores_levels() {
            columns.row_mut(0).fill(0.0);
        }
        columns
    }

    /// To second order about the fit, the best weights give the shortest mixture of these columns.
    pub(super) fn whitened_moments(&self) -> Matrix {
        let root = self.hessian.root();
        let shift = &self.gradient - root.tr_mul(&(&root * &self.theta));
        let mut moments = self.game.moments.clone();
        moments.column_iter_mut().for_each(|mut moment| moment += &shift);
        self.whiten(moments)
    }

    /// Each source's noise.
    pub(super) fn noises(&self, basis: &Basis) -> Vec<Noise> {
        let covariances = self.noise_covariances(basis);
        map_tasks(covariances.len(), |l| {
            let root = Cholesky::new(&covariances[l], SINGULAR).root();
            let deviations = covariances[l].diagonal().map(|variance| variance.max(0.0).sqrt());
            Noise { whitened_root: self.whiten(root.transpose()).transpose(), root, deviations }
        })
    }

    /// For classes, what each corner's regret at the fit has beyond second order. To that order, it is half the
    /// squared length of its whitened gradient.
    pub(super) fn regrets_beyond(&self, set: &WeightSet) -> Result<Vector> {
        let offsets = self.game.offsets(ClassLoss::Regret, set)?;
        let at = self.game.risks(&self.theta, &self.weights, Order::Gradient);
        Ok(set.mix_values(at.values) + offsets.of_corners - half_squares(&set.mix_columns(self.whiten(at.gradients))))
    }

    /// For numbers, each source's squared error about its own fit.
    ///
    /// That is too small by the fit's noise, which the fit's length makes up for unless the draws are `debiased`.
    pub(super) fn residuals(&self, debiased: bool) -> Result<Vec<Mean>> {
        let inverse = self.hessian.inverse();
        let corrected = |(residual, covariance): (&Mean, &Matrix)| {
            // Noise beyond the error itself comes from extrapolation, not from fitting these rows.
            let optimism = if debiased { inverse.dot(covariance).min(residual.value) } else { 0.0 };
            Mean { value: residual.value + optimism, ..*residual }
        };
        Ok(self.game.residuals()?.iter().zip(&self.covariances).map(corrected).collect())
    }

    fn noise_covariances(&self, basis: &Basis) -> Vec<Matrix> {
        let mut covariances = self.covariances.clone();
        if self.variance == Variance::Paper {
            // The paper adds I / n in the user's columns.
            let identity = basis.to_user().tr_mul(&basis.to_user());
            for (covariance, source) in covariances.iter_mut().zip(self.sources) {
                add_to_each_class(covariance, 1.0 / source.rows as f64, &identity);
            }
            return covariances;
        }
        let mut thetas = vec![self.theta.clone(); self.sources.len()];
        if self.game.objective.ignores_levels() {
            thetas.iter_mut().zip(self.game.moments.row(0).iter()).for_each(|(theta, moment)| theta[0] = -moment);
        }
        let error = |block: &Block<'_>, l: usize, out: &mut [f64]| {
            block.means(self.game.objective.family, &thetas[l], out);
            out.iter_mut().for_each(|mean| *mean = -*mean);
            self.sources[l].add_predicted(&self.game, 1.0, block, out);
        };
        self.rough.scores(self.game.objective.family.links(), thetas.len(), error, |l, scores| {
            if let Some(cross) = self.cross_covariance(l, &scores) {
                covariances[l] += cross;
            }
            covariances[l] += scores.covariance;
        });
        covariances
    }
}
