//! The part of a request that describes a game.

use cgdro_core::design::{Basis, Rows};
use cgdro_core::solver::{Conditional, Grouped, Objective, SourceRisk, WeightSet};
use cgdro_core::{Result, Sample};

use crate::decode;
use crate::value::{unknown, Input};

/// The game of a fit's `method`.
#[allow(clippy::large_enum_variant)] // A task holds just one.
pub enum GameRequest<'a> {
    Conditional(OnTarget<'a>),
    Grouped(OnSources<'a>),
}

impl<'a> GameRequest<'a> {
    pub fn decode(request: &'a Input) -> Result<Self> {
        match request.text("method")? {
            "cgdro" => OnTarget::decode(request).map(Self::Conditional),
            "group_dro" => OnSources::decode(request, false).map(Self::Grouped),
            "erm" => OnSources::decode(request, true).map(Self::Grouped),
            other => Err(unknown("method", other)),
        }
    }
}

/// CG-DRO.
pub struct OnTarget<'a> {
    pub objective: Objective,
    pub target: Sample<'a>,
    pub sources: Vec<SourceRisk>,
    pub set: WeightSet,
}

impl<'a> OnTarget<'a> {
    pub fn decode(request: &'a Input) -> Result<Self> {
        let sources = request.each("moments", decode::source_risk)?;
        let set = decode::weight_set(request, sources.len())?;
        Ok(Self {
            objective: decode::objective(request, request.field("basis")?.flag("intercept")?)?,
            target: decode::target(request)?,
            sources,
            set,
        })
    }

    /// `rows` are the target's, in working columns.
    pub fn game<'b>(&'b self, rows: &'b Rows<'b>) -> Result<Conditional<'b>> {
        Conditional::new(&self.objective, rows, &self.sources)
    }
}

/// Group DRO, or the pooled fit.
pub struct OnSources<'a> {
    pub objective: Objective,
    pub sources: Vec<Sample<'a>>,
    /// `None` for the pooled fit, whose weights are the sources' shares of the rows.
    pub set: Option<WeightSet>,
}

impl<'a> OnSources<'a> {
    pub fn decode(request: &'a Input, pooled: bool) -> Result<Self> {
        let sources = decode::sources(request)?;
        let set = (!pooled).then(|| decode::weight_set(request, sources.len())).transpose()?;
        Ok(Self { objective: decode::objective(request, request.field("basis")?.flag("intercept")?)?, sources, set })
    }

    pub fn game(&self, basis: &Basis) -> Result<Grouped<'_>> {
        Grouped::new(&self.objective, basis, &self.sources)
    }
}
