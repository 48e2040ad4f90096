//! The paper's optimistic Mirror Prox: descent in the
//! coefficients and mirror ascent in the weights, with one new gradient per iteration.

use super::solution::{Solution, Stopping};
use super::{newton, Game, WeightSet};
use crate::loss::Order;
use crate::runtime::{checkpoint, finish_steps};
use crate::{Result, Vector};

/// How far Newton's method goes to show whether a solution is finite.
const PROOF: Stopping = Stopping { tolerance: 1e-10, max_iterations: 200 };

/// A point of the game, or the direction in which each side moves there.
#[derive(Clone)]
struct Pair {
    theta: Vector,
    weights: Vector,
}

fn direction(game: &impl Game, at: &Pair) -> Pair {
    let risks = game.risks(&at.theta, &at.weights, Order::Gradient);
    Pair { theta: -(risks.gradients * &at.weights), weights: risks.values }
}

pub(super) fn solve<G: Game>(
    game: &G,
    set: &WeightSet,
    stopping: Stopping,
    mut step: f64,
    adaptive: bool,
) -> Result<Solution> {
    // One source has no weights to move, and log 1 would divide by zero.
    let spread = (game.sources().max(2) as f64).ln();
    let advance = |from: &Pair, towards: &Pair, step: f64| Pair {
        theta: &from.theta + &towards.theta * step,
        weights: set.mirror_step(&from.weights, &(&towards.weights * (step / spread))),
    };
    let mut base = Pair { theta: game.start()?, weights: set.centre() };
    let (mut probe, mut average) = (base.clone(), base.clone());
    let mut heading = direction(game, &probe);
    let (mut total_step, mut next_check, mut known_finite) = (0.0, 1, !G::SHARED_CURVATURE);
    let mut trace = Vec::new();
    for iteration in 1.. {
        checkpoint();
        finish_steps(1);
        let next = advance(&base, &heading, step);
        let next_heading = direction(game, &next);
        base = advance(&base, &next_heading, step);
        total_step += step;
        average.theta = average.theta.lerp(&next.theta, step / total_step);
        average.weights = average.weights.lerp(&next.weights, step / total_step);
        if adaptive {
            let scales = set.mirror_scales(&next.weights) / spread;
            step = (1.05 * step).min(safe_step([&probe, &next], [&heading, &next_heading], &scales));
        }
        (probe, heading) = (next, next_heading);
        if iteration < next_check && iteration < stopping.max_iterations {
            continue;
        }

        // Each gap costs a minimisation, so the checks thin out.
        next_check = iteration + 1 + iteration / 4;
        let measure = |at: &Pair| {
            Solution::measure(game, set, &at.theta, &at.weights, &game.risks(&at.theta, &at.weights, Order::Gradient))
        };
        let (last, mean) = (measure(&probe)?, measure(&average)?);
        let mut solution = if mean.gap < last.gap { mean } else { last };
        if !solution.attained && !known_finite {
            // First-order steps would take for ever to show that no finite solution exists.
            newton::solve(game, set, PROOF)?;
            known_finite = true;
        }
        trace.push((iteration, solution.gap));
        if solution.gap <= stopping.tolerance || iteration == stopping.max_iterations {
            solution.trace = trace;
            return Ok(solution);
        }
    }
    unreachable!("the last iteration returns")
}

/// The step that the smoothness between two points allows: a share of how far the point moved
/// over how far the direction turned, each in the mirror map's local norm.
fn safe_step(points: [&Pair; 2], headings: [&Pair; 2], scales: &Vector) -> f64 {
    const SHARE: f64 = 0.33;
    const LONGEST: f64 = 1e3;
    let shift = &points[1].weights - &points[0].weights;
    let moved = (&points[1].theta - &points[0].theta).norm_squared() + shift.component_div(scales).dot(&shift);
    // A change common to all the risks moves no weight.
    let turn = &headings[1].weights - &headings[0].weights;
    let turn = turn.add_scalar(-turn.dot(scales) / scales.sum());
    let turned = (&headings[1].theta - &headings[0].theta).norm_squared() + turn.component_mul(scales).dot(&turn);
    if moved > 0.0 && turned > 0.0 {
        LONGEST.min(SHARE * (moved / turned).sqrt())
    } else {
        LONGEST
    }
}
