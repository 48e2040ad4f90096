//! The ways to estimate a source's moment, and the predictions that they need.

use crate::error::require;
use crate::{Family, Result, Sample, Table};

/// Predictions made without the row that they are for. Tables have a column for every class, or one for a number.
#[derive(Clone, Copy)]
pub struct Nuisance<'a> {
    /// On the source's rows.
    pub predictions: Table<'a>,
    /// On the target's rows.
    pub on_target: Table<'a>,
    /// The target's density over the source's, on the source's rows.
    pub density_ratio: &'a [f64],
}

/// How a source's moment is estimated.
#[derive(Clone, Copy)]
pub enum Estimator<'a> {
    /// The plain source mean, which assumes no covariate shift.
    Mean,
    /// The target mean of the predictions, plus the ratio-weighted source mean of their errors.
    Dml(Nuisance<'a>),
    /// The target mean of predictions tilted until that correction vanishes. Some probabilities
    /// always give it, so a finite fit always exists.
    Targeted(Nuisance<'a>),
}

impl Nuisance<'_> {
    pub(super) fn checked(self, family: Family, source: &Sample<'_>, target: &Sample<'_>) -> Result<Self> {
        let shape = |table: Table<'_>| (table.rows(), table.columns());
        let fits = shape(self.predictions) == (source.rows(), family.columns())
            && shape(self.on_target) == (target.rows(), family.columns())
            && self.density_ratio.len() == source.rows();
        require(fits, "nuisances need a row per row and a column per class").map(|()| self)
    }
}
