//! The rows that get outcomes: all of the target's, or those that stand for them.
//!
//! Links and predictions are held block after block, each with its padded columns.

use super::outcomes::Layout;
use crate::design::{Block, Reading, Rows, BLOCK_ROWS};
use crate::kernel::{dots, Buffer, STEP};
use crate::{Family, Matrix, Table, Vector};

pub struct Stage<'a> {
    pub family: Family,
    pub rows: Rows<'a>,
    offsets: Option<Table<'a>>,
    pub layout: Layout,
    /// Each row's share of the weight, and zero for those that pad the last block.
    pub weights: Buffer,
}

impl<'a> Stage<'a> {
    pub fn new(family: Family, rows: Rows<'a>, offsets: Option<Table<'a>>, layout: Layout) -> Self {
        let mut weights = Buffer::zeros(rows.design.rows().next_multiple_of(STEP));
        weights.iter_mut().zip(&layout.weights).for_each(|(share, weight)| *share = weight * rows.scale);
        Self { family, rows, offsets, layout, weights }
    }

    /// Space for so many `columns` of every row.
    pub fn space(&self, columns: usize) -> Buffer {
        Buffer::zeros(columns * self.weights.len())
    }

    /// The predictions of the model `theta`, with a row for each row.
    pub fn predictions(&self, theta: &Vector) -> Matrix {
        let predict = |block: &Block<'_>, _, out: &mut [f64]| {
            self.family.predict(out, block.height, |links| {
                block.links(theta.as_slice(), links);
                self.offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, links));
            });
        };
        self.rows.design.tabulate(Reading::Linear, 1, self.family.columns(), predict).remove(0)
    }

    /// Writes the links of each of the `thetas` to a space of its own, in one pass over the rows.
    pub fn write_links(&self, thetas: &[Vector], spaces: &mut [Buffer]) {
        let (links, stacked): (_, Vec<f64>) = (self.family.links(), thetas.iter().flatten().copied().collect());
        let mut reader = self.rows.design.reader(Reading::Linear);
        let mut all = Buffer::zeros(thetas.len() * links * BLOCK_ROWS);
        for index in 0..self.rows.design.block_count() {
            let block = reader.read(index);
            let all = &mut all[..thetas.len() * links * block.height];
            block.links(&stacked, all);
            for (own, space) in all.chunks_exact_mut(links * block.height).zip(&mut *spaces) {
                self.offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, own));
                space[index * links * BLOCK_ROWS..][..own.len()].copy_from_slice(own);
            }
        }
    }

    /// Writes the predictions of some `links`, to each of which one of the `levels` is added.
    pub fn respond(&self, links: &[f64], levels: &[f64], out: &mut [f64]) {
        let blocks = links.chunks(levels.len() * BLOCK_ROWS).zip(out.chunks_mut(self.family.columns() * BLOCK_ROWS));
        for (links, out) in blocks {
            let height = links.len() / levels.len();
            self.family.predict(out, height, |moved| {
                for ((moved, links), level) in moved.chunks_exact_mut(height).zip(links.chunks(height)).zip(levels) {
                    moved.iter_mut().zip(links).for_each(|(moved, link)| *moved = link + level);
                }
            });
        }
    }

    /// The weighted mean of each column of some `predictions`.
    pub fn means(&self, predictions: &[f64]) -> Vector {
        let mut means = Vector::zeros(self.family.columns());
        for (weights, columns) in self.weights.chunks(BLOCK_ROWS).zip(predictions.chunks(means.len() * BLOCK_ROWS)) {
            dots(columns, weights, weights.len(), means.as_mut_slice(), 1);
        }
        means
    }
}
