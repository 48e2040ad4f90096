//! Newton's method on the saddle point.
//!
//! Each step expands the risks to second order. The best coefficients for given weights then have a
//! closed form, which leaves a quadratic programme in the weights.

use super::minimize::backtrack;
use super::{Game, Solution, Solver, WeightSet};
use crate::linalg::Cholesky;
use crate::loss::Order;
use crate::runtime::finish_steps;
use crate::{Error, Result};

pub(super) fn solve<G: Game>(game: &G, set: &WeightSet, solver: &Solver) -> Result<Solution> {
    let mut theta = game.start()?;
    let centre = set.centre();
    let mut at = game.risks(&theta, &centre, Order::Hessian);
    let mut trace = Vec::new();
    loop {
        let factor = Cholesky::damped(&at.hessian);
        let mut whitened = at.gradients.clone();
        factor.whiten(whitened.as_mut_slice());
        let weights = set.maximize(whitened, at.values.clone());
        let gradient = &at.gradients * &weights;
        let step = -factor.solve(&gradient);
        let worst = set.worst(&at.values);
        let decrease = (worst - weights.dot(&at.values) - gradient.dot(&step)).max(0.0);

        // A source with no weight may be the only one with curvature in some direction.
        let blended = weights.lerp(&centre, decrease.clamp(1e-8, 0.1));
        let noise = 1e-14 * (1.0 + theta.lp_norm(1));
        let found = backtrack(&theta, &step, decrease, worst + noise, |trial, first| {
            let there = game.risks(trial, &blended, if first { Order::Hessian } else { Order::Gradient });
            (set.worst(&there.values), there)
        });
        let stuck = found.is_none();
        if let Some((point, there)) = found {
            at = if there.hessian.is_empty() { game.risks(&point, &blended, Order::Hessian) } else { there };
            theta = point;
        }

        let mut solution = Solution::measure(game, set, &theta, &weights, &at)?;
        trace.push((trace.len() + 1, solution.gap));
        finish_steps(1);
        // The gap is quadratic in the coefficients' error, so the step must be spent as well.
        let closed = solution.gap <= solver.tolerance && decrease <= solver.tolerance;
        if closed || stuck || trace.len() == solver.max_iterations {
            // Towards a solution at infinity, rounding can keep the gap just above the tolerance.
            if G::SHARED_CURVATURE && !solution.attained && (closed || stuck || solution.gap < 1e-7) {
                return Err(Error::NoFiniteSolution);
            }
            solution.trace = trace;
            return Ok(solution);
        }
    }
}
