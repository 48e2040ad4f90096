//! CG-DRO: each source's outcome law on the target's covariates.

use super::squares::Squares;
use super::Objective;
use crate::design::Rows;
use crate::error::require;
use crate::loss::{Loss, Order, Term};
use crate::solver::game::{Game, Risks};
use crate::solver::{minimize, Algorithm, Minimum, Offsets, Solution, Solver, Status, WeightSet};
use crate::{ClassLoss, Criterion, Error, Matrix, Mean, Result, Vector};

/// The sketch's own error in the risk is larger than this, so a closer solution on it would be wasted.
const PILOT: Solver = Solver { algorithm: Algorithm::Newton, tolerance: 1e-3, max_iterations: 30 };

/// A source's own part of its risk.
#[derive(Clone)]
pub struct SourceRisk {
    /// The paper's `mu_l`.
    pub moment: Vector,
    /// For classes, a constant in the cross-entropy. The regret does not depend on it.
    pub offset: f64,
    /// For classes, the least risk without that constant, if it is known.
    pub least_risk: Option<f64>,
    /// For numbers, which need it: the least mean squared error, with any penalty.
    pub residual: Option<Mean>,
}

impl From<Vector> for SourceRisk {
    fn from(moment: Vector) -> Self {
        Self { moment, offset: 0.0, least_risk: None, residual: None }
    }
}

/// The sources' moments on one target.
#[derive(Clone)]
pub struct Conditional<'a> {
    pub(crate) objective: &'a Objective,
    pub(crate) target: &'a Rows<'a>,
    pub(super) sources: &'a [SourceRisk],
    /// The paper's `U`, with a column per source.
    pub(crate) moments: Matrix,
    start: Vector,
    /// Rows that give the Hessians in place of the target's.
    sketch: Option<&'a Rows<'a>>,
}

impl<'a> Conditional<'a> {
    /// The game of `sources` on `target`.
    pub fn new(objective: &'a Objective, target: &'a Rows<'a>, sources: &'a [SourceRisk]) -> Result<Self> {
        let size = objective.family.links() * target.width();
        objective.check(size)?;
        let fits = !sources.is_empty() && sources.iter().all(|source| source.moment.len() == size);
        require(fits, "moments need an entry per coefficient")?;
        let moments = Matrix::from_fn(size, sources.len(), |j, l| sources[l].moment[j]);
        require(moments.iter().all(|m| m.is_finite()), "moments must be finite")?;
        Ok(Self { objective, target, sources, moments, start: Vector::zeros(size), sketch: None })
    }

    /// The saddle point. It has converged if its gap is within the solver's tolerance.
    pub fn solve(&self, solver: &Solver, set: &WeightSet) -> Result<Solution> {
        match self.objective.criterion {
            Criterion::Classes(loss) => self.solve_classes(solver, &self.offsets(loss, set)?, set),
            Criterion::Numbers(loss) => {
                let residuals: Vec<f64> = self.residuals()?.iter().map(|residual| residual.value).collect();
                let gram = self.objective.penalised(self.target.gram());
                Squares::new(self.objective, vec![gram], self.moments.clone(), &residuals.into())
                    .solve(loss, solver, set)
            }
        }
    }

    /// For classes, the constants in the risks.
    pub(crate) fn offsets(&self, loss: ClassLoss, set: &WeightSet) -> Result<Offsets> {
        match loss {
            ClassLoss::CrossEntropy => {
                Offsets::fixed(Vector::from_fn(self.sources(), |l, _| self.sources[l].offset), set)
            }
            ClassLoss::Regret => Offsets::regret(self, set, |l| self.sources[l].least_risk),
        }
    }

    /// For numbers, each source's squared error about its own best fit.
    pub(crate) fn residuals(&self) -> Result<Vec<Mean>> {
        let residuals: Option<Vec<Mean>> = self.sources.iter().map(|source| source.residual).collect();
        residuals.ok_or_else(|| Error::Invalid("a continuous outcome needs each source's squared error".into()))
    }

    fn solve_classes(&self, solver: &Solver, offsets: &Offsets, set: &WeightSet) -> Result<Solution> {
        if let (Some(sketch), Algorithm::Newton) = (self.target.sketch(), solver.algorithm) {
            // The gradients and the gap still come from every row, so a solution found this way is exact.
            let pilot = PILOT.solve(&Self { target: sketch, ..self.clone() }, offsets, set);
            let start = pilot.map_or_else(|_| self.start.clone(), |pilot| pilot.theta);
            let quick = solver.solve(&Self { start, sketch: Some(sketch), ..self.clone() }, offsets, set);
            if quick.as_ref().is_ok_and(|solution| solution.gap <= solver.tolerance) {
                return quick;
            }
        }
        solver.solve(self, offsets, set)
    }

    fn partition(&self) -> Term<'a> {
        Term { sketch: self.sketch, ..Term::mean(self.objective.family, self.target) }
    }
}

impl Game for Conditional<'_> {
    const SHARED_CURVATURE: bool = true;

    fn sources(&self) -> usize {
        self.sources.len()
    }

    fn start(&self) -> Result<Vector> {
        Ok(self.start.clone())
    }

    fn risks(&self, theta: &Vector, _: &Vector, order: Order) -> Risks {
        let mut shared = self.partition().evaluate(theta, order);
        self.objective.penalty.iter().for_each(|penalty| shared.add_penalty(penalty, theta));
        let mut gradients = self.moments.clone();
        gradients.column_iter_mut().for_each(|mut column| column += &shared.gradient);
        let values = self.moments.tr_mul(theta).add_scalar(shared.value);
        Risks { values, gradients, hessian: shared.hessian }
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        Loss { penalty: self.objective.penalty.as_ref(), ..Loss::new(vec![self.partition()], &self.moments * weights) }
    }

    fn floor(&self) -> f64 {
        self.objective.floor()
    }

    /// The sketch steers the search if it can. Only every row can show that no minimum is attained.
    fn best_at(&self, weights: &Vector) -> Minimum {
        let mut loss = self.mixture(weights);
        loss.terms[0].sketch = self.target.sketch();
        let best = minimize(&loss, self.start.clone());
        if best.status != Status::Converged && loss.terms[0].sketch.take().is_some() {
            return minimize(&loss, self.start.clone());
        }
        best
    }
}
