//! What R can ask for, by name, in the order in which a fit asks.

mod fitting;
mod intervals;
mod nuisances;

use cgdro_core::Result;

use crate::value::{malformed, Input, Output};

pub fn perform(task: &str, request: &Input) -> Result<Output> {
    match task {
        "basis" => fitting::basis(request),
        "folds" => nuisances::folds(request),
        "outcome" | "ratio" | "train" => nuisances::learn(task, request),
        "ratio_from_probabilities" => nuisances::ratio_from_probabilities(request),
        "moments" => fitting::moments(request),
        "solve" => fitting::solve(request),
        "predict" => fitting::predict(request),
        "intervals" => intervals::intervals(request),
        _ => Err(malformed("task")),
    }
}
