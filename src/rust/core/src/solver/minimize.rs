//! Damped Newton steps on a smooth loss, which also find out when it has no minimum.

use super::Secants;
use crate::linalg::Cholesky;
use crate::loss::{Evaluation, Loss, Order};
use crate::tolerance::{FLAT, ROUNDING, SHORT_STEP, SPENT, SUFFICIENT_DECREASE};
use crate::Vector;

const MAX_HESSIANS: usize = 300;
const MAX_HALVINGS: i32 = 50;
/// A nearly flat Hessian proposes vast steps. One of this length plus the point's own is enough.
const LONGEST_STEP: f64 = 10.0;
/// Steps that settle within this distance of a curved point have found a minimum, and not a flat.
const SAME_CURVATURE: f64 = 0.1;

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
    /// The last Hessian used, which a similar problem can borrow.
    factor: Cholesky,
}

impl Minimum {
    /// Whether it is the only minimum. A quadratic loss converges even along a direction without curvature.
    pub(super) fn is_unique(&self) -> bool {
        self.status == Status::Converged && self.factor.least_pivot() >= FLAT
    }
}

/// Minimises `loss` from `theta`. Without a ridge, the rows must be in working columns.
pub fn minimize(loss: &Loss<'_>, theta: Vector) -> Minimum {
    let at = loss.evaluate(&theta, Order::Hessian);
    minimize_from(loss, theta, at)
}

/// Minimises a `loss` that has a ridge, from the minimum and Hessian of a similar one.
pub(crate) fn minimize_near(loss: &Loss<'_>, similar: &Minimum) -> Minimum {
    let mut theta = similar.theta.clone();
    if loss.is_quadratic() {
        return minimize(loss, theta);
    }
    let at = loss.evaluate(&theta, Order::Gradient);
    match descend(loss, &mut theta, at, &similar.factor) {
        Descent::Settled(value) => Minimum { theta, value, status: Status::Converged, factor: similar.factor.clone() },
        Descent::Slowed | Descent::Stuck => minimize(loss, theta),
    }
}

/// Minimises `loss` from a `theta` so near its only minimum that the Hessian `at` that point will do throughout. If the
/// steps show otherwise, it goes on as [`minimize`].
pub(super) fn minimize_nearby(loss: &Loss<'_>, mut theta: Vector, at: Evaluation) -> Minimum {
    if loss.is_quadratic() {
        return minimize_from(loss, theta, at);
    }
    let (factor, start) = (Cholesky::damped(&at.hessian), theta.clone());
    match descend(loss, &mut theta, at, &factor) {
        Descent::Settled(value) if (&theta - start).norm() < SAME_CURVATURE => {
            Minimum { theta, value, status: Status::Converged, factor }
        }
        _ => minimize(loss, theta),
    }
}

/// As [`minimize`], given the loss and its Hessian `at` the start.
pub(crate) fn minimize_from(loss: &Loss<'_>, mut theta: Vector, mut at: Evaluation) -> Minimum {
    let penalised = loss.ridge.is_some();
    for hessians in 1.. {
        let factor = Cholesky::damped(&at.hessian);
        let step = -factor.solve(&at.gradient);
        let (value, decrement) = (at.value, -at.gradient.dot(&step));
        if loss.is_quadratic() {
            return Minimum { theta: theta + step, value: value - decrement / 2.0, status: Status::Converged, factor };
        }
        if value < loss.floor() {
            return Minimum { theta, value, status: Status::Unbounded, factor };
        }
        if decrement <= SPENT {
            let curvature = factor.least_pivot().min(decrement / step.norm_squared());
            let flat = !penalised && curvature < FLAT;
            // Towards a minimum at infinity the decrement vanishes too, but the steps stay long.
            if penalised || flat || step.norm() <= SHORT_STEP * (1.0 + theta.norm()) {
                let status = if flat { Status::Flat } else { Status::Converged };
                return Minimum { theta: theta + step, value: value - decrement / 2.0, status, factor };
            }
        }
        match descend(loss, &mut theta, at, &factor) {
            // Without a ridge, only a fresh Hessian can tell a minimum from a flat.
            Descent::Settled(value) if penalised => return Minimum { theta, value, status: Status::Converged, factor },
            Descent::Settled(_) | Descent::Slowed if hessians < MAX_HESSIANS => {
                at = loss.evaluate(&theta, Order::Hessian)
            }
            _ => return Minimum { theta, value, status: Status::Stalled, factor },
        }
    }
    unreachable!("the last Hessian returns")
}

/// How the steps on one Hessian ended.
enum Descent {
    /// At this value, with a negligible step.
    Settled(f64),
    Slowed,
    /// Without a single step.
    Stuck,
}

/// Takes quasi-Newton steps on `factor` for as long as each is under half of the one before.
fn descend(loss: &Loss<'_>, theta: &mut Vector, mut at: Evaluation, factor: &Cholesky) -> Descent {
    let mut secants = Secants::default();
    let mut last_length = f64::INFINITY;
    loop {
        let step = secants.step(&at.gradient, |rest| factor.solve(rest));
        let decrement = -at.gradient.dot(&step);
        if step.norm() <= loss.settled {
            *theta += step;
            return Descent::Settled(at.value - decrement / 2.0);
        }
        if step.norm() > last_length / 2.0 {
            return Descent::Slowed;
        }
        let noise = ROUNDING * (1.0 + loss.linear.abs().dot(&theta.abs()));
        let found = backtrack(theta, &step, decrement, at.value + noise, |trial, _| {
            let there = loss.evaluate(trial, Order::Gradient);
            (there.value, there)
        });
        let Some((point, there)) = found else {
            return if last_length.is_finite() { Descent::Slowed } else { Descent::Stuck };
        };
        let taken = &point - &*theta;
        (*theta, last_length) = (point, taken.norm());
        if !secants.record(taken, &there.gradient - &at.gradient) {
            return Descent::Slowed;
        }
        at = there;
    }
}

/// Halves `step` until the value falls below `ceiling` by a share of the promised `decrease`.
/// `evaluate` is told whether a trial is the first, which is nearly always accepted.
pub(super) fn backtrack<T>(
    theta: &Vector,
    step: &Vector,
    decrease: f64,
    ceiling: f64,
    evaluate: impl Fn(&Vector, bool) -> (f64, T),
) -> Option<(Vector, T)> {
    let longest = ((LONGEST_STEP + theta.norm()) / step.norm()).min(1.0);
    (0..MAX_HALVINGS).find_map(|trial| {
        let length = longest * 0.5f64.powi(trial);
        let point = theta + step * length;
        let (value, there) = evaluate(&point, trial == 0);
        (value <= ceiling - SUFFICIENT_DECREASE * length * decrease).then_some((point, there))
    })
}
