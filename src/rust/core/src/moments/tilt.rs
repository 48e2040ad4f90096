//! The targeting step: a ratio-weighted regression on top of the predicted links.

use super::rare::RareRows;
use super::Nuisance;
use crate::design::Rows;
use crate::error::require;
use crate::kernel::zero_matrix;
use crate::linalg::Cholesky;
use crate::loss::{outcome_sums, Loss, Order, Term};
use crate::solver::{minimize, Status};
use crate::{Family, Matrix, Result, Sample, Vector};

/// The tilt costs half this times its mean square on the target, which in working columns is its norm.
const PENALTY: f64 = 0.1;
/// Where a source hardly varies, the penalty leaves the outcome model's extrapolation as it is. A number's has
/// no bound, so its errors are carried as if there were no penalty, but for this much of it in each row.
const CARRY_DAMPING: f64 = 1e-6;

pub(super) struct Tilt {
    pub theta: Vector,
    /// Of the penalised loss, as a mean over the source's rows.
    pub hessian: Matrix,
    /// The Newton step from `theta` if the penalty were lifted.
    pub next_step: Vector,
}

impl Tilt {
    /// The tilt of the `nuisance`'s predictions that best fits the source's outcomes, weighted by its ratios.
    pub fn new(
        family: Family,
        source: &Sample<'_>,
        rows: &Rows<'_>,
        nuisance: Nuisance<'_>,
        rare: Option<&RareRows>,
    ) -> Result<Self> {
        let (count, width) = (source.rows(), rows.width());
        let weights = &source.weights_times(nuisance.density_ratio);
        let mut offset = zero_matrix(count, family.links());
        family.add_links(nuisance.predictions, 0..count, count, offset.as_mut_slice());
        // Dividing by the total weight keeps the loss near one, where the solver's tolerances apply.
        let scale = 1.0 / weights.iter().sum::<f64>().max(1.0);
        let term = Term { scale, weights: Some(weights), offset: Some((&offset).into()), ..Term::mean(family, rows) };
        let fit = Loss::new(vec![term], outcome_sums(family, &rows.design, &source.outcomes, Some(weights)) * -scale);
        let ridge = Some(Matrix::identity(width, width) * (PENALTY * scale));
        let tilt =
            minimize(&Loss { ridge, ..Loss::new(vec![term], fit.linear.clone()) }, Vector::zeros(fit.linear.len()));
        require(tilt.status == Status::Converged, "the targeting step did not converge")?;

        let at = fit.evaluate(&tilt.theta, Order::Hessian);
        let next_step = -Cholesky::damped(&at.hessian).solve(&at.gradient);
        let mut hessian = match rare {
            None => at.hessian * (rows.scale / scale),
            Some(rare) => {
                let common = Term { scale: rows.scale, weights: Some(&rare.common), ..term };
                common.evaluate(&tilt.theta, Order::Hessian).hessian + rare.hessian(family, rows)
            }
        };
        let damping = if family.is_bounded() { PENALTY * rows.scale } else { CARRY_DAMPING };
        hessian.set_diagonal(&hessian.diagonal().add_scalar(damping));
        Ok(Self { theta: tilt.theta, hessian, next_step })
    }
}
