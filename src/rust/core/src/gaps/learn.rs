//! The columns' law from rows with gaps and from sites' sums, by expectation and maximisation.

use super::conditional::Conditional;
use super::law::{steadied, usual_indicator, usual_value, ColumnLaw, Standard};
use super::patterns::{Pattern, Patterns};
use crate::design::{Recipe, Rows};
use crate::error::require;
use crate::kernel::add_scaled;
use crate::linalg::{add_multiple, product};
use crate::runtime::{checkpoint, map_tasks};
use crate::table::Spread;
use crate::{Matrix, Result, Sample, Vector};

/// With fewer seen rows than this for each column, fills would follow noise, and so correlations are shrunk.
const ROWS_PER_COLUMN: f64 = 10.0;
/// Learning ends when a round changes the moments by under this, in columns that they make orthonormal.
const SETTLED: f64 = 1e-4;
const MOST_ROUNDS: usize = 200;

impl ColumnLaw {
    /// The normal law of highest likelihood for the rows of `samples`, and for those that the `sums` stand for.
    ///
    /// A sample weighs as much as it has rows. Each column must be seen somewhere.
    pub fn learn(samples: &[Sample<'_>], sums: &[Self]) -> Result<Self> {
        let widths = samples.iter().map(|sample| sample.x.columns()).chain(sums.iter().map(|sums| sums.mean.len()));
        let columns = widths.max().unwrap_or(0);
        require(samples.iter().all(|sample| sample.x.columns() == columns), "tables must share their columns")?;
        sums.iter().try_for_each(|sums| sums.check(columns))?;
        let samples: Vec<&Sample<'_>> = samples.iter().filter(|sample| sample.rows() > 0).collect();
        let of_whole = map_tasks(samples.len(), |l| samples[l].x.is_tame().then(|| Self::of_whole(samples[l])));
        let gappy: Vec<_> = samples.iter().zip(&of_whole).filter(|(_, sums)| sums.is_none()).map(|(&s, _)| s).collect();
        let summed: Vec<&Self> = of_whole.iter().flatten().chain(sums).collect();
        let rows = gappy.iter().map(|sample| sample.rows() as f64).chain(summed.iter().map(|sums| sums.rows)).sum();

        let spreads = map_tasks(columns, |j| {
            let seen = seen_spread(&gappy, &summed, j);
            let values = samples.iter().flat_map(|sample| sample.x.column(j)).copied();
            let usual = if sums.is_empty() { usual_value(values, seen.mean) } else { usual_indicator(seen) };
            usual.map_or(seen, |mean| Spread { mean, squares: 0.0, ..seen })
        });
        require(rows > 0.0 && spreads.iter().all(|seen| seen.count > 0.0), "each column must be seen in some row")?;
        let standard = Standard::new(spreads.iter().map(|seen| (seen.mean, seen.squares / seen.count)));
        let mut patterns = Patterns::new(&gappy, &standard);
        summed.iter().for_each(|sums| add_multiple(&mut patterns.products, sums.rows, &standard.moments(sums)));

        let varying = || (0..columns).filter(|&j| standard.varies(j));
        let fewest = varying().map(|j| spreads[j].count).fold(rows, f64::min);
        // The shrinking is by imagined rows, in which the columns are independent.
        let imagined = (varying().count() as f64 - fewest / ROWS_PER_COLUMN).max(0.0);
        varying().map(|j| j + 1).chain([0]).for_each(|place| patterns.products[(place, place)] += imagined);
        Ok(standard.law(rows, &likeliest_moments(&patterns)))
    }

    /// It takes one pass, in which the first row stands in for the mean.
    fn of_whole(sample: &Sample<'_>) -> Self {
        let count = sample.x.columns();
        let centre: Vec<f64> = sample.x.slices(0..1).map(|first| first[0]).collect();
        let origin = Vector::from_column_slice(&centre);
        let recipe = Recipe { intercept: true, centre, scale: vec![1.0; count], transform: None, reused: false };
        let moments = Rows::new(sample, recipe).gram();
        let shift = moments.column(0).remove_row(0);
        let covariance = moments.view((1, 1), (count, count)) - &shift * shift.transpose();
        Self { rows: sample.rows() as f64, mean: origin + shift, covariance }
    }
}

/// The spread of the seen values of column `j`.
fn seen_spread(samples: &[&Sample<'_>], sums: &[&ColumnLaw], j: usize) -> Spread {
    let of_sums = sums.iter().map(|sums| Spread {
        count: sums.rows,
        mean: sums.mean[j],
        squares: sums.rows * sums.covariance[(j, j)],
    });
    let of_rows = samples.iter().map(|sample| Spread::of_seen(sample.x.column(j), sample.weights.as_deref()));
    of_rows.chain(of_sums).fold(Spread::default(), Spread::merge)
}

fn likeliest_moments(patterns: &Patterns) -> Matrix {
    let Patterns { products, tasks } = patterns;
    let total = products[(0, 0)];
    if tasks.is_empty() {
        return products / total;
    }
    // This start keeps any exact relation among columns that go missing together, as those of a factor do.
    let sizes = products.diagonal().map(|squares| if squares > 0.0 { squares.sqrt() } else { 1.0 });
    let mut moments = products.component_div(&(&sizes * sizes.transpose()));
    for _ in 0..MOST_ROUNDS {
        let factor = steadied(&moments);
        let precision = factor.inverse();
        let half: Matrix = map_tasks(tasks.len(), |task| half_of_gaps(&tasks[task], &precision)).into_iter().sum();
        let next = (products + &half + half.transpose()) / total;
        let root = factor.inverse_root();
        let step = product(&root.transpose(), &product(&(&next - &moments), &root)).amax();
        moments = next;
        if step < SETTLED {
            break;
        }
    }
    moments
}

/// With its transpose, what the gaps of some `patterns` are expected to add to the products of their rows.
fn half_of_gaps(patterns: &[Pattern], precision: &Matrix) -> Matrix {
    let width = precision.nrows();
    let (mut half, mut conditional) = (Matrix::zeros(width, width), Conditional::new(precision));
    let (mut fills, mut halfway) = (Vec::new(), vec![0.0; width]);
    for Pattern { gone, weight, rows } in patterns {
        checkpoint();
        conditional.set(gone);
        conditional.add_half_covariance(*weight, &mut half, &mut fills);
        for row in rows.chunks_exact(width) {
            conditional.means(row, &mut fills);
            halfway.copy_from_slice(row);
            gone.iter().zip(&fills).for_each(|(&place, fill)| halfway[place] = fill / 2.0);
            for (&place, &fill) in gone.iter().zip(&fills) {
                add_scaled(fill, &halfway, &mut half.as_mut_slice()[place * width..][..width]);
            }
        }
    }
    half
}
