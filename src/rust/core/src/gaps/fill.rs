//! Filling the gaps of a table, and what the fills miss. Each row is treated alone.

use std::ops::Range;

use rand::Rng;
use rand_distr::StandardNormal;

use super::conditional::{short_dot, Conditional};
use super::law::{steadied, ColumnLaw, Standard};
use crate::error::require;
use crate::kernel::{triangle, zero_matrix};
use crate::random::{stream, Purpose};
use crate::runtime::{checkpoint, map_tasks};
use crate::table::Table;
use crate::{Matrix, Result, Sample};

/// The rows that one task takes.
const TASK_ROWS: usize = 1024;

/// A [`ColumnLaw`], ready to be conditioned on rows.
pub struct Filler {
    standard: Standard,
    precision: Matrix,
}

impl Filler {
    /// For tables with this many `columns`.
    pub fn new(law: &ColumnLaw, columns: usize) -> Result<Self> {
        law.check(columns)?;
        let standard = Standard::new((0..columns).map(|j| (law.mean[j], law.covariance[(j, j)])));
        let precision = steadied(&standard.moments(law)).inverse();
        Ok(Self { standard, precision })
    }

    /// Each of the `tables` with every gap's best linear prediction from the rest of its row.
    pub fn fill(&self, tables: &[Table<'_>]) -> Result<Vec<Matrix>> {
        map_tasks(tables.len(), |l| self.complete(tables[l], false)).into_iter().collect()
    }

    /// `x` with every gap drawn from its law given the rest of its row, so that the rows vary as a population does.
    /// The draws depend only on the places of the gaps.
    pub fn scatter(&self, x: Table<'_>) -> Result<Matrix> {
        self.complete(x, true)
    }

    fn complete(&self, x: Table<'_>, scatters: bool) -> Result<Matrix> {
        let Standard { centre, scale, .. } = &self.standard;
        let found = self.by_task(x, |rows| {
            let mut generator = scatters.then(|| stream(0, Purpose::Gaps, rows.start));
            let (mut cells, mut fills, mut noise) = (Vec::new(), Vec::new(), Vec::new());
            self.visit(x, rows, |row, gone, standard_row, conditional| {
                conditional.means(standard_row, &mut fills);
                if let Some(generator) = &mut generator {
                    noise.clear();
                    noise.extend(gone.iter().map(|_| generator.sample::<f64, _>(StandardNormal)));
                    conditional.colour(&mut noise);
                    fills.iter_mut().zip(&noise).for_each(|(fill, noise)| *fill += noise);
                }
                cells.extend(gone.iter().zip(&fills).map(|(&place, &fill)| (row, place - 1, fill)));
            });
            cells
        })?;
        let mut filled = x.to_matrix();
        for j in (0..x.columns()).filter(|&j| !self.standard.varies(j)) {
            filled.column_mut(j).iter_mut().filter(|value| value.is_nan()).for_each(|gap| *gap = centre[j]);
        }
        found.into_iter().flatten().for_each(|(row, j, fill)| filled[(row, j)] = centre[j] + scale[j] * fill);
        Ok(filled)
    }

    /// For each row of `x`, the packed triangle of the covariance that its gaps leave in its links.
    /// The `slopes` have a row for each column, and a column for each link.
    pub fn link_doubt(&self, x: Table<'_>, slopes: &Matrix) -> Result<Matrix> {
        require(slopes.nrows() == x.columns(), "a model needs a slope for each column")?;
        let (links, scale) = (slopes.ncols(), &self.standard.scale);
        let found = self.by_task(x, |rows| {
            let (mut doubt, first, mut whitened) = (zero_matrix(rows.len(), triangle(links)), rows.start, Vec::new());
            self.visit(x, rows, |row, gone, _, conditional| {
                whitened.clear();
                for link in 0..links {
                    whitened.extend(gone.iter().map(|&place| slopes[(place - 1, link)] * scale[place - 1]));
                    conditional.whiten(&mut whitened[link * gone.len()..]);
                    for (other, earlier) in whitened.chunks_exact(gone.len()).enumerate() {
                        doubt[(row - first, triangle(link) + other)] =
                            short_dot(earlier, &whitened[link * gone.len()..]);
                    }
                }
            });
            doubt
        })?;
        let mut doubt = zero_matrix(x.rows(), triangle(links));
        for (task, part) in found.iter().enumerate() {
            doubt.rows_mut(task * TASK_ROWS, part.nrows()).copy_from(part);
        }
        Ok(doubt)
    }

    /// The weighted mean covariance of what the fills of `sample` miss. With it, the filled rows' sums are a law.
    pub fn missed(&self, sample: &Sample<'_>) -> Result<Matrix> {
        let (x, width, scale) = (sample.x, self.standard.width(), &self.standard.scale);
        self.check(x)?;
        let (mut half, mut space) = (Matrix::zeros(width, width), Vec::new());
        for rows in tasks(x) {
            checkpoint();
            self.visit(x, rows, |row, _, _, conditional| {
                conditional.add_half_covariance(sample.weight(row) / x.rows() as f64, &mut half, &mut space);
            });
        }
        let entry = |i: usize, j: usize| (half[(i + 1, j + 1)] + half[(j + 1, i + 1)]) * (scale[i] * scale[j]);
        Ok(Matrix::from_fn(x.columns(), x.columns(), entry))
    }

    fn check(&self, x: Table<'_>) -> Result<()> {
        require(x.columns() == self.standard.centre.len(), "a table must have the columns of its law")
    }

    fn by_task<T: Send>(&self, x: Table<'_>, task: impl Fn(Range<usize>) -> T + Sync) -> Result<Vec<T>> {
        self.check(x)?;
        let tasks: Vec<_> = tasks(x).collect();
        Ok(map_tasks(tasks.len(), |index| task(tasks[index].clone())))
    }

    /// Gives `act` each of the `rows` that lacks a column which varies: its number, the places of those gaps, its
    /// standard row, and the gaps' law.
    fn visit(&self, x: Table<'_>, rows: Range<usize>, mut act: impl FnMut(usize, &[usize], &[f64], &Conditional<'_>)) {
        let (mut conditional, width) = (Conditional::new(&self.precision), self.standard.width());
        let (mut gone, mut standard_row) = (vec![0; width], vec![1.0; width]);
        let columns: Vec<&[f64]> = x.slices(0..x.rows()).collect();
        for row in rows {
            let mut count = 0;
            for (j, column) in columns.iter().enumerate() {
                standard_row[j + 1] = self.standard.value(j, column[row]);
                gone[count] = j + 1;
                count += usize::from(column[row].is_nan() & self.standard.varies(j));
            }
            if count > 0 {
                conditional.set(&gone[..count]);
                act(row, &gone[..count], &standard_row, &conditional);
            }
        }
    }
}

fn tasks(x: Table<'_>) -> impl Iterator<Item = Range<usize>> {
    let rows = x.rows();
    (0..rows).step_by(TASK_ROWS).map(move |first| first..rows.min(first + TASK_ROWS))
}
