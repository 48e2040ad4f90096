//! What a model's scores will be on the target.

use cgdro_core::design::Basis;
use cgdro_core::forecast::{cluster_sharing, Forecast};
use cgdro_core::pooling::new_source::{OwnModel, Population};
use cgdro_core::{Family, Result, Sample, Table};

use crate::decode;
use crate::tasks::hierarchy::{decode_own_model, decode_population};
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

pub struct Simulate<'a> {
    family: Family,
    basis: Basis,
    population: Population,
    model: OwnModel,
    target: Sample<'a>,
    offsets: Option<Table<'a>>,
    scored: Table<'a>,
    sharing: f64,
    draws: usize,
    seed: u64,
}

impl<'a> Task<'a> for Simulate<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let population = decode_population(request)?;
        Ok(Self {
            family: decode::family(request)?,
            basis: decode::basis(request)?,
            model: decode_own_model(request, &population)?,
            population,
            target: decode::target(request)?,
            offsets: request.maybe("offset", Input::table)?,
            scored: request.table("scored")?,
            sharing: request.maybe("sharing", Input::number)?.unwrap_or(0.0),
            draws: request.count("draws")?,
            seed: decode::seed(request)?,
        })
    }

    /// A matrix of `means` with a row per draw, and each draw's value by the name of each of the `measures`.
    fn perform(&self) -> Result<Output> {
        let forecast = Forecast {
            family: self.family,
            basis: &self.basis,
            population: &self.population,
            model: &self.model,
            target: &self.target,
            offsets: self.offsets,
            scored: self.scored,
            sharing: self.sharing,
            seed: self.seed,
        };
        let found = forecast.simulate(self.draws)?;
        let measures = found.measures.into_iter().map(|(name, values)| (name, values.into())).collect();
        Ok(record! { means: found.means, measures: Output::Record(measures) })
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
