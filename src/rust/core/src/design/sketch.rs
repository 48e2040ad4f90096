//! Which rows of a large sample make its sketch.

use rand::Rng;

use super::{Basis, Reading};
use crate::kernel::multiply_add;
use crate::random::{stream, Purpose};
use crate::{Result, Sample, Sketch};

/// A sketch has about this many rows, or this many per coefficient if that is more.
const LEAST_ROWS: usize = 50_000;
const ROWS_PER_COEFFICIENT: usize = 1000;
/// The share of a sketch that is spread evenly, so that no row has to stand for very many.
const EVEN_SHARE: f64 = 0.2;

impl Sketch {
    /// A sketch for a model with `links` links, unless it would hold over half of the rows.
    ///
    /// A row's chance follows its weight and leverage, so a rare level keeps all its rows or plenty.
    /// Rows of like chance are picked at an even rate along the sample, so a sorted one loses nothing.
    pub fn choose(sample: &Sample<'_>, basis: &Basis, links: usize) -> Result<Option<Self>> {
        let size = LEAST_ROWS.max(ROWS_PER_COEFFICIENT * basis.width() * links);
        if sample.rows() <= 2 * size || sample.clusters.is_some() {
            return Ok(None);
        }
        let leverages = basis.design(sample.x)?.tabulate(Reading::Columns, 1, 1, |block, _, out| {
            out.fill(0.0);
            block.x.chunks_exact(block.height).for_each(|column| multiply_add(column, column, out));
        });
        // Leverages average the number of columns, and weights one.
        let rate = size as f64 / sample.rows() as f64;
        let chance = |leverage: f64| rate * (EVEN_SHARE + (1.0 - EVEN_SHARE) * leverage / basis.width() as f64);

        let mut generator = stream(0, Purpose::Sketch, 0);
        // For each power of two of the chance: the sum of the chances so far, and the sum at the next pick.
        let mut strata: [(f64, f64); 64] = std::array::from_fn(|_| (0.0, generator.random()));
        let mut sketch = Self { rows: Vec::new(), counts: Vec::new() };
        for (row, &leverage) in leverages[0].iter().enumerate() {
            let chance = (chance(leverage) * sample.weight(row)).min(1.0);
            let mut picks = 1.0;
            if chance < 1.0 {
                let (reached, next) = &mut strata[((chance * 2f64.powi(62)) as u64).leading_zeros() as usize - 1];
                *reached += chance;
                picks = 0.0;
                while *reached > *next {
                    *next = next.floor() + 1.0 + generator.random::<f64>();
                    picks += 1.0;
                }
            }
            if picks > 0.0 {
                sketch.rows.push(row);
                sketch.counts.push(picks / chance);
            }
        }
        Ok(Some(sketch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn a_sketch_keeps_a_rare_level_and_the_means_of_a_sorted_sample() {
        let mut x = normal_matrix(300_000, 2, 1);
        x.as_mut_slice()[..300_000].sort_by(f64::total_cmp);
        x.column_mut(1).iter_mut().enumerate().for_each(|(row, value)| *value = f64::from(u8::from(row % 10_000 == 7)));
        let sample = Sample::new((&x).into());
        let sketch = Sketch::choose(&sample, &Basis::new(&[&sample], true).unwrap(), 1).unwrap().unwrap();
        assert!((30_000..51_000).contains(&sketch.rows.len()));
        assert_eq!(sketch.rows.iter().filter(|&&row| x[(row, 1)] == 1.0).count(), 30);
        for power in 0..3 {
            let rough: f64 = sketch.rows.iter().zip(&sketch.counts).map(|(&row, c)| c * x[(row, 0)].powi(power)).sum();
            assert!((rough - x.column(0).map(|value| value.powi(power)).sum()).abs() < 300.0);
        }
    }
}
