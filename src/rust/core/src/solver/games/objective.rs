//! What a game minimises the worst case of.

use crate::error::require;
use crate::linalg::add_multiple;
use crate::tolerance::NEGATIVE;
use crate::{ClassLoss, Criterion, Family, Matrix, Result, SquaredLoss};

/// A family, one of its losses, and any penalty.
pub struct Objective {
    /// The kind of outcome.
    pub family: Family,
    /// The loss.
    pub criterion: Criterion,
    /// Whether the first working column is the intercept's.
    pub intercept: bool,
    /// A positive semidefinite `R` over all the working coefficients, which adds `theta' R theta / 2` to every
    /// source's mean loss. For a number that loss is half the squared error.
    pub penalty: Option<Matrix>,
}

impl Objective {
    /// Whether the parts agree, for a model of `size` coefficients.
    pub(super) fn check(&self, size: usize) -> Result<()> {
        require(self.family.has(self.criterion), "the loss must be one of the family's")?;
        let fits = |penalty: &Matrix| penalty.shape() == (size, size) && penalty.iter().all(|entry| entry.is_finite());
        require(self.penalty.as_ref().is_none_or(fits), "a penalty needs a finite row and column per coefficient")
    }

    /// Whether each source is judged about its own level. The intercept then mixes the levels.
    pub(crate) fn ignores_levels(&self) -> bool {
        match self.criterion {
            Criterion::Numbers(SquaredLoss::Reward) => self.intercept,
            Criterion::Numbers(SquaredLoss::Regret | SquaredLoss::Squared) => false,
            Criterion::Classes(ClassLoss::CrossEntropy | ClassLoss::Regret) => false,
        }
    }

    /// A `hessian` of the mean loss, with the penalty's added.
    pub(crate) fn penalised(&self, mut hessian: Matrix) -> Matrix {
        self.penalty.iter().for_each(|penalty| add_multiple(&mut hessian, 1.0, penalty));
        hessian
    }

    /// A cross-entropy is never negative. But moments that move the centre of a penalty can make a risk so.
    pub(super) fn floor(&self) -> f64 {
        if self.penalty.is_some() {
            f64::NEG_INFINITY
        } else {
            NEGATIVE
        }
    }
}
