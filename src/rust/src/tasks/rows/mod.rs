//! Tasks that describe tables of rows, before any model is fitted.

mod basis;
mod follow_up;
mod shift;

use cgdro_core::Result;

use super::task::Task;
use crate::value::{Input, Output};

pub fn perform(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "shift" => shift::MeasureShift::run(request),
        "imbalance" => shift::MeasureImbalance::run(request),
        "basis" => basis::FindBasis::run(request),
        "censoring" => follow_up::WeighCensoring::run(request),
        "compare_lost" => follow_up::CompareLost::run(request),
        "timing" => follow_up::TimeEvents::run(request),
        _ => return None,
    })
}
