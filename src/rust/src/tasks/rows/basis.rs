//! The working columns of a fit.

use cgdro_core::design::Basis;
use cgdro_core::{Family, Result, Sample, Sketch};

use crate::decode;
use crate::tasks::task::Task;
use crate::value::{positions, record, Input, Output};

pub struct FindBasis<'a> {
    samples: Vec<Sample<'a>>,
    intercept: bool,
    /// If there is one, the first sample is sketched for a model of this family.
    sketched_for: Option<Family>,
}

impl<'a> Task<'a> for FindBasis<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            samples: request.each("tables", decode::sample)?,
            intercept: request.flag("intercept")?,
            sketched_for: request.flag("sketch")?.then(|| decode::family(request)).transpose()?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let basis = Basis::new(&self.samples.iter().collect::<Vec<_>>(), self.intercept)?;
        let sketch = match self.sketched_for {
            Some(family) if basis.width() > 0 => Sketch::choose(&self.samples[0], &basis, family.links())?,
            _ => None,
        };
        let sketch = sketch.map(|sketch| record! { rows: positions(&sketch.rows), counts: sketch.counts });
        let intercept = usize::from(self.intercept);
        Ok(record! { intercept: intercept, centre: basis.centre, transform: basis.transform, sketch: sketch })
    }
}
