//! The rows that get outcomes: all of the target's, or those that stand for them.
//!
//! Links, means and outcomes are held block after block, each with a padded column for each link.

use super::outcomes::Layout;
use crate::design::{Block, Reading, Rows, BLOCK_ROWS};
use crate::kernel::{dot, Buffer, STEP};
use crate::{Family, Matrix, Table, Vector};

pub struct Stage<'a> {
    pub family: Family,
    pub rows: Rows<'a>,
    pub offsets: Option<Table<'a>>,
    pub layout: Layout,
    /// Each row's share of the weight, and zero for those that pad the last block.
    pub weights: Buffer,
}

/// One draw's links, among those of a batch. Each block holds the whole batch's.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    pub batch: &'a [f64],
    pub draws: usize,
    pub place: usize,
}

impl<'a> Stage<'a> {
    pub fn new(family: Family, rows: Rows<'a>, offsets: Option<Table<'a>>, layout: Layout) -> Self {
        let mut weights = Buffer::zeros(rows.design.rows().next_multiple_of(STEP));
        weights.iter_mut().zip(&layout.weights).for_each(|(share, weight)| *share = weight * rows.scale);
        Self { family, rows, offsets, layout, weights }
    }

    /// Space for the links of so many `draws`.
    pub fn space(&self, draws: usize) -> Buffer {
        Buffer::zeros(draws * self.family.links() * self.weights.len())
    }

    /// The shares of the classes after the reference under the model `theta`, and a column of derivatives for each.
    pub fn shares_at(&self, theta: &Vector) -> (Vector, Matrix) {
        let (family, links) = (self.family, self.family.links());
        let predict = |block: &Block<'_>, _, out: &mut [f64]| {
            family.predict(out, block.height, |links| {
                block.links(theta.as_slice(), links);
                self.offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, links));
            });
        };
        let predictions = self.rows.design.tabulate(Reading::Linear, 1, family.columns(), predict).remove(0);
        let derivatives = |block: &Block<'_>, link: usize, out: &mut [f64]| {
            family.derivatives((&predictions).into(), link + 1, block.rows.clone(), out)
        };
        let shares = Vector::from_fn(links, |link, _| dot(predictions.column(link + 1).as_slice(), &self.weights));
        (shares, Matrix::from_columns(&self.rows.means(links, links, derivatives)))
    }

    /// Writes the links of a batch of `thetas`, in one pass over the rows.
    pub fn write_links(&self, thetas: &[Vector], out: &mut [f64]) {
        let (links, stacked): (_, Vec<f64>) = (self.family.links(), thetas.iter().flatten().copied().collect());
        let mut reader = self.rows.design.reader(Reading::Linear);
        for (index, out) in out.chunks_mut(thetas.len() * links * BLOCK_ROWS).enumerate() {
            let block = reader.read(index);
            block.links(&stacked, out);
            for own in out.chunks_exact_mut(links * block.height) {
                self.offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, own));
            }
        }
    }

    /// Writes the means of some `links`, to each of which one of the `levels` is added.
    pub fn respond(&self, links: Links<'_>, levels: &[f64], out: &mut [f64]) {
        let length = levels.len() * BLOCK_ROWS;
        for (batch, out) in links.batch.chunks(links.draws * length).zip(out.chunks_mut(length)) {
            let (height, own) = (out.len() / levels.len(), &batch[links.place * out.len()..]);
            for ((out, own), level) in out.chunks_exact_mut(height).zip(own.chunks(height)).zip(levels) {
                out.iter_mut().zip(own).for_each(|(out, link)| *out = link + level);
            }
            self.family.respond(out, height, None);
        }
    }

    /// The weighted mean of each of some `columns`.
    pub fn means(&self, columns: &[f64]) -> Vector {
        let mut means = Vector::zeros(self.family.links());
        for (weights, columns) in self.weights.chunks(BLOCK_ROWS).zip(columns.chunks(means.len() * BLOCK_ROWS)) {
            means
                .iter_mut()
                .zip(columns.chunks(weights.len()))
                .for_each(|(mean, column)| *mean += dot(column, weights));
        }
        means
    }
}
