//! Folds and the built-in learners.

use cgdro_core::learner::{self, Boost, Outcome, Ridge, Role, Split};
use cgdro_core::runtime::both;
use cgdro_core::{Family, Result, Sample};

use super::kept::encode_kept;
use super::task::Task;
use crate::decode;
use crate::value::{positions, record, unknown, Input, Output};

pub struct Folds<'a> {
    family: Family,
    sources: Vec<Sample<'a>>,
    folds: usize,
    seed: u64,
}

impl<'a> Task<'a> for Folds<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (family, sources) = (decode::family(request)?, decode::sources(request)?);
        Ok(Self { family, sources, folds: request.count("folds")?, seed: decode::seed(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let assign = |source| positions(&learner::assign_folds(source, self.family, self.folds, self.seed));
        Ok(self.sources.iter().map(assign).collect())
    }
}

/// The sources with their folds, and the target.
struct Folded<'a> {
    sources: Vec<Sample<'a>>,
    /// For each source: its rows' folds, and the target's rows that are its own.
    places: Vec<(Vec<usize>, Vec<usize>)>,
    target: Sample<'a>,
}

impl<'a> Folded<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let places = |source: &Input| {
            Ok((source.indices("fold")?, source.maybe("in_target", Input::indices)?.unwrap_or_default()))
        };
        let (sources, target) = (decode::sources(request)?, decode::target(request)?);
        Ok(Self { sources, places: request.each("sources", places)?, target })
    }

    fn splits(&self) -> Vec<Split<'_>> {
        let parts = self.sources.iter().zip(self.places.iter().cloned());
        parts.map(|(source, (folds, in_target))| Split { source, folds, in_target }).collect()
    }
}

/// For each source and target row: -1 for one of its own, the fold whose cluster it is in, or 0.
pub struct TargetFolds<'a>(Folded<'a>);

impl<'a> Task<'a> for TargetFolds<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Folded::decode(request).map(Self)
    }

    fn perform(&self) -> Result<Output> {
        let code = |role: Role| match role {
            Role::Own => -1.0,
            Role::Free => 0.0,
            Role::With(fold) => (fold + 1) as f64,
        };
        let codes = |split: &Split<'_>| {
            split.roles(&self.0.target).map(|roles| roles.into_iter().map(code).collect::<Vec<_>>())
        };
        Ok(self.0.splits().iter().map(codes).collect())
    }
}

/// For each source, the rows whose level the other folds lack.
pub struct LoneRows<'a>(Folded<'a>);

impl<'a> Task<'a> for LoneRows<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Folded::decode(request).map(Self)
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.0.splits().iter().map(|split| positions(&split.lone_rows())).collect())
    }
}

/// A built-in learner.
enum BuiltIn {
    Ridge(Ridge),
    Boost(Boost),
}

impl BuiltIn {
    /// The learner in the field `name` of `request`.
    fn decode(request: &Input, name: &str) -> Result<Self> {
        let learner = request.field(name)?;
        match learner.text("kind")? {
            "logit" | "linear" => Ok(Self::Ridge(Ridge {
                penalties: learner.numbers("penalty")?.to_vec(),
                exact: request.flag("exact")?,
            })),
            "boost" => Ok(Self::Boost(Boost {
                depths: learner.numbers("depth")?.iter().map(|&depth| depth as usize).collect(),
                max_rounds: learner.count("max_rounds")?,
                learning_rate: learner.number("learning_rate")?,
                folds: learner.count("folds")?,
            })),
            other => Err(unknown(name, other)),
        }
    }
}

/// Runs `$body` with `$learner` as the learner that `$built_in` holds, whatever its type.
macro_rules! with_learner {
    ($built_in:expr, |$learner:ident| $body:expr) => {
        match $built_in {
            BuiltIn::Ridge($learner) => $body,
            BuiltIn::Boost($learner) => $body,
        }
    };
}

/// The `outcomes` and the `ratios`, each if the request has a learner for it.
pub struct CrossFit<'a> {
    family: Family,
    samples: Folded<'a>,
    outcome_learner: Option<BuiltIn>,
    ratio_learner: Option<BuiltIn>,
    /// Whether the outcomes come with their models.
    keep: bool,
    seed: u64,
}

impl<'a> Task<'a> for CrossFit<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            family: decode::family(request)?,
            samples: Folded::decode(request)?,
            outcome_learner: request.maybe("outcome_learner", BuiltIn::decode)?,
            ratio_learner: request.maybe("ratio_learner", BuiltIn::decode)?,
            keep: request.flag("keep")?,
            seed: decode::seed(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let (family, splits, target, seed) = (self.family, self.samples.splits(), &self.samples.target, self.seed);
        let outcomes = |built_in: &BuiltIn| {
            let found =
                with_learner!(built_in, |with| learner::outcome_predictions(with, family, &splits, target, seed))?;
            let encode = |outcome: Outcome| {
                let models = self.keep.then(|| outcome.models.into_iter().map(encode_kept).collect::<Output>());
                record! { predictions: outcome.predictions, on_target: outcome.on_target, models: models }
            };
            Ok(found.into_iter().map(encode).collect::<Output>())
        };
        let ratios = |built_in: &BuiltIn| {
            let found = with_learner!(built_in, |with| learner::density_ratios(with, &splits, target, seed))?;
            Ok(found.into_iter().collect::<Output>())
        };
        let (outcomes, ratios): (Result<_>, Result<_>) = both(
            || self.outcome_learner.as_ref().map(outcomes).transpose(),
            || self.ratio_learner.as_ref().map(ratios).transpose(),
        );
        Ok(record! { outcomes: outcomes?, ratios: ratios? })
    }
}

/// One model per source, trained on all of it, and its predictions on the target.
pub struct Train<'a> {
    family: Family,
    sources: Vec<Sample<'a>>,
    target: Sample<'a>,
    learner: BuiltIn,
    seed: u64,
}

impl<'a> Task<'a> for Train<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            family: decode::family(request)?,
            sources: decode::sources(request)?,
            target: decode::target(request)?,
            learner: BuiltIn::decode(request, "learner")?,
            seed: decode::seed(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let (family, target, seed) = (self.family, &self.target, self.seed);
        let train = |source| {
            with_learner!(&self.learner, |with| learner::train_and_predict(with, family, source, target, seed))
        };
        self.sources.iter().map(train).collect()
    }
}
