//! One draw of the rows' outcomes, from their means.
//!
//! An outcome is its mean, plus what its cluster shares, plus noise of its own. Where a row stands for several, the
//! last two are damped, so that a sum over the rows varies as it would over the whole target.

use std::ops::Range;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::sharing::Shared;
use super::thinning::Thinning;
use crate::design::BLOCK_ROWS;
use crate::random::uniforms;
use crate::sample::Clusters;
use crate::{Family, Sample};

/// How the rows that get outcomes relate to one another, and to the target.
pub struct Layout {
    /// They average one.
    pub weights: Vec<f64>,
    /// The factor on each row's own noise.
    damping: Vec<f64>,
    /// The variance that each row's missing covariates add to a number.
    missed: Vec<f64>,
    clustering: Option<Clustering>,
}

struct Clustering {
    clusters: Clusters,
    /// The share of a row's variance that comes from its cluster.
    sharing: f64,
    /// The factor on that part.
    damping: f64,
}

impl Layout {
    /// The rows of the `target` that a `thinning` keeps. `missed` has a variance for each of the target's.
    pub fn new(target: &Sample<'_>, thinning: &Thinning, sharing: f64, missed: Option<&[f64]>) -> Self {
        let Thinning { rows, weights } = thinning;
        let clustering = target.clusters.as_ref().filter(|_| sharing > 0.0).map(|all| {
            let clusters = Clusters::new(&rows.iter().map(|&row| all.of_rows[row]).collect::<Vec<_>>());
            let squares = |totals: Vec<f64>| totals.iter().map(|total| total * total).sum::<f64>();
            let whole = squares(all.totals((0..target.rows()).map(|row| target.weight(row))));
            let damping = (whole / squares(clusters.totals(weights.iter().copied()))).sqrt().min(1.0);
            Clustering { clusters, sharing, damping }
        });
        let damping = rows.iter().zip(weights).map(|(&row, weight)| (target.weight(row) / weight).sqrt()).collect();
        let mean_weight = weights.iter().sum::<f64>() / rows.len() as f64;
        let missed = rows.iter().map(|&row| missed.map_or(0.0, |missed| missed[row])).collect();
        Self { weights: weights.iter().map(|weight| weight / mean_weight).collect(), damping, missed, clustering }
    }
}

/// A number's residuals. Each is normal with a log-normal scale of its own, which gives it the sources' tails.
pub struct Residuals {
    variance: f64,
    /// The standard deviation of the logarithm of that scale.
    unevenness: f64,
}

impl Residuals {
    /// `tails` is the kurtosis less one.
    pub fn new(variance: f64, tails: f64) -> Self {
        Self { variance, unevenness: ((tails + 1.0) / 3.0).ln().max(0.0).sqrt() / 2.0 }
    }

    /// One with the variance one.
    fn draw(&self, generator: &mut ChaCha8Rng) -> f64 {
        let [normal, of_scale]: [f64; 2] = [(); 2].map(|()| generator.sample(StandardNormal));
        normal * (self.unevenness * (of_scale - self.unevenness)).exp()
    }
}

/// The state of one draw, which meets the blocks in order.
pub struct Draw<'a> {
    family: Family,
    layout: &'a Layout,
    residuals: Residuals,
    clustering: Option<(&'a Clustering, Shared)>,
    generator: ChaCha8Rng,
}

impl<'a> Draw<'a> {
    pub fn new(family: Family, layout: &'a Layout, residuals: Residuals, mut generator: ChaCha8Rng) -> Self {
        let clustering =
            layout.clustering.as_ref().map(|own| (own, Shared::new(family, &own.clusters, &mut generator)));
        Self { family, layout, residuals, clustering, generator }
    }

    /// Turns the padded `columns` of means for some `rows` into outcomes. Gives the weighted sum of the squares
    /// that damping took from a number.
    pub fn replace_means(&mut self, rows: Range<usize>, columns: &mut [f64]) -> f64 {
        match self.family {
            Family::Multinomial { classes } => {
                self.draw_classes(rows, classes - 1, columns);
                0.0
            }
            Family::Gaussian => self.draw_numbers(rows, columns),
        }
    }

    /// A row that falls to no other class is of the reference.
    ///
    /// A clustered row takes the class that its cluster's draw gives it with some chance, and otherwise its own.
    fn draw_classes(&mut self, rows: Range<usize>, links: usize, columns: &mut [f64]) {
        let height = columns.len() / links;
        let mut left: [f64; BLOCK_ROWS] = uniforms(self.generator.random(), rows.len().next_multiple_of(2));
        let damping = &self.layout.damping[rows.clone()];
        let Some((clustering, shared)) = &self.clustering else {
            for column in columns.chunks_exact_mut(height) {
                for ((mean, left), damping) in column.iter_mut().zip(&mut left).zip(damping) {
                    *mean = damped(*mean, take(left, *mean), *damping);
                }
            }
            return;
        };
        let chance = clustering.sharing.sqrt();
        for (place, &cluster) in clustering.clusters.of_rows[rows].iter().enumerate() {
            let reference = 1.0 - columns[place..].iter().step_by(height).sum::<f64>();
            let chance_of =
                |class: usize| class.checked_sub(1).map_or(reference, |link| columns[link * height + place]);
            let shared_class = shared.class(cluster, chance_of);
            for (class, mean) in (1..).zip(columns[place..].iter_mut().step_by(height)) {
                let in_cluster = damped(*mean, f64::from(u8::from(class == shared_class)), chance);
                let outcome = damped(in_cluster, take(&mut left[place], in_cluster), damping[place]);
                *mean = outcome - (1.0 - clustering.damping) * (in_cluster - *mean);
            }
        }
    }

    fn draw_numbers(&mut self, rows: Range<usize>, means: &mut [f64]) -> f64 {
        let sharing = self.clustering.as_ref().map_or(0.0, |(clustering, _)| clustering.sharing);
        let [own_variance, shared_variance] = [1.0 - sharing, sharing].map(|share| share * self.residuals.variance);
        let mut hidden = 0.0;
        for (mean, row) in means.iter_mut().zip(rows) {
            // The square of a part keeps its mean, and its departure from that is damped like the part itself.
            let mut add = |variance: f64, standard: f64, damping: f64| {
                *mean += damping * variance.sqrt() * standard;
                let lost = (1.0 - damping) * (1.0 + damping * standard * standard);
                hidden += self.layout.weights[row] * variance * lost;
            };
            let own = self.residuals.draw(&mut self.generator);
            add(own_variance + self.layout.missed[row], own, self.layout.damping[row]);
            if let Some((clustering, shared)) = &self.clustering {
                add(shared_variance, shared.normal(clustering.clusters.of_rows[row]), clustering.damping);
            }
        }
        hidden
    }
}

/// One if a uniform number falls to a class with this `chance`, or else zero. The earlier classes have `left` so much.
fn take(left: &mut f64, chance: f64) -> f64 {
    let falls = (*left >= 0.0) & (*left < chance);
    *left -= chance;
    f64::from_bits(1f64.to_bits() & u64::from(falls).wrapping_neg())
}

/// The point at that `share` of the way from `mean` to `outcome`. At one it is exactly the outcome.
fn damped(mean: f64, outcome: f64, share: f64) -> f64 {
    (1.0 - share) * mean + share * outcome
}
