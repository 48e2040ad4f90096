//! Gradient-boosted trees on histograms, with depth and rounds chosen by cross-validation.

mod bins;
mod grow;
mod run;
mod tree;

use std::ops::Range;

use rayon::prelude::*;

use super::folds::tuning_folds;
use super::{Learner, Part};
use crate::design::{fill_tables, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::add_scaled;
use crate::runtime::{checkpoint, map_tasks};
use crate::table::Table;
use crate::{Family, Matrix, Result, Sample};
use bins::{Binned, Cuts};
use run::Run;
use tree::Tree;

/// Cross-validation stops after this many rounds without a better loss.
const PATIENCE: usize = 10;

/// The booster's settings.
pub struct Boost {
    /// The depths of tree to try.
    pub depths: Vec<usize>,
    /// The most rounds to try.
    pub max_rounds: usize,
    /// The share of each tree's Newton step that is taken.
    pub learning_rate: f64,
    /// The folds of the cross-validation.
    pub folds: usize,
}

/// A trained booster.
pub struct Model {
    cuts: Cuts,
    base: Vec<f64>,
    trees: Vec<Tree>,
    depth: usize,
    rounds: usize,
}

impl Learner for Boost {
    type Rows<'a> = Table<'a>;
    type Model = Model;

    fn prepare<'a>(&self, samples: &[&'a Sample<'a>], _: usize) -> Vec<Table<'a>> {
        samples.iter().map(|sample| sample.x).collect()
    }

    fn train(
        &self,
        parts: &[Part<'_, Table<'_>>],
        family: Family,
        seed: u64,
        sibling: Option<&Model>,
    ) -> Result<Model> {
        let shallow = self.depths.iter().all(|depth| (1..=12).contains(depth));
        require(shallow && !self.depths.is_empty() && self.folds >= 2, "a booster needs depths and folds")?;
        let data = Binned::new(parts, family);
        let (depth, rounds) = match sibling {
            Some(model) => (model.depth, model.rounds),
            // Without a column there is nothing to split.
            None if data.cuts.width() == 0 => (1, 0),
            None => self.tune(&data, &tuning_folds(parts, family, self.folds, seed)),
        };
        let mut run = Run::new(&data, |_| true, depth, self.learning_rate);
        let trees = (0..rounds).flat_map(|_| run.advance()).collect();
        let base = run.base;
        Ok(Model { cuts: data.cuts, base, trees, depth, rounds })
    }

    fn predict(&self, groups: &[&[Model]], family: Family, x: &Table<'_>) -> Vec<Matrix> {
        let columns = family.columns();
        let start = || vec![0.0; columns * BLOCK_ROWS];
        fill_tables((groups.len(), x.rows(), columns), start, |space, index, parts| {
            let rows = index * BLOCK_ROWS..index * BLOCK_ROWS + parts[0].len();
            for (models, out) in groups.iter().zip(parts.chunks_exact_mut(columns)) {
                for model in *models {
                    family.predict(space, BLOCK_ROWS, |links| model.write_links(*x, rows.clone(), links));
                    for (from, to) in space.chunks_exact(BLOCK_ROWS).zip(out.iter_mut()) {
                        add_scaled(1.0 / models.len() as f64, from, to);
                    }
                }
            }
        })
    }
}

impl Model {
    fn write_links(&self, x: Table<'_>, rows: Range<usize>, links: &mut [f64]) {
        checkpoint();
        let mut bins = Vec::new();
        self.cuts.append_bins(x, rows, &mut bins);
        links.chunks_exact_mut(BLOCK_ROWS).zip(&self.base).for_each(|(links, &base)| links.fill(base));
        for tree in &self.trees {
            tree.add_to_links(&bins, x.columns(), links, BLOCK_ROWS);
        }
    }
}

impl Boost {
    /// The depth and rounds with the least held-out loss over `folds`.
    fn tune(&self, data: &Binned, folds: &[usize]) -> (usize, usize) {
        let trials = map_tasks(self.depths.len(), |index| {
            let depth = self.depths[index];
            let start = |fold| Run::new(data, |row| folds[row] != fold, depth, self.learning_rate);
            let mut runs: Vec<Run<'_>> = (0..self.folds).map(start).collect();
            let loss = |runs: &[Run<'_>]| runs.iter().map(|run| run.held_out_loss).sum::<f64>();
            let mut best = (loss(&runs), depth, 0);
            for round in 1..=self.max_rounds {
                runs.par_iter_mut().for_each(|run| drop(run.advance()));
                if loss(&runs) < best.0 {
                    best = (loss(&runs), depth, round);
                } else if round >= best.2 + PATIENCE {
                    break;
                }
            }
            best
        });
        let (_, depth, rounds) = trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("a depth");
        (depth, rounds)
    }
}
