//! One pass over the rows, which sums `w x` and `w x x'` for many columns of weights `w` at once.

use std::ops::Range;

use super::{Block, Design, Reading, BLOCK_ROWS};
use crate::kernel::{add_scaled, dots, gram, triangle, Buffer, GRAM_SCRATCH};
use crate::{Matrix, Vector};

/// The most blocks that one task sums.
const LEAF_BLOCKS: usize = 12;
/// It takes fewer if their products of columns would number more than this.
const LEAF_PRODUCTS: usize = 1 << 25;

/// The parts of a pass: how many columns each has, or the columns themselves for one block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Columns<T> {
    /// Weights of `x`.
    pub first: T,
    /// Weights of `x x'`.
    pub second: T,
    /// Working space.
    pub scratch: T,
}

/// The totals of a pass.
pub(crate) struct Sums {
    /// The sum of what the filling function returned.
    pub scalar: f64,
    first: Vec<f64>,
    second: Vec<f64>,
    width: usize,
}

impl Sums {
    /// The sums of `w x` for `links` columns from `start`, stacked.
    pub fn vector(&self, start: usize, links: usize) -> Vector {
        Vector::from_column_slice(&self.first[start * self.width..][..links * self.width])
    }

    /// The symmetric matrix with a block for each pair of links, from the columns at `start`.
    pub fn matrix(&self, start: usize, links: usize) -> Matrix {
        let (width, size) = (self.width, links * self.width);
        let mut out = vec![0.0; size * size];
        let pairs = (0..links).flat_map(|a| (0..=a).map(move |b| (a * width, b * width)));
        for ((a, b), packed) in pairs.zip(self.second.chunks_exact(triangle(width)).skip(start)) {
            for j in 0..width {
                for (k, &value) in packed[triangle(j)..][..=j].iter().enumerate() {
                    for (row, column) in [(a + j, b + k), (a + k, b + j)] {
                        out[row * size + column] = value;
                        out[column * size + row] = value;
                    }
                }
            }
        }
        Matrix::from_vec(size, size, out)
    }
}

impl Design<'_> {
    /// `fill` writes each block's weights and returns a number to be summed.
    pub(crate) fn sweep(
        &self,
        counts: Columns<usize>,
        fill: impl Fn(&Block<'_>, Columns<&mut [f64]>) -> f64 + Sync,
    ) -> Sums {
        self.sweep_blocks(0..self.block_count(), counts, &fill)
    }

    /// The blocks that one task sums. It fixes the order of additions, whatever the thread count.
    fn leaf_blocks(&self, counts: Columns<usize>) -> usize {
        if counts.second == 0 {
            return LEAF_BLOCKS;
        }
        (LEAF_PRODUCTS / (BLOCK_ROWS * triangle(self.width()))).clamp(1, LEAF_BLOCKS)
    }

    fn sweep_blocks(
        &self,
        blocks: Range<usize>,
        counts: Columns<usize>,
        fill: &(dyn Fn(&Block<'_>, Columns<&mut [f64]>) -> f64 + Sync),
    ) -> Sums {
        if blocks.len() > self.leaf_blocks(counts) {
            let middle = blocks.start + blocks.len() / 2;
            let (mut left, right) = rayon::join(
                || self.sweep_blocks(blocks.start..middle, counts, fill),
                || self.sweep_blocks(middle..blocks.end, counts, fill),
            );
            left.scalar += right.scalar;
            add_scaled(1.0, &right.first, &mut left.first);
            add_scaled(1.0, &right.second, &mut left.second);
            return left;
        }
        let mut reader = self.reader(if counts.second == 0 { Reading::Linear } else { Reading::Columns });
        let width = reader.pending.map_or(self.width(), Matrix::nrows);
        let mut sums = Sums {
            scalar: 0.0,
            first: vec![0.0; counts.first * width],
            second: vec![0.0; counts.second * triangle(width)],
            width,
        };
        let columns = counts.first + counts.second + counts.scratch.max(GRAM_SCRATCH);
        let tallest = BLOCK_ROWS.min(self.rows().next_multiple_of(crate::kernel::STEP));
        let mut space = Buffer::zeros(columns * tallest);
        for index in blocks {
            let block = reader.read(index);
            let (first, rest) = space.split_at_mut(counts.first * block.height);
            let (second, rest) = rest.split_at_mut(counts.second * block.height);
            let scratch = &mut rest[..counts.scratch * block.height];
            sums.scalar += fill(&block, Columns { first, second, scratch });
            dots(first, block.x, block.height, &mut sums.first, width);
            gram(second, block.x, block.height, rest, &mut sums.second);
        }
        if let Some(transform) = reader.pending {
            sums.first = transform.tr_mul(&Matrix::from_vec(width, counts.first, sums.first)).data.into();
            sums.width = self.width();
        }
        sums
    }
}
