//! Scores summed within clusters, from which come the covariances within and between samples.

use std::collections::{BTreeSet, HashMap};

use crate::design::{Block, Rows, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{zero_matrix, Buffer};
use crate::linalg::outer_sum;
use crate::sample::Clusters;
use crate::{Matrix, Result, Vector};

/// Each cluster's part in the error of a mean.
#[derive(Clone)]
pub struct ClusterScores {
    /// The clusters' codes.
    pub codes: Vec<usize>,
    /// A column per cluster.
    pub scores: Matrix,
}

/// How much of the mean is taken from each cluster's total.
#[derive(Clone, Copy)]
pub(crate) enum Centring {
    /// Its share of the weight: the mean is a ratio of two random totals.
    ByWeight,
    /// An equal share: the mean stands for a total over a fixed number of clusters.
    Equal,
    /// Nothing: the sample is part of a larger one, whose mean is zero.
    None,
}

impl ClusterScores {
    /// From a column of `scores` for each of `codes`.
    pub fn from_parts(codes: Vec<usize>, scores: Matrix) -> Result<Self> {
        require(codes.len() == scores.ncols(), "scores need a column per cluster")?;
        Ok(Self { codes, scores })
    }

    /// The mean of `g ⊗ x`, and the parts of its error. `fill` adds a block's `g` to zeroed columns.
    pub(crate) fn new(
        rows: &Rows<'_>,
        clusters: &Clusters,
        links: usize,
        centring: Centring,
        fill: impl Fn(&Block<'_>, &mut [f64]),
    ) -> (Vector, Self) {
        let (width, count) = (rows.width(), clusters.codes.len());
        let mut scores = zero_matrix(links * width, count);
        let mut shares = Vector::zeros(count);
        let mut space = Buffer::zeros(links * BLOCK_ROWS);
        rows.design.for_each_block(|block| {
            let g = &mut space[..links * block.height];
            g.fill(0.0);
            fill(block, g);
            let weights = block.weights(rows.weights());
            for (place, &cluster) in clusters.of_rows[block.rows.clone()].iter().enumerate() {
                let share = weights[place] * rows.scale;
                shares[cluster] += share;
                let total = &mut scores.as_mut_slice()[cluster * links * width..][..links * width];
                for (link, total) in total.chunks_exact_mut(width).enumerate() {
                    let factor = share * g[link * block.height + place];
                    let x = block.x[place..].iter().step_by(block.height);
                    total.iter_mut().zip(x).for_each(|(total, x)| *total += factor * x);
                }
            }
        });
        let mean = scores.column_sum();
        match centring {
            Centring::ByWeight => {}
            Centring::Equal => shares.fill(1.0 / count as f64),
            Centring::None => shares.fill(0.0),
        }
        scores.ger(-1.0, &mean, &shares, 1.0);
        (mean, Self { codes: clusters.codes.clone(), scores })
    }

    pub(crate) fn covariance(&self) -> Matrix {
        outer_sum(&self.scores, &self.scores)
    }

    /// The column of each code.
    pub(crate) fn places(&self) -> HashMap<usize, usize> {
        self.codes.iter().copied().zip(0..).collect()
    }

    /// The pairs of places in `samples` that share a cluster.
    pub(crate) fn overlapping<'a>(samples: impl Iterator<Item = Option<&'a Self>>) -> Vec<(usize, usize)> {
        let mut holders: HashMap<usize, Vec<usize>> = HashMap::new();
        let mut pairs = BTreeSet::new();
        for (place, sample) in samples.enumerate() {
            for &code in sample.iter().flat_map(|sample| &sample.codes) {
                let earlier = holders.entry(code).or_default();
                pairs.extend(earlier.iter().map(|&other| (other, place)));
                earlier.push(place);
            }
        }
        pairs.into_iter().collect()
    }

    /// The covariance of the sum of several means, each times its factor.
    pub(crate) fn covariance_of_sum(means: &[(f64, &Self)]) -> Matrix {
        let codes: Vec<usize> = means.iter().flat_map(|(_, mean)| mean.codes.iter().copied()).collect();
        let clusters = Clusters::new(&codes);
        let mut scores = zero_matrix(means[0].1.scores.nrows(), clusters.codes.len());
        let columns =
            means.iter().flat_map(|(factor, mean)| mean.scores.column_iter().map(move |column| (*factor, column)));
        for ((factor, column), &cluster) in columns.zip(&clusters.of_rows) {
            scores.column_mut(cluster).axpy(factor, &column, 1.0);
        }
        outer_sum(&scores, &scores)
    }

    /// The covariance of this mean with `other`, plus its transpose, unless they share no cluster.
    pub(crate) fn cross_covariance(&self, other: &Self) -> Option<Matrix> {
        let places = self.places();
        let shared = other.codes.iter().zip(0..).filter_map(|(code, theirs)| Some((*places.get(code)?, theirs)));
        let (ours, theirs): (Vec<usize>, Vec<usize>) = shared.unzip();
        if ours.is_empty() {
            return None;
        }
        let cross = outer_sum(&self.scores.select_columns(&ours), &other.scores.select_columns(&theirs));
        Some(cross.transpose() + cross)
    }
}
