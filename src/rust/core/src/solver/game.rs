//! What the solvers need of the risks that they balance.

use super::{minimize, Minimum, WeightSet};
use crate::loss::{Loss, Order};
use crate::{Matrix, Result, Vector};

/// Every source's risk and derivatives at one point.
pub(crate) struct Risks {
    /// A risk per source.
    pub values: Vector,
    /// A column per source.
    pub gradients: Matrix,
    /// The Hessian of the weighted risk; empty under [`Order::Gradient`].
    pub hessian: Matrix,
}

/// A convex risk per source.
pub(crate) trait Game: Sync {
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

    /// A worst risk under this proves that no solution is finite.
    fn floor(&self) -> f64;

    /// Whether all the weights in `set` give the same Hessian.
    fn has_one_curvature(set: &WeightSet) -> bool {
        Self::SHARED_CURVATURE || set.is_fixed()
    }

    /// The weights that are all on one `source`.
    fn only(&self, source: usize) -> Vector {
        Vector::from_fn(self.sources(), |l, _| f64::from(u8::from(l == source)))
    }

    /// The best coefficients for `weights`.
    fn best_at(&self, weights: &Vector) -> Minimum {
        let loss = self.mixture(weights);
        minimize(&loss, Vector::zeros(loss.linear.len()))
    }
}
