//! The summary across sources, of their scores or of their coefficients.

use cgdro_core::across::{average_effects, pool_measure, source_intervals, Hierarchy, Scale, Sighting, Summary};
use cgdro_core::{Matrix, Result};

use crate::decode;
use crate::tasks::hierarchy::{decode_columns, decode_population};
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

const SCALES: [(&str, Scale); 3] = [("identity", Scale::Identity), ("log", Scale::Log), ("logit", Scale::Logit)];

/// In the order of R's columns.
fn figures(summary: &Summary) -> [f64; 6] {
    let Summary { estimate, confidence, spread, prediction } = *summary;
    [estimate, confidence[0], confidence[1], spread, prediction[0], prediction[1]]
}

fn by_row<const N: usize>(rows: Vec<[f64; N]>) -> Matrix {
    Matrix::from_row_iterator(rows.len(), N, rows.into_iter().flatten())
}

pub struct PoolMeasures {
    measures: Vec<Measure>,
    /// The normal quantile, for each source's interval.
    critical: f64,
}

struct Measure {
    sightings: Vec<Sighting>,
    scale: Scale,
    /// Student's quantile, for the summary's intervals.
    critical: f64,
}

impl Measure {
    fn decode(request: &Input) -> Result<Self> {
        let pairs = request.numbers("estimates")?.iter().zip(request.numbers("errors")?);
        Ok(Self {
            sightings: pairs.map(|(&estimate, &error)| Sighting { estimate, error }).collect(),
            scale: request.choice("scale", &SCALES)?,
            critical: request.number("critical")?,
        })
    }
}

impl Task<'_> for PoolMeasures {
    fn decode(request: &Input) -> Result<Self> {
        Ok(Self { measures: request.each("measures", Measure::decode)?, critical: request.number("critical")? })
    }

    fn perform(&self) -> Result<Output> {
        let pool = |measure: &Measure| {
            Ok(record! {
                summary: figures(&pool_measure(&measure.sightings, measure.scale, measure.critical)?).to_vec(),
                sources: by_row(source_intervals(&measure.sightings, measure.scale, self.critical)),
            })
        };
        self.measures.iter().map(pool).collect()
    }
}

pub struct AverageEffects {
    models: Vec<Hierarchy>,
    critical: f64,
    seed: u64,
}

impl Task<'_> for AverageEffects {
    fn decode(request: &Input) -> Result<Self> {
        let read = |model| Ok(Hierarchy { columns: decode_columns(model)?, population: decode_population(model)? });
        let models = request.each("models", read)?;
        Ok(Self { models, critical: request.number("critical")?, seed: decode::seed(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let effects = average_effects(&self.models, self.critical, self.seed)?;
        Ok(record! {
            summaries: by_row(effects.iter().map(|effect| figures(&effect.summary)).collect()),
            p_values: effects.iter().map(|effect| effect.p_value).collect::<Vec<f64>>(),
        })
    }
}
