//! What R can ask for, by name, in the order in which a fit asks.

mod adapt;
mod basis;
mod flexible;
mod forecast;
mod games;
mod hierarchy;
mod imputations;
mod intervals;
mod kept;
mod moments;
mod nuisances;
mod pooling;
mod predict;
mod queries;
mod regression;
mod shift;
mod site;
mod solve;
mod task;
mod validation;

use cgdro_core::Result;

use crate::value::{unknown, Input, Output};
use task::Task;

pub fn perform(task: &str, request: &Input) -> Result<Output> {
    match task {
        "shift" => shift::MeasureShift::run(request),
        "basis" => basis::FindBasis::run(request),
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
        "regress" => regression::Regress::run(request),
        "regress_without" => regression::RegressWithout::run(request),
        "score" => validation::Score::run(request),
        "respond" => validation::Respond::run(request),
        "pooled_intervals" => pooling::PooledIntervals::run(request),
        "source_errors" => pooling::SourceErrors::run(request),
        "term_spreads" => pooling::TermSpreads::run(request),
        "adapt" => adapt::Adapt::run(request),
        "adapted_intervals" => adapt::AdaptedIntervals::run(request),
        "cluster_sharing" => forecast::ClusterSharing::run(request),
        "forecast" => forecast::Simulate::run(request),
        other => Err(unknown("task", other)),
    }
}
