//! Predictions for each row from a model that never saw it.

use super::Learner;
use crate::error::require;
use crate::runtime::{finish_steps, map_tasks, plan_steps};
use crate::{Family, Matrix, Result, Sample};

/// A source cut into folds.
#[derive(Clone)]
pub struct Split<'a> {
    /// The source.
    pub source: &'a Sample<'a>,
    /// Each row's fold.
    pub folds: Vec<usize>,
    /// The rows of the target that are this source's own.
    pub in_target: Vec<usize>,
}

impl Split<'_> {
    pub(super) fn fold_count(&self) -> usize {
        self.folds.iter().max().map_or(0, |last| last + 1)
    }

    pub(super) fn rows_of(&self, fold: usize) -> Vec<usize> {
        (0..self.folds.len()).filter(|&row| self.folds[row] == fold).collect()
    }

    /// The rows' weights, with zero in `fold`.
    pub(super) fn weights_without(&self, fold: usize) -> Vec<f64> {
        let weight = |(row, &own): (usize, &usize)| if own == fold { 0.0 } else { self.source.weight(row) };
        self.folds.iter().enumerate().map(weight).collect()
    }
}

/// The learner's form of the target, and of each source.
pub(super) fn prepare<'a, L: Learner>(
    learner: &L,
    splits: &[Split<'a>],
    target: &'a Sample<'a>,
    trains_on_target: bool,
) -> Result<(L::Rows<'a>, Vec<L::Rows<'a>>)> {
    for Split { source, folds, in_target } in splits {
        require(source.x.columns() == target.x.columns(), "tables must share their columns")?;
        require(folds.len() == source.rows(), "a source needs a fold per row")?;
        require(folds.iter().any(|&fold| fold != folds[0]), "cross-fitting needs two folds")?;
        require(in_target.iter().all(|&row| row < target.rows()), "a shared row must be in the target")?;
    }
    plan_steps(splits.iter().map(Split::fold_count).sum());
    let samples: Vec<&Sample<'_>> = splits.iter().map(|split| split.source).chain([target]).collect();
    let mut rows = learner.prepare(&samples, splits.len() + usize::from(trains_on_target));
    Ok((rows.remove(splits.len()), rows))
}

/// Each fold's model, and each row's predictions from the model that left it out.
/// `train` gets the fold to leave out, and a sibling.
pub(super) fn out_of_fold<L: Learner>(
    learner: &L,
    split: &Split<'_>,
    family: Family,
    rows: &L::Rows<'_>,
    train: impl Fn(usize, Option<&L::Model>) -> Result<L::Model> + Sync,
) -> Result<(Vec<L::Model>, Matrix)> {
    let leave_out = |fold: usize, sibling: Option<&L::Model>| {
        let model = train(fold, sibling);
        finish_steps(1);
        model
    };
    let first = leave_out(0, None)?;
    let others = map_tasks(split.fold_count() - 1, |fold| leave_out(fold + 1, Some(&first)));
    let models: Vec<L::Model> = std::iter::once(Ok(first)).chain(others).collect::<Result<_>>()?;
    let mut predictions = Matrix::zeros(split.folds.len(), family.columns());
    for fold in 0..models.len() {
        let predicted = learner.predict(&[&models[fold..=fold]], family, rows).remove(0);
        for row in split.rows_of(fold) {
            predictions.set_row(row, &predicted.row(row));
        }
    }
    Ok((models, predictions))
}
