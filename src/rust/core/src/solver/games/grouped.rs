//! Group DRO: each source's mean loss on its own rows. With the weights fixed at the sources'
//! shares of the rows, it is the pooled fit (ERM).

use super::squares::Squares;
use super::Objective;
use crate::design::{Basis, Rows};
use crate::error::require;
use crate::linalg::{add_multiple, Cholesky};
use crate::loss::{links, outcome_sums, Loss, Order, Term};
use crate::runtime::map_tasks;
use crate::solver::game::{Game, Risks};
use crate::solver::{Offsets, Solution, Solver, Status, WeightSet};
use crate::tolerance::COLLINEAR;
use crate::{ClassLoss, Criterion, Error, Matrix, Result, Sample, Vector};

/// The sources' own rows.
pub struct Grouped<'a> {
    pub(crate) objective: &'a Objective,
    pub(crate) groups: Vec<(&'a Sample<'a>, Rows<'a>)>,
    moments: Matrix,
}

impl<'a> Grouped<'a> {
    /// The game of `sources`, in the columns of `basis`.
    pub fn new(objective: &'a Objective, basis: &Basis, sources: &'a [Sample<'a>]) -> Result<Self> {
        require(!sources.is_empty(), "a fit needs a source")?;
        let family = objective.family;
        objective.check(family.links() * basis.width())?;
        let reduced = map_tasks(sources.len(), |l| {
            let source = &sources[l];
            source.check_labelled()?;
            let rows = basis.rows(source)?;
            let moment = outcome_sums(family, &rows.design, &source.outcomes, rows.weights()) * -rows.scale;
            Ok(((source, rows), moment))
        });
        let (groups, moments): (Vec<_>, Vec<Vector>) = reduced.into_iter().collect::<Result<_>>()?;
        Ok(Self { objective, groups, moments: Matrix::from_columns(&moments) })
    }

    /// Each source's share of the rows, as they were weighted.
    pub fn shares(&self) -> Vector {
        let totals = Vector::from_iterator(self.sources(), self.groups.iter().map(|(source, _)| source.total_weight));
        &totals / totals.sum()
    }

    /// The saddle point. It has converged if its gap is within the solver's tolerance.
    pub fn solve(&self, solver: &Solver, set: &WeightSet) -> Result<Solution> {
        let offsets = match self.objective.criterion {
            Criterion::Classes(ClassLoss::CrossEntropy) => Offsets::fixed(Vector::zeros(self.sources()), set)?,
            Criterion::Classes(ClassLoss::Regret) => Offsets::regret(self, set, |_| None)?,
            Criterion::Numbers(loss) => return self.squares().solve(loss, solver, set),
        };
        solver.solve(self, &offsets, set)
    }

    /// For numbers, the same game without its rows.
    fn squares(&self) -> Squares {
        let own_fits = map_tasks(self.sources(), |l| {
            let (source, rows) = &self.groups[l];
            let gram = self.objective.penalised(rows.gram());
            let best = Cholesky::new(&gram, COLLINEAR).solve(&-self.moments.column(l));
            let fitted = links(&rows.design, &best);
            let penalty = self.objective.penalty.as_ref().map_or(0.0, |penalty| best.dot(&(penalty * &best)));
            (gram, source.mean(None, |row| (source.outcomes[row] - fitted[row]).powi(2)).value + penalty)
        });
        let (grams, residuals): (Vec<Matrix>, Vec<f64>) = own_fits.into_iter().unzip();
        Squares::new(self.objective, grams, self.moments.clone(), &residuals.into())
    }
}

impl Game for Grouped<'_> {
    const SHARED_CURVATURE: bool = false;

    fn sources(&self) -> usize {
        self.groups.len()
    }

    /// The pooled fit. If that is not finite, some direction lowers every source's risk for ever.
    fn start(&self) -> Result<Vector> {
        let pooled = self.best_at(&self.shares());
        (pooled.status == Status::Converged).then_some(pooled.theta).ok_or(Error::NoFiniteSolution)
    }

    fn risks(&self, theta: &Vector, weights: &Vector, order: Order) -> Risks {
        let size = if order == Order::Hessian { theta.len() } else { 0 };
        let mut risks = Risks {
            values: self.moments.tr_mul(theta),
            gradients: self.moments.clone(),
            hessian: Matrix::zeros(size, size),
        };
        let parts = map_tasks(self.sources(), |l| {
            let order = if weights[l] > 0.0 { order } else { Order::Gradient };
            let mut part = Term::mean(self.objective.family, &self.groups[l].1).evaluate(theta, order);
            self.objective.penalty.iter().for_each(|penalty| part.add_penalty(penalty, theta));
            part
        });
        for (l, part) in parts.iter().enumerate() {
            risks.values[l] += part.value;
            risks.gradients.column_mut(l).axpy(1.0, &part.gradient, 1.0);
            add_multiple(&mut risks.hessian, weights[l], &part.hessian);
        }
        risks
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        let used = self.groups.iter().zip(weights.iter()).filter(|(_, &weight)| weight > 0.0);
        let terms = used
            .map(|((_, rows), weight)| Term { scale: weight * rows.scale, ..Term::mean(self.objective.family, rows) });
        Loss { penalty: self.objective.penalty.as_ref(), ..Loss::new(terms.collect(), &self.moments * weights) }
    }

    fn floor(&self) -> f64 {
        self.objective.floor()
    }
}
