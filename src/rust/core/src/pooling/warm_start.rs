//! Where the search for the hierarchical model begins.

use super::model::Model;
use crate::design::Basis;
use crate::{Matrix, Vector};

/// The coefficients of a similar model, in its own independent coordinates. They change only how long a search takes.
pub struct WarmStart {
    /// That model's columns.
    pub basis: Basis,
    /// A column for each source of the new model.
    pub sources: Matrix,
}

impl Model<'_> {
    /// Each source's first coefficients: zero, unless there is a `start` that can be carried to this model's columns.
    pub(super) fn first_coefficients(&self, start: Option<&WarmStart>) -> Vec<Vector> {
        let zeros = || vec![Vector::zeros(self.coupling.size()); self.sources.len()];
        // A number's loss is a quadratic, which one pass gives from anywhere.
        start.filter(|_| !self.family.has_units()).and_then(|start| self.carry_start(start)).unwrap_or_else(zeros)
    }

    fn carry_start(&self, start: &WarmStart) -> Option<Vec<Vector>> {
        let (ours, theirs) = (self.columns.basis.to_user(), start.basis.to_user());
        let shape = (self.coupling.links * theirs.ncols(), self.sources.len());
        if !ours.is_square() || ours.nrows() != theirs.nrows() || start.sources.shape() != shape {
            return None;
        }
        let map = ours.lu().solve(&theirs)?;
        let by_link = start.sources.as_slice();
        let carried = &map * Matrix::from_column_slice(map.ncols(), by_link.len() / map.ncols(), by_link);
        let sources = carried.as_slice().chunks_exact(self.coupling.size()).map(Vector::from_column_slice);
        carried.iter().all(|value| value.is_finite()).then(|| sources.collect())
    }
}
