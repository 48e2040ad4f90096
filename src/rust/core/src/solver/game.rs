//! The risks that the solvers balance: CG-DRO's on the target, and Group DRO's on each source.

use super::{minimize, Status};
use crate::design::{Basis, Design};
use crate::error::require;
use crate::learner::Source;
use crate::linalg::add_multiple;
use crate::loss::{label_sums, Loss, Order, Term};
use crate::runtime::map_tasks;
use crate::{Error, Matrix, Result, Vector};

/// Every source's risk and derivatives at one point.
pub struct Risks {
    /// A risk per source.
    pub values: Vector,
    /// A column per source.
    pub gradients: Matrix,
    /// The Hessian of the weighted risk; empty under [`Order::Gradient`].
    pub hessian: Matrix,
}

/// A convex risk per source.
pub trait Game {
    /// Whether the weights leave the Hessian alone. If so, the game has a finite solution only if
    /// its best weights have one.
    const SHARED_CURVATURE: bool;

    /// The number of sources.
    fn sources(&self) -> usize;
    /// Where solvers start.
    fn start(&self) -> Result<Vector>;
    /// The risks at `theta`.
    fn risks(&self, theta: &Vector, weights: &Vector, order: Order) -> Risks;
    /// The weighted risk as a function of the coefficients.
    fn mixture(&self, weights: &Vector) -> Loss<'_>;
}

/// CG-DRO: each source's outcome law on the target's covariates.
pub struct Conditional<'a> {
    pub(crate) target: &'a Design,
    /// The paper's `U`, with a column per source.
    pub(crate) moments: Matrix,
}

impl<'a> Conditional<'a> {
    /// `moments` has a column per source.
    pub fn new(target: &'a Design, moments: Matrix) -> Result<Self> {
        let fits = !moments.is_empty() && moments.nrows() % target.width() == 0;
        require(fits && target.rows() > 0, "moments need an entry per coefficient")?;
        require(moments.iter().all(|m| m.is_finite()), "moments must be finite")?;
        Ok(Self { target, moments })
    }
}

impl Game for Conditional<'_> {
    const SHARED_CURVATURE: bool = true;

    fn sources(&self) -> usize {
        self.moments.ncols()
    }

    fn start(&self) -> Result<Vector> {
        Ok(Vector::zeros(self.moments.nrows()))
    }

    fn risks(&self, theta: &Vector, _: &Vector, order: Order) -> Risks {
        let shared = Term::mean(self.target).evaluate(theta, order);
        let mut gradients = self.moments.clone();
        gradients.column_iter_mut().for_each(|mut column| column += &shared.gradient);
        let values = self.moments.tr_mul(theta).add_scalar(shared.value);
        Risks { values, gradients, hessian: shared.hessian }
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        Loss { terms: vec![Term::mean(self.target)], linear: &self.moments * weights, ridge: None }
    }
}

/// Group DRO: each source's mean loss on its own rows. With the weights fixed at the sources'
/// shares of the rows, it is the pooled fit (ERM).
pub struct Grouped<'a> {
    pub(crate) groups: Vec<(Design, &'a [usize])>,
    moments: Matrix,
}

impl<'a> Grouped<'a> {
    /// `classes` counts the reference.
    pub fn new(basis: &Basis, sources: &[Source<'a>], classes: usize) -> Result<Self> {
        require(!sources.is_empty(), "a fit needs a source")?;
        let mut groups = Vec::new();
        let mut moments = Vec::new();
        for source in sources {
            source.check(classes)?;
            let design = basis.design(source.x)?;
            moments.push(label_sums(&design, classes - 1, source.labels, None) / -(design.rows() as f64));
            groups.push((design, source.labels));
        }
        Ok(Self { groups, moments: Matrix::from_columns(&moments) })
    }

    /// Each source's share of the rows.
    pub fn shares(&self) -> Vector {
        let rows = Vector::from_iterator(self.sources(), self.groups.iter().map(|g| g.1.len() as f64));
        &rows / rows.sum()
    }
}

impl Game for Grouped<'_> {
    const SHARED_CURVATURE: bool = false;

    fn sources(&self) -> usize {
        self.groups.len()
    }

    /// The pooled fit. If that is not finite, some direction lowers every source's risk for ever.
    fn start(&self) -> Result<Vector> {
        let pooled = minimize(&self.mixture(&self.shares()), Vector::zeros(self.moments.nrows()));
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
            Term::mean(&self.groups[l].0).evaluate(theta, order)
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
        let terms =
            used.map(|((design, _), weight)| Term { scale: weight / design.rows() as f64, ..Term::mean(design) });
        Loss { terms: terms.collect(), linear: &self.moments * weights, ridge: None }
    }
}
