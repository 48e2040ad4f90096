//! Intervals for contrasts or predictions, by each method.

use cgdro_core::design::Basis;
use cgdro_core::inference::{
    contrast_intervals, prediction_intervals, Draws, Estimate, Fit, Perturbation, Scale, SourceErrors, Variance,
};
use cgdro_core::{Matrix, Result};

use crate::decode::{self, Labelled};
use crate::value::{record, Input, Output};

pub fn intervals(request: &Input) -> Result<Output> {
    let (basis, theta, weights) = (decode::basis(request)?, request.vector("theta")?, request.vector("weights")?);
    if request.optional("replicates").is_some() {
        let estimate = Estimate::bootstrap(theta, request.table("replicates")?)?;
        return read(request, &basis, &Draws::Single(&estimate), None);
    }
    if request.optional("moments").is_none() {
        let sources = request.each("sources", Labelled::new)?;
        let estimate = Estimate::grouped(&decode::grouped(request, &sources)?, theta, &weights)?;
        return read(request, &basis, &Draws::Single(&estimate), None);
    }

    let target = basis.design(request.table("target")?)?;
    let variance = if request.text("variance")? == "paper" { Variance::Paper } else { Variance::Joint };
    let fit = Fit::new(decode::conditional(request, &target)?, theta, request.each("moments", errors)?, variance)?;
    let (weights, numbers) = if let Some(settings) = request.optional("perturbation") {
        let perturbation = Perturbation {
            draws: settings.count("draws")?,
            limit: settings.number("limit")?,
            seed: decode::seed(settings)?,
        };
        let set = decode::weight_set(request, weights.len())?;
        perturbation.weights(&fit, weights, &set, &basis)?
    } else {
        (Matrix::from_columns(&[weights]), vec![0])
    };
    let numbers: Vec<f64> = numbers.into_iter().map(|number| number as f64).collect();
    let kept = record! { number: numbers, weights: weights.transpose() };
    read(request, &basis, &Draws::Refits(&fit, &weights), Some(kept))
}

fn errors(source: &Input) -> Result<SourceErrors<'_>> {
    Ok(SourceErrors {
        covariance: source.table("covariance")?,
        on_target: source.optional("on_target").map(|_| source.table("on_target")).transpose()?,
        rows: source.count("n")?,
    })
}

fn read(request: &Input, basis: &Basis, draws: &Draws<'_>, kept: Option<Output>) -> Result<Output> {
    let (query, critical) = (request.field("query")?, request.number("critical")?);
    if query.optional("contrasts").is_none() {
        let scale = if query.text("type")? == "link" { Scale::Link } else { Scale::Probability };
        let found = prediction_intervals(draws, &basis.design(query.table("x")?)?, scale, critical)?;
        return Ok(record! { lower: found.lower, upper: found.upper, infinite: found.infinite, draws: kept });
    }
    let found = contrast_intervals(draws, &basis.contrasts(query.table("contrasts")?)?, critical)?;
    Ok(record! {
        lower: found.lower,
        upper: found.upper,
        statistic: found.statistic,
        estimates: found.estimates,
        errors: found.errors,
        infinite: found.infinite,
        draws: kept,
    })
}
