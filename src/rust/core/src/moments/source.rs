//! All that a moment needs of its source's rows.

use super::balance::Shape;
use super::rare::RareRows;
use super::separation::Separation;
use super::tilt::Tilt;
use super::{Balance, Diagnostics, Estimator, Nuisance};
use crate::design::{Basis, Block, Rows};
use crate::kernel::dot;
use crate::loss::{ClusterScores, Scores};
use crate::sample::effective_rows;
use crate::table::Table;
use crate::{Family, Matrix, Mean, Result, Sample, Vector};

/// One source's estimate, in working columns.
pub struct Moments {
    /// The paper's `mu_l`: minus the target mean of `f_l(x) ⊗ x`.
    pub moment: Vector,
    /// `A_l`: the part of the moment's covariance that comes from the source's rows.
    pub covariance: Matrix,
    /// Each cluster's part in that, if there are clusters.
    pub by_cluster: Option<ClusterScores>,
    /// The `f_l` on the target that the moment is a mean of, where that is not the nuisance's own.
    pub on_target: Option<Matrix>,
    /// Kish's effective sample size under the weights and ratios, over the clusters' design effect.
    pub effective_rows: f64,
    /// For a continuous outcome, the mean squared error on the target of the source's best linear fit there.
    pub residual: Option<Mean>,
    /// What outcomes that the source never saw would add to the covariance: those of rare levels, and of a separation.
    pub unseen: Option<Matrix>,
    /// If the covariates rule out some class in some of the source's rows, how far each of the user's columns takes part.
    pub separating: Option<Vector>,
    /// How far the weighted source is from the target.
    pub balance: Balance,
    /// How far the nuisances can be trusted, if there are any.
    pub diagnostics: Option<Diagnostics>,
}

/// A source whose moments still lack the target's part.
pub(super) struct Reduced<'a> {
    pub moments: Moments,
    pub sample: &'a Sample<'a>,
    pub nuisance: Option<Nuisance<'a>>,
    /// Each row's weight times its density ratio.
    pub weights: Vec<f64>,
    pub tilt: Option<Tilt>,
}

impl<'a> Reduced<'a> {
    pub fn new(
        family: Family,
        basis: &Basis,
        (sample, estimator): (&'a Sample<'a>, Estimator<'a>),
        target: &Sample<'_>,
        shape: &Shape,
    ) -> Result<Self> {
        sample.check_labelled()?;
        let nuisance = match estimator {
            Estimator::Mean => None,
            Estimator::Dml(nuisance) | Estimator::Targeted(nuisance) => Some(nuisance.checked(family, sample, target)?),
        };
        // The plain mean of a number is taken about its level, or the outcome's origin would enter the slopes.
        let needs_level = nuisance.is_none() && family.has_units() && basis.intercept;
        let level = needs_level.then(|| sample.spread(&sample.outcomes).mean);
        let ones = vec![1.0; sample.rows()];
        let ratios = nuisance.map_or(&ones[..], |nuisance| nuisance.density_ratio);
        let (weights, of_people) = (sample.weights_times(ratios), sample.people().weights_times(ratios));
        let rare = match estimator {
            Estimator::Targeted(_) => RareRows::find(sample, ratios),
            Estimator::Mean | Estimator::Dml(_) => None,
        };
        let ratios = rare.as_ref().map_or(ratios, |rare| &rare.ratios);

        let rows = basis.rows(sample)?;
        let error = |block: &Block<'_>, out: &mut [f64]| {
            out.fill(-level.unwrap_or(0.0));
            family.add_outcomes(&sample.outcomes[block.rows.clone()], block.height, out);
            if let Some(nuisance) = nuisance {
                block.add_rows(-1.0, family.means(nuisance.predictions), out);
            }
            for column in out.chunks_exact_mut(block.height) {
                column.iter_mut().zip(&ratios[block.rows.clone()]).for_each(|(error, ratio)| *error *= ratio);
            }
        };
        let errors = rows.scores(family.links(), 1, |block, _, out| error(block, out), |_, scores| scores).remove(0);
        let tilt = match estimator {
            Estimator::Targeted(given) => {
                Some(Tilt::new(family, sample, &rows, Nuisance { density_ratio: ratios, ..given }, rare.as_ref())?)
            }
            Estimator::Mean | Estimator::Dml(_) => None,
        };
        let design_effect =
            if errors.by_cluster.is_some() { design_effect(family, &rows, &errors, error) } else { 1.0 };
        let effective_people = effective_rows(&of_people) / design_effect;
        let diagnostics = nuisance.map(|nuisance| Diagnostics::new(family, sample, nuisance, effective_people));
        let common = rare.as_ref().map_or(&weights, |rare| &rare.common);
        let separation =
            Separation::find(family, basis, (sample, &rows), common, tilt.as_ref().map(|tilt| &tilt.next_step));
        let (of_separation, separating) = separation.map(|found| (found.unseen, found.effects)).unzip();
        let of_rare = rare.as_ref().zip(diagnostics).map(|(rare, found)| rare.covariance(family, &rows, found.error));
        let moments = Moments {
            moment: -errors.mean,
            covariance: errors.covariance,
            by_cluster: errors.by_cluster,
            on_target: level.map(|level| Matrix::repeat(target.rows(), 1, level)),
            effective_rows: effective_rows(&weights) / design_effect,
            residual: None,
            unseen: of_separation.into_iter().chain(of_rare).reduce(|total, more| total + more),
            separating,
            balance: Balance::new(sample.people(), &of_people, shape),
            diagnostics,
        };
        Ok(Self { moments, sample, nuisance, weights, tilt })
    }

    /// The predictions on the target that the moment is a mean of.
    pub fn on_target(&self) -> Option<Table<'_>> {
        self.moments.on_target.as_ref().map(Table::from).or(self.nuisance.map(|nuisance| nuisance.on_target))
    }
}

/// The total variance of the mean of the `errors`, over what independent rows would give, and at least one.
fn design_effect(family: Family, rows: &Rows<'_>, errors: &Scores, error: impl Fn(&Block<'_>, &mut [f64])) -> f64 {
    let mut independent = 0.0;
    let mut space = Vec::new();
    let means: Vec<&[f64]> = errors.mean.as_slice().chunks_exact(rows.width()).collect();
    rows.design.for_each_block(|block| {
        space.resize(family.links() * block.height, 0.0);
        error(block, &mut space);
        for (place, weight) in block.weights(rows.weights()).iter().enumerate() {
            let x: Vec<f64> = block.x[place..].iter().step_by(block.height).copied().collect();
            for (g, mean) in space[place..].iter().step_by(block.height).zip(&means) {
                let distance = g * g * dot(&x, &x) - 2.0 * g * dot(&x, mean) + dot(mean, mean);
                independent += (weight * rows.scale).powi(2) * distance;
            }
        }
    });
    // Where there is no error at all, the ratio is NaN, which `max` passes over.
    (errors.covariance.trace() / independent).max(1.0)
}
