//! What the outcomes in a cluster have in common.
//!
//! Each cluster has one draw of its own, which gives every row in it an outcome with that row's right law. *Sharing*
//! is the covariance between two rows of a cluster, as a share of what it would be if both took that outcome. For a
//! number it is the intraclass correlation.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

use crate::random::{stream, Purpose};
use crate::runtime::{checkpoint, map_tasks};
use crate::sample::Clusters;
use crate::validation::respond;
use crate::{Family, Matrix, Result, Sample};

/// The covariance under full sharing is simulated until about so many clusters have been drawn in each source.
const SIMULATED_CLUSTERS: usize = 2000;
/// But the rows are passed over no more often than this.
const MOST_ROUNDS: usize = 50;

/// Each cluster's draw: a standard normal number, or an exponential waiting time for each class.
pub struct Shared {
    values: Vec<f64>,
    columns: usize,
}

impl Shared {
    pub fn new(family: Family, clusters: &Clusters, generator: &mut ChaCha8Rng) -> Self {
        let columns = family.columns();
        let draw = |_| match family {
            Family::Multinomial { .. } => generator.sample::<f64, _>(Exp1),
            Family::Gaussian => generator.sample(StandardNormal),
        };
        Self { values: (0..clusters.codes.len() * columns).map(draw).collect(), columns }
    }

    pub fn normal(&self, cluster: usize) -> f64 {
        self.values[cluster]
    }

    /// The class that arrives first, if each runs at the speed of its `chance`. It has exactly that chance.
    pub fn class(&self, cluster: usize, chance: impl Fn(usize) -> f64) -> usize {
        let waits = &self.values[cluster * self.columns..][..self.columns];
        let is_earlier = |class: usize, first: usize| waits[class] * chance(first) < waits[first] * chance(class);
        (1..self.columns).fold(0, |first, class| if is_earlier(class, first) { class } else { first })
    }
}

/// The sharing in some labelled `sources`, whose columns are the links that were fitted to each.
///
/// They have no weights but those for censoring. It is `None` if none has two clusters and a pair of rows in one.
pub fn cluster_sharing(family: Family, sources: &[Sample<'_>], seed: u64) -> Result<Option<f64>> {
    let parts = map_tasks(sources.len(), |l| covariances(family, &sources[l], stream(seed, Purpose::Sharing, l)));
    let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    let [seen, full] = [0, 1].map(|which| parts.iter().map(|part| part[which]).sum::<f64>());
    Ok((full > 0.0).then(|| (seen / full).clamp(0.0, 1.0)))
}

/// The summed covariance of the pairs in a source's clusters: as its residuals show it, and under full sharing.
fn covariances(family: Family, source: &Sample<'_>, mut generator: ChaCha8Rng) -> Result<[f64; 2]> {
    source.check_labelled()?;
    // A single cluster's effect is the source's own, and single rows have no pairs.
    let Some(clusters) = source.clusters.as_ref().filter(|own| (2..source.rows()).contains(&own.codes.len())) else {
        return Ok([0.0; 2]);
    };
    let means = respond(family, source.x)?;
    Ok(match family {
        Family::Gaussian => {
            let residuals = Matrix::from_fn(source.rows(), 1, |row, _| source.outcomes[row] - means[row]);
            let variance = (residuals.norm_squared() / source.rows() as f64).max(f64::MIN_POSITIVE);
            let sizes = clusters.totals((0..source.rows()).map(|_| 1.0));
            [seen_products(clusters, &residuals) / variance, sizes.iter().map(|size| size * (size - 1.0)).sum()]
        }
        Family::Multinomial { .. } => {
            let rounds = SIMULATED_CLUSTERS.div_ceil(clusters.codes.len()).min(MOST_ROUNDS);
            let simulate = |_| {
                checkpoint();
                let shared = Shared::new(family, clusters, &mut generator);
                let class = |row: usize| shared.class(clusters.of_rows[row], |class| means[(row, class)]);
                let residuals = class_residuals(&means, class);
                squared_totals(clusters, &residuals) - residuals.norm_squared()
            };
            let full = (0..rounds).map(simulate).sum::<f64>() / rounds as f64;
            let seen = class_residuals(&means, |row| source.outcomes[row] as usize);
            [seen_products(clusters, &seen.map_with_location(|row, _, residual| residual * source.weight(row))), full]
        }
    })
}

fn class_residuals(means: &Matrix, class: impl Fn(usize) -> usize) -> Matrix {
    let mut residuals = -means;
    (0..means.nrows()).for_each(|row| residuals[(row, class(row))] += 1.0);
    residuals
}

/// The summed products of two rows' `residuals` within clusters. The source's fitted level took one cluster's worth.
fn seen_products(clusters: &Clusters, residuals: &Matrix) -> f64 {
    let count = clusters.codes.len() as f64;
    squared_totals(clusters, residuals) * count / (count - 1.0) - residuals.norm_squared()
}

fn squared_totals(clusters: &Clusters, residuals: &Matrix) -> f64 {
    let totals = residuals.column_iter().flat_map(|column| clusters.totals(column.iter().copied()));
    totals.map(|total| total * total).sum()
}
