//! The coefficients and sandwich at each of a batch of weights.
//!
//! Each draw borrows a Hessian from an anchor nearby and takes
//! quasi-Newton steps. Its own Hessian, which the sandwich needs anyway, then checks the result.
//! A draw that fails either stage goes to the damped Newton method, which alone declares it infinite.

use super::{Estimate, Fit};
use crate::design::Block;
use crate::kernel::dot;
use crate::linalg::Cholesky;
use crate::solver::{minimize, Game, Secants, Status};
use crate::tolerance::{FLAT, ROUNDING, SETTLED};
use crate::{Matrix, Vector};

/// A search that takes a longer step than this in any coefficient is lost.
const WILD_STEP: f64 = 100.0;

/// A solved point that others start from.
pub(super) struct Anchor {
    pub theta: Vector,
    /// The gradient of the log-partition there, and the inverse of its Hessian.
    pub gradient: Vector,
    pub inverse: Matrix,
}

/// The BFGS search of one draw.
struct Search<'a> {
    anchor: &'a Anchor,
    moment: Vector,
    theta: Vector,
    gradient: Vector,
    step: Vector,
    secants: Secants,
    lost: bool,
}

impl<'a> Search<'a> {
    fn new(anchor: &'a Anchor, moment: Vector) -> Self {
        let (theta, gradient) = (anchor.theta.clone(), &moment + &anchor.gradient);
        let step = Vector::zeros(0);
        let mut search = Self { anchor, moment, theta, gradient, step, secants: Secants::default(), lost: false };
        search.take_step();
        search
    }

    fn is_active(&self) -> bool {
        !self.lost && self.step.norm() > SETTLED
    }

    fn take_step(&mut self) {
        self.step = self.secants.step(&self.gradient, |rest| {
            let rows = self.anchor.inverse.as_slice().chunks_exact(rest.len());
            Vector::from_iterator(rest.len(), rows.map(|row| dot(row, rest.as_slice())))
        });
        self.theta += &self.step;
        self.lost = !self.step.iter().all(|entry| entry.abs() < WILD_STEP);
    }

    fn update(&mut self, partition_gradient: Vector) {
        let gradient = partition_gradient + &self.moment;
        let useful = self.secants.record(self.step.clone(), &gradient - &self.gradient);
        if !useful || gradient.norm() > 2.0 * self.gradient.norm() {
            self.lost = true;
            return;
        }
        self.gradient = gradient;
        self.take_step();
    }
}

impl Fit<'_> {
    /// The estimate at each set of weights, or `None` where it is not finite.
    pub(super) fn refit(&self, batch: &[(&Vector, &Anchor)]) -> Vec<Option<Estimate>> {
        let start = |&(weights, anchor): &(&Vector, _)| Search::new(anchor, &self.game.moments * weights);
        let mut searches: Vec<Search<'_>> = batch.iter().map(start).collect();
        while searches.iter().any(Search::is_active) {
            self.advance(searches.iter_mut().filter(|search| search.is_active()).collect());
        }
        let mut estimates: Vec<Option<Estimate>> = batch.iter().map(|_| None).collect();
        let settled = searches.into_iter().enumerate().filter(|(_, search)| !search.lost);
        self.finish(batch, settled.map(|(m, search)| (m, search.theta)).collect(), SETTLED, &mut estimates);

        let unsolved = (0..batch.len()).filter(|&m| estimates[m].is_none());
        let rescued = unsolved.filter_map(|m| {
            let minimum = minimize(&self.game.mixture(batch[m].0), batch[m].1.theta.clone());
            (minimum.status == Status::Converged).then_some((m, minimum.theta))
        });
        self.finish(batch, rescued.collect(), f64::INFINITY, &mut estimates);
        estimates
    }

    /// One pass over the target, for a step of each search.
    fn advance(&self, searches: Vec<&mut Search<'_>>) {
        let family = self.game.objective.family;
        let means = |block: &Block<'_>, m: usize, out: &mut [f64]| block.means(family, &searches[m].theta, out);
        let gradients = self.game.target.means(family.links(), searches.len(), means);
        searches.into_iter().zip(gradients).for_each(|(search, gradient)| search.update(gradient));
    }

    /// Makes the estimate of each `candidate` whose exact Newton step is within `tolerance`.
    fn finish(
        &self,
        batch: &[(&Vector, &Anchor)],
        candidates: Vec<(usize, Vector)>,
        tolerance: f64,
        estimates: &mut [Option<Estimate>],
    ) {
        // Every Hessian and meat is a weighted sum of the same products `x x'`, so a batch is one matrix product.
        let (family, target, count) = (self.game.objective.family, self.game.target, candidates.len());
        let (weights, theta) = (|c: usize| batch[candidates[c].0].0, |c: usize| &candidates[c].1);
        let curvatures = target.curvatures(family, count, |block, c, out| block.means(family, theta(c), out));
        let score = |block: &Block<'_>, c: usize, out: &mut [f64]| self.write_score(block, theta(c), weights(c), out);
        let meats = target.scores(family.links(), count, score, |c, scores| self.meat(weights(c), scores));
        for (c, ((gradient, hessian), meat)) in curvatures.into_iter().zip(meats).enumerate() {
            let factor = Cholesky::new(&hessian, ROUNDING);
            let step = factor.solve(&(gradient + &self.game.moments * weights(c)));
            if factor.least_pivot() >= FLAT && step.norm() <= tolerance {
                estimates[candidates[c].0] = Some(Estimate { theta: theta(c) - step, bread: factor.inverse(), meat });
            }
        }
    }
}
