//! Each source's density ratio, by Bayes' rule from a classifier of its rows against the target's.

use std::collections::HashMap;

use super::cross_fit::{out_of_fold, prepare};
use super::{Learner, Part, Split};
use crate::levels::Levels;
use crate::runtime::map_tasks;
use crate::{Family, Matrix, Result, Sample};

/// The target is the reference class.
const TARGET_OR_SOURCE: Family = Family::Multinomial { classes: 2 };

/// What a row of the target is to one source's classifier.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// An example of the target in every fold.
    Free,
    /// One of the source's own rows, and so never an example.
    Own,
    /// In a cluster of this fold, and held out with it.
    With(usize),
}

impl Split<'_> {
    /// The role of each row of the target, unless all are free.
    pub fn roles(&self, target: &Sample<'_>) -> Option<Vec<Role>> {
        let mut roles = None;
        if let (Some(ours), Some(theirs)) = (&self.source.clusters, &target.clusters) {
            let folds: HashMap<usize, usize> =
                self.folds.iter().enumerate().map(|(row, &fold)| (ours.code_of(row), fold)).collect();
            let role = |row| folds.get(&theirs.code_of(row)).map_or(Role::Free, |&fold| Role::With(fold));
            roles = Some((0..target.rows()).map(role).collect::<Vec<_>>());
        }
        for &row in &self.in_target {
            roles.get_or_insert_with(|| vec![Role::Free; target.rows()])[row] = Role::Own;
        }
        roles.filter(|roles| roles.iter().any(|&role| role != Role::Free))
    }

    /// The rows of the source whose level the other folds lack.
    ///
    /// The classifier that leaves such a row out finds its level in the target alone, and gives it a vast ratio. So
    /// its ratio is bounded by the greatest that it gets from the other classifiers, which saw it.
    pub fn lone_rows(&self) -> Vec<usize> {
        let Some(levels) = Levels::new(self.source.x, self.source.people().weights.as_deref()) else {
            return Vec::new();
        };
        (0..self.fold_count()).flat_map(|fold| levels.lacking_elsewhere(&self.rows_of(fold))).collect()
    }
}

/// Cross-fits each source's density ratio, which is that of all its people, lost or not.
pub fn density_ratios<'a, L: Learner>(
    learner: &L,
    splits: &[Split<'a>],
    target: &'a Sample<'a>,
    seed: u64,
) -> Result<Vec<Vec<f64>>> {
    let of_people = |split: &Split<'a>| Split { source: split.source.people(), ..split.clone() };
    let splits: Vec<Split<'a>> = splits.iter().map(of_people).collect();
    let (target_rows, rows) = prepare(learner, &splits, target, true)?;
    let each = |l: usize| density_ratio(learner, (&splits[l], &rows[l]), (target, &target_rows), seed);
    map_tasks(splits.len(), each).into_iter().collect()
}

/// The target is a mixture of the source's own rows, whose ratio is exactly one, and of the rest.
fn density_ratio<'a, L: Learner>(
    learner: &L,
    (split, rows): (&Split<'_>, &L::Rows<'a>),
    (target, target_rows): (&Sample<'_>, &L::Rows<'a>),
    seed: u64,
) -> Result<Vec<f64>> {
    let roles = split.roles(target);
    let target_weights = |fold: usize| {
        let weight =
            |(row, &role)| if role == Role::Own || role == Role::With(fold) { 0.0 } else { target.weight(row) };
        roles.as_ref().map(|roles| roles.iter().enumerate().map(weight).collect::<Vec<f64>>())
    };
    let total = |weights: Vec<f64>| weights.iter().sum::<f64>();
    let prior_odds =
        |fold| target_weights(fold).map_or(target.rows() as f64, total) / total(split.weights_without(fold));
    let prior_odds: Vec<f64> = (0..split.fold_count()).map(prior_odds).collect();
    let ones = vec![1.0; split.folds.len()];
    if prior_odds.contains(&0.0) {
        return Ok(ones);
    }
    let (models, probabilities) = out_of_fold(learner, split, TARGET_OR_SOURCE, rows, |fold, sibling| {
        let (ours, theirs) = (split.weights_without(fold), target_weights(fold));
        let parts = [
            Part { sample: target, rows: target_rows, outcomes: None, weights: theirs.as_deref() },
            Part { sample: split.source, rows, outcomes: Some(&ones), weights: Some(&ours) },
        ];
        learner.train(&parts, TARGET_OR_SOURCE, seed, sibling)
    })?;
    let against_rest = |probabilities: &Matrix, row: usize, fold: usize| {
        probabilities[(row, 0)] / probabilities[(row, 1)] / prior_odds[fold]
    };
    let mut ratios: Vec<f64> =
        split.folds.iter().enumerate().map(|(row, &fold)| against_rest(&probabilities, row, fold)).collect();
    let lone = split.lone_rows();
    if !lone.is_empty() {
        let by_fold = learner.predict(&models.chunks(1).collect::<Vec<_>>(), TARGET_OR_SOURCE, rows);
        for row in lone {
            let others = (0..models.len()).filter(|&fold| fold != split.folds[row]);
            let greatest = others.map(|fold| against_rest(&by_fold[fold], row, fold)).fold(0.0, f64::max);
            ratios[row] = ratios[row].min(greatest);
        }
    }
    let own_share = split.in_target.iter().map(|&row| target.weight(row)).sum::<f64>() / target.rows() as f64;
    // Ratios average one, so none can exceed the number of rows. That keeps them finite when a classifier is certain.
    Ok(ratios.into_iter().map(|ratio| (own_share + (1.0 - own_share) * ratio).min(ones.len() as f64)).collect())
}
