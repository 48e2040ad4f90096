//! Folds and the built-in learners.

use cgdro_core::learner::{self, Classifier};
use cgdro_core::Result;

use crate::decode::{self, Labelled};
use crate::value::{malformed, record, Input, Output};

pub fn folds(request: &Input) -> Result<Output> {
    let (folds, seed) = (request.count("folds")?, decode::seed(request)?);
    let assign = |source: &Input| {
        let assigned = learner::assign_folds(&source.indices("y")?, folds, seed);
        Ok(assigned.into_iter().map(|fold| (fold + 1) as f64).collect::<Vec<_>>())
    };
    Ok(request.each("sources", assign)?.into_iter().collect())
}

pub fn learn(task: &str, request: &Input) -> Result<Output> {
    let learner = request.field("learner")?;
    match learner.text("kind")? {
        "logit" => learn_with(&decode::logit(learner)?, task, request),
        "boost" => learn_with(&decode::boost(learner)?, task, request),
        _ => Err(malformed("learner")),
    }
}

fn learn_with(classifier: &impl Classifier, task: &str, request: &Input) -> Result<Output> {
    let (target, classes, seed) = (request.table("target")?, request.count("classes")?, decode::seed(request)?);
    let labelled = request.each("sources", Labelled::new)?;
    if task == "train" {
        let train = |rows: &Labelled<'_>| learner::train_and_predict(classifier, rows.source(), target, classes, seed);
        return labelled.iter().map(train).collect();
    }
    let folds = request.each("sources", |source| source.indices("fold"))?;
    let sources: Vec<_> = labelled.iter().zip(&folds).map(|(rows, folds)| (rows.source(), &folds[..])).collect();
    if task == "ratio" {
        return Ok(learner::density_ratios(classifier, &sources, target, seed)?.into_iter().collect());
    }
    let outcomes = learner::outcome_probabilities(classifier, &sources, target, classes, seed)?;
    Ok(outcomes
        .into_iter()
        .map(|outcome| record! { prob: outcome.probabilities, prob_target: outcome.on_target })
        .collect())
}

pub fn ratio_from_probabilities(request: &Input) -> Result<Output> {
    let target_rows = request.count("target_rows")?;
    let convert = |source: &Input| learner::density_ratio(source.table("prob")?, &source.indices("fold")?, target_rows);
    Ok(request.each("sources", convert)?.into_iter().collect())
}
