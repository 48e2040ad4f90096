//! Tasks that summarise several sources.

mod summaries;

use cgdro_core::Result;

use super::task::Task;
use crate::value::{Input, Output};

pub fn perform(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "pool_measures" => summaries::PoolMeasures::run(request),
        "average_effects" => summaries::AverageEffects::run(request),
        _ => return None,
    })
}
