//! The pooled regression that held-out scores are compared with.

use super::minimize::backtrack;
use super::{minimize, Game, Grouped, Status};
use crate::linalg::Cholesky;
use crate::loss::{Loss, Order};
use crate::runtime::map_tasks;
use crate::tolerance::{DEVIANCE_CHANGE, ROUNDING};
use crate::{Family, Vector};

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
        map_tasks(held.len(), |place| {
            let mut shares = self.shares();
            shares[held[place]] = 0.0;
            let total = shares.sum();
            if all.status != Status::Converged || total <= 0.0 {
                return None;
            }
            let best = minimize(&self.mixture(&(shares / total)), all.theta.clone());
            best.is_unique().then_some(best.theta)
        })
    }
}

/// Takes Newton steps until the deviance of the `rows` hardly changes. Each adds about one to a log-odds that is heading
/// for infinity, so the rule for stopping decides how heavily a row is scored that proves that log-odds wrong.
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
