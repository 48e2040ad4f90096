//! The draws behind each method of inference.

use cgdro_core::inference::{
    Draws, Estimate, Fit, GroupedFit, Overlap, Perturbation, Sampling, SourceErrors, Variance,
};
use cgdro_core::loss::ClusterScores;
use cgdro_core::{Matrix, Result, Table, Vector};

use super::games::{GameRequest, OnSources, OnTarget};
use super::queries::Query;
use super::task::Task;
use crate::decode;
use crate::value::{positions, record, unknown, Input, Output};

const SAMPLINGS: [(&str, Sampling); 4] = [
    ("samples", Sampling::Samples),
    ("small_samples", Sampling::SmallSamples),
    ("strata", Sampling::Strata),
    ("one_stratum", Sampling::OneStratum),
];

pub struct Intervals<'a> {
    query: Query<'a>,
    /// The fit's own.
    weights: Vector,
    laws: Laws<'a>,
}

/// Where each draw's normal law comes from.
enum Laws<'a> {
    Steps(Perturbed<'a>),
    Refits(Perturbed<'a>),
    Sandwich(OnSources<'a>, Sampling),
    /// A column per replicate: its coefficients, and then any averages of the fit's predictions over its target.
    Bootstrap(Table<'a>),
}

/// A CG-DRO fit, and how its moments are perturbed.
struct Perturbed<'a> {
    game: OnTarget<'a>,
    errors: Vec<SourceErrors<'a>>,
    variance: Variance,
    perturbation: Perturbation,
}

impl<'a> Task<'a> for Intervals<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let laws = match (request.text("laws")?, GameRequest::decode(request)?) {
            ("steps", GameRequest::Conditional(game)) => Laws::Steps(Perturbed::decode(request, game)?),
            ("refits", GameRequest::Conditional(game)) => Laws::Refits(Perturbed::decode(request, game)?),
            ("sandwich", GameRequest::Grouped(game)) => Laws::Sandwich(game, request.choice("sampling", &SAMPLINGS)?),
            ("bootstrap", _) => Laws::Bootstrap(request.table("replicates")?),
            (other, _) => return Err(unknown("laws", other)),
        };
        Ok(Self { query: Query::decode(request)?, weights: request.vector("weights")?, laws })
    }

    fn perform(&self) -> Result<Output> {
        match &self.laws {
            Laws::Steps(perturbed) => self.perturb(perturbed, |fit, weights| Draws::Steps(fit, weights)),
            Laws::Refits(perturbed) => self.perturb(perturbed, |fit, weights| Draws::Refits(fit, weights)),
            Laws::Sandwich(request, sampling) => self.sandwich(request, *sampling),
            Laws::Bootstrap(replicates) => self.bootstrap(*replicates),
        }
    }
}

impl Intervals<'_> {
    fn sandwich(&self, request: &OnSources<'_>, sampling: Sampling) -> Result<Output> {
        let game = request.game(&self.query.basis)?;
        let fit = GroupedFit::new(&game, (&self.query.theta, &self.weights), sampling)?;
        let answer = self.query.answer(&Draws::Single(&fit.estimate), || fit.overlap())?;
        Ok(record! { answer: answer, without_error: fit.without_error(&self.query.basis).as_deref().map(positions) })
    }

    fn bootstrap(&self, replicates: Table<'_>) -> Result<Output> {
        let estimate = Estimate::bootstrap(self.query.theta.clone(), replicates)?;
        Ok(record! { answer: self.query.answer(&Draws::Single(&estimate), || Overlap::Resampled(replicates))? })
    }

    fn perturb(
        &self,
        request: &Perturbed<'_>,
        draws: for<'f> fn(&'f Fit<'f>, &'f Matrix) -> Draws<'f>,
    ) -> Result<Output> {
        let rows = self.query.basis.rows(&request.game.target)?;
        let solution = (self.query.theta.clone(), self.weights.clone());
        let fit = Fit::new(request.game.game(&rows)?, solution, &request.errors, request.variance)?;
        let (weights, numbers) = request.perturbation.weights(&fit, &request.game.set, &self.query.basis)?;
        let numbers: Vec<f64> = numbers.into_iter().map(|number| number as f64).collect();
        let answer = self.query.answer(&draws(&fit, &weights), || fit.overlap(&weights))?;
        Ok(record! { answer: answer, number: numbers, weights: weights.transpose() })
    }
}

impl<'a> Perturbed<'a> {
    fn decode(request: &'a Input, game: OnTarget<'a>) -> Result<Self> {
        let settings = request.field("perturbation")?;
        let perturbation = Perturbation {
            draws: settings.count("draws")?,
            limit: Some(settings.number("limit")?).filter(|limit| limit.is_finite()),
            debias: settings.flag("debias")?,
            seed: decode::seed(settings)?,
        };
        let variance = request.choice("variance", &[("joint", Variance::Joint), ("paper", Variance::Paper)])?;
        Ok(Self { game, errors: request.each("moments", source_errors)?, variance, perturbation })
    }
}

fn source_errors(source: &Input) -> Result<SourceErrors<'_>> {
    let by_cluster = |source: &Input, name: &str| {
        ClusterScores::from_parts(source.indices("cluster_codes")?, source.table(name)?.to_matrix())
    };
    Ok(SourceErrors {
        covariance: source.table("covariance")?,
        unseen: source.maybe("unseen", Input::table)?,
        by_cluster: source.maybe("cluster_scores", by_cluster)?,
        on_target: source.maybe("on_target", Input::table)?,
        rows: source.count("n")?,
    })
}
