//! The core's types, read from the lists that R keeps them in.

use cgdro_core::design::{Basis, Design, Table};
use cgdro_core::learner::{Boost, Logit, Source};
use cgdro_core::moments::{Estimator, Nuisance};
use cgdro_core::solver::{Algorithm, Conditional, Grouped, Solver, WeightSet};
use cgdro_core::{Matrix, Result};

use crate::value::{malformed, Input};

/// A source with its labels converted.
pub struct Labelled<'a> {
    x: Table<'a>,
    labels: Vec<usize>,
}

impl<'a> Labelled<'a> {
    pub fn new(source: &'a Input) -> Result<Self> {
        Ok(Self { x: source.table("x")?, labels: source.indices("y")? })
    }

    pub fn source(&self) -> Source<'_> {
        Source { x: self.x, labels: &self.labels }
    }
}

pub fn basis(request: &Input) -> Result<Basis> {
    let basis = request.field("basis")?;
    Ok(Basis {
        intercept: basis.count("intercept")? == 1,
        centre: basis.numbers("centre")?.to_vec(),
        transform: basis.table("transform")?.to_matrix(),
    })
}

pub fn seed(request: &Input) -> Result<u64> {
    request.number("seed").map(|seed| seed as i64 as u64)
}

pub fn logit(learner: &Input) -> Result<Logit> {
    Ok(Logit { penalties: learner.numbers("penalty")?.to_vec() })
}

pub fn boost(learner: &Input) -> Result<Boost> {
    Ok(Boost {
        depths: learner.numbers("depth")?.iter().map(|&depth| depth as usize).collect(),
        max_rounds: learner.count("max_rounds")?,
        learning_rate: learner.number("learning_rate")?,
        folds: learner.count("folds")?,
    })
}

pub fn estimator<'a>(name: &str, source: &'a Input) -> Result<Estimator<'a>> {
    let nuisance = || {
        let parts = source.field("nuisance")?;
        Ok(Nuisance {
            probabilities: parts.table("prob")?,
            on_target: parts.table("prob_target")?,
            density_ratio: parts.numbers("ratio")?,
        })
    };
    match name {
        "mean" => Ok(Estimator::Mean),
        "dml" => nuisance().map(Estimator::Dml),
        "targeted" => nuisance().map(Estimator::Targeted),
        _ => Err(malformed("estimator")),
    }
}

pub fn weight_set(request: &Input, sources: usize) -> Result<WeightSet> {
    let Some(prior) = request.optional("prior") else {
        return Ok(WeightSet::simplex(sources));
    };
    match prior.text("kind")? {
        "box" => WeightSet::within_box(prior.vector("lower")?, prior.vector("upper")?),
        "ball" => WeightSet::within_ball(prior.vector("center")?, prior.number("radius")?),
        _ => Err(malformed("prior")),
    }
}

pub fn solver(request: &Input) -> Result<Solver> {
    let solver = request.field("solver")?;
    let algorithm = match solver.text("kind")? {
        "newton" => Algorithm::Newton,
        "mirror_prox" => {
            Algorithm::MirrorProx { step: solver.number("step")?, adaptive: solver.count("adaptive")? == 1 }
        }
        _ => return Err(malformed("solver")),
    };
    Ok(Solver { algorithm, tolerance: solver.number("tol")?, max_iterations: solver.count("max_iter")? })
}

pub fn conditional<'a>(request: &Input, target: &'a Design) -> Result<Conditional<'a>> {
    let moments = request.each("moments", |source| source.vector("moment"))?;
    Conditional::new(target, Matrix::from_columns(&moments))
}

pub fn grouped<'a>(request: &Input, sources: &'a [Labelled<'_>]) -> Result<Grouped<'a>> {
    let sources: Vec<Source<'_>> = sources.iter().map(Labelled::source).collect();
    Grouped::new(&basis(request)?, &sources, request.count("classes")?)
}
