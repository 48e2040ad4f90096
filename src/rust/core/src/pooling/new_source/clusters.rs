//! Labelled rows in clusters.
//!
//! A few clusters cannot show the covariance of their scores. So it is modelled, by the *sharing* of a forecast: any two
//! rows of a cluster are that share as alike as they could be. It blurs the level and whatever else is constant in a
//! cluster, the more so the larger the cluster, and leaves the other slopes as sharp as they were.

use crate::design::{Block, Reading, Rows};
use crate::linalg::outer_sum;
use crate::loss::{Centring, ClusterScores};
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::BORROWED_UNITS;
use crate::sample::Clusters;
use crate::{Family, Matrix, Table, Vector};

/// With more, differences within a cluster would pass for exact.
const MOST_SHARING: f64 = 0.95;

pub(super) struct Clustered<'a> {
    pub family: Family,
    pub rows: Rows<'a>,
    pub clusters: &'a Clusters,
    pub offsets: Option<Table<'a>>,
    /// Kish's number of rows.
    pub effective_rows: f64,
    /// That of the sources' clusters, if they show one.
    pub of_sources: Option<f64>,
    pub sharing: f64,
}

impl Clustered<'_> {
    pub fn count(&self) -> f64 {
        self.clusters.codes.len() as f64
    }

    /// The covariance of the scores at `at`, on the scale on which that of independent rows is the `hessian`.
    pub fn covariance(&self, at: &Vector, hessian: &Matrix) -> Matrix {
        hessian * (1.0 - self.sharing) + self.if_fully_shared(at, hessian) * self.sharing
    }

    /// Takes the sharing from the sources and from the `observed` covariance, which is on that scale and was centred.
    pub fn learn_sharing(&mut self, at: &Vector, hessian: &Matrix, observed: &Matrix) {
        let (pairs, units) = (self.if_fully_shared(at, hessian) - hessian, self.count() - 1.0);
        let own = (observed * (self.count() / units) - hessian).dot(&pairs) / pairs.norm_squared();
        let has_pairs = units > 0.0 && self.clusters.codes.len() < self.clusters.of_rows.len() && own.is_finite();
        let sharing = match (has_pairs.then_some(own), self.of_sources) {
            (Some(own), Some(common)) => (units * own + BORROWED_UNITS * common) / (units + BORROWED_UNITS),
            (own, common) => own.or(common).unwrap_or(0.0),
        };
        self.sharing = sharing.clamp(0.0, MOST_SHARING);
    }

    /// How much less the rows say of a number's variance than independent ones.
    pub fn effect_on_squares(&self) -> f64 {
        let shares = (0..self.clusters.of_rows.len()).map(|row| self.rows.weights().map_or(1.0, |all| all[row]));
        let squares: f64 = self.clusters.totals(shares).iter().map(|total| (total * self.rows.scale).powi(2)).sum();
        1.0 + (squares * self.effective_rows - 1.0).max(0.0) * self.sharing.powi(2)
    }

    /// [`Clustered::covariance`] if each cluster's outcomes came from a single draw.
    fn if_fully_shared(&self, at: &Vector, hessian: &Matrix) -> Matrix {
        let (family, rows) = (self.family, &self.rows);
        let coupling = Coupling { links: family.links(), width: rows.width() };
        let theta = coupling.times(at);
        let predict = |block: &Block<'_>, _, out: &mut [f64]| {
            family.predict(out, block.height, |links| {
                block.links(theta.as_slice(), links);
                self.offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, links));
            });
        };
        let predictions = rows.design.tabulate(Reading::Linear, 1, family.columns(), predict).remove(0);
        let mut total = Matrix::zeros(at.len(), at.len());
        for column in 0..family.columns() {
            // The derivatives of a class's probability, over its root, are a column of a root of the outcome's covariance.
            let root = |block: &Block<'_>, out: &mut [f64]| {
                family.derivatives((&predictions).into(), column, block.rows.clone(), out);
                if family.is_bounded() {
                    let chances = &predictions.column(column).data.into_slice()[block.rows.clone()];
                    for link in out.chunks_exact_mut(block.height) {
                        link.iter_mut().zip(chances).for_each(|(entry, p)| *entry /= p.sqrt().max(f64::MIN_POSITIVE));
                    }
                }
            };
            let parts = ClusterScores::new(rows, self.clusters, family.links(), Centring::None, root).1.scores;
            total += outer_sum(&parts, &parts);
        }
        // People who were not followed to the horizon have less to share, as they have less curvature.
        let means =
            |block: &Block<'_>, _, out: &mut [f64]| block.add_rows(1.0, family.means((&predictions).into()), out);
        let complete = coupling.both_sides(rows.curvatures(family, 1, means).remove(0).1).trace();
        coupling.both_sides(total) * (self.effective_rows * hessian.trace() / complete.max(f64::MIN_POSITIVE))
    }
}
