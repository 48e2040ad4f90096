//! The parts of the hierarchical model, as R keeps them.

use cgdro_core::pooling::new_source::{Likelihood, Noise, OwnModel, Population};
use cgdro_core::pooling::{ColumnSpread, Columns, OnGrid, Pooling, Source, Summary, Units, Variances};
use cgdro_core::{Family, Matrix, Result, Sample, Table};

use crate::decode;
use crate::value::{flags, malformed, positions, record, Input, Output};

/// A source, as the request holds it.
pub enum Given<'a> {
    Rows(Sample<'a>, Option<Table<'a>>),
    Summary(Summary),
}

impl<'a> Given<'a> {
    pub fn decode(source: &'a Input, family: Family) -> Result<Self> {
        if let Some(evidence) = source.optional("evidence") {
            return Ok(Self::Summary(decode_summary(evidence, family)?));
        }
        Ok(Self::Rows(decode::labelled(source, family)?, source.maybe("offset", Input::table)?))
    }

    pub fn source(&self) -> Source<'_> {
        match self {
            Self::Rows(sample, offsets) => Source::Rows(sample, *offsets),
            Self::Summary(summary) => Source::Summary(summary),
        }
    }
}

pub fn encode_summary(summary: Summary) -> Output {
    record! {
        rows: summary.rows,
        effective_rows: summary.effective_rows,
        clusters: summary.clusters,
        means: summary.means,
        products: summary.products,
        outcome_mean: summary.outcome_mean,
        outcome_variance: summary.outcome_variance,
        at: summary.at,
        loss: summary.loss,
        gradient: summary.gradient,
        hessian: summary.hessian,
        gradient_covariance: summary.gradient_covariance,
        squared_error_variance: summary.squared_error_variance,
    }
}

fn decode_summary(kept: &Input, family: Family) -> Result<Summary> {
    let summary = Summary {
        rows: kept.number("rows")?,
        effective_rows: kept.number("effective_rows")?,
        clusters: kept.maybe("clusters", Input::number)?,
        means: kept.vector("means")?,
        products: kept.table("products")?.to_matrix(),
        outcome_mean: kept.number("outcome_mean")?,
        outcome_variance: kept.number("outcome_variance")?,
        at: kept.vector("at")?,
        loss: kept.number("loss")?,
        gradient: kept.vector("gradient")?,
        hessian: kept.table("hessian")?.to_matrix(),
        gradient_covariance: kept.table("gradient_covariance")?.to_matrix(),
        squared_error_variance: kept.number("squared_error_variance")?,
    };
    summary.check(family).map(|()| summary)
}

pub fn encode_columns(columns: Columns) -> Output {
    record! {
        intercept: usize::from(columns.basis.intercept),
        centre: columns.basis.centre,
        transform: columns.basis.transform,
        level: usize::from(columns.level),
        varying: flags(&columns.varying),
        covariates: positions(&columns.covariates),
    }
}

/// The field `basis` of `pooling`.
pub fn decode_columns(pooling: &Input) -> Result<Columns> {
    let kept = pooling.field("basis")?;
    let varying = kept.numbers("varying")?.iter().map(|&flag| flag == 1.0).collect();
    Ok(Columns {
        basis: decode::basis(pooling)?,
        level: kept.flag("level")?,
        varying,
        covariates: kept.indices("covariates")?,
    })
}

pub fn encode_pooling(pooling: Pooling) -> Output {
    record! {
        variances: pooling.variances.sources,
        cautious: pooling.cautious,
        shared_variance: pooling.variances.shared,
        shared: pooling.shared,
        sources: Matrix::from_columns(&pooling.sources),
        effective_rows: pooling.effective_rows,
        noise: pooling.noise,
    }
}

pub fn decode_pooling(state: &Input) -> Result<Pooling> {
    let sources = Some(state.numbers("variances")?.to_vec());
    Ok(Pooling {
        variances: Variances { sources, shared: state.number("shared_variance")? },
        cautious: state.maybe("cautious", Input::numbers)?.map(<[f64]>::to_vec),
        shared: state.vector("shared")?,
        sources: state.table("sources")?.to_matrix().column_iter().map(Into::into).collect(),
        effective_rows: state.numbers("effective_rows")?.to_vec(),
        noise: state.numbers("noise")?.to_vec(),
    })
}

/// For each column, the probabilities on the grid, or a single variance.
fn encode_spreads(spreads: &[ColumnSpread]) -> Output {
    let numbers = |spread: &ColumnSpread| match spread {
        ColumnSpread::Uncertain(chances) => chances.to_vec(),
        ColumnSpread::Fixed(variance) => vec![*variance],
    };
    spreads.iter().map(numbers).collect()
}

fn decode_spreads(holder: &Input) -> Result<Vec<ColumnSpread>> {
    holder.each("spreads", |spread| match spread {
        Input::Numbers { values, .. } if values.len() == 1 => Ok(ColumnSpread::Fixed(values[0])),
        Input::Numbers { values, .. } => {
            let chances = OnGrid::try_from(&values[..]).map_err(|_| malformed("spreads"))?;
            Ok(ColumnSpread::Uncertain(Box::new(chances)))
        }
        _ => Err(malformed("spreads")),
    })
}

fn encode_noise(noise: Noise) -> Output {
    record! { typical: noise.typical, scale: noise.scale, freedom: noise.freedom, tails: noise.tails }
}

fn decode_noise(holder: &Input) -> Result<Noise> {
    let noise = holder.field("noise")?;
    Ok(Noise {
        typical: noise.number("typical")?,
        scale: noise.number("scale")?,
        freedom: noise.number("freedom")?,
        tails: noise.maybe("tails", Input::number)?.unwrap_or(Noise::NORMAL_TAILS),
    })
}

pub fn encode_population(population: Population) -> Output {
    record! {
        origin: population.units.origin,
        unit: population.units.unit,
        centre: population.centre,
        covariance: population.covariance,
        shared_variance: population.shared_variance,
        spreads: encode_spreads(&population.spreads),
        sources: population.sources,
        noise: encode_noise(population.noise),
        design_effect: population.design_effect,
    }
}

/// The field `population` of a request.
pub fn decode_population(request: &Input) -> Result<Population> {
    let kept = request.field("population")?;
    Ok(Population {
        units: Units { origin: kept.number("origin")?, unit: kept.number("unit")? },
        centre: kept.vector("centre")?,
        covariance: kept.table("covariance")?.to_matrix(),
        shared_variance: kept.maybe("shared_variance", Input::number)?,
        spreads: decode_spreads(kept)?,
        sources: kept.count("sources")?,
        noise: decode_noise(kept)?,
        design_effect: kept.maybe("design_effect", Input::number)?,
    })
}

pub fn encode_own_model(model: OwnModel) -> Output {
    let likelihood =
        model.likelihood.map(|own| record! { curvature: own.curvature, pull: own.pull, excess: own.excess });
    record! {
        mode: model.mode,
        spreads: encode_spreads(&model.spreads),
        noise: encode_noise(model.noise),
        likelihood: likelihood,
    }
}

/// The field `own_model` of a request, checked. Without one, it is the model of a new source of the `population`.
pub fn decode_own_model(request: &Input, population: &Population) -> Result<OwnModel> {
    let likelihood = |kept: &Input| -> Result<Likelihood> {
        let (curvature, excess) = (kept.table("curvature")?.to_matrix(), kept.table("excess")?.to_matrix());
        Ok(Likelihood { curvature, pull: kept.vector("pull")?, excess })
    };
    let model = match request.optional("own_model") {
        Some(kept) => OwnModel {
            mode: kept.vector("mode")?,
            spreads: decode_spreads(kept)?,
            noise: decode_noise(kept)?,
            likelihood: kept.optional("likelihood").map(likelihood).transpose()?,
        },
        None => OwnModel::of_new_source(population),
    };
    model.check(population).map(|()| model)
}
