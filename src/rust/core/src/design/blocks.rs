//! Rows cut into blocks that fit the processor's cache.

use std::ops::Range;

use super::{Recipe, BLOCK_ROWS};
use crate::kernel::{add_scaled, project, Buffer, STEP};
use crate::runtime::{checkpoint, for_each_chunk};
use crate::table::Table;
use crate::Matrix;

/// A design of more numbers than this is not stored: fresh memory would cost more than making its blocks again.
const MOST_STORED: usize = 1 << 19;
/// But one with a transform of more columns than this is: the product would cost more than the pass.
const WIDEST_STREAMED: usize = 48;
/// This many blocks share one working space as they are stored.
const PACKED_AT_ONCE: usize = 8;

/// A model matrix, read block by block. Rows of zeros pad the last block, and add to no sum.
pub struct Design<'a> {
    x: Table<'a>,
    /// The rows of `x` that are used, or all.
    picked: Option<&'a [usize]>,
    recipe: Recipe,
    /// Without it, each block is made from `x` whenever it is read.
    stored: Option<Buffer>,
}

/// Up to [`BLOCK_ROWS`] rows of a [`Design`].
pub struct Block<'a> {
    /// The columns, one after another.
    pub x: &'a [f64],
    /// The length of each column, with its padding.
    pub height: usize,
    /// Which rows of the design these are.
    pub rows: Range<usize>,
    picked: Option<&'a [usize]>,
    /// If there is one, `x` has yet to be multiplied by it.
    pending: Option<&'a Matrix>,
}

/// What a pass needs of each block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Its columns.
    Columns,
    /// Only its links and sums of its rows. Where blocks are made as they are read, the transform is then
    /// applied to the coefficients and the sums, which costs far less than applying it to the rows.
    Linear,
}

/// Reads a design's blocks, and holds the space for those that must be made.
pub(crate) struct Reader<'a> {
    design: &'a Design<'a>,
    /// The transform that the blocks lack.
    pub pending: Option<&'a Matrix>,
    scratch: Buffer,
    block: Buffer,
}

pub(super) fn block_rows(index: usize, rows: usize) -> Range<usize> {
    index * BLOCK_ROWS..rows.min((index + 1) * BLOCK_ROWS)
}

impl<'a> Design<'a> {
    pub(crate) fn new(x: Table<'a>, picked: Option<&'a [usize]>, recipe: Recipe) -> Self {
        let mut design = Self { x, picked, recipe, stored: None };
        let cheap_to_make =
            picked.is_none() && (design.recipe.transform.is_none() || design.width() <= WIDEST_STREAMED);
        if design.recipe.reused && (!cheap_to_make || design.rows() * design.width() <= MOST_STORED) {
            design.stored = Some(design.pack());
        }
        design
    }

    fn pack(&self) -> Buffer {
        let mut values = Buffer::zeros(self.rows().next_multiple_of(STEP) * self.width());
        let (block_len, operations) = (BLOCK_ROWS * self.width(), values.len() * self.width());
        for_each_chunk(&mut values, PACKED_AT_ONCE * block_len, operations, &|number, blocks| {
            let mut scratch = self.recipe.scratch();
            for (index, block) in (number * PACKED_AT_ONCE..).zip(blocks.chunks_mut(block_len)) {
                self.recipe.write(self.x, self.picked, block_rows(index, self.rows()), &mut scratch, block);
            }
        });
        values
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.picked.map_or(self.x.rows(), <[usize]>::len)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.recipe.width()
    }

    pub(crate) fn block_count(&self) -> usize {
        self.rows().div_ceil(BLOCK_ROWS)
    }

    pub(crate) fn reader(&self, reading: Reading) -> Reader<'_> {
        if self.stored.is_some() {
            return Reader { design: self, pending: None, scratch: Buffer::zeros(0), block: Buffer::zeros(0) };
        }
        let pending = self.recipe.transform.as_ref().filter(|_| reading == Reading::Linear);
        let block = Buffer::zeros(if pending.is_some() { 0 } else { self.width() * BLOCK_ROWS });
        Reader { design: self, pending, scratch: self.recipe.scratch(), block }
    }

    /// Visits the blocks in order, on this thread.
    pub(crate) fn for_each_block(&self, mut visit: impl FnMut(&Block<'_>)) {
        let mut reader = self.reader(Reading::Columns);
        (0..self.block_count()).for_each(|index| visit(&reader.read(index)));
    }
}

impl Reader<'_> {
    pub fn read(&mut self, index: usize) -> Block<'_> {
        checkpoint();
        let design = self.design;
        let rows = block_rows(index, design.rows());
        let height = rows.len().next_multiple_of(STEP);
        let len = height * design.width();
        let x = match &design.stored {
            Some(values) => &values[rows.start * design.width()..][..len],
            None if self.pending.is_some() => {
                let scaled = &mut self.scratch[..height * design.recipe.scaled_width()];
                design.recipe.write_scaled(design.x, design.picked, rows.clone(), scaled);
                scaled
            }
            None => {
                design.recipe.write(design.x, design.picked, rows.clone(), &mut self.scratch, &mut self.block[..len]);
                &self.block[..len]
            }
        };
        Block { x, height, picked: design.picked.map(|picked| &picked[rows.clone()]), rows, pending: self.pending }
    }
}

impl Block<'_> {
    /// Writes a column of `x * theta` for each run of coefficients in `theta`.
    pub(crate) fn links(&self, theta: &[f64], out: &mut [f64]) {
        let Some(transform) = self.pending else { return project(self.x, theta, self.height, out) };
        let by_link = nalgebra::DMatrixView::from_slice(theta, transform.ncols(), theta.len() / transform.ncols());
        project(self.x, (transform * by_link).as_slice(), self.height, out);
    }

    /// This block's part of a weight per row of the design, or ones.
    pub(crate) fn weights<'w>(&self, weights: Option<&'w [f64]>) -> &'w [f64] {
        const ONES: &[f64] = &[1.0; BLOCK_ROWS];
        weights.map_or(&ONES[..self.rows.len()], |weights| &weights[self.rows.clone()])
    }

    /// Adds `scale` times this block's rows of `table`, which has a row per row of the whole sample.
    pub(crate) fn add_rows(&self, scale: f64, table: Table<'_>, out: &mut [f64]) {
        for (j, to) in out.chunks_exact_mut(self.height).take(table.columns()).enumerate() {
            let from = table.column(j);
            match self.picked {
                Some(picked) => to.iter_mut().zip(picked).for_each(|(to, &row)| *to += scale * from[row]),
                None => add_scaled(scale, &from[self.rows.clone()], to),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::design::Basis;
    use crate::testing::{dense, normal_matrix};
    use crate::Sample;

    #[test]
    fn a_design_reads_the_same_whether_or_not_it_is_stored() {
        let x = normal_matrix(1001, 3, 1);
        let sample = Sample::new((&x).into());
        let mut design = Basis::new(&[&sample], true).unwrap().rows(&sample).unwrap().design;
        let stored = dense(&design);
        assert!(design.stored.take().is_some());
        assert!((dense(&design) - stored).amax() < 1e-14);
    }
}
