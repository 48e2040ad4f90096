//! Ridge regression, multinomial or linear, on columns standardised over its training rows.

mod penalty;
mod training;

use super::folds::tuning_folds;
use super::kept::{Effects, Kept};
use super::{Learner, Part};
use crate::design::{Block, Reading, Recipe, Rows, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{add_scaled, Buffer};
use crate::loss::Order;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Family, Matrix, Result, Sample, Vector};
use penalty::Scaled;
pub use training::Ridge;
use training::{likelihood, Model};

const TUNING_FOLDS: usize = 5;

impl Learner for Ridge {
    type Rows<'a> = Scaled<'a>;
    type Model = Model;

    fn prepare<'a>(&self, samples: &[&'a Sample<'a>], trained: usize) -> Vec<Scaled<'a>> {
        let by_sample = |j| samples.iter().map(|sample| sample.rough_column(j, Spread::of)).collect::<Vec<_>>();
        let spreads = map_tasks(samples[0].x.columns(), by_sample);
        let pooled = spreads.iter().map(|column| column.iter().copied().fold(Spread::default(), Spread::merge));
        let (centre, scale): (Vec<f64>, Vec<f64>) =
            pooled.map(|spread| (spread.mean, spread.deviation().unwrap_or(f64::INFINITY))).unzip();
        let rescaled = |s: usize, j: usize| Spread {
            count: spreads[j][s].count,
            mean: (spreads[j][s].mean - centre[j]) / scale[j],
            squares: spreads[j][s].squares / scale[j].powi(2),
        };
        let recipe =
            Recipe { intercept: true, centre: centre.clone(), scale: scale.clone(), transform: None, reused: true };
        map_tasks(samples.len(), |s| Scaled {
            rows: Rows::new(samples[s], Recipe { reused: s < trained, ..recipe.clone() }),
            spreads: (0..centre.len()).map(|j| rescaled(s, j)).collect(),
            recipe: recipe.clone(),
        })
    }

    fn train(
        &self,
        parts: &[Part<'_, Scaled<'_>>],
        family: Family,
        seed: u64,
        sibling: Option<&Model>,
    ) -> Result<Model> {
        let positive = self.penalties.iter().all(|&penalty| penalty > 0.0);
        require(positive && !self.penalties.is_empty(), "a penalty must be positive")?;
        let penalty = match (sibling, &self.penalties[..]) {
            (Some(model), _) => model.penalty,
            (None, &[only]) => only,
            (None, _) => self.tune(parts, family, seed)?,
        };
        self.train_at(parts, family, penalty, sibling)
    }

    fn predict(&self, groups: &[&[Model]], family: Family, scaled: &Scaled<'_>) -> Vec<Matrix> {
        let average = |block: &Block<'_>, group: usize, out: &mut [f64]| {
            let predict = |model: &Model, out: &mut [f64]| {
                family.predict(out, block.height, |links| block.links(model.minimum.theta.as_slice(), links));
            };
            if let [only] = groups[group] {
                return predict(only, out);
            }
            let mut space = Buffer::zeros(family.columns() * BLOCK_ROWS);
            out.fill(0.0);
            for model in groups[group] {
                predict(model, &mut space[..out.len()]);
                add_scaled(1.0 / groups[group].len() as f64, &space, out);
            }
        };
        scaled.rows.design.tabulate(Reading::Linear, groups.len(), family.columns(), average)
    }

    fn keep(&self, model: Model, scaled: &Scaled<'_>) -> Kept {
        let (theta, width) = (&model.minimum.theta, scaled.rows.width());
        let slope = |j: usize, link: usize| theta[link * width + j + 1] / scaled.recipe.scale[j];
        let slopes = Matrix::from_fn(width - 1, theta.len() / width, slope);
        let effects = Effects::Linear { centre: scaled.recipe.centre.clone(), slopes };
        Kept { base: theta.iter().step_by(width).copied().collect(), effects }
    }
}

impl Ridge {
    /// The candidate with the least held-out loss.
    fn tune(&self, parts: &[Part<'_, Scaled<'_>>], family: Family, seed: u64) -> Result<f64> {
        let rows_of = |p: usize| parts[p].used_rows().map(move |row| (p, row));
        let rows: Vec<(usize, usize)> = (0..parts.len()).flat_map(rows_of).collect();
        let folds = tuning_folds(parts, family, TUNING_FOLDS, seed);
        let losses = map_tasks(TUNING_FOLDS, |fold| {
            let weights = [false, true].map(|held_out| {
                let mut weights: Vec<_> = parts.iter().map(|part| vec![0.0; part.sample.rows()]).collect();
                let chosen = rows.iter().zip(&folds).filter(|(_, &own)| (own == fold) == held_out);
                chosen.for_each(|(&(p, row), _)| weights[p][row] = parts[p].weight(row));
                weights
            });
            let [training, held_out] = [&weights[0], &weights[1]].map(|weights| {
                parts
                    .iter()
                    .zip(weights)
                    .map(|(part, weights)| Part { weights: Some(weights), ..*part })
                    .collect::<Vec<_>>()
            });
            let held_out = likelihood(&held_out, family, 1.0);
            let mut start = None;
            let mut losses = Vector::zeros(self.penalties.len());
            for (loss, &penalty) in losses.iter_mut().zip(&self.penalties) {
                let model = self.train_at(&training, family, penalty, start.as_ref())?;
                *loss = held_out.evaluate(&model.minimum.theta, Order::Gradient).value;
                start = Some(model);
            }
            Ok(losses)
        });
        let total: Vector = losses.into_iter().collect::<Result<Vec<_>>>()?.iter().sum();
        Ok(self.penalties[total.imin()])
    }
}
