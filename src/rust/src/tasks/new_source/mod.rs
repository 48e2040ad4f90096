//! Tasks that take the target as a new source.

mod adapt;
mod forecast;

use cgdro_core::Result;

use super::task::Task;
use crate::value::{Input, Output};

pub fn perform(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "adapt" => adapt::Adapt::run(request),
        "adapted_intervals" => adapt::AdaptedIntervals::run(request),
        "cluster_sharing" => forecast::ClusterSharing::run(request),
        "far_shares" => forecast::FarShares::run(request),
        "forecast" => forecast::Simulate::run(request),
        "forecast_decisions" => forecast::Decide::run(request),
        _ => return None,
    })
}
