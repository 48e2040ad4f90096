//! The normal law of the coefficients in each draw.

use super::mixing::{Mixing, Readings};
use super::sandwich::Part;
use super::{schedule, AdaptedFit, Estimate, Fit, PooledFit};
use crate::error::require;
use crate::kernel::{Buffer, STEP};
use crate::linalg::product;
use crate::runtime::map_tasks;
use crate::{Matrix, Result, Vector};

/// The most numbers that may be held for all the draws together.
pub(super) const MAX_HELD: usize = 1 << 29;

/// Where the laws come from. Weights have a column per draw, and the first is the fit's own.
pub enum Draws<'a> {
    /// One Newton step from a CG-DRO fit to each column of weights, with the fit's own Hessian.
    Steps(&'a Fit<'a>, &'a Matrix),
    /// A CG-DRO fit, refitted at each column of weights.
    Refits(&'a Fit<'a>, &'a Matrix),
    /// A partially pooled fit's posterior at each column of weights.
    Pooled(&'a PooledFit, &'a Matrix),
    /// The posterior of the target's own model at each draw of the spreads.
    Adapted(&'a AdaptedFit<'a>),
    /// One estimate, for a Wald or bootstrap interval.
    Single(&'a Estimate),
}

impl Draws<'_> {
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Steps(fit, _) | Self::Refits(fit, _) => fit.theta.len(),
            Self::Pooled(fit, _) => fit.theta.len(),
            Self::Adapted(fit) => fit.model.mode.len(),
            Self::Single(estimate) => estimate.theta.len(),
        }
    }

    /// What the noise of the coefficients adds to the mean loss at the fit's own weights: half the trace of the
    /// Hessian times their covariance. It means nothing for a bootstrap, which has no Hessian.
    pub fn excess_loss(&self) -> Result<f64> {
        let Readings { parts, mixing } = self.read(1, |estimate| estimate.bread.dot(&estimate.meat) / 2.0)?;
        let mut of_draws = vec![0.0; mixing.height()];
        mixing.variances(&parts, &mut of_draws);
        Ok(of_draws[0])
    }

    /// `reader` must be linear in an estimate's coefficients and in its covariance, and keep `held` numbers.
    pub(super) fn read<T: Send>(&self, held: usize, reader: impl Fn(&Estimate) -> T + Sync) -> Result<Readings<T>> {
        match self {
            Self::Steps(fit, weights) => read_steps(fit, weights, reader),
            Self::Refits(fit, weights) => check_held(held, weights).map(|()| schedule::refit_all(fit, weights, reader)),
            Self::Pooled(fit, weights) => {
                check_held(held, weights)?;
                let (distinct, places) = schedule::deduplicate(weights);
                let own = &distinct[0];
                let parts = map_tasks(distinct.len() + 1, |m| match m.checked_sub(1) {
                    Some(place) => reader(&fit.estimate(&distinct[place], own)),
                    None => reader(&fit.own_estimate()),
                });
                let places = [0].into_iter().chain(places[1..].iter().map(|place| place + 1));
                Ok(Readings { parts, mixing: Mixing::Places(places.map(Some).collect()) })
            }
            Self::Adapted(fit) => {
                require(fit.held(held) <= MAX_HELD, "there are too many draws for a model of this size")?;
                Ok(fit.read(reader))
            }
            Self::Single(estimate) => {
                Ok(Readings { parts: vec![reader(estimate)], mixing: Mixing::Places(vec![Some(0)]) })
            }
        }
    }
}

fn check_held(held: usize, weights: &Matrix) -> Result<()> {
    require(held * weights.ncols() <= MAX_HELD, "there are too many draws for a model of this size")
}

/// The parts are the target's share of the meat, which brings the fit's coefficients, and each source's,
/// which brings the step for a change in its weight.
fn read_steps<T: Send>(fit: &Fit<'_>, weights: &Matrix, reader: impl Fn(&Estimate) -> T + Sync) -> Result<Readings<T>> {
    let score =
        |block: &crate::design::Block<'_>, _, out: &mut [f64]| fit.write_score(block, &fit.theta, &fit.weights, out);
    let on_target =
        fit.rough.scores(fit.game.objective.family.links(), 1, score, |_, scores| fit.target_parts(scores)).remove(0);
    let draws = || weights.as_slice().chunks_exact(weights.nrows());
    let is_used = |part: &&Part| draws().any(|weights| part.factor(weights) > 0.0);
    let parts: Vec<&Part> = on_target.iter().chain(&fit.parts).filter(is_used).collect();
    let height = weights.ncols().next_multiple_of(STEP);
    require(2 * height * parts.len() <= MAX_HELD, "there are too many draws for this many sources")?;

    let (mut of_centres, mut of_variances) = (Buffer::zeros(height * parts.len()), Buffer::zeros(height * parts.len()));
    for (index, part) in parts.iter().enumerate() {
        for (draw, weights) in draws().enumerate() {
            of_variances[index * height + draw] = part.factor(weights);
            of_centres[index * height + draw] = match part.sources {
                [None, None] => 1.0,
                [Some(a), Some(b)] if a == b => weights[a] - fit.weights[a],
                _ => 0.0,
            };
        }
    }
    // The changes of weight sum to zero, so what the moments share can go, and with it most of the rounding.
    let common = &fit.game.moments * &fit.weights;
    let mut differences = -&fit.game.moments;
    differences.column_iter_mut().for_each(|mut column| column += &common);
    let bread = fit.hessian.inverse();
    let steps = product(&bread, &differences);
    let readings = map_tasks(parts.len(), |index| {
        let theta: Vector = parts[index].sources[0].map_or_else(|| fit.theta.clone(), |l| steps.column(l).into());
        reader(&Estimate { theta, bread: bread.clone(), meat: parts[index].matrix.clone() })
    });
    Ok(Readings { parts: readings, mixing: Mixing::Linear { draws: weights.ncols(), of_centres, of_variances } })
}
