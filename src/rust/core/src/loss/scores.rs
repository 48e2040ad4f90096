//! Means over weighted rows of scores `g ⊗ x`, where `g` has a column per link, and their derivatives and covariances.
//!
//! Each function serves `count` scores. `fill` gets a block and a score's number, and adds its `g` to zeroed columns.

use std::ops::Range;

use super::{weigh, Centring, ClusterScores};
use crate::design::{Block, Columns, Design, Rows, Sums};
use crate::kernel::{class_pairs, dot, triangle, Pairing};
use crate::{Family, Matrix, Vector};

/// Columns of weights in one pass: enough to share the products of the covariates, and few enough for the cache.
pub(crate) const BATCH_COLUMNS: usize = 96;

/// A score's mean, and the covariance of that mean.
pub(crate) struct Scores {
    pub mean: Vector,
    pub covariance: Matrix,
    /// Each cluster's part in the mean's error, if there are clusters.
    pub by_cluster: Option<ClusterScores>,
}

/// `0..count` in runs that suit one pass, when each item takes `columns`.
fn batches(count: usize, columns: usize) -> impl Iterator<Item = Range<usize>> {
    let size = (BATCH_COLUMNS / columns).max(1);
    (0..count).step_by(size).map(move |start| start..count.min(start + size))
}

impl Rows<'_> {
    /// The mean of `x x'`.
    pub(crate) fn gram(&self) -> Matrix {
        self.curvatures(Family::Gaussian, 1, |_, _, _| {}).remove(0).1
    }

    /// Only the means, which cost far less than the rest.
    pub(crate) fn means(
        &self,
        links: usize,
        count: usize,
        fill: impl Fn(&Block<'_>, usize, &mut [f64]) + Sync,
    ) -> Vec<Vector> {
        let pass = |batch: Range<usize>| {
            let counts = Columns { first: batch.len() * links, second: 0, scratch: links };
            let sums = self.design.sweep(counts, |block, out| {
                for (number, first) in batch.clone().zip(out.first.chunks_exact_mut(links * block.height)) {
                    out.scratch.fill(0.0);
                    fill(block, number, out.scratch);
                    weigh(block.weights(self.weights()), out.scratch, block.height, first);
                }
                0.0
            });
            (0..batch.len()).map(move |at| sums.vector(at * links, links) * self.scale)
        };
        batches(count, links).flat_map(pass).collect()
    }

    /// Where each `g` holds means of `family`: the gradient and Hessian of the mean partition.
    pub(crate) fn curvatures(
        &self,
        family: Family,
        count: usize,
        fill: impl Fn(&Block<'_>, usize, &mut [f64]) + Sync,
    ) -> Vec<(Vector, Matrix)> {
        let (links, pairs) = (family.links(), triangle(family.links()));
        let pass = |batch: Range<usize>| {
            let counts = Columns { first: batch.len() * links, second: batch.len() * pairs, scratch: links };
            let sums = self.design.sweep(counts, |block, out| {
                let (height, weights) = (block.height, block.weights(self.weights()));
                let columns =
                    out.first.chunks_exact_mut(links * height).zip(out.second.chunks_exact_mut(pairs * height));
                for (number, (first, second)) in batch.clone().zip(columns) {
                    out.scratch.fill(0.0);
                    fill(block, number, out.scratch);
                    weigh(weights, out.scratch, height, first);
                    family.curvature(weights, first, out.scratch, height, second);
                }
                0.0
            });
            let read =
                move |at| (sums.vector(at * links, links) * self.scale, sums.matrix(at * pairs, links) * self.scale);
            (0..batch.len()).map(read)
        };
        batches(count, pairs).flat_map(pass).collect()
    }

    /// What `read` takes from each score's number, mean and covariance.
    pub(crate) fn scores<T>(
        &self,
        links: usize,
        count: usize,
        fill: impl Fn(&Block<'_>, usize, &mut [f64]) + Sync,
        mut read: impl FnMut(usize, Scores) -> T,
    ) -> Vec<T> {
        if let Some(clusters) = self.clusters {
            let clustered = |number: usize| {
                let fill = |block: &Block<'_>, out: &mut [f64]| fill(block, number, out);
                let (mean, by_cluster) = ClusterScores::new(self, clusters, links, Centring::ByWeight, fill);
                read(number, Scores { mean, covariance: by_cluster.covariance(), by_cluster: Some(by_cluster) })
            };
            return (0..count).map(clustered).collect();
        }
        self.row_scores(links, count, fill, read)
    }

    /// The same as if the rows were independent.
    pub(crate) fn row_scores<T>(
        &self,
        links: usize,
        count: usize,
        fill: impl Fn(&Block<'_>, usize, &mut [f64]) + Sync,
        mut read: impl FnMut(usize, Scores) -> T,
    ) -> Vec<T> {
        let mut results = Vec::new();
        for batch in batches(count, triangle(links)) {
            let sums = self.sum_squares(links, batch.clone(), &fill);
            results.extend(batch.enumerate().map(|(at, number)| read(number, self.centre(&sums, links, at))));
        }
        results
    }

    /// For each score, the sums of `w g`, then of `w² g` if the rows have weights of their own, and of `w² g g'`.
    /// The scalar is the sum of `w²`.
    fn sum_squares(
        &self,
        links: usize,
        batch: Range<usize>,
        fill: &(impl Fn(&Block<'_>, usize, &mut [f64]) + Sync),
    ) -> Sums {
        let (firsts, pairs) = (self.first_columns(links), triangle(links));
        let counts = Columns { first: batch.len() * firsts, second: batch.len() * pairs, scratch: links };
        self.design.sweep(counts, |block, out| {
            let (height, weights, own) =
                (block.height, block.weights(self.weights()), block.weights(self.own_weights()));
            let columns = out.first.chunks_exact_mut(firsts * height).zip(out.second.chunks_exact_mut(pairs * height));
            for (number, (first, second)) in batch.clone().zip(columns) {
                out.scratch.fill(0.0);
                fill(block, number, out.scratch);
                let (once, twice) = first.split_at_mut(links * height);
                weigh(weights, out.scratch, height, once);
                weigh(own, once, height, twice);
                class_pairs(Pairing::Product, &first[(firsts - links) * height..], out.scratch, height, second);
            }
            dot(weights, own)
        })
    }

    fn first_columns(&self, links: usize) -> usize {
        links * if self.own_weights().is_some() { 2 } else { 1 }
    }

    fn centre(&self, sums: &Sums, links: usize, at: usize) -> Scores {
        let (firsts, squared_scale) = (self.first_columns(links), self.scale * self.scale);
        let mean = sums.vector(at * firsts, links) * self.scale;
        let cross = sums.vector((at + 1) * firsts - links, links) - &mean * (sums.scalar / 2.0);
        let mut covariance = sums.matrix(at * triangle(links), links);
        covariance.ger(-squared_scale, &cross, &mean, squared_scale);
        covariance.ger(-squared_scale, &mean, &cross, 1.0);
        Scores { mean, covariance, by_cluster: None }
    }
}

/// The weighted sum over rows of `outcome ⊗ x`.
pub(crate) fn outcome_sums(family: Family, design: &Design<'_>, outcomes: &[f64], weights: Option<&[f64]>) -> Vector {
    let links = family.links();
    let sums = design.sweep(Columns { first: links, second: 0, scratch: links }, |block, out| {
        out.scratch.fill(0.0);
        family.add_outcomes(&outcomes[block.rows.clone()], block.height, out.scratch);
        weigh(block.weights(weights), out.scratch, block.height, out.first);
        0.0
    });
    sums.vector(0, links)
}

#[cfg(test)]
mod tests {
    use crate::testing::{normal_matrix, rows_of};
    use crate::{Matrix, Sample};

    #[test]
    fn weighted_covariances_match_the_formula_with_and_without_clusters() {
        let (x, g, weights) = (normal_matrix(500, 3, 1), normal_matrix(500, 2, 2), normal_matrix(500, 1, 3).abs());
        let shares = &weights / weights.sum();
        let scores = Matrix::from_fn(500, 6, |row, j| g[(row, j / 3)] * x[(row, j % 3)]);
        let mean = scores.tr_mul(&shares);
        for rows_each in [None, Some(1), Some(4)] {
            let codes: Vec<usize> = (0..500).map(|row| 1000 - row / rows_each.unwrap_or(1)).collect();
            let mut sample = Sample::new((&x).into()).with_weights(weights.as_slice()).unwrap();
            if rows_each.is_some() {
                sample = sample.with_clusters(&codes).unwrap();
            }
            let mut errors = Matrix::zeros(1001, 6);
            for (row, j) in (0..500).flat_map(|row| (0..6).map(move |j| (row, j))) {
                errors[(codes[row], j)] += shares[row] * (scores[(row, j)] - mean[j]);
            }
            let found = rows_of(&sample).scores(2, 2, |block, _, out| block.add_rows(1.0, (&g).into(), out), |_, s| s);
            assert!((&found[1].mean - &mean).amax() < 1e-14);
            assert!((&found[1].covariance - errors.tr_mul(&errors)).amax() < 1e-15);
        }
    }
}
