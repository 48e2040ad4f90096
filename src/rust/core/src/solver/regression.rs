//! The pooled regression that held-out scores are compared with.

use super::minimize::{backtrack, minimize_nearby};
use super::{Game, Grouped, Status};
use crate::linalg::{add_multiple, Cholesky};
use crate::loss::{Evaluation, Loss, Order};
use crate::runtime::map_tasks;
use crate::tolerance::{DEVIANCE_CHANGE, ROUNDING};
use crate::{Family, Matrix, Vector};

const MAX_STEPS: usize = 100;

impl Grouped<'_> {
    /// The pooled coefficients. Where no finite ones are best, they are those at which R's `glm()` gives up.
    pub fn regress(&self) -> Vector {
        let best = self.best_at(&self.shares());
        if best.status == Status::Converged {
            return best.theta;
        }
        let rows = self.groups.iter().map(|(source, _)| source.rows()).sum();
        stop_as_glm(&self.mixture(&self.shares()), self.objective.family, rows)
    }

    /// The pooled coefficients without each of the sources `held` in turn, or `None` where those are not finite and
    /// unique. Each search starts from the fit to all the sources, which its result does not depend on.
    pub fn regress_without(&self, held: &[usize]) -> Vec<Option<Vector>> {
        let all = self.best_at(&self.shares());
        if all.status != Status::Converged || self.sources() < 2 {
            return vec![None; held.len()];
        }
        let own = map_tasks(self.sources(), |l| {
            let alone = Vector::from_fn(self.sources(), |other, _| f64::from(u8::from(other == l)));
            self.mixture(&alone).evaluate(&all.theta, Order::Hessian)
        });
        map_tasks(held.len(), |place| {
            let mut shares = self.shares();
            shares[held[place]] = 0.0;
            shares /= shares.sum();
            let best = minimize_nearby(&self.mixture(&shares), all.theta.clone(), weighted_sum(&own, &shares));
            best.is_unique().then_some(best.theta)
        })
    }
}

fn weighted_sum(parts: &[Evaluation], weights: &Vector) -> Evaluation {
    let size = parts[0].gradient.len();
    let mut sum = Evaluation { value: 0.0, gradient: Vector::zeros(size), hessian: Matrix::zeros(size, size) };
    for (part, &weight) in parts.iter().zip(weights) {
        sum.value += weight * part.value;
        sum.gradient.axpy(weight, &part.gradient, 1.0);
        add_multiple(&mut sum.hessian, weight, &part.hessian);
    }
    sum
}

/// Takes Newton steps until the deviance of the `rows` hardly changes. Each adds about one to a log-odds that is
/// heading for infinity, so the rule for stopping decides how heavily a row is scored that proves that log-odds wrong.
fn stop_as_glm(loss: &Loss<'_>, family: Family, rows: usize) -> Vector {
    let mut theta = Vector::zeros(loss.linear.len());
    let mut at = loss.evaluate(&theta, Order::Hessian);
    for steps in 0..MAX_STEPS {
        let step = -Cholesky::damped(&at.hessian).solve(&at.gradient);
        let stretch = if steps == 0 && family.links() == 1 { first_stretch() } else { 1.0 };
        let ceiling = at.value + ROUNDING * (1.0 + theta.lp_norm(1));
        let found = backtrack(&theta, &(step * stretch), 0.0, ceiling, |trial, _| {
            let there = loss.evaluate(trial, Order::Hessian);
            (there.value, there)
        });
        let Some((point, there)) = found else { break };
        // The deviance is twice the rows times the mean loss, and a tenth is added to it.
        let change = (at.value - there.value).abs() / (there.value.abs() + 0.05 / rows as f64);
        (theta, at) = (point, there);
        if change < DEVIANCE_CHANGE {
            break;
        }
    }
    theta
}

/// `glm()` starts each row at a probability of 3/4 for its own class, so that its first step is this many times ours.
fn first_stretch() -> f64 {
    (3f64.ln() + 4.0 / 3.0) / 2.0
}
