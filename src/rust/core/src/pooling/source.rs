//! A source as it is given, before the model has columns.

use super::evidence::{Evidence, Units};
use super::rows::LabelledRows;
use super::summary::{Summarised, Summary};
use crate::design::Basis;
use crate::table::{Spread, Table};
use crate::{Family, Matrix, Result, Sample};

/// What a source has sent.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Its labelled rows, with any offsets: links that the source's own are added to.
    Rows(&'a Sample<'a>, Option<Table<'a>>),
    /// A site's summary of its rows, which has been checked.
    Summary(&'a Summary),
}

impl<'a> Source<'a> {
    /// The spread of each covariate.
    pub(crate) fn covariates(self) -> Vec<Spread> {
        match self {
            Self::Rows(sample, _) => sample.people().spreads(),
            Self::Summary(summary) => summary.covariates(),
        }
    }

    /// The mean of the products of the covariates' distances from `centre`.
    pub(super) fn products(self, centre: &[f64]) -> Matrix {
        match self {
            Self::Rows(sample, _) => sample.people().products(centre),
            Self::Summary(summary) => summary.products_about(centre),
        }
    }

    /// The spread of an outcome that is a number.
    pub(super) fn outcomes(self) -> Spread {
        match self {
            Self::Rows(sample, _) => sample.spread(&sample.outcomes),
            Self::Summary(summary) => summary.outcomes(),
        }
    }

    pub(super) fn has_offsets(self) -> bool {
        match self {
            Self::Rows(_, offsets) => offsets.is_some(),
            Self::Summary(_) => false,
        }
    }

    /// Its log-likelihood in the working columns of `basis`.
    pub(super) fn evidence(self, family: Family, basis: &Basis, units: Units) -> Result<Box<dyn Evidence + 'a>> {
        match self {
            Self::Rows(sample, offsets) => Ok(Box::new(LabelledRows::new(family, basis, (sample, offsets), units)?)),
            Self::Summary(summary) => Ok(Box::new(Summarised::new(family, basis, summary, units)?)),
        }
    }
}
