//! What is read from the sources' rows: their moments, and whether they are separated.

use cgdro_core::design::Basis;
use cgdro_core::moments::{estimate, pooled_separation, Estimator, Moments, Nuisance};
use cgdro_core::{Family, Result, Sample};

use super::task::Task;
use crate::decode;
use crate::value::{positions, record, unknown, Input, Output};

pub struct EstimateMoments<'a> {
    family: Family,
    basis: Basis,
    target: Sample<'a>,
    sources: Vec<Sample<'a>>,
    estimators: Vec<Estimator<'a>>,
}

impl<'a> Task<'a> for EstimateMoments<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let name = request.text("estimator")?;
        Ok(Self {
            family: decode::family(request)?,
            basis: decode::basis(request)?,
            target: decode::target(request)?,
            sources: decode::sources(request)?,
            estimators: request.each("sources", |source| estimator(name, source))?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let sources: Vec<_> = self.sources.iter().zip(self.estimators.iter().copied()).collect();
        Ok(estimate(self.family, &self.basis, &self.target, &sources)?.into_iter().map(encode_moments).collect())
    }
}

fn estimator<'a>(name: &str, source: &'a Input) -> Result<Estimator<'a>> {
    let nuisance = || {
        let parts = source.field("nuisance")?;
        Ok(Nuisance {
            predictions: parts.table("predictions")?,
            on_target: parts.table("on_target")?,
            density_ratio: parts.numbers("ratio")?,
        })
    };
    match name {
        "mean" => Ok(Estimator::Mean),
        "dml" => nuisance().map(Estimator::Dml),
        "targeted" => nuisance().map(Estimator::Targeted),
        other => Err(unknown("estimator", other)),
    }
}

fn encode_moments(source: Moments) -> Output {
    let diagnostics = source.diagnostics.map(|found| {
        record! {
            ess: found.effective_people,
            mean_ratio: found.mean_ratio,
            max_ratio: found.max_ratio,
            error: found.error,
            error_on_target: found.error_on_target,
        }
    });
    let (codes, scores) = source.by_cluster.map(|parts| (positions(&parts.codes), parts.scores)).unzip();
    let balance = source.balance;
    record! {
        moment: source.moment,
        covariance: source.covariance,
        on_target: source.on_target,
        diagnostics: diagnostics,
        effective_rows: source.effective_rows,
        balance: record! { gap: balance.gap, statistic: balance.statistic, column: balance.column + 1 },
        residual: source.residual.map(|residual| residual.value),
        residual_variance: source.residual.map(|residual| residual.variance),
        unseen: source.unseen,
        separating: source.separating,
        cluster_codes: codes,
        cluster_scores: scores,
    }
}

pub struct FindSeparation<'a> {
    family: Family,
    basis: Basis,
    sources: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for FindSeparation<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            family: decode::family(request)?,
            basis: decode::basis(request)?,
            sources: decode::sources(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        Ok(pooled_separation(self.family, &self.basis, &self.sources)?.into())
    }
}
