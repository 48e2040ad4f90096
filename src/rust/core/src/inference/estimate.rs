//! Coefficients with their covariance, which is all that an interval needs.

use crate::error::require;
use crate::linalg::product;
use crate::{Matrix, Result, Table, Vector};

/// Coefficients in working columns, with covariance `bread * meat * bread'`. The meat may be the smaller.
pub struct Estimate {
    pub(super) theta: Vector,
    pub(super) bread: Matrix,
    pub(super) meat: Matrix,
}

impl Estimate {
    /// `theta` with the sample covariance of bootstrap `replicates`, which have it at the top of each column.
    pub fn bootstrap(theta: Vector, replicates: Table<'_>) -> Result<Self> {
        require(replicates.rows() >= theta.len() && replicates.columns() > 1, "a bootstrap needs two replicates")?;
        let strays = strays(replicates).rows(0, theta.len()).into_owned();
        let meat = product(&strays, &strays.transpose());
        Ok(Self { bread: Matrix::identity(theta.len(), theta.len()), theta, meat })
    }
}

/// The `replicates` less their mean, scaled so that the products of two rows sum to their sample covariance.
pub(super) fn strays(replicates: Table<'_>) -> Matrix {
    let mut centred = replicates.to_matrix();
    let mean = centred.column_mean();
    centred.column_iter_mut().for_each(|mut column| column -= &mean);
    centred / ((replicates.columns() - 1) as f64).sqrt()
}
