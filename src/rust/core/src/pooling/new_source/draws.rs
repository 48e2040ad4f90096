//! Draws from the posterior of the target's coefficients, and of a number's residual variance.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{StandardNormal, StudentT};

use super::{OwnModel, Population};
use crate::linalg::Cholesky;
use crate::random::{stream, Purpose};
use crate::runtime::map_tasks;
use crate::tolerance::ROUNDING;
use crate::{Matrix, Vector};

/// The logarithm of a drawn variance strays no further. A t law's tail could otherwise overflow.
const FARTHEST_NOISE: f64 = 100.0;

impl OwnModel {
    /// `count` draws of the working coefficients. They come in mirrored pairs, which steadies a median.
    pub(crate) fn draw_coefficients(&self, population: &Population, count: usize, seed: u64) -> Vec<Vector> {
        let variances = map_tasks(count.div_ceil(2), |pair| {
            self.draw_variances(population, &mut stream(seed, Purpose::Spreads, pair))
        });
        let pairs = match self.likelihood {
            Some(_) => self.pairs_with_evidence(population, &variances, seed),
            None => self.pairs_of_new_source(population, &variances, seed),
        };
        pairs.into_iter().flatten().take(count).collect()
    }

    /// The centre's error and a source's deviation are independent, so one factor serves all the `variances`.
    fn pairs_of_new_source(&self, population: &Population, variances: &[Vec<f64>], seed: u64) -> Vec<[Vector; 2]> {
        let root = root_of(&population.covariance);
        map_tasks(variances.len(), |pair| {
            let (mut generator, variances) = (stream(seed, Purpose::Coefficients, pair), &variances[pair]);
            let mut stray = draw_normal(&root, &mut generator);
            for (entry, variance) in stray.iter_mut().zip(variances.iter().cycle()) {
                *entry += variance.sqrt() * generator.sample::<f64, _>(StandardNormal);
            }
            [&population.centre + &stray, &population.centre - &stray].map(|drawn| self.working(population, drawn))
        })
    }

    /// Equal `variances` share a factor. Under a penalty, where there may be very many columns, few are distinct.
    fn pairs_with_evidence(&self, population: &Population, variances: &[Vec<f64>], seed: u64) -> Vec<[Vector; 2]> {
        let mut order: Vec<usize> = (0..variances.len()).collect();
        order.sort_by_cached_key(|&pair| variances[pair].iter().map(|v| v.to_bits()).collect::<Vec<_>>());
        let groups: Vec<&[usize]> = order.chunk_by(|&a, &b| variances[a] == variances[b]).collect();
        let draw_group = |group: usize| -> Vec<(usize, [Vector; 2])> {
            let (mean, covariance) = self.law(population, &variances[groups[group][0]]);
            let root = root_of(&covariance);
            let draw_pair = |&pair: &usize| {
                let stray = draw_normal(&root, &mut stream(seed, Purpose::Coefficients, pair));
                (pair, [&mean + &stray, &mean - &stray])
            };
            groups[group].iter().map(draw_pair).collect()
        };
        let mut pairs: Vec<_> = map_tasks(groups.len(), draw_group).into_iter().flatten().collect();
        pairs.sort_by_key(|(pair, _)| *pair);
        pairs.into_iter().map(|(_, drawn)| drawn).collect()
    }

    /// A draw of a number's residual variance, in its own units.
    pub(crate) fn draw_noise(&self, population: &Population, generator: &mut ChaCha8Rng) -> f64 {
        let stray = StudentT::new(self.noise.freedom).map_or(0.0, |law| self.noise.scale * generator.sample(law));
        self.noise.typical * stray.clamp(-FARTHEST_NOISE, FARTHEST_NOISE).exp() * population.units.unit.powi(2)
    }
}

fn root_of(covariance: &Matrix) -> Matrix {
    Cholesky::new(covariance, ROUNDING).root()
}

fn draw_normal(root: &Matrix, generator: &mut ChaCha8Rng) -> Vector {
    root.tr_mul(&Vector::from_fn(root.nrows(), |_, _| generator.sample(StandardNormal)))
}
