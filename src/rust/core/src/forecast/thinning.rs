//! Some rows of a large target, which stand for all of them.
//!
//! A plain sample would have its own mix of covariates, whose error can exceed the whole target's noise. So the rows
//! are put in order of their links, and one is taken from each stretch of equal weight.

use rand::Rng;

use crate::kernel::zero_matrix;
use crate::random::{stream, Purpose};
use crate::{Matrix, Sample, Table};

/// A target of more rows is thinned to at most about so many.
pub const MOST_ROWS: usize = 20_000;
/// The links are cut into at most two to this power of cells.
const CELL_BITS: usize = 14;
/// The cells reach this many standard deviations to each side. The outermost hold what lies beyond.
const REACH: f64 = 4.0;

pub struct Thinning {
    /// The rows that are kept, in ascending order.
    pub rows: Vec<usize>,
    /// The weight that each stands for, on the scale of the target's own.
    pub weights: Vec<f64>,
}

impl Thinning {
    /// Every row of the `target`.
    pub fn none(target: &Sample<'_>) -> Self {
        Self { rows: (0..target.rows()).collect(), weights: (0..target.rows()).map(|row| target.weight(row)).collect() }
    }

    /// The kept rows have nearly the joint law that the `links` have in the `target`.
    pub fn new(target: &Sample<'_>, links: [Table<'_>; 2], seed: u64) -> Self {
        let stretch = target.rows() as f64 / MOST_ROWS as f64;
        let mut generator = stream(seed, Purpose::Thinning, 0);
        let (mut kept, mut passed, mut stretches) = (Vec::new(), 0.0, 0.0);
        let mut next = stretch * generator.random::<f64>();
        for row in order_by_cell(&cells(target, links)) {
            let weight = target.weight(row);
            if weight >= stretch {
                kept.push((row, weight));
                continue;
            }
            passed += weight;
            while passed > next {
                kept.push((row, stretch));
                stretches += 1.0;
                next = stretch * (stretches + generator.random::<f64>());
            }
        }
        kept.sort_unstable_by_key(|&(row, _)| row);
        let (rows, weights) = kept.into_iter().unzip();
        Self { rows, weights }
    }

    /// The kept rows of `table`.
    pub fn pick(&self, table: Table<'_>) -> Matrix {
        let mut picked = zero_matrix(self.rows.len(), table.columns());
        for (j, to) in picked.as_mut_slice().chunks_exact_mut(self.rows.len()).enumerate() {
            let from = table.column(j);
            to.iter_mut().zip(&self.rows).for_each(|(to, &row)| *to = from[row]);
        }
        picked
    }
}

/// Each row's cell in a grid over the columns of `links`, or over as many as it has room for.
fn cells(target: &Sample<'_>, links: [Table<'_>; 2]) -> Vec<u16> {
    let columns = links.iter().flat_map(|table| (0..table.columns()).map(|j| table.column(j)));
    let columns: Vec<&[f64]> = columns.take(CELL_BITS).collect();
    let mut cells = vec![0; target.rows()];
    for (j, column) in columns.iter().enumerate() {
        let bits = CELL_BITS / columns.len() + usize::from(j < CELL_BITS % columns.len());
        let (spread, levels) = (target.spread(column), f64::from(1 << bits));
        let per_unit = spread.deviation().map_or(0.0, |deviation| levels / (2.0 * REACH * deviation));
        for (cell, link) in cells.iter_mut().zip(*column) {
            let level = ((link - spread.mean) * per_unit + levels / 2.0).clamp(0.0, levels - 1.0);
            *cell = *cell << bits | level as u16;
        }
    }
    cells
}

/// The rows, cell by cell. It is a counting sort.
fn order_by_cell(cells: &[u16]) -> Vec<usize> {
    let mut places = vec![0; 1 << CELL_BITS];
    cells.iter().for_each(|&cell| places[usize::from(cell)] += 1);
    let mut before = 0;
    for place in &mut places {
        (*place, before) = (before, before + *place);
    }
    let mut order = vec![0; cells.len()];
    for (row, &cell) in cells.iter().enumerate() {
        order[places[usize::from(cell)]] = row;
        places[usize::from(cell)] += 1;
    }
    order
}
