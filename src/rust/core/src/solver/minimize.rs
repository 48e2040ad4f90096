//! Damped Newton steps on a smooth loss, which also find out when it has no minimum.

use super::NEGATIVE;
use crate::linalg::Cholesky;
use crate::loss::{Loss, Order};
use crate::Vector;

/// Curvature under this, in working columns, means probabilities within rounding of zero or one.
pub(crate) const FLAT: f64 = 1e-11;
const MAX_STEPS: usize = 300;

/// How a minimisation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// At the minimum.
    Converged,
    /// At the infimum, which no unique finite point attains.
    Flat,
    /// The loss falls without bound.
    Unbounded,
    /// Out of steps, or no step helps.
    Stalled,
}

/// The end of a minimisation.
pub struct Minimum {
    /// The last point.
    pub theta: Vector,
    /// The loss there.
    pub value: f64,
    /// Whether that is a minimum.
    pub status: Status,
}

/// Minimises `loss` from `theta`. Without a ridge, the rows must be in working columns.
pub fn minimize(loss: &Loss<'_>, mut theta: Vector) -> Minimum {
    let penalised = loss.ridge.is_some();
    let mut at = loss.evaluate(&theta, Order::Hessian);
    for _ in 0..MAX_STEPS {
        if !penalised && at.value < NEGATIVE {
            return Minimum { theta, value: at.value, status: Status::Unbounded };
        }
        let factor = Cholesky::damped(&at.hessian);
        let step = -factor.solve(&at.gradient);
        let decrement = -at.gradient.dot(&step);
        if decrement <= 1e-13 {
            let curvature = factor.least_pivot().min(decrement / step.norm_squared());
            let flat = !penalised && curvature < FLAT;
            // Towards a minimum at infinity the decrement vanishes too, but the steps stay long.
            if penalised || flat || step.norm() <= 1e-6 * (1.0 + theta.norm()) {
                let status = if flat { Status::Flat } else { Status::Converged };
                return Minimum { theta: theta + step, value: at.value - decrement / 2.0, status };
            }
        }
        let noise = 1e-14 * (1.0 + loss.linear.abs().dot(&theta.abs()));
        let found = backtrack(&theta, &step, decrement, at.value + noise, |trial, order| {
            let there = loss.evaluate(trial, order);
            (there.value, there)
        });
        let Some(next) = found else { break };
        (theta, at) = next;
    }
    Minimum { theta, value: at.value, status: Status::Stalled }
}

/// Halves `step` until the value falls below `ceiling` by a share of the promised `decrease`.
/// The first trial asks for the Hessian too, because it is nearly always accepted.
pub(super) fn backtrack<T>(
    theta: &Vector,
    step: &Vector,
    decrease: f64,
    ceiling: f64,
    evaluate: impl Fn(&Vector, Order) -> (f64, T),
) -> Option<(Vector, T)> {
    // A nearly flat Hessian proposes vast steps; letting the point double at most is enough.
    let mut length = ((10.0 + theta.norm()) / step.norm()).min(1.0);
    for trial in 0..50 {
        let point = theta + step * length;
        let (value, there) = evaluate(&point, if trial == 0 { Order::Hessian } else { Order::Gradient });
        if value <= ceiling - 1e-4 * length * decrease {
            let there = if trial == 0 { there } else { evaluate(&point, Order::Hessian).1 };
            return Some((point, there));
        }
        length /= 2.0;
    }
    None
}
