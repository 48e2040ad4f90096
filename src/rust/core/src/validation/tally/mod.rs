//! The same measures without their errors, for many sets of outcomes on the same links.
//!
//! Every measure follows from a few sums over the rows, of the outcome times a column that the links alone decide. So
//! the links are sorted once, and each set of outcomes costs one product of matrices.

mod classes;
mod nodes;
mod numbers;
mod ranking;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::design::BLOCK_ROWS;
use crate::kernel::{Buffer, STEP};
use crate::{Family, Sample};

/// The outcomes of one block of rows.
pub struct Outcomes<'a> {
    /// Which block this is.
    pub block: usize,
    /// A padded column for each class after the reference, with the share of a row that is in it, or one for a number.
    pub columns: &'a [f64],
    /// Where a row stands for several, the weighted sum of their numbers' squared distances from its own.
    pub hidden_squares: f64,
}

/// Scores one sample's links.
pub trait Tally: Send + Sync {
    /// The sums of no rows.
    fn empty(&self) -> Vec<f64>;

    /// Adds a block to the `sums`.
    fn add(&self, outcomes: &Outcomes<'_>, sums: &mut [f64]);

    /// What follows from the `sums` of all the blocks.
    fn measures(&self, sums: &[f64]) -> Vec<f64>;
}

/// The measures of a [`tally`].
pub fn names(family: Family) -> &'static [&'static str] {
    match family {
        Family::Multinomial { .. } => &super::classes::NAMES,
        Family::Gaussian => &super::numbers::NAMES,
    }
}

/// For a `sample` whose columns are links: each class's share or a number's mean, and then each of the [`names`].
pub fn tally(family: Family, sample: &Sample<'_>) -> Box<dyn Tally> {
    match family {
        Family::Multinomial { classes } => Box::new(classes::ClassTally::new(sample, classes)),
        Family::Gaussian => Box::new(numbers::NumberTally::new(sample)),
    }
}

/// For each block of `rows`, `N` padded columns that hold the `values` of each row.
fn in_blocks<const N: usize>(rows: usize, values: impl Fn(usize) -> [f64; N]) -> Vec<Buffer> {
    let pack = |rows: Range<usize>| {
        let height = rows.len().next_multiple_of(STEP);
        let mut block = Buffer::zeros(N * height);
        for (place, row) in rows.enumerate() {
            values(row).into_iter().enumerate().for_each(|(j, value)| block[j * height + place] = value);
        }
        block
    };
    (0..rows).step_by(BLOCK_ROWS).map(|start| pack(start..rows.min(start + BLOCK_ROWS))).collect()
}
