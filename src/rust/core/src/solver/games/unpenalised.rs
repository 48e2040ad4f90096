//! What a penalised fit loses, without its penalty.

use super::{Conditional, Grouped, Objective};
use crate::error::require;
use crate::linalg::Cholesky;
use crate::loss::{Loss, Order};
use crate::runtime::map_tasks;
use crate::solver::{minimize_from, Game, WeightSet};
use crate::tolerance::COLLINEAR;
use crate::{ClassLoss, Criterion, Error, Matrix, Result, SquaredLoss, Vector};

/// The solution of a game with a penalty.
pub struct Penalised {
    /// Its coefficients, in working columns.
    pub theta: Vector,
    /// Each source's risk there, as the solver gave it.
    pub risks: Vector,
    /// A column per source: the coefficients at which its penalty is zero. Without them, those are all zeros.
    pub anchors: Option<Matrix>,
}

/// The risks that the same coefficients have in the game without the penalty.
pub struct Unpenalised {
    /// One per source.
    pub risks: Vector,
    /// The worst over the weight set.
    pub risk: f64,
}

impl Conditional<'_> {
    /// The risks of `fit` without this game's penalty.
    pub fn unpenalised(&self, fit: &Penalised, set: &WeightSet) -> Result<Unpenalised> {
        fit.strip(self, self.objective, set, |l| self.sources[l].least_risk.is_some())
    }
}

impl Grouped<'_> {
    /// The risks of `fit` without this game's penalty.
    pub fn unpenalised(&self, fit: &Penalised, set: &WeightSet) -> Result<Unpenalised> {
        fit.strip(self, self.objective, set, |_| false)
    }
}

impl Penalised {
    /// `is_best_at_anchor` says whether a source's own best fit is its anchor, which spares the search for that.
    fn strip(
        &self,
        game: &impl Game,
        objective: &Objective,
        set: &WeightSet,
        is_best_at_anchor: impl Fn(usize) -> bool + Sync,
    ) -> Result<Unpenalised> {
        let penalty = objective.penalty.as_ref().ok_or_else(|| Error::Invalid("the fit has no penalty".into()))?;
        let (size, sources) = (penalty.nrows(), game.sources());
        let anchors = self.anchors.clone().unwrap_or_else(|| Matrix::zeros(size, sources));
        let fits = self.theta.len() == size && [self.risks.len(), set.len()] == [sources; 2];
        require(fits && anchors.shape() == (size, sources), "the parts of a fit must agree in size")?;
        let cost = |change: &Vector| change.dot(&(penalty * change)) / 2.0;

        let risks = Vector::from(map_tasks(sources, |l| {
            let anchor: Vector = anchors.column(l).into();
            let paid = cost(&(&self.theta - &anchor));
            let regret = || {
                let own = game.mixture(&game.only(l));
                excess(&Loss { penalty: None, linear: &own.linear + penalty * &anchor, ..own }, &self.theta)
            };
            // A number's risks are squared errors, and its loss and penalty are halves of those.
            match objective.criterion {
                Criterion::Classes(ClassLoss::Regret) if !is_best_at_anchor(l) => regret(),
                Criterion::Classes(ClassLoss::Regret | ClassLoss::CrossEntropy) => self.risks[l] - paid,
                Criterion::Numbers(SquaredLoss::Regret) if !is_best_at_anchor(l) => 2.0 * regret(),
                Criterion::Numbers(SquaredLoss::Regret | SquaredLoss::Squared) => self.risks[l] - 2.0 * paid,
                // The reward is measured from slopes of zero, which pay a penalty too.
                Criterion::Numbers(SquaredLoss::Reward) => self.risks[l] - 2.0 * (paid - cost(&anchor)),
            }
        }));
        Ok(Unpenalised { risk: set.worst(&set.mix_values(risks.clone())), risks })
    }
}

/// How far `loss` at `theta` is above its infimum.
fn excess(loss: &Loss<'_>, theta: &Vector) -> f64 {
    let at = loss.evaluate(theta, Order::Hessian);
    if loss.is_quadratic() {
        // A difference of two values would lose its digits to the outcome's origin.
        return at.gradient.dot(&Cholesky::new(&at.hessian, COLLINEAR).solve(&at.gradient)) / 2.0;
    }
    let value = at.value;
    value - minimize_from(loss, theta.clone(), at).value
}
