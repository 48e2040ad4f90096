//! Newton's method on the saddle point.
//!
//! Each step expands the risks to second order. The best coefficients for given weights then have a
//! closed form, which leaves a quadratic programme in the weights.

use super::game::{Game, Risks};
use super::minimize::backtrack;
use super::solution::{Solution, Stopping};
use super::WeightSet;
use crate::linalg::Cholesky;
use crate::loss::Order;
use crate::runtime::finish_steps;
use crate::tolerance::{GAP_AT_INFINITY, NEARBY, ROUNDING};
use crate::{Error, Result};

/// The range of the share of the central weights in a Hessian.
const BLEND: (f64, f64) = (1e-8, 0.1);

pub(super) fn solve<G: Game>(game: &G, set: &WeightSet, stopping: Stopping) -> Result<Solution> {
    let mut theta = game.start()?;
    let centre = set.centre();
    let mut at = game.risks(&theta, &centre, Order::Hessian);
    let mut factor = Cholesky::damped(&at.hessian);
    let mut trace = Vec::new();
    loop {
        let mut whitened = at.gradients.clone();
        factor.whiten(whitened.as_mut_slice());
        let weights = set.maximize(whitened, at.values.clone());
        let gradient = &at.gradients * &weights;
        let step = -factor.solve(&gradient);
        let worst = set.worst(&at.values);
        let decrease = (worst - weights.dot(&at.values) - gradient.dot(&step)).max(0.0);

        // A source with no weight may be the only one with curvature in some direction.
        let blended = weights.lerp(&centre, decrease.clamp(BLEND.0, BLEND.1));
        let noise = ROUNDING * (1.0 + theta.lp_norm(1));
        let keeps_hessian = G::has_one_curvature(set) && step.norm() < NEARBY;
        let found = backtrack(&theta, &step, decrease, worst + noise, |trial, first| {
            let order = if first && !keeps_hessian { Order::Hessian } else { Order::Gradient };
            let there = game.risks(trial, &blended, order);
            (set.worst(&there.values), there)
        });
        let stuck = found.is_none();
        if let Some((point, there)) = found {
            if keeps_hessian {
                at = Risks { hessian: at.hessian, ..there };
            } else {
                at = if there.hessian.is_empty() { game.risks(&point, &blended, Order::Hessian) } else { there };
                factor = Cholesky::damped(&at.hessian);
            }
            theta = point;
        }
        let worst = set.worst(&at.values);
        if worst < game.floor() {
            return Err(Error::NoFiniteSolution);
        }
        finish_steps(1);

        // The gap is quadratic in the coefficients' error, so the step must be spent as well.
        let spent = decrease <= stopping.tolerance;
        let last = stuck || trace.len() + 1 == stopping.max_iterations;
        if !spent && !last {
            // The true gap costs a minimisation, so the trace has it to second order until the end is near.
            let gradient = &at.gradients * &weights;
            let gap = worst - weights.dot(&at.values) + gradient.dot(&factor.solve(&gradient)) / 2.0;
            trace.push((trace.len() + 1, gap.max(0.0)));
            continue;
        }
        let solution = Solution::measure(game, set, &theta, &weights, &at)?;
        trace.push((trace.len() + 1, solution.gap));
        let closed = spent && solution.gap <= stopping.tolerance;
        if closed || last {
            if G::SHARED_CURVATURE && !solution.attained && (closed || stuck || solution.gap < GAP_AT_INFINITY) {
                return Err(Error::NoFiniteSolution);
            }
            return Ok(Solution { trace, ..solution });
        }
    }
}
