//! Tasks that summarise several sources.

use cgdro_core::Result;

use crate::value::{Input, Output};

pub fn perform(_task: &str, _request: &Input) -> Option<Result<Output>> {
    None
}
