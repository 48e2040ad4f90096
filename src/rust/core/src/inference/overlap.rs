//! A target that shares clusters, or rows, with the sources.
//!
//! An average over the target has an error from the coefficients and one from the target's own rows. Where the same
//! clusters give both, the two go together.

use super::estimate::strays;
use super::Contrasts;
use crate::error::require;
use crate::kernel::dot;
use crate::linalg::product;
use crate::loss::ClusterScores;
use crate::{Matrix, Result, Table, Vector};

/// What is known of how the coefficients' errors go with the target's.
pub enum Overlap<'a> {
    /// They are independent.
    None,
    /// Each cluster's part in the coefficients' error.
    Linear(Influence),
    /// A column per bootstrap replicate: its coefficients, and then each average at the fit's coefficients over
    /// its target. Without those averages, the errors are independent.
    Resampled(Table<'a>),
}

/// In each draw, the coefficients' error is `bread` times the sum of every cluster's score in every part.
pub struct Influence {
    /// A row and a column per coefficient.
    pub bread: Matrix,
    /// A source's scores count times its weight. Those without a source count once.
    pub parts: Vec<(Option<usize>, ClusterScores)>,
    /// The sources' weights, with a column per draw.
    pub weights: Matrix,
    /// Whether each source has a fixed number of clusters, so that differences between sources add no error.
    pub stratified: bool,
}

impl Overlap<'_> {
    /// Gives `contrasts` their covariances. `own` is each of the target's clusters' part in their own errors.
    pub(super) fn apply(&self, contrasts: &mut Contrasts, own: impl FnOnce() -> Option<ClusterScores>) -> Result<()> {
        match self {
            Self::None => {}
            Self::Linear(influence) => own().iter().for_each(|own| influence.apply(contrasts, own)),
            Self::Resampled(replicates) if replicates.rows() == contrasts.weights.nrows() => {}
            Self::Resampled(replicates) => {
                let (size, count) = contrasts.weights.shape();
                require(replicates.rows() == size + count, "a replicate needs each average")?;
                let strays = strays(*replicates);
                let (moved, own) = (contrasts.weights.tr_mul(&strays.rows(0, size)), strays.rows(size, count));
                contrasts.variances = own.component_mul(&own).column_sum();
                contrasts.covariances = Some(Matrix::from_fn(1, count, |_, j| moved.row(j).dot(&own.row(j))));
            }
        }
        Ok(())
    }
}

impl Influence {
    fn apply(&self, contrasts: &mut Contrasts, own: &ClusterScores) {
        let places = own.places();
        let shares = |scores: &ClusterScores| scores.codes.iter().any(|code| places.contains_key(code));
        if !self.parts.iter().any(|(source, scores)| source.is_some() && shares(scores)) {
            return;
        }
        let (size, count) = contrasts.weights.shape();
        let directions = product(&self.bread.transpose(), &contrasts.weights);
        let mut covariances = Matrix::zeros(self.weights.ncols(), count);
        for (source, part) in &self.parts {
            let (mut covariance, mut total) = (Vector::zeros(count), Vector::zeros(count));
            for (code, score) in part.codes.iter().zip(part.scores.as_slice().chunks_exact(size)) {
                let Some(&place) = places.get(code) else { continue };
                for (j, direction) in directions.as_slice().chunks_exact(size).enumerate() {
                    covariance[j] += dot(direction, score) * own.scores[(j, place)];
                    total[j] += own.scores[(j, place)];
                }
            }
            let factors =
                Vector::from_fn(self.weights.ncols(), |draw, _| source.map_or(1.0, |l| self.weights[(l, draw)]));
            covariances.ger(1.0, &factors, &covariance, 1.0);
            if self.stratified {
                contrasts.variances -= total.component_mul(&total) / part.codes.len() as f64;
            }
        }
        contrasts.covariances = Some(covariances);
    }
}
