//! The form that every task has.

use cgdro_core::Result;

use crate::value::{Input, Output};

/// A typed request. All that is read from R's list is read by `decode`, before any work starts.
pub trait Task<'a>: Sized {
    fn decode(request: &'a Input) -> Result<Self>;

    fn perform(&self) -> Result<Output>;

    fn run(request: &'a Input) -> Result<Output> {
        Self::decode(request)?.perform()
    }
}
