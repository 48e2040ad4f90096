//! Rows cut into blocks that fit the processor's cache.

use std::ops::Range;

use rayon::prelude::*;

use super::Table;
use crate::kernel::{add_scaled, project, Buffer, STEP};
use crate::runtime::checkpoint;
use crate::Matrix;

/// Not a power of two, which would map the same row of every column to one set of the cache.
pub const BLOCK_ROWS: usize = 240;

/// A model matrix stored block by block. Rows of zeros pad the last block, and add to no sum.
pub struct Design {
    values: Buffer,
    rows: usize,
    width: usize,
}

/// Up to [`BLOCK_ROWS`] rows of a [`Design`].
pub struct Block<'a> {
    /// The columns, one after another.
    pub x: &'a [f64],
    /// The length of each column, with its padding.
    pub height: usize,
    /// Which rows of the design these are.
    pub rows: Range<usize>,
}

fn block_rows(index: usize, rows: usize) -> Range<usize> {
    index * BLOCK_ROWS..rows.min((index + 1) * BLOCK_ROWS)
}

impl Design {
    /// `fill` gets working space, the rows of a block, its height and its zeroed columns.
    pub(super) fn build(
        rows: usize,
        width: usize,
        fill: impl Fn(&mut Vec<f64>, Range<usize>, usize, &mut [f64]) + Sync,
    ) -> Self {
        let mut values = Buffer::zeros(rows.next_multiple_of(STEP) * width);
        let blocks = values.par_chunks_mut(BLOCK_ROWS * width).enumerate().with_min_len(8);
        blocks.for_each_init(Vec::new, |scratch, (index, block)| {
            checkpoint();
            fill(scratch, block_rows(index, rows), block.len() / width, block);
        });
        Self { values, rows, width }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn block_count(&self) -> usize {
        self.rows.div_ceil(BLOCK_ROWS)
    }

    pub(crate) fn block(&self, index: usize) -> Block<'_> {
        let rows = block_rows(index, self.rows);
        let height = rows.len().next_multiple_of(STEP);
        let x = &self.values[rows.start * self.width..][..height * self.width];
        Block { x, height, rows }
    }
}

impl Block<'_> {
    /// Writes a column of `x * theta` for each run of coefficients in `theta`.
    pub(crate) fn links(&self, theta: &[f64], out: &mut [f64]) {
        project(self.x, theta, self.height, out);
    }

    /// Adds `scale` times this block's rows of `table` to the columns `out`.
    pub(crate) fn add_rows(&self, scale: f64, table: Table<'_>, out: &mut [f64]) {
        for (from, to) in table.slices(self.rows.clone()).zip(out.chunks_exact_mut(self.height)) {
            add_scaled(scale, from, to);
        }
    }
}

/// Builds a matrix in parallel. `fill` gets working space, the index of a block of [`BLOCK_ROWS`]
/// rows, and that block's zeroed part of each column.
pub(crate) fn fill_rows(
    rows: usize,
    columns: usize,
    fill: impl Fn(&mut Vec<f64>, usize, &mut [&mut [f64]]) + Sync,
) -> Matrix {
    let mut values = vec![0.0; rows * columns];
    let mut blocks: Vec<Vec<&mut [f64]>> = Vec::new();
    blocks.resize_with(rows.div_ceil(BLOCK_ROWS), Vec::new);
    for column in values.chunks_mut(rows.max(1)) {
        blocks.iter_mut().zip(column.chunks_mut(BLOCK_ROWS)).for_each(|(to, part)| to.push(part));
    }
    let blocks = blocks.into_par_iter().enumerate().with_min_len(4);
    blocks.for_each_init(Vec::new, |scratch, (index, mut parts)| {
        checkpoint();
        fill(scratch, index, &mut parts);
    });
    Matrix::from_vec(rows, columns, values)
}
