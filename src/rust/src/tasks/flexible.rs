//! The flexible predictor: the sources' own laws, and their mixture with the best worst case.

use cgdro_core::design::Basis;
use cgdro_core::loss::{links_of, SourceLaws};
use cgdro_core::solver::{Flexible, Objective, Solver, WeightSet};
use cgdro_core::{Family, Result, Sample, Table, Vector};

use super::predict::Predicted;
use super::solve::encode_solution;
use super::task::Task;
use crate::decode;
use crate::value::{Input, Output};

/// A request's `laws`.
enum Laws<'a> {
    Tables(Vec<Table<'a>>),
    Linear { basis: Basis, x: Table<'a>, theta: Table<'a>, offset: Option<Table<'a>> },
}

impl<'a> Laws<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let laws = request.field("laws")?;
        if laws.optional("tables").is_some() {
            return laws.each("tables", |source| source.table("predictions")).map(Self::Tables);
        }
        let (x, theta, offset) = (laws.table("x")?, laws.table("theta")?, laws.maybe("offset", Input::table)?);
        Ok(Self::Linear { basis: decode::basis(laws)?, x, theta, offset })
    }

    fn laws(&self) -> Result<SourceLaws<'_>> {
        Ok(match self {
            Self::Tables(tables) => SourceLaws::Tables(tables.clone()),
            &Self::Linear { ref basis, x, theta, offset } => {
                SourceLaws::Linear { design: Box::new(basis.design(x)?), theta, offset }
            }
        })
    }
}

pub struct SolveMixture<'a> {
    objective: Objective,
    target: Sample<'a>,
    laws: Laws<'a>,
    noise: Vector,
    set: WeightSet,
    solver: Solver,
}

impl<'a> Task<'a> for SolveMixture<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            objective: decode::objective(request, request.flag("intercept")?)?,
            target: decode::target(request)?,
            laws: Laws::decode(request)?,
            noise: request.maybe("noise", Input::vector)?.unwrap_or_else(|| Vector::zeros(0)),
            set: decode::weight_set(request, request.count("sources")?)?,
            solver: decode::solver(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let game = Flexible::new(&self.objective, &self.target, &self.laws.laws()?)?;
        Ok(encode_solution(game.solve(&self.noise, &self.solver, &self.set)?, None))
    }
}

pub struct PredictMixture<'a> {
    family: Family,
    laws: Laws<'a>,
    weights: Vector,
    predicted: Predicted,
}

impl<'a> Task<'a> for PredictMixture<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (family, laws, weights) = (decode::family(request)?, Laws::decode(request)?, request.vector("weights")?);
        Ok(Self { family, laws, weights, predicted: Predicted::decode(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let mixed = self.laws.laws()?.mix(self.family, &self.weights)?;
        Ok(match self.predicted {
            Predicted::Links => links_of(self.family, Table::from(&mixed))?.into(),
            Predicted::Means => mixed.into(),
        })
    }
}
