//! The joint covariance of all the sources' coefficients, in a form that is linear in their number.

use std::collections::HashMap;

use crate::linalg::{add_multiple, outer_sum, product};
use crate::loss::ClusterScores;
use crate::{Matrix, Vector};

/// The errors of one source's coefficients, or of any linear function of them.
pub(crate) struct SourceErrors {
    /// The covariance of what no other source shares.
    pub own: Matrix,
    /// Its response to each of the standard normals that make the error of the shared coefficients.
    pub shared: Matrix,
    /// The covariance of its own error with those normals, which is zero if the model has the right variance.
    pub(super) cross: Matrix,
    pub(super) spanning: Spanning,
    /// Each of its clusters' part in its own error, and in those normals.
    pub(super) by_cluster: Option<(ClusterScores, Matrix)>,
}

/// A source's part in the clusters that span sources.
pub(super) struct Spanning {
    pub places: Vec<usize>,
    /// A column for each place.
    pub scores: Matrix,
}

/// Those of every source.
pub(crate) struct Errors(pub Vec<SourceErrors>);

impl SourceErrors {
    /// The errors of the linear function `map`, which takes a column for each change.
    pub fn mapped(&self, map: impl Fn(Matrix) -> Matrix) -> Self {
        Self {
            own: map(map(self.own.clone()).transpose()),
            shared: map(self.shared.clone()),
            cross: map(self.cross.clone()),
            spanning: self.spanning.mapped(&map),
            by_cluster: self
                .by_cluster
                .clone()
                .map(|(own, normals)| (ClusterScores { scores: map(own.scores), ..own }, normals)),
        }
    }
}

impl Errors {
    /// The covariance of the sources' mixture under `weights`.
    pub fn of_mixture(&self, weights: &Vector) -> Matrix {
        self.of_sum(&weights.iter().copied().enumerate().filter(|term| term.1 > 0.0).collect::<Vec<_>>())
    }

    /// The covariance of the sum over the sources, each with the factor that `terms` gives it.
    pub fn of_sum(&self, terms: &[(usize, f64)]) -> Matrix {
        let (size, normals) = self.0[0].shared.shape();
        let (mut total, mut shared) = (Matrix::zeros(size, size), Matrix::zeros(size, normals));
        let mut cross = shared.clone();
        for &(l, factor) in terms {
            add_multiple(&mut total, factor * factor, &self.0[l].own);
            add_multiple(&mut shared, factor, &self.0[l].shared);
            add_multiple(&mut cross, factor, &self.0[l].cross);
        }
        shared += &cross;
        total -= outer_sum(&cross, &cross);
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
    pub fn find(sources: &[Option<ClusterScores>], size: usize) -> Vec<Self> {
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

    pub fn mapped(&self, map: impl Fn(Matrix) -> Matrix) -> Self {
        Self { places: self.places.clone(), scores: map(self.scores.clone()) }
    }

    /// A column for each cluster, with the sum of its `parts` times their factors.
    pub fn totals(parts: &[(f64, &Self)], size: usize) -> Matrix {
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
    pub fn add_between(parts: &[(f64, &Self)], total: &mut Matrix) {
        let totals = Self::totals(parts, total.nrows());
        if !totals.is_empty() {
            *total += outer_sum(&totals, &totals);
            parts.iter().for_each(|(by, part)| add_multiple(total, -by * by, &outer_sum(&part.scores, &part.scores)));
        }
    }
}
