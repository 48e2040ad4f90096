//! Each source's own law of the outcome at some rows, and mixtures of those.

use crate::design::{Block, Design, Reading};
use crate::error::require;
use crate::kernel::{add_scaled, zero_matrix};
use crate::{Family, Matrix, Result, Table, Vector};

/// Each source's predictions for the same rows.
pub enum SourceLaws<'a> {
    /// A table for each.
    Tables(Vec<Table<'a>>),
    /// Linear models, whose links are added to any that they share.
    Linear {
        /// The rows.
        design: Box<Design<'a>>,
        /// A column for each source.
        theta: Table<'a>,
        /// The shared links.
        offset: Option<Table<'a>>,
    },
}

impl SourceLaws<'_> {
    /// The numbers of rows and of sources, if all the parts agree on them.
    pub(crate) fn shape(&self, family: Family) -> Result<(usize, usize)> {
        let (rows, sources, fits) = match self {
            Self::Tables(tables) => {
                let rows = tables.first().map_or(0, |table| table.rows());
                let fits = tables.iter().all(|table| (table.rows(), table.columns()) == (rows, family.columns()));
                (rows, tables.len(), fits)
            }
            Self::Linear { design, theta, offset } => {
                let shared =
                    offset.is_none_or(|links| (links.rows(), links.columns()) == (design.rows(), family.links()));
                (design.rows(), theta.columns(), shared && theta.rows() == family.links() * design.width())
            }
        };
        require(fits && sources > 0, "the sources' laws must be of the same rows and outcome")?;
        Ok((rows, sources))
    }

    /// One source's predictions, none of which is impossible.
    pub(crate) fn table(&self, family: Family, source: usize) -> Matrix {
        let mut table = match self {
            Self::Tables(tables) => tables[source].to_matrix(),
            Self::Linear { design, theta, offset } => {
                let predict = |block: &Block<'_>, _, out: &mut [f64]| {
                    family.predict(out, block.height, |links| {
                        block.links(theta.column(source), links);
                        offset.iter().for_each(|&offset| block.add_rows(1.0, offset, links));
                    });
                };
                design.tabulate(Reading::Linear, 1, family.columns(), predict).remove(0)
            }
        };
        family.keep_off_bounds(&mut table);
        table
    }

    /// The predictions of their mixture under `weights`.
    pub fn mix(&self, family: Family, weights: &Vector) -> Result<Matrix> {
        let (rows, sources) = self.shape(family)?;
        require(weights.len() == sources, "a mixture needs a weight per source")?;
        let mut mixed = zero_matrix(rows, family.columns());
        for (source, &weight) in weights.iter().enumerate().filter(|(_, &weight)| weight > 0.0) {
            add_scaled(weight, self.table(family, source).as_slice(), mixed.as_mut_slice());
        }
        Ok(mixed)
    }
}

/// The links that give `predictions`.
pub fn links_of(family: Family, predictions: Table<'_>) -> Result<Matrix> {
    require(predictions.columns() == family.columns(), "predictions need a column per class")?;
    let rows = predictions.rows();
    let mut links = zero_matrix(rows, family.links());
    if rows > 0 {
        family.add_links(predictions, 0..rows, rows, links.as_mut_slice());
    }
    Ok(links)
}
