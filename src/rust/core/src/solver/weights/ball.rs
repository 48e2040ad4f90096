//! A Euclidean ball, enforced through its Lagrange multiplier.

use crate::roots::{false_position, Precision};
use crate::tolerance::{GREATEST_MULTIPLIER, LEAST_SCALE, MULTIPLIER_PRECISION, NEAR_CENTRE, ON_SPHERE};
use crate::Vector;

pub(super) struct Ball {
    pub centre: Vector,
    pub radius: f64,
}

impl Ball {
    /// The optimum within the ball, given the `free` optimum and `pulled(m)`, the optimum under a
    /// penalty of `m / 2` times the squared distance from the centre. `scale` is a typical `m`.
    pub fn constrain(&self, free: Vector, scale: f64, mut pulled: impl FnMut(f64) -> Vector) -> Vector {
        let distance = |weights: &Vector| (weights - &self.centre).norm();
        if distance(&free) <= self.radius {
            return free;
        }
        // A flat objective has no scale, and the search below must still end before the multiplier is zero.
        let scale = scale.max(LEAST_SCALE);
        // Radius over distance is close to linear in the multiplier, which suits false position.
        let slack = |weights: &Vector| self.radius / distance(weights).max(NEAR_CENTRE * self.radius) - 1.0;
        let mut ends = [(0.0, slack(&free)), (scale / self.radius, 0.0)];
        let mut inside = pulled(ends[1].0);
        while slack(&inside) < 0.0 && ends[1].0 < GREATEST_MULTIPLIER {
            ends[1].0 *= 4.0;
            inside = pulled(ends[1].0);
        }
        ends[1].1 = slack(&inside);
        let precision =
            Precision { width: MULTIPLIER_PRECISION * scale, share: MULTIPLIER_PRECISION, value: ON_SPHERE };
        false_position(ends, &precision, |pull| {
            let weights = pulled(pull);
            let found = slack(&weights);
            if found >= -ON_SPHERE {
                inside = weights;
            }
            found
        });
        inside
    }
}
