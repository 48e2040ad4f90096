//! What is read from people's follow-up towards a horizon.

use cgdro_core::{Family, Matrix, Result, Sample, Vector};

use crate::decode;
use crate::tasks::task::Task;
use crate::value::{Input, Output};

/// Each source's censoring weights.
pub struct WeighCensoring<'a> {
    sources: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for WeighCensoring<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { sources: decode::sources(request)? })
    }

    fn perform(&self) -> Result<Output> {
        self.sources.iter().map(Sample::censoring_weights).collect()
    }
}

/// The timing of events, summed over the sources.
pub struct TimeEvents<'a> {
    family: Family,
    sources: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for TimeEvents<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, sources: decode::sources(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let each = self.sources.iter().map(|source| source.event_timing(self.family.links()));
        Ok(each.collect::<Result<Vec<Matrix>>>()?.into_iter().reduce(|total, more| total + more).into())
    }
}

/// How far censoring weights move each covariate's mean, in a column for all the sources together and one for each.
pub struct CompareLost<'a> {
    sources: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for CompareLost<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { sources: decode::sources(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let sets = std::iter::once(&self.sources[..]).chain(self.sources.chunks(1));
        let columns: Vec<Vector> = sets.map(|sources| Sample::moves_under_censoring(sources).into()).collect();
        Ok(Matrix::from_columns(&columns).into())
    }
}
