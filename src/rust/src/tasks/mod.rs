//! What R can ask for, by name. Each folder has a table of its own tasks, and those of a fit stand here.

mod across;
mod flexible;
mod games;
mod gaps;
mod hierarchy;
mod imputations;
mod intervals;
mod kept;
mod moments;
mod new_source;
mod nuisances;
mod pooling;
mod predict;
mod queries;
mod rows;
mod site;
mod solve;
mod task;
mod validation;

use cgdro_core::Result;

use crate::value::{unknown, Input, Output};
use task::Task;

pub fn perform(task: &str, request: &Input) -> Result<Output> {
    let tables =
        [rows::perform, gaps::perform, perform_for_fit, new_source::perform, validation::perform, across::perform];
    tables.iter().find_map(|perform| perform(task, request)).unwrap_or_else(|| Err(unknown("task", task)))
}

/// In the order in which a fit asks.
fn perform_for_fit(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "folds" => nuisances::Folds::run(request),
        "target_folds" => nuisances::TargetFolds::run(request),
        "lone_rows" => nuisances::LoneRows::run(request),
        "cross_fit" => nuisances::CrossFit::run(request),
        "train" => nuisances::Train::run(request),
        "predict_kept" => kept::PredictKept::run(request),
        "links" => predict::FindLinks::run(request),
        "moments" => moments::EstimateMoments::run(request),
        "summarise" => site::Summarise::run(request),
        "pooling_columns" => pooling::FindColumns::run(request),
        "pool" => pooling::Pool::run(request),
        "ridge" => pooling::Ridge::run(request),
        "shrink" => solve::Shrink::run(request),
        "solve" => solve::Solve::run(request),
        "unpenalise" => solve::Unpenalise::run(request),
        "solve_mixture" => flexible::SolveMixture::run(request),
        "separation" => moments::FindSeparation::run(request),
        "predict" => predict::Predict::run(request),
        "predict_mixture" => flexible::PredictMixture::run(request),
        "intervals" => intervals::Intervals::run(request),
        "pool_imputations" => imputations::Pool::run(request),
        "pooled_intervals" => pooling::PooledIntervals::run(request),
        "source_errors" => pooling::SourceErrors::run(request),
        "term_spreads" => pooling::TermSpreads::run(request),
        _ => return None,
    })
}
