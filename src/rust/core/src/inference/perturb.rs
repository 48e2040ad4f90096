//! Weights that are plausible given the noise in the moments.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::correction::{Correction, DrawnOffsets};
use super::noise::Noise;
use super::Fit;
use crate::design::Basis;
use crate::error::require;
use crate::kernel::memory::make_room;
use crate::kernel::{project, Buffer, STEP};
use crate::random::{stream, Purpose};
use crate::runtime::{checkpoint, finish_steps, map_tasks, plan_steps};
use crate::solver::WeightSet;
use crate::{ClassLoss, Criterion, Matrix, Mean, Result, SquaredLoss, Vector};

/// This share of the greatest deviation lets an entry that has no variance pass the filter despite rounding.
const FILTER_ALLOWANCE: f64 = 1e-11;

/// How the moments are perturbed.
#[derive(Clone, Copy)]
pub struct Perturbation {
    /// The paper's `M`.
    pub draws: usize,
    /// A draw is filtered out if any entry of its noise is beyond this many standard deviations.
    pub limit: Option<f64>,
    /// Whether each draw is corrected for the length that noise adds to a moment.
    pub debias: bool,
    /// Each draw has its own stream of this seed, so more draws leave the earlier ones as they are.
    pub seed: u64,
}

impl Perturbation {
    /// A column for the fit's own weights, then one for each draw that passes the filter; and
    /// each column's draw, counting the fit's own as zero.
    pub fn weights(&self, fit: &Fit<'_>, set: &WeightSet, basis: &Basis) -> Result<(Matrix, Vec<usize>)> {
        require(set.len() == fit.sources.len(), "a fit needs a weight per source")?;
        if self.draws == 0 {
            return Ok((Matrix::from_columns(std::slice::from_ref(&fit.weights)), vec![0]));
        }
        plan_steps(self.draws);
        let (centre, noises, law) = (fit.whitened_moments(), fit.noises(basis), self.offset_law(fit, set)?);
        let biases: Vec<f64> = noises.iter().map(|noise| 2.0 * noise.whitened_root.norm_squared()).collect();
        let correction = Correction::new(set, self.debias.then(|| biases.into()));

        let drawn = map_tasks(self.draws.div_ceil(STEP), |batch| {
            let numbers = batch * STEP..self.draws.min((batch + 1) * STEP);
            let mut generators: Vec<_> =
                numbers.map(|number| stream(self.seed, Purpose::Perturbation, number)).collect();
            let moments = self.draw_moments(&centre, &noises, &mut generators);
            finish_steps(moments.len());
            let solve = |(moments, mut generator): (Option<Matrix>, ChaCha8Rng)| {
                Some(correction.weights(moments?, law.draw(&mut generator)))
            };
            moments.into_iter().zip(generators).map(solve).collect::<Vec<_>>()
        });
        let all = std::iter::once(Some(fit.weights.clone())).chain(drawn.into_iter().flatten()).enumerate();
        let (kept, numbers): (Vec<Vector>, Vec<usize>) =
            all.filter_map(|(number, found)| Some((found?, number))).unzip();
        // The caller transposes them.
        make_room(2 * set.len(), kept.len());
        Ok((Matrix::from_columns(&kept), numbers))
    }

    fn offset_law(&self, fit: &Fit<'_>, set: &WeightSet) -> Result<OffsetLaw> {
        Ok(match fit.game.objective.criterion {
            Criterion::Classes(ClassLoss::CrossEntropy) | Criterion::Numbers(SquaredLoss::Reward) => OffsetLaw::None,
            Criterion::Classes(ClassLoss::Regret) => OffsetLaw::Regret(fit.regrets_beyond(set)?),
            Criterion::Numbers(SquaredLoss::Regret) => OffsetLaw::Regret(Vector::zeros(set.len())),
            Criterion::Numbers(SquaredLoss::Squared) => OffsetLaw::Squared(fit.residuals(self.debias)?),
        })
    }

    /// A draw of the whitened moments from each of up to [`STEP`] generators, or `None` where the filter stops it.
    fn draw_moments(&self, centre: &Matrix, noises: &[Noise], generators: &mut [ChaCha8Rng]) -> Vec<Option<Matrix>> {
        let size = centre.nrows();
        let mut draws = vec![Some(centre.clone()); generators.len()];
        // Blocks with a row per draw.
        let (mut normals, mut values) = (Buffer::zeros(size * STEP), Buffer::zeros(size * STEP));
        for (l, noise) in noises.iter().enumerate() {
            checkpoint();
            for (row, generator) in generators.iter_mut().enumerate() {
                normals[row..].iter_mut().step_by(STEP).for_each(|normal| *normal = generator.sample(StandardNormal));
            }
            if let Some(limit) = self.limit {
                project(&normals, noise.root.as_slice(), STEP, &mut values);
                let limits = (&noise.deviations * limit).add_scalar(FILTER_ALLOWANCE * noise.deviations.max());
                for (row, draw) in draws.iter_mut().enumerate() {
                    if values[row..].iter().step_by(STEP).zip(&limits).any(|(value, &limit)| value.abs() > limit) {
                        *draw = None;
                    }
                }
            }
            project(&normals, noise.whitened_root.as_slice(), STEP, &mut values);
            for (row, moments) in draws.iter_mut().enumerate().filter_map(|(row, draw)| Some((row, draw.as_mut()?))) {
                let moment = &mut moments.as_mut_slice()[l * size..][..size];
                moment.iter_mut().zip(values[row..].iter().step_by(STEP)).for_each(|(moment, noise)| *moment += noise);
            }
        }
        draws
    }
}

/// Where the [`DrawnOffsets`] of the same name come from.
enum OffsetLaw {
    None,
    Regret(Vector),
    Squared(Vec<Mean>),
}

impl OffsetLaw {
    fn draw(&self, generator: &mut ChaCha8Rng) -> DrawnOffsets {
        match self {
            Self::None => DrawnOffsets::None,
            Self::Regret(beyond) => DrawnOffsets::Regret(beyond.clone()),
            Self::Squared(means) => {
                let draw = |mean: &Mean| mean.value + mean.variance.sqrt() * generator.sample::<f64, _>(StandardNormal);
                DrawnOffsets::Squared(Vector::from_iterator(means.len(), means.iter().map(draw)))
            }
        }
    }
}
