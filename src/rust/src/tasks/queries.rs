//! What is read from the draws: intervals for contrasts, averages or predictions, or a covariance matrix.

use cgdro_core::design::Basis;
use cgdro_core::inference::{
    contrast_intervals, mean_square, prediction_intervals, Average, Combination, ContrastIntervals, Contrasts, Draws,
    Overlap, Rule, Scale,
};
use cgdro_core::{Family, Result, Sample, Table, Vector};

use crate::decode;
use crate::value::{malformed, record, unknown, Input, Output};

/// A question about a fit, and how its draws are combined to answer it.
pub struct Query<'a> {
    pub basis: Basis,
    pub theta: Vector,
    /// The coefficients of the fit that was asked about, if the draws are those of another that stands in for it.
    held: Option<Vector>,
    rule: Rule,
    about: About<'a>,
}

enum About<'a> {
    Contrasts {
        contrasts: Table<'a>,
        tested: bool,
    },
    /// With the target's covariates replaced by `from`, and by `to`.
    Averages {
        family: Family,
        target: Box<Sample<'a>>,
        from: Table<'a>,
        to: Option<Table<'a>>,
    },
    Predictions {
        x: Table<'a>,
        scale: Scale,
    },
    Covariance {
        contrasts: Table<'a>,
    },
    /// What the coefficients' noise adds to the loss.
    Noise,
}

impl<'a> Query<'a> {
    pub fn decode(request: &'a Input) -> Result<Self> {
        let query = request.field("query")?;
        let about = match query.text("kind")? {
            "contrasts" => About::Contrasts { contrasts: query.table("contrasts")?, tested: query.flag("tested")? },
            "averages" => About::Averages {
                family: decode::family(request)?,
                target: Box::new(decode::target(query)?),
                from: query.table("from")?,
                to: query.maybe("to", Input::table)?,
            },
            "predictions" => About::Predictions {
                x: query.table("x")?,
                scale: query.choice("type", &[("prob", Scale::Probability), ("link", Scale::Link)])?,
            },
            "covariance" => About::Covariance { contrasts: query.table("contrasts")? },
            "noise" => About::Noise,
            other => return Err(unknown("query", other)),
        };
        let (theta, held) = (request.vector("theta")?, query.maybe("held", Input::vector)?);
        if held.as_ref().is_some_and(|held| held.len() != theta.len()) {
            return Err(malformed("held"));
        }
        Ok(Self { basis: decode::basis(request)?, theta, held, rule: rule(request)?, about })
    }

    /// `overlap` is asked only for averages, which have an error of the target's own.
    pub fn answer<'o>(&self, draws: &Draws<'_>, overlap: impl FnOnce() -> Overlap<'o>) -> Result<Output> {
        let (basis, theta, rule) = (&self.basis, &self.theta, self.rule);
        match self.about {
            About::Contrasts { contrasts, tested } => {
                let contrasts: Contrasts = basis.contrasts(contrasts)?.into();
                let held = self.held.as_ref().map(|held| contrasts.weights.tr_mul(held));
                Ok(encode(contrast_intervals(draws, &contrasts, rule, tested)?, held))
            }
            About::Averages { family, ref target, from, to } => {
                let averages_at = |theta: &Vector| -> Result<Vec<Average>> {
                    let mut averages = vec![Average::new(family, basis, theta, target, from)?];
                    if let Some(to) = to {
                        averages.push(Average::new(family, basis, theta, target, to)?);
                        averages.push(averages[1].minus(&averages[0]));
                    }
                    Ok(averages)
                };
                let contrasts = Average::contrasts(&averages_at(theta)?, theta, target, &overlap())?;
                let held = self.held.as_ref().map(averages_at).transpose()?;
                let held = held.map(|averages| Average::values(&averages, target));
                Ok(encode(contrast_intervals(draws, &contrasts, rule, true)?, held))
            }
            About::Predictions { x, scale } => {
                let rows = basis.design(x)?;
                let mut found = prediction_intervals(draws, &rows, scale, rule)?;
                self.held.iter().for_each(|held| found.hold(&rows, scale, held));
                Ok(record! { lower: found.lower, upper: found.upper, infinite: found.infinite })
            }
            About::Noise => Ok(record! { excess: draws.excess_loss()?, infinite: 0.0 }),
            About::Covariance { contrasts } => Ok(
                record! { covariance: mean_square(draws, self.held.as_ref().unwrap_or(theta), &basis.contrasts(contrasts)?)?, infinite: 0.0 },
            ),
        }
    }
}

pub fn rule(request: &Input) -> Result<Rule> {
    let trimmed = Combination::Trimmed { sources: request.numbers("weights")?.len() };
    let combinations = [
        ("union", Combination::Union),
        ("trimmed", trimmed),
        ("tails", Combination::Trimmed { sources: 2 }),
        ("mixture", Combination::Mixture),
    ];
    Ok(Rule { combination: request.choice("combination", &combinations)?, critical: request.number("critical")? })
}

/// The intervals, widened to any estimates that must be `held`.
fn encode(mut found: ContrastIntervals, held: Option<Vector>) -> Output {
    held.iter().for_each(|held| found.hold(held));
    record! {
        estimate: held.unwrap_or_else(|| found.estimates.row(0).transpose()),
        lower: found.lower,
        upper: found.upper,
        p_values: found.p_values,
        estimates: found.estimates,
        errors: found.errors,
        infinite: found.infinite,
    }
}
