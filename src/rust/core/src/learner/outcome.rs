//! Each source's outcome model.

use super::cross_fit::{out_of_fold, prepare};
use super::{Kept, Learner, Part, Split};
use crate::error::require;
use crate::runtime::map_tasks;
use crate::{Family, Matrix, Result, Sample};

/// One source's predictions, with a column for every class or one for a number.
pub struct Outcome {
    /// Out of fold, on the source's rows.
    pub predictions: Matrix,
    /// The mean over the folds' models, on the target's rows.
    pub on_target: Matrix,
    /// Each fold's model.
    pub models: Vec<Kept>,
}

/// Outcomes as learners get them. Numbers are standardised, so no learner depends on their units or origin.
struct Standardised {
    outcomes: Vec<f64>,
    origin_and_unit: Option<(f64, f64)>,
}

impl Standardised {
    fn new(source: &Sample<'_>, family: Family) -> Result<Self> {
        source.check_labelled()?;
        if !family.has_units() {
            return Ok(Self { outcomes: source.outcomes.clone(), origin_and_unit: None });
        }
        let spread = source.spread(&source.outcomes);
        // An outcome that is constant becomes zero, and is predicted by its mean.
        let unit = spread.deviation();
        let outcomes = source.outcomes.iter().map(|y| unit.map_or(0.0, |unit| (y - spread.mean) / unit)).collect();
        Ok(Self { outcomes, origin_and_unit: Some((spread.mean, unit.unwrap_or(0.0))) })
    }

    fn restore(&self, mut predictions: Matrix) -> Matrix {
        if let Some((origin, unit)) = self.origin_and_unit {
            predictions.apply(|value| *value = origin + unit * *value);
        }
        predictions
    }

    fn restore_model(&self, mut model: Kept) -> Kept {
        self.origin_and_unit.iter().for_each(|&(origin, unit)| model.rescale(origin, unit));
        model
    }
}

/// Cross-fits each source's outcome model.
pub fn outcome_predictions<'a, L: Learner>(
    learner: &L,
    family: Family,
    splits: &[Split<'a>],
    target: &'a Sample<'a>,
    seed: u64,
) -> Result<Vec<Outcome>> {
    let (target_rows, rows) = prepare(learner, splits, target, false)?;
    let fitted = map_tasks(splits.len(), |l| {
        let (split, rows) = (&splits[l], &rows[l]);
        let standardised = Standardised::new(split.source, family)?;
        let (models, predictions) = out_of_fold(learner, split, family, rows, |fold, sibling| {
            let weights = split.weights_without(fold);
            let part =
                Part { sample: split.source, rows, outcomes: Some(&standardised.outcomes), weights: Some(&weights) };
            learner.train(&[part], family, seed, sibling)
        })?;
        Ok((models, predictions, standardised))
    });
    let fitted: Vec<_> = fitted.into_iter().collect::<Result<_>>()?;
    let groups: Vec<&[L::Model]> = fitted.iter().map(|(models, ..)| &models[..]).collect();
    let on_target = learner.predict(&groups, family, &target_rows);
    let outcomes = fitted.into_iter().zip(on_target).map(|((models, predictions, standardised), on_target)| Outcome {
        predictions: standardised.restore(predictions),
        on_target: standardised.restore(on_target),
        models: models.into_iter().map(|model| standardised.restore_model(learner.keep(model, &target_rows))).collect(),
    });
    Ok(outcomes.collect())
}

/// Trains one model on all of `source`, and gives its predictions on `new`.
pub fn train_and_predict<'a, L: Learner>(
    learner: &L,
    family: Family,
    source: &'a Sample<'a>,
    new: &'a Sample<'a>,
    seed: u64,
) -> Result<Matrix> {
    require(source.x.columns() == new.x.columns(), "tables must share their columns")?;
    let standardised = Standardised::new(source, family)?;
    let rows = learner.prepare(&[source, new], 1);
    let part = Part { sample: source, rows: &rows[0], outcomes: Some(&standardised.outcomes), weights: None };
    let model = learner.train(&[part], family, seed, None)?;
    Ok(standardised.restore(learner.predict(&[&[model]], family, &rows[1]).remove(0)))
}
