//! Gradient-boosted trees on histograms, with depth and rounds chosen by cross-validation.

mod bins;
mod grow;
mod run;
mod tree;

use rayon::prelude::*;

use super::folds::tuning_folds;
use super::{Classifier, Part};
use crate::design::{fill_rows, Table, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{add_scaled, softmax, Rest};
use crate::runtime::map_tasks;
use crate::{Matrix, Result};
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

impl Classifier for Boost {
    type Rows<'a> = Table<'a>;
    type Model = Model;

    fn prepare<'a>(&self, tables: &[Table<'a>]) -> Vec<Table<'a>> {
        tables.to_vec()
    }

    fn train(
        &self,
        parts: &[Part<'_, Table<'_>>],
        classes: usize,
        seed: u64,
        sibling: Option<&Model>,
    ) -> Result<Model> {
        let shallow = self.depths.iter().all(|depth| (1..=12).contains(depth));
        require(shallow && !self.depths.is_empty() && self.folds >= 2, "a booster needs depths and folds")?;
        let data = Binned::new(parts, classes);
        let (depth, rounds) = match sibling {
            Some(model) => (model.depth, model.rounds),
            // Without a column there is nothing to split.
            None if data.cuts.width() == 0 => (1, 0),
            None => self.tune(&data, seed),
        };
        let mut run = Run::new(&data, |_| true, depth, self.learning_rate);
        let trees = (0..rounds).flat_map(|_| run.advance()).collect();
        let base = run.base;
        Ok(Model { cuts: data.cuts, base, trees, depth, rounds })
    }

    fn predict(&self, models: &[Model], x: &Table<'_>) -> Matrix {
        let classes = models[0].base.len() + 1;
        fill_rows(x.rows(), classes, |scratch, index, out| {
            let rows = index * BLOCK_ROWS..index * BLOCK_ROWS + out[0].len();
            scratch.resize(classes * BLOCK_ROWS, 0.0);
            for model in models {
                let (reference, links) = scratch.split_at_mut(BLOCK_ROWS);
                let mut bins = Vec::new();
                model.cuts.append_bins(*x, rows.clone(), &mut bins);
                links.chunks_exact_mut(BLOCK_ROWS).zip(&model.base).for_each(|(links, &base)| links.fill(base));
                for tree in &model.trees {
                    tree.add_to_links(&bins, x.columns(), links, BLOCK_ROWS);
                }
                softmax(links, BLOCK_ROWS, Rest::Reference(reference));
                for (from, to) in scratch.chunks_exact(BLOCK_ROWS).zip(out.iter_mut()) {
                    add_scaled(1.0 / models.len() as f64, from, to);
                }
            }
        })
    }
}

impl Boost {
    /// The depth and rounds with the least held-out cross-entropy.
    fn tune(&self, data: &Binned, seed: u64) -> (usize, usize) {
        let folds = tuning_folds(&data.labels, self.folds, seed);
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
