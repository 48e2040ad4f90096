//! The target's own model.

use cgdro_core::inference::{AdaptedFit, Draws, Overlap};
use cgdro_core::pooling::new_source::{Knowledge, KnownMean, Labels, OwnModel, Population};
use cgdro_core::pooling::Columns;
use cgdro_core::{Family, Result, Sample, Table};

use crate::decode;
use crate::tasks::hierarchy::{decode_columns, decode_own_model, decode_population, encode_own_model};
use crate::tasks::queries::Query;
use crate::tasks::task::Task;
use crate::value::{flags, positions, record, Input, Output};

pub struct Adapt<'a> {
    family: Family,
    columns: Columns,
    population: Population,
    labelled: Option<GivenLabels<'a>>,
    means: Vec<GivenMean<'a>>,
}

struct GivenLabels<'a> {
    rows: Sample<'a>,
    offsets: Option<Table<'a>>,
    timing: Option<Table<'a>>,
    sharing: Option<f64>,
}

impl<'a> GivenLabels<'a> {
    fn decode(given: &'a Input, family: Family) -> Result<Self> {
        Ok(Self {
            rows: decode::labelled(given, family)?,
            offsets: given.maybe("offset", Input::table)?,
            timing: given.maybe("timing", Input::table)?,
            sharing: given.maybe("sharing", Input::number)?,
        })
    }

    fn labels(&self) -> Labels<'_> {
        Labels { rows: &self.rows, offsets: self.offsets, timing: self.timing, sharing: self.sharing }
    }
}

struct GivenMean<'a> {
    target: Sample<'a>,
    offsets: Option<Table<'a>>,
    means: &'a [f64],
    size: f64,
}

impl<'a> GivenMean<'a> {
    fn decode(known: &'a Input) -> Result<Self> {
        Ok(Self {
            target: decode::target(known)?,
            offsets: known.field("target")?.maybe("offset", Input::table)?,
            means: known.numbers("means")?,
            size: known.number("size")?,
        })
    }

    fn known(&self) -> KnownMean<'_> {
        KnownMean { target: &self.target, offsets: self.offsets, means: self.means, size: self.size }
    }
}

impl<'a> Task<'a> for Adapt<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let family = decode::family(request)?;
        Ok(Self {
            family,
            columns: decode_columns(request)?,
            population: decode_population(request)?,
            labelled: request.optional("labelled").map(|rows| GivenLabels::decode(rows, family)).transpose()?,
            means: request.each("means", GivenMean::decode)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let labelled = self.labelled.as_ref().map(GivenLabels::labels);
        let knowledge = Knowledge { labelled, means: self.means.iter().map(GivenMean::known).collect() };
        let found = self.population.adapt(self.family, &self.columns, &knowledge)?;
        let theta = found.model.theta(&self.population);
        let noise = found.model.noise.typical * self.population.units.unit.powi(2);
        Ok(record! {
            coefficients: self.columns.basis.coefficients(&theta),
            theta: theta,
            noise: noise,
            own_model: encode_own_model(found.model),
            conflicts: positions(&found.conflicts.columns),
            misfits: record! { means: positions(&found.conflicts.means), noise: flags(&[found.conflicts.noise]) },
        })
    }
}

pub struct AdaptedIntervals<'a> {
    population: Population,
    model: OwnModel,
    draws: usize,
    seed: u64,
    query: Query<'a>,
}

impl<'a> Task<'a> for AdaptedIntervals<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (population, perturbation) = (decode_population(request)?, request.field("perturbation")?);
        Ok(Self {
            model: decode_own_model(request, &population)?,
            population,
            draws: perturbation.count("draws")?,
            seed: decode::seed(perturbation)?,
            query: Query::decode(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let fit = AdaptedFit { population: &self.population, model: &self.model, draws: self.draws, seed: self.seed };
        let numbers: Vec<f64> = (0..=self.draws).map(|number| number as f64).collect();
        Ok(record! { answer: self.query.answer(&Draws::Adapted(&fit), || Overlap::None)?, number: numbers })
    }
}
