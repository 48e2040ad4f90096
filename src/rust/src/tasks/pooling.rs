//! Partial pooling, and the ridge that shares its model.

use cgdro_core::design::Basis;
use cgdro_core::inference::{Draws, PooledFit, Solved};
use cgdro_core::pooling::{Model, Pooling, Tuning, Variances};
use cgdro_core::solver::SourceRisk;
use cgdro_core::{Family, Matrix, Result, Sample, Table};

use super::games::OnTarget;
use super::queries::Query;
use super::task::Task;
use crate::decode;
use crate::value::{malformed, record, Input, Output};

/// The columns of the hierarchical model.
pub struct Standardise<'a> {
    sources: Vec<Sample<'a>>,
    target: Sample<'a>,
    intercept: bool,
}

impl<'a> Task<'a> for Standardise<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (sources, target) = (request.each("sources", decode::sample)?, decode::target(request)?);
        Ok(Self { sources, target, intercept: request.flag("intercept")? })
    }

    fn perform(&self) -> Result<Output> {
        let basis = Basis::standardised(&self.sources.iter().collect::<Vec<_>>(), &self.target, self.intercept)?;
        Ok(record! { intercept: usize::from(self.intercept), centre: basis.centre, transform: basis.transform })
    }
}

/// The data of the hierarchical model.
struct Sources<'a> {
    family: Family,
    columns: Basis,
    samples: Vec<Sample<'a>>,
    offsets: Vec<Option<Table<'a>>>,
}

impl<'a> Sources<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            family: decode::family(request)?,
            columns: decode::basis(request.field("pooling")?)?,
            samples: decode::sources(request)?,
            offsets: request.each("sources", |source| source.maybe("offset", Input::table))?,
        })
    }

    fn model(&self) -> Result<Model<'_>> {
        Model::new(
            self.family,
            &self.columns,
            &self.samples.iter().zip(self.offsets.iter().copied()).collect::<Vec<_>>(),
        )
    }
}

/// The hierarchical model, and for a linear predictor the moments of the sources' laws on the target.
pub struct Pool<'a> {
    sources: Sources<'a>,
    tuning: Tuning,
    linear: Option<Linear<'a>>,
}

/// The target of a linear predictor.
struct Linear<'a> {
    basis: Basis,
    target: Sample<'a>,
    offset: Option<Table<'a>>,
    anchor: f64,
}

impl<'a> Linear<'a> {
    fn decode(request: &'a Input, name: &str) -> Result<Self> {
        let linear = request.field(name)?;
        Ok(Self {
            basis: decode::basis(linear)?,
            target: decode::target(linear)?,
            offset: linear.maybe("offset", Input::table)?,
            anchor: linear.number("anchor")?,
        })
    }
}

impl<'a> Task<'a> for Pool<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            sources: Sources::decode(request)?,
            tuning: Tuning { deviations: true, penalty: request.maybe("precision", Input::number)? },
            linear: request.maybe("linear", Linear::decode)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let model = self.sources.model()?;
        let (pooling, reliability) = model.fit(self.tuning)?;
        let find_laws = |on: &Linear<'_>| model.laws(&pooling, &on.basis, (&on.target, on.offset), on.anchor);
        let laws = self.linear.as_ref().map(find_laws).transpose()?;
        let (moments, ridge) =
            laws.map(|laws| (laws.risks.into_iter().map(encode_risk).collect::<Output>(), laws.anchor)).unzip();
        let fitted = record! {
            coefficients: model.source_coefficients(&pooling),
            theta: model.source_theta(&pooling),
            noise: model.noise(&pooling),
            spreads: model.spreads(&pooling).map(Vec::from),
            reliability: reliability,
            state: encode_pooling(pooling.clone()),
        };
        Ok(record! { moments: moments, pooling: fitted, precision: 1.0 / pooling.variances.shared, ridge: ridge })
    }
}

fn encode_risk(risk: SourceRisk) -> Output {
    let (residual, variance) = risk.residual.map(|residual| (residual.value, residual.variance)).unzip();
    record! {
        moment: risk.moment,
        offset: risk.offset,
        least_risk: risk.least_risk,
        residual: residual,
        residual_variance: variance,
    }
}

fn encode_pooling(pooling: Pooling) -> Output {
    record! {
        source_variances: pooling.variances.sources.map(Vec::from),
        shared_variance: pooling.variances.shared,
        shared: pooling.shared,
        sources: Matrix::from_columns(&pooling.sources),
        effective_rows: pooling.effective_rows,
        noise: pooling.noise,
    }
}

fn decode_pooling(request: &Input) -> Result<Pooling> {
    let state = request.field("pooling")?.field("state")?;
    let sources = state.numbers("source_variances")?.try_into().map_err(|_| malformed("source_variances"))?;
    Ok(Pooling {
        variances: Variances { sources: Some(sources), shared: state.number("shared_variance")? },
        shared: state.vector("shared")?,
        sources: state.table("sources")?.to_matrix().column_iter().map(Into::into).collect(),
        effective_rows: state.numbers("effective_rows")?.to_vec(),
        noise: state.numbers("noise")?.to_vec(),
    })
}

/// The penalty on the mean loss of one source, which holds all the pooled rows.
pub struct Ridge<'a> {
    sources: Sources<'a>,
    tuning: Tuning,
}

impl<'a> Task<'a> for Ridge<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let tuning = Tuning { deviations: false, penalty: request.maybe("precision", Input::number)? };
        Ok(Self { sources: Sources::decode(request)?, tuning })
    }

    fn perform(&self) -> Result<Output> {
        let model = self.sources.model()?;
        let (pooling, _) = model.fit(self.tuning)?;
        Ok(record! { precision: 1.0 / pooling.variances.shared, ridge: model.ridge(&pooling) })
    }
}

pub struct PooledIntervals<'a> {
    sources: Sources<'a>,
    pooling: Pooling,
    game: OnTarget<'a>,
    solved: Solved,
    draws: usize,
    seed: u64,
    query: Query<'a>,
}

impl<'a> Task<'a> for PooledIntervals<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (theta, weights, risks) = (request.vector("theta")?, request.vector("weights")?, request.vector("risks")?);
        let perturbation = request.field("perturbation")?;
        Ok(Self {
            sources: Sources::decode(request)?,
            pooling: decode_pooling(request)?,
            game: OnTarget::decode(request)?,
            solved: Solved { theta, weights, risks },
            draws: perturbation.count("draws")?,
            seed: decode::seed(perturbation)?,
            query: Query::decode(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let (model, game) = (self.sources.model()?, &self.game);
        let fit =
            PooledFit::new((&model, &self.pooling), (&self.query.basis, &game.target), &game.objective, &self.solved)?;
        let mut weights = fit.draw_weights(&game.set, self.draws, self.seed)?;
        weights.insert(0, self.solved.weights.clone());
        let numbers: Vec<f64> = (0..weights.len()).map(|number| number as f64).collect();
        let weights = Matrix::from_columns(&weights);
        let answer = self.query.answer(&Draws::Pooled(&fit, &weights), || fit.overlap(&weights))?;
        Ok(record! { answer: answer, number: numbers, weights: weights.transpose() })
    }
}

/// The standard errors of each source's own coefficients.
pub struct SourceErrors<'a> {
    sources: Sources<'a>,
    pooling: Pooling,
}

impl<'a> Task<'a> for SourceErrors<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { sources: Sources::decode(request)?, pooling: decode_pooling(request)? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.sources.model()?.source_errors(&self.pooling)?.into())
    }
}
