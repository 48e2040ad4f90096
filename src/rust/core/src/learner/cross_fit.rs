//! Nuisances predicted for each row by a model that never saw it.

use super::{Classifier, Part, Source};
use crate::design::Table;
use crate::error::require;
use crate::runtime::{finish_steps, map_tasks, plan_steps};
use crate::{Matrix, Result};

/// One source's class probabilities, with a column for every class.
pub struct Outcome {
    /// Out of fold, on the source's rows.
    pub probabilities: Matrix,
    /// The mean over the folds' models, on the target's rows.
    pub on_target: Matrix,
}

/// Cross-fits each source's outcome model. Each source comes with a fold per row.
pub fn outcome_probabilities<C: Classifier>(
    learner: &C,
    sources: &[(Source<'_>, &[usize])],
    target: Table<'_>,
    classes: usize,
    seed: u64,
) -> Result<Vec<Outcome>> {
    sources.iter().try_for_each(|(source, _)| source.check(classes))?;
    each_source(learner, sources, target, |(source, folds), rows, target| {
        let train = |used: &[f64], sibling: Option<&C::Model>| {
            let part = Part { rows, labels: Some(source.labels), used: Some(used) };
            learner.train(&[part], classes, seed, sibling)
        };
        let (models, probabilities) = out_of_fold(learner, rows, folds, classes, train)?;
        Ok(Outcome { probabilities, on_target: learner.predict(&models, target) })
    })
}

/// Cross-fits each source's density ratio, from a classifier of its rows against the target's.
pub fn density_ratios<C: Classifier>(
    learner: &C,
    sources: &[(Source<'_>, &[usize])],
    target: Table<'_>,
    seed: u64,
) -> Result<Vec<Vec<f64>>> {
    each_source(learner, sources, target, |(_, folds), rows, on_target| {
        let ones = vec![1; folds.len()];
        let train = |used: &[f64], sibling: Option<&C::Model>| {
            let source = Part { rows, labels: Some(&ones), used: Some(used) };
            learner.train(&[Part { rows: on_target, labels: None, used: None }, source], 2, seed, sibling)
        };
        let (_, probabilities) = out_of_fold(learner, rows, folds, 2, train)?;
        density_ratio((&probabilities).into(), folds, target.rows())
    })
}

/// Bayes' rule, from out-of-fold probabilities of "target" and "source", in that order.
///
/// Ratios average one, so none can exceed the number of rows. That cap keeps the ratio finite when
/// a classifier is certain.
pub fn density_ratio(probabilities: Table<'_>, folds: &[usize], target_rows: usize) -> Result<Vec<f64>> {
    let fits = probabilities.columns() == 2 && probabilities.rows() == folds.len();
    require(fits, "a ratio needs two probabilities and a fold per row")?;
    let rows = folds.len() as f64;
    let sizes = fold_sizes(folds);
    let odds = probabilities.column(0).iter().zip(probabilities.column(1)).map(|(target, source)| target / source);
    Ok(odds.zip(folds).map(|(odds, &fold)| (odds * (rows - sizes[fold]) / target_rows as f64).min(rows)).collect())
}

/// Trains one model on all of `source`, and gives its probabilities on `new`.
pub fn train_and_predict<C: Classifier>(
    learner: &C,
    source: Source<'_>,
    new: Table<'_>,
    classes: usize,
    seed: u64,
) -> Result<Matrix> {
    source.check(classes)?;
    require(source.x.columns() == new.columns(), "tables must share their columns")?;
    let rows = learner.prepare(&[source.x, new]);
    let part = Part { rows: &rows[0], labels: Some(source.labels), used: None };
    Ok(learner.predict(&[learner.train(&[part], classes, seed, None)?], &rows[1]))
}

fn fold_sizes(folds: &[usize]) -> Vec<f64> {
    let mut sizes = vec![0.0; folds.iter().max().map_or(0, |last| last + 1)];
    folds.iter().for_each(|&fold| sizes[fold] += 1.0);
    sizes
}

fn each_source<'a, C: Classifier, T: Send>(
    learner: &C,
    sources: &[(Source<'a>, &[usize])],
    target: Table<'a>,
    task: impl Fn((Source<'_>, &[usize]), &C::Rows<'a>, &C::Rows<'a>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    for (source, folds) in sources {
        require(source.x.columns() == target.columns(), "tables must share their columns")?;
        require(folds.len() == source.x.rows(), "a source needs a fold per row")?;
        require(folds.iter().any(|&fold| fold != folds[0]), "cross-fitting needs two folds")?;
    }
    plan_steps(sources.iter().map(|(_, folds)| fold_sizes(folds).len()).sum());
    let tables: Vec<Table<'a>> = std::iter::once(target).chain(sources.iter().map(|(source, _)| source.x)).collect();
    let rows = learner.prepare(&tables);
    map_tasks(sources.len(), |l| task(sources[l], &rows[l + 1], &rows[0])).into_iter().collect()
}

/// Each fold's model, and each row's probabilities from the model that left it out.
fn out_of_fold<C: Classifier>(
    learner: &C,
    rows: &C::Rows<'_>,
    folds: &[usize],
    classes: usize,
    train: impl Fn(&[f64], Option<&C::Model>) -> Result<C::Model> + Sync,
) -> Result<(Vec<C::Model>, Matrix)> {
    let leave_out = |fold: usize, sibling: Option<&C::Model>| {
        let used: Vec<f64> = folds.iter().map(|&own| f64::from(u8::from(own != fold))).collect();
        let model = train(&used, sibling);
        finish_steps(1);
        model
    };
    let first = leave_out(0, None)?;
    let others = map_tasks(fold_sizes(folds).len() - 1, |fold| leave_out(fold + 1, Some(&first)));
    let models: Vec<C::Model> = std::iter::once(Ok(first)).chain(others).collect::<Result<_>>()?;
    let mut probabilities = Matrix::zeros(folds.len(), classes);
    for fold in 0..models.len() {
        let predicted = learner.predict(&models[fold..=fold], rows);
        for row in (0..folds.len()).filter(|&row| folds[row] == fold) {
            probabilities.set_row(row, &predicted.row(row));
        }
    }
    Ok((models, probabilities))
}
