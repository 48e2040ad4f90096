//! Gradient-boosted trees on histograms, with depth and rounds chosen by cross-validation.

mod bins;
mod grow;
mod run;
mod tree;

use rayon::prelude::*;

use super::folds::tuning_folds;
use super::kept::{mean_predictions, Effects, Kept};
use super::{Learner, Part};
use crate::error::require;
use crate::runtime::map_tasks;
use crate::table::Table;
use crate::{Family, Matrix, Result, Sample};
use bins::Binned;
use run::Run;
use tree::{in_user_columns, Tree};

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
    kept: Kept,
    depth: usize,
    rounds: usize,
}

impl AsRef<Kept> for Model {
    fn as_ref(&self) -> &Kept {
        &self.kept
    }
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
        let trees: Vec<Tree> = (0..rounds).flat_map(|_| run.advance()).collect();
        let effects = Effects::Trees(in_user_columns(&trees, depth, &data.cuts));
        Ok(Model { kept: Kept { base: run.base, effects }, depth, rounds })
    }

    fn predict(&self, groups: &[&[Model]], family: Family, x: &Table<'_>) -> Vec<Matrix> {
        mean_predictions(groups, family, *x)
    }

    fn keep(&self, model: Model, _: &Table<'_>) -> Kept {
        model.kept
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
