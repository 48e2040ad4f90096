//! Tasks that judge predictions by labelled rows.

mod curves;
mod regression;
mod scores;

use cgdro_core::Result;

use super::task::Task;
use crate::value::{Input, Output};

pub fn perform(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "regress" => regression::Regress::run(request),
        "regress_without" => regression::RegressWithout::run(request),
        "score" => scores::Score::run(request),
        "smooth" => curves::Smooth::run(request),
        "decisions" => curves::Decide::run(request),
        "against_rest" => scores::AgainstRest::run(request),
        "respond" => scores::Respond::run(request),
        _ => return None,
    })
}
