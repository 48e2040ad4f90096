//! The weights that the adversary may choose. One type serves both solvers, the gap and the draws.

mod ball;
mod bounds;
mod quadratic;

use ball::Ball;
use bounds::Bounds;
use quadratic::Quadratic;

use crate::error::require;
use crate::{Matrix, Result, Vector};

/// A multiplicative step could never revive a weight that had underflowed.
const LEAST_WEIGHT: f64 = 1e-14;

/// The simplex, or its part within a box or a ball.
pub struct WeightSet {
    bounds: Bounds,
    ball: Option<Ball>,
}

impl WeightSet {
    /// All mixtures of `sources` sources.
    pub fn simplex(sources: usize) -> Self {
        let bounds = Bounds { lower: Vector::zeros(sources), upper: Vector::repeat(sources, 1.0) };
        Self { bounds, ball: None }
    }

    /// Only `weights`.
    pub fn fixed(weights: Vector) -> Self {
        Self { bounds: Bounds { lower: weights.clone(), upper: weights }, ball: None }
    }

    /// The mixtures with each weight between its bounds.
    pub fn within_box(lower: Vector, upper: Vector) -> Result<Self> {
        let ordered =
            lower.len() == upper.len() && lower.iter().zip(upper.iter()).all(|(low, high)| 0.0 <= *low && low <= high);
        let reachable = lower.sum() <= 1.0 + 1e-9 && upper.sum() >= 1.0 - 1e-9;
        require(ordered && reachable, "no weights satisfy the bounds")?;
        Ok(Self { bounds: Bounds { lower, upper }, ball: None })
    }

    /// The mixtures within a Euclidean distance of `centre`, itself a mixture.
    pub fn within_ball(centre: Vector, radius: f64) -> Result<Self> {
        let mixture = centre.iter().all(|&weight| weight >= 0.0) && (centre.sum() - 1.0).abs() < 1e-9;
        require(mixture && radius >= 0.0, "a ball needs a centre in the simplex and a radius")?;
        if radius < 1e-12 {
            return Ok(Self::fixed(centre));
        }
        Ok(Self { bounds: Self::simplex(centre.len()).bounds, ball: Some(Ball { centre, radius }) })
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.lower.len()
    }

    /// A point well inside the set.
    pub(crate) fn centre(&self) -> Vector {
        self.mirror_step(&Vector::repeat(self.len(), 1.0 / self.len() as f64), &Vector::zeros(self.len()))
    }

    /// The largest weighted risk.
    pub fn worst(&self, risks: &Vector) -> f64 {
        let vertex = self.bounds.best_vertex(risks);
        let Some(ball) = &self.ball else {
            return vertex.dot(risks);
        };
        let excess = risks.add_scalar(-risks.max());
        let pulled = |pull: f64| self.bounds.project(&(&ball.centre + &excess / pull));
        ball.constrain(vertex, excess.amax(), pulled).dot(risks)
    }

    /// The weights `w` that maximise `linear' w - |factor w|^2 / 2`. `factor` may have any rank.
    pub fn maximize(&self, factor: Matrix, linear: Vector) -> Vector {
        let mut programme = Quadratic::new(factor, linear, &self.bounds);
        let free = programme.solve(0.0, &Vector::zeros(self.len()));
        match &self.ball {
            None => free,
            Some(ball) => ball.constrain(free, programme.scale(), |pull| programme.solve(pull, &ball.centre)),
        }
    }

    /// A step of mirror ascent: entropic, except in a ball, where only the Euclidean step is simple.
    pub(super) fn mirror_step(&self, weights: &Vector, ascent: &Vector) -> Vector {
        let ascent = ascent.add_scalar(-ascent.max());
        let Some(ball) = &self.ball else {
            let raised = weights.zip_map(&ascent, |weight, rise| weight.max(LEAST_WEIGHT) * rise.max(-200.0).exp());
            return self.bounds.rescale(&raised);
        };
        let point = weights + ascent;
        let pulled = |pull: f64| self.bounds.project(&ball.centre.lerp(&point, 1.0 / (1.0 + pull)));
        ball.constrain(pulled(0.0), 1.0, pulled)
    }

    /// How far each weight moves per unit of ascent, near `weights`.
    pub(super) fn mirror_scales(&self, weights: &Vector) -> Vector {
        weights.map(|weight| if self.ball.is_some() { 1.0 } else { weight.max(LEAST_WEIGHT) })
    }
}
