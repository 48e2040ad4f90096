//! The coefficients and sandwich at each of a batch of weights.
//!
//! Each draw borrows a Hessian from an anchor nearby and takes
//! quasi-Newton steps. Its own Hessian, which the sandwich needs anyway, then checks the result.
//! A draw that fails either stage goes to the damped Newton method, which alone declares it infinite.

use super::{Estimate, Fit};
use crate::design::Columns;
use crate::kernel::{dot, softmax, Rest};
use crate::linalg::Cholesky;
use crate::solver::{minimize, Game, Secants, Status, FLAT, SETTLED};
use crate::{Matrix, Vector};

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
        self.lost = !self.step.iter().all(|entry| entry.abs() < 100.0);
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
        let (target, others) = (self.game.target, self.others());
        let thetas: Vec<f64> = searches.iter().flat_map(|search| search.theta.iter().copied()).collect();
        let sums = target.sweep(Columns { first: searches.len() * others, ..Columns::default() }, |block, out| {
            block.links(&thetas, out.first);
            for links in out.first.chunks_exact_mut(others * block.height) {
                softmax(links, block.height, Rest::Nothing);
            }
            0.0
        });
        for (m, search) in searches.into_iter().enumerate() {
            search.update(sums.vector(m * others, others) / target.rows() as f64);
        }
    }

    /// Makes the estimate of each `candidate` whose exact Newton step is within `tolerance`.
    fn finish(
        &self,
        batch: &[(&Vector, &Anchor)],
        candidates: Vec<(usize, Vector)>,
        tolerance: f64,
        estimates: &mut [Option<Estimate>],
    ) {
        if candidates.is_empty() {
            return;
        }
        let points: Vec<(&Vector, &Vector)> = candidates.iter().map(|(m, theta)| (batch[*m].0, theta)).collect();
        for ((m, theta), at) in candidates.iter().zip(self.curvatures(&points)) {
            let factor = Cholesky::new(&at.hessian, 1e-14);
            let step = factor.solve(&(at.gradient + &self.game.moments * batch[*m].0));
            if factor.least_pivot() >= FLAT && step.norm() <= tolerance {
                estimates[*m] = Some(Estimate { theta: theta - step, bread: factor.inverse(), meat: at.meat });
            }
        }
    }
}
