//! How far the target lies from the sources.

use cgdro_core::shift::{Outlying, Shift};
use cgdro_core::{Result, Sample};

use crate::decode;
use crate::tasks::hierarchy::Given;
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

pub struct MeasureShift<'a> {
    sources: Vec<Given<'a>>,
    target: Sample<'a>,
}

impl<'a> Task<'a> for MeasureShift<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let family = decode::family(request)?;
        let sources = request.each("sources", |source| Given::decode(source, family))?;
        Ok(Self { sources, target: decode::target(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let sources: Vec<_> = self.sources.iter().map(Given::source).collect();
        let shift = Shift::new(&sources, &self.target)?;
        let encode = |found: Outlying| {
            record! { column: found.column + 1, sources: found.sources.to_vec(), target: found.target.to_vec() }
        };
        let outlying: Output = shift.outlying.into_iter().map(encode).collect();
        Ok(record! { outlying: outlying, imbalances: shift.imbalances })
    }
}
