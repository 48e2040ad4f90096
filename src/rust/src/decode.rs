//! The core's types, read from the lists that R keeps them in.

use cgdro_core::design::Basis;
use cgdro_core::solver::{Algorithm, Corners, Objective, Solver, SourceRisk, WeightSet};
use cgdro_core::{ClassLoss, Criterion, Family, Mean, Result, Sample, Sketch, SquaredLoss};

use crate::value::{unknown, Input};

pub fn family(request: &Input) -> Result<Family> {
    match request.text("family")? {
        "multinomial" => Ok(Family::Multinomial { classes: request.count("classes")?.max(2) }),
        "gaussian" => Ok(Family::Gaussian),
        other => Err(unknown("family", other)),
    }
}

/// Rows without their outcomes.
pub fn sample(rows: &Input) -> Result<Sample<'_>> {
    let mut sample = Sample::new(rows.table("x")?);
    if let Some(weights) = rows.maybe("weights", Input::numbers)? {
        sample = sample.with_weights(weights)?;
    }
    if let Some(codes) = rows.maybe("cluster", Input::indices)? {
        sample = sample.with_clusters(&codes)?;
    }
    if let Some(sketch) = rows.optional("sketch") {
        sample =
            sample.with_sketch(Sketch { rows: sketch.indices("rows")?, counts: sketch.numbers("counts")?.to_vec() })?;
    }
    Ok(sample)
}

pub fn target(request: &Input) -> Result<Sample<'_>> {
    sample(request.field("target")?)
}

pub fn sources(request: &Input) -> Result<Vec<Sample<'_>>> {
    let family = family(request)?;
    request.each("sources", |source| labelled(source, family))
}

/// Rows with their outcomes, which any censoring weights then weigh.
pub fn labelled(rows: &Input, family: Family) -> Result<Sample<'_>> {
    // R numbers the classes from one.
    let first = match family {
        Family::Multinomial { .. } => 1.0,
        Family::Gaussian => 0.0,
    };
    let mut sample = sample(rows)?.with_outcomes(family, rows.numbers("y")?.iter().map(|y| y - first).collect())?;
    if let Some(followed) = rows.maybe("followed", Input::numbers)? {
        sample = sample.with_follow_up(followed)?;
    }
    if let Some(censoring) = rows.maybe("censoring", Input::numbers)? {
        sample = sample.with_censoring(censoring)?;
    }
    Ok(sample)
}

pub fn basis(request: &Input) -> Result<Basis> {
    let basis = request.field("basis")?;
    Ok(Basis {
        intercept: basis.flag("intercept")?,
        centre: basis.numbers("centre")?.to_vec(),
        transform: basis.table("transform")?.to_matrix(),
    })
}

pub fn seed(request: &Input) -> Result<u64> {
    request.number("seed").map(|seed| seed as i64 as u64)
}

pub fn weight_set(request: &Input, sources: usize) -> Result<WeightSet> {
    let Some(prior) = request.optional("prior") else {
        return Ok(WeightSet::simplex(sources));
    };
    match prior.text("kind")? {
        "box" => WeightSet::within_box(prior.vector("lower")?, prior.vector("upper")?),
        "ball" => WeightSet::within_ball(prior.vector("center")?, prior.number("radius")?),
        "shrink" => WeightSet::within_hull(Corners { pulls: prior.vector("pulls")?, shares: prior.vector("shares")? }),
        other => Err(unknown("prior", other)),
    }
}

pub fn solver(request: &Input) -> Result<Solver> {
    let solver = request.field("solver")?;
    let algorithm = match solver.text("kind")? {
        "newton" => Algorithm::Newton,
        "mirror_prox" => Algorithm::MirrorProx { step: solver.number("step")?, adaptive: solver.flag("adaptive")? },
        other => return Err(unknown("solver", other)),
    };
    Ok(Solver { algorithm, tolerance: solver.number("tol")?, max_iterations: solver.count("max_iter")? })
}

pub fn objective(request: &Input, intercept: bool) -> Result<Objective> {
    let family = family(request)?;
    let criterion = match family {
        Family::Multinomial { .. } => Criterion::Classes(
            request.choice("loss", &[("cross_entropy", ClassLoss::CrossEntropy), ("regret", ClassLoss::Regret)])?,
        ),
        Family::Gaussian => Criterion::Numbers(request.choice(
            "loss",
            &[("regret", SquaredLoss::Regret), ("reward", SquaredLoss::Reward), ("squared", SquaredLoss::Squared)],
        )?),
    };
    let penalty = request.maybe("penalty", Input::table)?.map(|penalty| penalty.to_matrix());
    Ok(Objective { family, criterion, intercept, penalty })
}

/// An item of a request's `moments`.
pub fn source_risk(source: &Input) -> Result<SourceRisk> {
    let residual = |source: &Input, name: &str| {
        Ok(Mean { value: source.number(name)?, variance: source.number("residual_variance")? })
    };
    Ok(SourceRisk {
        moment: source.vector("moment")?,
        offset: source.maybe("offset", Input::number)?.unwrap_or(0.0),
        least_risk: source.maybe("least_risk", Input::number)?,
        residual: source.maybe("residual", residual)?,
    })
}
