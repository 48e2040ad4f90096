//! Coefficients with their covariance, which is all that an interval needs.

use crate::design::Block;
use crate::error::require;
use crate::linalg::{add_multiple, product, Cholesky};
use crate::loss::{Centring, ClusterScores, Order};
use crate::sample::Clusters;
use crate::solver::{Game, Grouped};
use crate::table::Table;
use crate::tolerance::{FLAT, SINGULAR};
use crate::{Error, Matrix, Result, Vector};

/// Coefficients in working columns, with covariance `bread * meat * bread`.
pub struct Estimate {
    pub(super) theta: Vector,
    pub(super) bread: Matrix,
    pub(super) meat: Matrix,
}

impl Estimate {
    /// The sandwich of a Group DRO or `pooled` fit, whose weights are taken as known.
    pub fn grouped(game: &Grouped<'_>, theta: Vector, weights: &Vector, pooled: bool) -> Result<Self> {
        let size = game.objective.family.links() * game.groups[0].1.width();
        require(weights.len() == game.sources() && theta.len() == size, "a fit needs a weight per source")?;
        require(game.objective.penalty.is_none(), "a penalised fit has no intervals")?;
        let meat = grouped_meat(game, &theta, weights, pooled);
        let hessian = Cholesky::new(&game.mixture(weights).evaluate(&theta, Order::Hessian).hessian, SINGULAR);
        if !hessian.is_definite() || hessian.least_pivot() < FLAT {
            return Err(Error::NoFiniteSolution);
        }
        Ok(Self { theta, bread: hessian.inverse(), meat })
    }

    /// `theta` with the sample covariance of bootstrap `replicates`, one per column.
    pub fn bootstrap(theta: Vector, replicates: Table<'_>) -> Result<Self> {
        require(replicates.rows() == theta.len() && replicates.columns() > 1, "a bootstrap needs two replicates")?;
        let mut centred = replicates.to_matrix();
        let mean = centred.column_mean();
        centred.column_iter_mut().for_each(|mut column| column -= &mean);
        let meat = product(&centred, &centred.transpose()) / (replicates.columns() - 1) as f64;
        Ok(Self { bread: Matrix::identity(theta.len(), theta.len()), theta, meat })
    }
}

/// The sources are strata. The pooled fit estimates totals, as a survey's does, and Group DRO each source's mean.
/// If clusters span sources, the pooled rows are one stratum instead.
fn grouped_meat(game: &Grouped<'_>, theta: &Vector, weights: &Vector, pooled: bool) -> Matrix {
    let family = game.objective.family;
    let error = |l: usize, block: &Block<'_>, out: &mut [f64]| {
        block.means(family, theta, out);
        out.iter_mut().for_each(|mean| *mean = -*mean);
        family.add_outcomes(&game.groups[l].0.outcomes[block.rows.clone()], block.height, out);
    };
    let codes: Vec<usize> =
        game.groups.iter().flat_map(|(_, rows)| rows.clusters).flat_map(|own| own.codes.clone()).collect();
    let spanning = Clusters::new(&codes).codes.len() < codes.len();
    let centring = match (pooled, spanning) {
        (false, _) => Centring::ByWeight,
        (true, false) => Centring::Equal,
        (true, true) => Centring::None,
    };
    let mut meat = Matrix::zeros(theta.len(), theta.len());
    let mut clustered = Vec::new();
    for (l, (source, rows)) in game.groups.iter().enumerate() {
        let by_cluster = |clusters: &Clusters| {
            ClusterScores::new(rows, clusters, family.links(), centring, |block, out| error(l, block, out)).1
        };
        let covariance = match rows.clusters {
            Some(clusters) => {
                clustered.push((weights[l], by_cluster(clusters)));
                continue;
            }
            None if pooled && rows.weights().is_some() => {
                by_cluster(&Clusters::new(&Vec::from_iter(0..source.rows()))).covariance()
            }
            None => rows
                .scores(family.links(), 1, |block, _, out| error(l, block, out), |_, scores| scores.covariance)
                .remove(0),
        };
        add_multiple(&mut meat, weights[l] * weights[l], &covariance);
    }
    if !clustered.is_empty() {
        meat += ClusterScores::covariance_of_sum(&clustered);
    }
    meat
}
