//! The weights that the adversary may choose. One type serves both solvers, the gap and the draws.

mod ball;
mod bounds;
mod corners;
mod quadratic;

use ball::Ball;
use bounds::Bounds;
pub use corners::Corners;
use quadratic::Quadratic;

use crate::error::require;
use crate::tolerance::{LEAST_RADIUS, PRIOR_SLACK, WEIGHT_SLACK};
use crate::{Matrix, Result, Vector};

/// A multiplicative step could never revive a weight that had underflowed.
const LEAST_WEIGHT: f64 = 1e-14;
/// The pull towards equal weights that breaks a tie, relative to the size of what must not change.
const TIE_PULL: f64 = 1e-8;

/// The simplex, or its part within a box, a ball or the hull of some mixtures.
pub struct WeightSet {
    bounds: Bounds,
    ball: Option<Ball>,
    /// If there are any, `bounds` hold the weights on these.
    corners: Option<Corners>,
}

impl WeightSet {
    /// All mixtures of `sources` sources.
    pub fn simplex(sources: usize) -> Self {
        let bounds = Bounds { lower: Vector::zeros(sources), upper: Vector::repeat(sources, 1.0) };
        Self { bounds, ball: None, corners: None }
    }

    /// Only `weights`.
    pub fn fixed(weights: Vector) -> Self {
        Self { bounds: Bounds { lower: weights.clone(), upper: weights }, ball: None, corners: None }
    }

    /// The mixtures with each weight between its bounds.
    pub fn within_box(lower: Vector, upper: Vector) -> Result<Self> {
        let ordered =
            lower.len() == upper.len() && lower.iter().zip(upper.iter()).all(|(low, high)| 0.0 <= *low && low <= high);
        let reachable = lower.sum() <= 1.0 + PRIOR_SLACK && upper.sum() >= 1.0 - PRIOR_SLACK;
        require(ordered && reachable, "no weights satisfy the bounds")?;
        Ok(Self { bounds: Bounds { lower, upper }, ball: None, corners: None })
    }

    /// The mixtures within a Euclidean distance of `centre`, itself a mixture.
    pub fn within_ball(centre: Vector, radius: f64) -> Result<Self> {
        let mixture = centre.iter().all(|&weight| weight >= 0.0) && (centre.sum() - 1.0).abs() < PRIOR_SLACK;
        require(mixture && radius >= 0.0, "a ball needs a centre in the simplex and a radius")?;
        if radius < LEAST_RADIUS {
            return Ok(Self::fixed(centre));
        }
        let simplex = Self::simplex(centre.len());
        Ok(Self { ball: Some(Ball { centre, radius }), ..simplex })
    }

    /// The mixtures of `corners`.
    pub fn within_hull(corners: Corners) -> Result<Self> {
        let Corners { pulls, shares } = &corners;
        let simplex = Self::simplex(pulls.len());
        let valid = pulls.len() == shares.len() && pulls.iter().all(|pull| (0.0..=1.0).contains(pull));
        require(valid && simplex.contains(shares), "corners must be mixtures")?;
        Ok(Self { corners: Some(corners), ..simplex })
    }

    pub(super) fn corners(&self) -> Option<&Corners> {
        self.corners.as_ref()
    }

    /// Whether `weights` sum to one, within the bounds and the ball.
    pub(super) fn contains(&self, weights: &Vector) -> bool {
        let beyond_bounds = (weights - &self.bounds.upper).max().max((&self.bounds.lower - weights).max());
        let beyond_ball = self.ball.as_ref().map_or(0.0, |ball| (weights - &ball.centre).norm() - ball.radius);
        [(weights.sum() - 1.0).abs(), beyond_bounds, beyond_ball].iter().all(|&excess| excess <= WEIGHT_SLACK)
    }

    /// Whether it holds only one mixture.
    pub(super) fn is_fixed(&self) -> bool {
        self.bounds.lower == self.bounds.upper
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.lower.len()
    }

    /// A point well inside the set.
    pub(super) fn centre(&self) -> Vector {
        self.mirror_step(&Vector::repeat(self.len(), 1.0 / self.len() as f64), &Vector::zeros(self.len()))
    }

    /// The largest weighted risk, of a risk for each corner if there are any.
    pub(super) fn worst(&self, risks: &Vector) -> f64 {
        let vertex = self.bounds.best_vertex(risks);
        let Some(ball) = &self.ball else {
            return vertex.dot(risks);
        };
        let excess = risks.add_scalar(-risks.max());
        let pulled = |pull: f64| self.bounds.project(&(&ball.centre + &excess / pull));
        ball.constrain(vertex, excess.amax(), pulled).dot(risks)
    }

    /// The weights `w` on the sources that maximise `linear' w - |factor w|^2 / 2`. `factor` may have any rank.
    pub(crate) fn maximize(&self, factor: Matrix, linear: Vector) -> Vector {
        self.maximize_on_corners(self.mix_columns(factor), self.mix_values(linear))
    }

    /// The same, from a column and a value for each corner, if there are any. The weights are still the sources'.
    pub(crate) fn maximize_on_corners(&self, factor: Matrix, linear: Vector) -> Vector {
        self.maximize_near_equal(factor, linear, 0.0)
    }

    /// A column per source, as one per corner if there are any.
    pub(crate) fn mix_columns(&self, columns: Matrix) -> Matrix {
        match &self.corners {
            Some(corners) => corners.mix_columns(columns),
            None => columns,
        }
    }

    /// A value per source, as one per corner if there are any.
    pub(crate) fn mix_values(&self, values: Vector) -> Vector {
        self.corners.as_ref().map(|corners| corners.mix_values(&values)).unwrap_or(values)
    }

    /// The weights nearest to equal among those that give the same mixture of `gradients` and of `values` as `weights`.
    pub(super) fn break_ties(&self, gradients: &Matrix, values: &Vector, weights: &Vector) -> Vector {
        let mut misses = gradients.clone().insert_row(0, 0.0);
        misses.set_row(0, &values.transpose());
        let mixture = &misses * weights;
        misses.column_iter_mut().for_each(|mut column| column -= &mixture);
        let even = self.maximize_near_equal(self.mix_columns(misses), Vector::zeros(self.len()), TIE_PULL);
        // Without a tie the pull has only blurred the weights.
        if (&even - weights).amax() > TIE_PULL.sqrt() {
            even
        } else {
            weights.clone()
        }
    }

    /// With a penalty on the distance from equal weights, of `pull` relative to the objective's own size.
    fn maximize_near_equal(&self, factor: Matrix, linear: Vector, pull: f64) -> Vector {
        let mut programme = Quadratic::new(factor, linear, &self.bounds);
        let scale = programme.scale();
        let (pull, equal) = (pull * scale, Vector::repeat(self.len(), 1.0 / self.len() as f64));
        let mut best = if scale == 0.0 { self.centre() } else { programme.solve(pull, &equal) };
        if let Some(ball) = &self.ball {
            let pulled = |more: f64| programme.solve(pull + more, &ball.centre.lerp(&equal, pull / (pull + more)));
            best = ball.constrain(best, scale, pulled);
        }
        self.corners.as_ref().map(|corners| corners.to_sources(&best)).unwrap_or(best)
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
