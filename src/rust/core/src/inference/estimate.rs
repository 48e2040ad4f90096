//! Coefficients with their covariance, which is all that an interval needs.

use crate::design::Table;
use crate::error::require;
use crate::linalg::{add_multiple, product, Cholesky};
use crate::loss::{errors_at, Order};
use crate::solver::{Game, Grouped, FLAT};
use crate::{Error, Matrix, Result, Vector};

/// Coefficients in working columns, with covariance `bread * meat * bread`.
pub struct Estimate {
    pub(super) theta: Vector,
    pub(super) bread: Matrix,
    pub(super) meat: Matrix,
}

impl Estimate {
    /// The sandwich of a Group DRO or pooled fit, whose weights are taken as known.
    pub fn grouped(game: &Grouped<'_>, theta: Vector, weights: &Vector) -> Result<Self> {
        require(weights.len() == game.sources(), "a fit needs a weight per source")?;
        let mut meat = Matrix::zeros(theta.len(), theta.len());
        for ((design, labels), weight) in game.groups.iter().zip(weights.iter()) {
            let errors = errors_at(design, &theta, |block, out| block.add_labels(labels, None, out));
            add_multiple(&mut meat, weight * weight, &errors);
        }
        let hessian = Cholesky::new(&game.mixture(weights).evaluate(&theta, Order::Hessian).hessian, 1e-12);
        if !hessian.is_definite() || hessian.least_pivot() < FLAT {
            return Err(Error::NoFiniteSolution);
        }
        Ok(Self { theta, bread: hessian.inverse(), meat })
    }

    /// `theta` with the sample covariance of bootstrap `replicates`, one per column.
    pub fn bootstrap(theta: Vector, replicates: Table<'_>) -> Result<Self> {
        require(replicates.rows() == theta.len() && replicates.columns() > 1, "a bootstrap needs two replicates")?;
        let mut centred = replicates.to_matrix();
        let mean = centred.column_mean();
        centred.column_iter_mut().for_each(|mut column| column -= &mean);
        let meat = product(&centred, &centred.transpose()) / (replicates.columns() - 1) as f64;
        Ok(Self { bread: Matrix::identity(theta.len(), theta.len()), theta, meat })
    }
}
