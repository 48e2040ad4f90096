//! The joint covariance of all the sources' coefficients, in a form that is linear in their number.
//!
//! Under case weights or clusters, the posterior covariance `A` gains `A (J - H) A`. There `H` is the curvature of the
//! log-likelihood, and `J` the covariance of its scores under the design.

use std::collections::HashMap;

use super::evidence::Expansion;
use super::model::{Model, Pooling};
use super::posterior::Posterior;
use super::search::BORROWED_UNITS;
use crate::design::Basis;
use crate::linalg::{add_multiple, congruence, outer_sum, product, Cholesky};
use crate::loss::ClusterScores;
use crate::runtime::map_tasks;
use crate::tolerance::SINGULAR;
use crate::{Matrix, Result, Sample};

/// The errors of one source's coefficients, or of any linear function of them.
pub(crate) struct SourceErrors {
    /// The covariance of what no other source shares.
    pub own: Matrix,
    /// Its response to each of the standard normals that make the error of the shared coefficients.
    pub shared: Matrix,
    /// The covariance of its own error with those normals, which only a design brings.
    cross: Option<Matrix>,
    spanning: Spanning,
    /// Each of its clusters' part in its own error, and in those normals.
    by_cluster: Option<(ClusterScores, Matrix)>,
}

/// A source's part in the clusters that span sources.
struct Spanning {
    places: Vec<usize>,
    /// A column for each place.
    scores: Matrix,
}

/// Those of every source.
pub(crate) struct Errors(pub Vec<SourceErrors>);

impl SourceErrors {
    /// The errors of the linear function `map`, which takes a column for each change.
    pub fn mapped(&self, map: impl Fn(Matrix) -> Matrix) -> Self {
        Self {
            own: map(map(self.own.clone()).transpose()),
            shared: map(self.shared.clone()),
            cross: self.cross.clone().map(&map),
            spanning: self.spanning.mapped(&map),
            by_cluster: self
                .by_cluster
                .clone()
                .map(|(own, normals)| (ClusterScores { scores: map(own.scores), ..own }, normals)),
        }
    }
}

impl Errors {
    /// The covariance of the sum over the sources, each with the factor that `terms` gives it.
    pub fn of_sum(&self, terms: &[(usize, f64)]) -> Matrix {
        let (size, normals) = self.0[0].shared.shape();
        let (mut total, mut shared, mut cross) = (Matrix::zeros(size, size), Matrix::zeros(size, normals), None);
        for &(l, factor) in terms {
            add_multiple(&mut total, factor * factor, &self.0[l].own);
            add_multiple(&mut shared, factor, &self.0[l].shared);
            if let Some(own) = &self.0[l].cross {
                add_multiple(cross.get_or_insert_with(|| Matrix::zeros(size, normals)), factor, own);
            }
        }
        if let Some(cross) = cross {
            shared += &cross;
            total -= outer_sum(&cross, &cross);
        }
        let spanning: Vec<_> = terms.iter().map(|&(l, factor)| (factor, &self.0[l].spanning)).collect();
        Spanning::add_between(&spanning, &mut total);
        total + outer_sum(&shared, &shared)
    }

    /// Each cluster's part in the error of the sum under `weights`: through each source alone, before its weight, and
    /// then through the shared coefficients.
    pub fn by_cluster(&self, weights: &[f64]) -> Vec<(Option<usize>, ClusterScores)> {
        let mut shared = &self.0[0].shared * 0.0;
        self.0.iter().zip(weights).for_each(|(source, &weight)| add_multiple(&mut shared, weight, &source.shared));
        let parts = self.0.iter().enumerate().filter_map(|(l, source)| {
            let (own, normals) = source.by_cluster.as_ref()?;
            Some([
                (Some(l), own.clone()),
                (None, ClusterScores { codes: own.codes.clone(), scores: product(&shared, normals) }),
            ])
        });
        parts.flatten().collect()
    }
}

impl Spanning {
    /// Each source's part, from the scores of all its clusters.
    fn find(sources: &[Option<ClusterScores>], size: usize) -> Vec<Self> {
        let mut holders: HashMap<usize, usize> = HashMap::new();
        sources.iter().flatten().flat_map(|own| &own.codes).for_each(|&code| *holders.entry(code).or_default() += 1);
        let mut numbers = HashMap::new();
        let mut part = |own: &ClusterScores| {
            let shared: Vec<usize> = (0..own.codes.len()).filter(|&c| holders[&own.codes[c]] > 1).collect();
            let mut number = |&c: &usize| {
                let next = numbers.len();
                *numbers.entry(own.codes[c]).or_insert(next)
            };
            Self { places: shared.iter().map(&mut number).collect(), scores: own.scores.select_columns(&shared) }
        };
        let none = || Self { places: Vec::new(), scores: Matrix::zeros(size, 0) };
        sources.iter().map(|own| own.as_ref().map_or_else(none, &mut part)).collect()
    }

    fn mapped(&self, map: impl Fn(Matrix) -> Matrix) -> Self {
        Self { places: self.places.clone(), scores: map(self.scores.clone()) }
    }

    /// A column for each cluster, with the sum of its `parts` times their factors.
    fn totals(parts: &[(f64, &Self)], size: usize) -> Matrix {
        let count = parts.iter().flat_map(|(_, part)| &part.places).max().map_or(0, |last| last + 1);
        let mut totals = Matrix::zeros(size, count);
        for (factor, part) in parts {
            for (&place, scores) in part.places.iter().zip(part.scores.column_iter()) {
                totals.column_mut(place).axpy(*factor, &scores, 1.0);
            }
        }
        totals
    }

    /// Adds the covariances between different sources' `parts` of the same cluster.
    fn add_between(parts: &[(f64, &Self)], total: &mut Matrix) {
        let totals = Self::totals(parts, total.nrows());
        if !totals.is_empty() {
            *total += outer_sum(&totals, &totals);
            parts.iter().for_each(|(by, part)| add_multiple(total, -by * by, &outer_sum(&part.scores, &part.scores)));
        }
    }
}

impl Model<'_> {
    /// The sources' coefficients in the working columns `basis` of `target`, a column for each, and their errors.
    pub(crate) fn on_target(&self, pooling: &Pooling, basis: &Basis, target: &Sample<'_>) -> Result<(Matrix, Errors)> {
        self.check(pooling)?;
        let map = basis.carry_from(self.columns, target)?;
        Ok((self.coefficients(map.as_ref(), &pooling.sources), self.errors(pooling, map.as_ref())))
    }

    /// The standard errors of [`Model::source_coefficients`].
    pub fn source_errors(&self, pooling: &Pooling) -> Result<Matrix> {
        self.check(pooling)?;
        let errors = self.errors(pooling, Some(&self.columns.to_user()));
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

    fn errors(&self, pooling: &Pooling, map: Option<&Matrix>) -> Errors {
        let expansions = self.expand(&pooling.sources);
        let posterior = self.posterior(&expansions, pooling);
        let has_design =
            self.sources.iter().any(|source| source.sampling().weighted || source.sampling().clusters.is_some());
        let errors = if has_design {
            self.under_design(pooling, &expansions, &posterior)
        } else {
            let spanning = || Spanning { places: Vec::new(), scores: Matrix::zeros(self.coupling.size(), 0) };
            map_tasks(self.sources.len(), |l| {
                let (own, shared) = (posterior.marginals[l].own.clone(), product(&posterior.keep(l), &posterior.root));
                SourceErrors { own, shared, cross: None, spanning: spanning(), by_cluster: None }
            })
        };
        Errors(map_tasks(errors.len(), |l| errors[l].mapped(|changes| self.carry(map, changes))))
    }

    fn under_design(&self, pooling: &Pooling, expansions: &[Expansion], posterior: &Posterior) -> Vec<SourceErrors> {
        let (sizes, count, size) = (pooling.sizes(), self.sources.len(), self.coupling.size());
        let (excesses, by_cluster): (Vec<Matrix>, Vec<_>) = map_tasks(count, |l| {
            let hessian = &expansions[l].loss.hessian;
            let mut scores = self.sources[l].whole_scores(&pooling.sources[l], hessian, pooling.noise[l]);
            scores.by_cluster.iter_mut().for_each(|parts| parts.scores *= sizes[l]);
            (scores.covariance * sizes[l].powi(2) - hessian * sizes[l], scores.by_cluster)
        })
        .into_iter()
        .unzip();
        let spanning = Spanning::find(&by_cluster, size);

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
                cross: Some(product(own, &product(&with_shared, &to_normals))),
                spanning: spanning[l].mapped(|scores| product(own, &scores)),
                by_cluster: by_cluster[l].as_ref().map(|parts| {
                    let normals = product(&product(&keeps[l], &to_normals).transpose(), &parts.scores);
                    (ClusterScores { codes: parts.codes.clone(), scores: product(own, &parts.scores) }, normals)
                }),
            }
        })
    }
}
