//! What a model's scores will be on the target.

use cgdro_core::forecast::{cluster_sharing, Decision, Forecast};
use cgdro_core::pooling::new_source::{OwnModel, Population};
use cgdro_core::pooling::Columns;
use cgdro_core::{Family, Matrix, Result, Sample, Table, Vector};

use crate::decode;
use crate::tasks::hierarchy::{decode_columns, decode_own_model, decode_population};
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

pub struct Simulate<'a> {
    family: Family,
    columns: Columns,
    population: Population,
    model: OwnModel,
    target: Sample<'a>,
    offsets: Option<Table<'a>>,
    missed: Option<&'a [f64]>,
    scored: Table<'a>,
    sharing: f64,
    draws: usize,
    seed: u64,
}

impl Simulate<'_> {
    fn forecast(&self) -> Forecast<'_> {
        Forecast {
            family: self.family,
            columns: &self.columns,
            population: &self.population,
            model: &self.model,
            target: &self.target,
            offsets: self.offsets,
            missed: self.missed,
            scored: self.scored,
            sharing: self.sharing,
            seed: self.seed,
        }
    }
}

impl<'a> Task<'a> for Simulate<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let population = decode_population(request)?;
        Ok(Self {
            family: decode::family(request)?,
            columns: decode_columns(request)?,
            model: decode_own_model(request, &population)?,
            population,
            target: decode::target(request)?,
            offsets: request.maybe("offset", Input::table)?,
            missed: request.maybe("missed", Input::numbers)?,
            scored: request.table("scored")?,
            sharing: request.maybe("sharing", Input::number)?.unwrap_or(0.0),
            draws: request.count("draws")?,
            seed: decode::seed(request)?,
        })
    }

    /// A matrix of `means` with a row per draw, what they are `expected` to be, and each draw's value by the name of
    /// each of the `measures`.
    fn perform(&self) -> Result<Output> {
        let found = self.forecast().simulate(self.draws)?;
        let measures = found.measures.into_iter().map(|(name, values)| (name, values.into())).collect();
        Ok(record! { expected: found.expected, means: found.means, measures: Output::Record(measures) })
    }
}

pub struct Decide<'a> {
    simulation: Simulate<'a>,
    class: usize,
    thresholds: &'a [f64],
    level: f64,
}

impl<'a> Task<'a> for Decide<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            simulation: Simulate::decode(request)?,
            class: request.count("class")?.wrapping_sub(1),
            thresholds: request.numbers("thresholds")?,
            level: request.number("level")?,
        })
    }

    /// Columns with a value for each threshold.
    fn perform(&self) -> Result<Output> {
        let found =
            self.simulation.forecast().decisions(self.class, self.thresholds, self.level, self.simulation.draws)?;
        let column = |read: fn(&Decision) -> f64| found.iter().map(read).collect::<Vec<f64>>();
        Ok(record! {
            net_benefit: column(|own| own.net_benefit),
            lower: column(|own| own.ends[0]),
            upper: column(|own| own.ends[1]),
            treat_all: column(|own| own.treat_all),
            sensitivity: column(|own| own.sensitivity),
            specificity: column(|own| own.specificity),
            ppv: column(|own| own.ppv),
            npv: column(|own| own.npv),
            flagged: column(|own| own.flagged),
            useful: column(|own| own.useful),
        })
    }
}

pub struct FarShares<'a> {
    simulation: Simulate<'a>,
    mean: Vector,
    covariance: Matrix,
}

impl<'a> Task<'a> for FarShares<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let law = request.field("law")?;
        let (mean, covariance) = (law.vector("mean")?, law.table("covariance")?.to_matrix());
        Ok(Self { simulation: Simulate::decode(request)?, mean, covariance })
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.simulation.forecast().far_shares(&self.mean, &self.covariance)?.into())
    }
}

pub struct ClusterSharing<'a> {
    family: Family,
    /// Their columns are links.
    sources: Vec<Sample<'a>>,
    seed: u64,
}

impl<'a> Task<'a> for ClusterSharing<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, sources: decode::sources(request)?, seed: decode::seed(request)? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(cluster_sharing(self.family, &self.sources, self.seed)?.into())
    }
}
