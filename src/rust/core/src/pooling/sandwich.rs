//! The errors of the sources' coefficients, which hold whether or not the likelihood has the right variance.
//!
//! The posterior covariance `A` gains `A (J - H) A`. There `H` is the curvature of the log-likelihood, and `J` the
//! covariance of its scores as the sources' own rows or clusters show it.

use super::errors::{Errors, SourceErrors, Spanning};
use super::evidence::{Expansion, BORROWED_UNITS};
use super::model::{Model, Pooling};
use super::posterior::Posterior;
use super::variances::Variances;
use crate::design::Basis;
use crate::linalg::{congruence, outer_sum, product, Cholesky};
use crate::loss::ClusterScores;
use crate::runtime::map_tasks;
use crate::tolerance::SINGULAR;
use crate::{Matrix, Result, Sample, Vector};

/// The posterior of the sources' coefficients under one choice of the variances.
pub(crate) struct Belief {
    /// How far each source's mean lies from its fitted coefficients, with a column per source.
    pub shifts: Matrix,
    pub errors: Errors,
}

/// What the sources' own rows or clusters show of their scores.
struct Observed {
    /// `J - H` for each.
    excesses: Vec<Matrix>,
    by_cluster: Vec<Option<ClusterScores>>,
    spanning: Vec<Spanning>,
}

impl Model<'_> {
    /// The sources' coefficients in the working columns `basis` of `target`, a column for each. With them come their
    /// posterior under the fitted variances, and then that under any cautious ones.
    pub(crate) fn on_target(
        &self,
        pooling: &Pooling,
        basis: &Basis,
        target: &Sample<'_>,
    ) -> Result<(Matrix, Vec<Belief>)> {
        self.check(pooling)?;
        let map = basis.carry_from(&self.columns.basis, target)?;
        Ok((self.coefficients(map.as_ref(), &pooling.sources), self.beliefs(pooling, map.as_ref())))
    }

    /// The standard errors of [`Model::source_coefficients`], under the cautious variances if there are any.
    pub fn source_errors(&self, pooling: &Pooling) -> Result<Matrix> {
        self.check(pooling)?;
        let beliefs = self.beliefs(pooling, Some(&self.columns.basis.to_user()));
        let errors = &beliefs[beliefs.len() - 1].errors;
        let of_source = |l: usize| errors.of_sum(&[(l, 1.0)]).diagonal().map(|variance| variance.max(0.0).sqrt());
        Ok(Matrix::from_columns(&map_tasks(self.sources.len(), of_source)))
    }

    /// For a number, the standard error of each source's residual variance, in the outcome's units.
    pub(crate) fn noise_errors(&self, pooling: &Pooling) -> Vec<f64> {
        map_tasks(self.sources.len(), |l| {
            let rows = pooling.effective_rows[l];
            let own_share = rows / (rows + BORROWED_UNITS);
            let if_normal = 2.0 * pooling.noise[l].powi(2) / (rows + BORROWED_UNITS);
            let observed = self.sources[l].squared_error_variance(&pooling.sources[l]) * own_share * own_share;
            if_normal.max(observed).sqrt() * self.units.unit.powi(2)
        })
    }

    fn beliefs(&self, pooling: &Pooling, map: Option<&Matrix>) -> Vec<Belief> {
        let expansions = self.expand(&pooling.sources);
        let fitted = self.posterior(&expansions, pooling);
        let observed = self.observe(pooling, &expansions, &fitted);
        let cautious = pooling.cautious.clone().map(|own| Variances { sources: Some(own), ..pooling.variances });
        let cautious = cautious.map(|variances| Posterior::new(&expansions, &pooling.sizes(), self.prior(&variances)));
        let belief = |posterior: &Posterior| {
            let shifts: Vec<Vector> = posterior.sources.iter().zip(&fitted.sources).map(|(a, b)| a - b).collect();
            let errors = observed.errors(posterior);
            Belief {
                shifts: self.carry(map, Matrix::from_columns(&shifts)),
                errors: Errors(map_tasks(errors.len(), |l| errors[l].mapped(|changes| self.carry(map, changes)))),
            }
        };
        [&fitted].into_iter().chain(&cautious).map(belief).collect()
    }

    fn observe(&self, pooling: &Pooling, expansions: &[Expansion], fitted: &Posterior) -> Observed {
        let sizes = pooling.sizes();
        let (excesses, by_cluster): (Vec<Matrix>, Vec<_>) = map_tasks(sizes.len(), |l| {
            let curvature = &expansions[l].loss.hessian * sizes[l];
            let used = curvature.dot(&fitted.marginals[l].own);
            let mut scores = self.sources[l].sandwich_scores(&expansions[l], pooling.noise[l], used);
            scores.by_cluster.iter_mut().for_each(|parts| parts.scores *= sizes[l]);
            (scores.covariance * sizes[l].powi(2) - curvature, scores.by_cluster)
        })
        .into_iter()
        .unzip();
        Observed { excesses, spanning: Spanning::find(&by_cluster, self.coupling.size()), by_cluster }
    }
}

impl Observed {
    fn errors(&self, posterior: &Posterior) -> Vec<SourceErrors> {
        let Self { excesses, by_cluster, spanning } = self;
        let (count, size) = (excesses.len(), posterior.shared.len());

        // A source's scores reach the shared coefficients through the transpose of its `keep`.
        let keeps = map_tasks(count, |l| posterior.keep(l));
        let reaching = map_tasks(count, |l| spanning[l].mapped(|scores| product(&keeps[l].transpose(), &scores)));
        let parts: Vec<_> = reaching.iter().map(|part| (1.0, part)).collect();
        let totals = Spanning::totals(&parts, size);
        let mut excess = Matrix::zeros(size, size);
        (0..count).for_each(|l| excess += congruence(&keeps[l].transpose(), &excesses[l]));
        Spanning::add_between(&parts, &mut excess);
        let covariance = outer_sum(&posterior.root, &posterior.root);
        let factor = Cholesky::new(&(congruence(&covariance, &excess) + &covariance), SINGULAR);
        let (root, to_normals) = (factor.root().transpose(), product(&covariance, &factor.inverse_root()));

        map_tasks(count, |l| {
            let own = &posterior.marginals[l].own;
            let from_others = totals.select_columns(&spanning[l].places) - &reaching[l].scores;
            let with_shared = product(&excesses[l], &keeps[l]) + outer_sum(&spanning[l].scores, &from_others);
            SourceErrors {
                own: congruence(own, &excesses[l]) + own,
                shared: product(&keeps[l], &root),
                cross: product(own, &product(&with_shared, &to_normals)),
                spanning: spanning[l].mapped(|scores| product(own, &scores)),
                by_cluster: by_cluster[l].as_ref().map(|parts| {
                    let normals = product(&product(&keeps[l], &to_normals).transpose(), &parts.scores);
                    (ClusterScores { codes: parts.codes.clone(), scores: product(own, &parts.scores) }, normals)
                }),
            }
        })
    }
}
