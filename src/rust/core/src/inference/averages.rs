//! Averages of the predictions over the target, and their differences, as contrasts.

use super::{Contrasts, Overlap};
use crate::design::{Basis, Block};
use crate::error::require;
use crate::loss::{predictions, ClusterScores};
use crate::table::Table;
use crate::{Family, Matrix, Result, Sample, Vector};

/// Each row's predictions and their mean's derivatives, with a column per class or one for a number.
pub struct Average {
    by_row: Matrix,
    gradients: Matrix,
}

impl Average {
    /// Over `target`, with its covariates replaced by `x`.
    pub fn new(family: Family, basis: &Basis, theta: &Vector, target: &Sample<'_>, x: Table<'_>) -> Result<Self> {
        let fits = x.rows() == target.rows() && theta.len() == family.links() * basis.width();
        require(fits, "an average needs the target's rows and the fit's columns")?;
        let changed = Sample { weights: target.weights.clone(), ..Sample::new(x) };
        let rows = basis.rows(&changed)?;
        let by_row = predictions(family, &rows.design, theta);
        let derivatives = |block: &Block<'_>, class: usize, out: &mut [f64]| {
            family.derivatives((&by_row).into(), class, block.rows.clone(), out)
        };
        let gradients = Matrix::from_columns(&rows.means(family.links(), family.columns(), derivatives));
        Ok(Self { by_row, gradients })
    }

    /// The change from `other`.
    pub fn minus(&self, other: &Self) -> Self {
        Self { by_row: &self.by_row - &other.by_row, gradients: &self.gradients - &other.gradients }
    }

    /// The values of the `averages` over `target`, in turn.
    pub fn values(averages: &[Self], target: &Sample<'_>) -> Vector {
        let columns = averages.iter().flat_map(|average| average.by_row.as_slice().chunks_exact(target.rows()));
        columns.map(|column| target.spread(column).mean).collect::<Vec<_>>().into()
    }

    /// The `averages` in turn, expanded about `theta`. Which rows the target happens to hold adds an error of its own.
    pub fn contrasts(
        averages: &[Self],
        theta: &Vector,
        target: &Sample<'_>,
        overlap: &Overlap<'_>,
    ) -> Result<Contrasts> {
        let gradients: Vec<_> = averages.iter().flat_map(|average| average.gradients.column_iter()).collect();
        let weights = Matrix::from_columns(&gradients);
        let columns = averages.iter().flat_map(|average| average.by_row.as_slice().chunks_exact(target.rows()));
        let means = columns.clone().map(|column| target.mean(None, |row| column[row]));
        let (values, variances): (Vec<f64>, Vec<f64>) = means.map(|mean| (mean.value, mean.variance)).unzip();
        let shifts = Vector::from_column_slice(&values) - weights.tr_mul(theta);
        let mut contrasts = Contrasts { shifts, weights, variances: variances.into(), covariances: None };
        overlap.apply(&mut contrasts, || {
            let clusters = target.clusters.as_ref()?;
            let errors = columns.zip(&values).flat_map(|(column, &mean)| target.cluster_errors(clusters, column, mean));
            let scores = Matrix::from_row_iterator(values.len(), clusters.codes.len(), errors);
            Some(ClusterScores { codes: clusters.codes.clone(), scores })
        })?;
        Ok(contrasts)
    }
}
