//! A forecast's draws of the target's coefficients.
//!
//! Each has its own width of the shared slopes, and its own spreads. It starts as the coefficients of a new source, and
//! is then moved by the target's evidence, with that evidence's own noise.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::widths::Widths;
use super::{Likelihood, OwnModel, Population};
use crate::linalg::{product, Cholesky};
use crate::random::{stream, Purpose};
use crate::runtime::map_tasks;
use crate::tolerance::ROUNDING;
use crate::{Matrix, Vector};

/// The law of the shared coefficients at one width, and how the target's evidence bears on them.
struct AtWidth<'a> {
    centre: Vector,
    precision: Cholesky,
    /// Times standard normals, it gives the centre's error.
    root: Matrix,
    update: Option<Update<'a>>,
}

struct Update<'a> {
    likelihood: &'a Likelihood,
    /// Its transpose times standard normals gives the noise of the likelihood's gradient.
    noise: &'a Matrix,
    /// It takes a gradient of the target's coefficients to one of its deviation from the centre.
    kept: Matrix,
    /// The likelihood's curvature in that deviation.
    curvature: Matrix,
}

impl OwnModel {
    /// `count` draws of the working coefficients, of which the first column's is a `level` or a slope. They come in
    /// mirrored pairs, which steadies a median.
    pub(crate) fn draw_coefficients(
        &self,
        population: &Population,
        level: bool,
        count: usize,
        seed: u64,
    ) -> Vec<Vector> {
        let widths = Widths::new(population, self.coupling(), level);
        let noise = self.likelihood.as_ref().map(|own| Cholesky::new(&(&own.curvature + &own.excess), ROUNDING).root());
        let (pairs, mut reached) = (count.div_ceil(2), 0.0);
        let mut drawn = Vec::with_capacity(pairs);
        for (log_width, chance) in widths.posterior() {
            reached += chance;
            let (first, end) = (drawn.len(), (reached * pairs as f64).round() as usize);
            if first >= end {
                continue;
            }
            let law = AtWidth::new(&widths, log_width, self.likelihood.as_ref().zip(noise.as_ref()));
            drawn.extend(map_tasks(end - first, |place| {
                let mut generator = stream(seed, Purpose::Coefficients, first + place);
                let variances = self.draw_variances(population, &mut generator);
                law.draw_pair(&self.coupling().repeat(|j| variances[j]), &mut generator)
            }));
        }
        // The widths ascend, so a shuffle makes any first few draws a fair sample.
        rand::seq::SliceRandom::shuffle(&mut drawn[..], &mut stream(seed, Purpose::Spreads, 0));
        drawn.into_iter().flatten().take(count).map(|theta| self.working(population, theta)).collect()
    }
}

impl<'a> AtWidth<'a> {
    fn new(widths: &Widths, log_width: f64, evidence: Option<(&'a Likelihood, &'a Matrix)>) -> Self {
        let prior = widths.precision(log_width);
        let update = evidence.map(|(likelihood, noise)| {
            let kept = product(&prior, &Cholesky::damped(&(&prior + &likelihood.curvature)).inverse());
            Update { likelihood, noise, curvature: &prior - product(&kept, &prior), kept }
        });
        let precision = Cholesky::damped(&prior);
        Self { centre: precision.solve(&widths.pull), root: precision.inverse_root(), precision, update }
    }

    /// Two draws, mirrored about their mean, if each coordinate has one of these `variances` between sources.
    fn draw_pair(&self, variances: &Vector, generator: &mut ChaCha8Rng) -> [Vector; 2] {
        let mut normals = || Vector::from_fn(variances.len(), |_, _| generator.sample(StandardNormal));
        let mut mean = self.centre.clone();
        let mut stray = &self.root * normals() + variances.map(f64::sqrt).component_mul(&normals());
        if let Some(Update { likelihood, noise, kept, curvature }) = &self.update {
            let mut precision = curvature.clone();
            precision.set_diagonal(&(curvature.diagonal() + variances.map(f64::recip)));
            let deviation = Cholesky::damped(&precision);
            let follow = |gradient: Vector| {
                let own = deviation.solve(&(kept * gradient));
                self.precision.solve(&own.component_div(variances)) + own
            };
            mean += follow(&likelihood.pull - &likelihood.curvature * &mean);
            stray += follow(noise.tr_mul(&normals()) - &likelihood.curvature * &stray);
        }
        [&mean + &stray, mean - stray]
    }
}
