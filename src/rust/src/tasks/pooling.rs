//! Partial pooling, and the ridge that shares its model.

use cgdro_core::design::Basis;
use cgdro_core::inference::{Draws, PooledFit, Solved};
use cgdro_core::pooling::{Columns, Deviations, Fitted, Model, Pooling, Shared, Source, Tuning, WarmStart};
use cgdro_core::solver::SourceRisk;
use cgdro_core::{Family, Matrix, Result, Sample, Table};

use super::games::OnTarget;
use super::hierarchy::{decode_columns, decode_pooling, encode_columns, encode_pooling, encode_population, Given};
use super::queries::Query;
use super::task::Task;
use crate::decode;
use crate::value::{flags, record, Input, Output};

type MakeColumns = fn(&[Source<'_>], &Sample<'_>, bool) -> Result<Columns>;

const COLUMNS: [(&str, MakeColumns); 2] =
    [("orthonormal", Columns::orthonormal), ("standardised", Columns::standardised)];

/// The columns of the hierarchical model.
pub struct FindColumns<'a> {
    sources: Vec<Given<'a>>,
    target: Sample<'a>,
    intercept: bool,
    make: MakeColumns,
}

impl<'a> Task<'a> for FindColumns<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            sources: decode_given(request)?,
            target: decode::target(request)?,
            intercept: request.flag("intercept")?,
            make: request.choice("columns", &COLUMNS)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let sources: Vec<_> = self.sources.iter().map(Given::source).collect();
        (self.make)(&sources, &self.target, self.intercept).map(encode_columns)
    }
}

fn decode_given(request: &Input) -> Result<Vec<Given<'_>>> {
    let family = decode::family(request)?;
    request.each("sources", |source| Given::decode(source, family))
}

/// The data of the hierarchical model.
struct Sources<'a> {
    family: Family,
    columns: Columns,
    given: Vec<Given<'a>>,
}

impl<'a> Sources<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let columns = decode_columns(request.field("pooling")?)?;
        Ok(Self { family: decode::family(request)?, columns, given: decode_given(request)? })
    }

    fn model(&self) -> Result<Model<'_>> {
        Model::new(self.family, &self.columns, &self.given.iter().map(Given::source).collect::<Vec<_>>())
    }
}

fn decode_tuning(request: &Input) -> Result<Tuning> {
    let tuning = request.field("tuning")?;
    let deviations = [("none", Deviations::None), ("common", Deviations::Common), ("by_column", Deviations::ByColumn)];
    let shared = match tuning.maybe("penalty", Input::number)? {
        Some(precision) => Shared::Penalty(precision),
        None => tuning.choice("shared", &[("weak", Shared::Weak), ("tuned", Shared::Tuned)])?,
    };
    Ok(Tuning { deviations: tuning.choice("deviations", &deviations)?, shared })
}

fn decode_start(request: &Input, name: &str) -> Result<WarmStart> {
    let start = request.field(name)?;
    Ok(WarmStart { basis: decode::basis(start)?, sources: start.table("sources")?.to_matrix() })
}

fn decode_state(request: &Input) -> Result<Pooling> {
    decode_pooling(request.field("pooling")?.field("state")?)
}

/// The hierarchical model, and for a linear predictor the moments of the sources' laws on the target.
pub struct Pool<'a> {
    sources: Sources<'a>,
    tuning: Tuning,
    start: Option<WarmStart>,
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
            tuning: decode_tuning(request)?,
            start: request.maybe("start", decode_start)?,
            linear: request.maybe("linear", Linear::decode)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let model = self.sources.model()?;
        let Fitted { pooling, population, reliability, rests_on_prior } =
            model.fit_from(self.tuning, self.start.as_ref())?;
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
            rests_on_prior: flags(&rests_on_prior),
            second_round: model.second_round(&pooling),
            population: encode_population(population),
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

/// The penalty on the mean loss of one source, which holds all the pooled rows.
pub struct Ridge<'a> {
    sources: Sources<'a>,
    tuning: Tuning,
}

impl<'a> Task<'a> for Ridge<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { sources: Sources::decode(request)?, tuning: decode_tuning(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let model = self.sources.model()?;
        let pooling = model.fit(self.tuning)?.pooling;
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
            pooling: decode_state(request)?,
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
        let wald = (self.draws == 0).then(|| fit.fixed_weights(&self.solved.weights));
        let draws = wald.as_ref().map_or(Draws::Pooled(&fit, &weights), Draws::Single);
        let answer = self.query.answer(&draws, || fit.overlap(&weights))?;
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
        Ok(Self { sources: Sources::decode(request)?, pooling: decode_state(request)? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.sources.model()?.source_errors(&self.pooling)?.into())
    }
}

/// How much each coefficient varies between the sources.
pub struct TermSpreads<'a> {
    sources: Sources<'a>,
    pooling: Pooling,
    critical: f64,
}

impl<'a> Task<'a> for TermSpreads<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let critical = request.number("critical")?;
        Ok(Self { sources: Sources::decode(request)?, pooling: decode_state(request)?, critical })
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.sources.model()?.term_spreads(&self.pooling, self.critical)?.into())
    }
}
