//! From model matrices to coefficients and predictions.

use cgdro_core::design::Basis;
use cgdro_core::moments::{self, Moments};
use cgdro_core::solver::{Game, WeightSet};
use cgdro_core::{loss, Result};

use crate::decode::{self, Labelled};
use crate::value::{malformed, record, Input, Output};

pub fn basis(request: &Input) -> Result<Output> {
    let intercept = request.count("intercept")?;
    let basis = Basis::new(&request.each("tables", |rows| rows.table("x"))?, intercept == 1)?;
    Ok(record! { intercept: intercept, centre: basis.centre, transform: basis.transform })
}

pub fn moments(request: &Input) -> Result<Output> {
    let name = request.text("estimator")?;
    let labelled = request.each("sources", Labelled::new)?;
    let estimators = request.each("sources", |source| decode::estimator(name, source))?;
    let sources: Vec<_> = labelled.iter().map(Labelled::source).zip(estimators).collect();
    let estimates =
        moments::estimate(&decode::basis(request)?, request.table("target")?, &sources, request.count("classes")?)?;
    let encode = |source: Moments| {
        let diagnostics = source.diagnostics.map(|found| {
            record! { ess: found.effective_rows, mean_ratio: found.mean_ratio, max_ratio: found.max_ratio, log_loss: found.log_loss }
        });
        record! { moment: source.moment, covariance: source.covariance, on_target: source.tilted, diagnostics: diagnostics }
    };
    Ok(estimates.into_iter().map(encode).collect())
}

pub fn solve(request: &Input) -> Result<Output> {
    let method = request.text("method")?;
    if method == "cgdro" {
        let target = decode::basis(request)?.design(request.table("target")?)?;
        let game = decode::conditional(request, &target)?;
        return play(request, &game, &decode::weight_set(request, game.sources())?);
    }
    let sources = request.each("sources", Labelled::new)?;
    let game = decode::grouped(request, &sources)?;
    match method {
        "group_dro" => play(request, &game, &decode::weight_set(request, game.sources())?),
        "erm" => play(request, &game, &WeightSet::fixed(game.shares())),
        _ => Err(malformed("method")),
    }
}

fn play(request: &Input, game: &impl Game, set: &WeightSet) -> Result<Output> {
    let solution = decode::solver(request)?.solve(game, set)?;
    let (iterations, gaps): (Vec<f64>, Vec<f64>) = solution.trace.iter().map(|&(at, gap)| (at as f64, gap)).unzip();
    Ok(record! {
        coefficients: decode::basis(request)?.coefficients(&solution.theta),
        theta: solution.theta,
        weights: solution.weights,
        risks: solution.risks,
        risk: solution.risk,
        gap: solution.gap,
        trace: record! { iteration: iterations, gap: gaps },
    })
}

pub fn predict(request: &Input) -> Result<Output> {
    let rows = decode::basis(request)?.design(request.table("x")?)?;
    let theta = request.vector("theta")?;
    if theta.is_empty() || theta.len() % rows.width() != 0 {
        return Err(malformed("theta"));
    }
    match request.text("type")? {
        "link" => Ok(loss::links(&rows, &theta).into()),
        _ => Ok(loss::probabilities(&rows, &[theta], |_, _| {}).into()),
    }
}
