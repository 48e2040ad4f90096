//! Each source's outcome law, reduced to what the saddle point and the intervals need.

mod diagnostics;
mod tilt;

pub use diagnostics::Diagnostics;

use crate::design::{Basis, Design, Table};
use crate::error::require;
use crate::learner::Source;
use crate::loss::Scores;
use crate::runtime::{finish_steps, map_tasks, plan_steps};
use crate::{Matrix, Result, Vector};

/// Predictions made without the row that they are for. Tables have a column for every class.
#[derive(Clone, Copy)]
pub struct Nuisance<'a> {
    /// Class probabilities on the source's rows.
    pub probabilities: Table<'a>,
    /// Class probabilities on the target's rows.
    pub on_target: Table<'a>,
    /// The target's density over the source's, on the source's rows.
    pub density_ratio: &'a [f64],
}

/// How a source's moment is estimated.
#[derive(Clone, Copy)]
pub enum Estimator<'a> {
    /// The plain source mean, which assumes no covariate shift.
    Mean,
    /// The target mean of the predictions, plus the ratio-weighted source mean of their errors.
    Dml(Nuisance<'a>),
    /// The target mean of predictions tilted until that correction vanishes. Some probabilities
    /// always give it, so a finite fit always exists.
    Targeted(Nuisance<'a>),
}

/// One source's estimate, in working columns.
pub struct Moments {
    /// The paper's `mu_l`: minus the target mean of `f_l(x) ⊗ x`.
    pub moment: Vector,
    /// `A_l`: the part of the moment's covariance that comes from the source's rows.
    pub covariance: Matrix,
    /// The targeted estimator's `f_l` on the target, with a column for every class.
    pub tilted: Option<Matrix>,
    /// How far the nuisances can be trusted, if there are any.
    pub diagnostics: Option<Diagnostics>,
}

/// The moments of each source. `classes` counts the reference.
pub fn estimate(
    basis: &Basis,
    target: Table<'_>,
    sources: &[(Source<'_>, Estimator<'_>)],
    classes: usize,
) -> Result<Vec<Moments>> {
    let target = basis.design(target)?;
    plan_steps(sources.len());
    let results = map_tasks(sources.len(), |index| {
        let (source, estimator) = sources[index];
        source.check(classes)?;
        let moments = estimate_one(&basis.design(source.x)?, source.labels, &target, estimator, classes);
        finish_steps(1);
        moments
    });
    results.into_iter().collect()
}

fn estimate_one(
    source: &Design,
    labels: &[usize],
    target: &Design,
    estimator: Estimator<'_>,
    classes: usize,
) -> Result<Moments> {
    let others = classes - 1;
    let (Estimator::Dml(nuisance) | Estimator::Targeted(nuisance)) = estimator else {
        let Scores { mean, covariance } = Scores::new(source, others, |block, out| block.add_labels(labels, None, out));
        return Ok(Moments { moment: -mean, covariance, tilted: None, diagnostics: None });
    };
    let shape = |table: Table<'_>| (table.rows(), table.columns());
    let fits = shape(nuisance.probabilities) == (source.rows(), classes)
        && shape(nuisance.on_target) == (target.rows(), classes)
        && nuisance.density_ratio.len() == source.rows();
    require(fits, "nuisances need a row per row and a column per class")?;

    let errors = Scores::new(source, others, |block, out| {
        block.add_labels(labels, None, out);
        block.add_rows(-1.0, nuisance.probabilities.without_first(), out);
        let ratios = &nuisance.density_ratio[block.rows.clone()];
        for column in out.chunks_exact_mut(block.height) {
            column.iter_mut().zip(ratios).for_each(|(error, ratio)| *error *= ratio);
        }
    });
    let target_mean =
        |table: Table<'_>| Scores::mean(target, others, |block, out| block.add_rows(1.0, table.without_first(), out));
    let (moment, tilted) = if let Estimator::Targeted(_) = estimator {
        let tilted = tilt::tilted_probabilities(source, labels, target, nuisance)?;
        (-target_mean((&tilted).into()), Some(tilted))
    } else {
        (-target_mean(nuisance.on_target) - errors.mean, None)
    };
    let diagnostics = Some(Diagnostics::new(labels, nuisance));
    Ok(Moments { moment, covariance: errors.covariance, tilted, diagnostics })
}
