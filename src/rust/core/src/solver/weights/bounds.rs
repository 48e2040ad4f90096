//! Weights that sum to one, each between two bounds.

use crate::Vector;

pub(super) struct Bounds {
    pub lower: Vector,
    pub upper: Vector,
}

impl Bounds {
    /// The weights with the largest inner product with `gains`. At most one is off its bounds.
    pub fn best_vertex(&self, gains: &Vector) -> Vector {
        let mut order: Vec<usize> = (0..gains.len()).collect();
        order.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        let mut weights = self.lower.clone();
        let mut left = 1.0 - weights.sum();
        for l in order {
            if left <= 0.0 {
                break;
            }
            weights[l] = self.upper[l].min(weights[l] + left);
            left -= self.upper[l] - self.lower[l];
        }
        weights
    }

    /// The nearest weights to `point` in Euclidean distance.
    pub fn project(&self, point: &Vector) -> Vector {
        self.slide(&point.add_scalar(-point.max()), &Vector::repeat(point.len(), 1.0))
    }

    /// The nearest weights to the positive `point` in relative entropy.
    pub fn rescale(&self, point: &Vector) -> Vector {
        self.slide(&Vector::zeros(point.len()), point)
    }

    /// The clamped `origin + t * slope` that sums to one. The sum rises with `t`, piecewise linearly.
    fn slide(&self, origin: &Vector, slope: &Vector) -> Vector {
        let at = |t: f64| (origin + slope * t).sup(&self.lower).inf(&self.upper);
        let [enter, leave] = [&self.lower, &self.upper].map(|bound| (bound - origin).component_div(slope));
        let mut kinks: Vec<f64> = enter.iter().chain(leave.iter()).copied().collect();
        kinks.sort_by(f64::total_cmp);
        let above = kinks.partition_point(|&t| at(t).sum() < 1.0).clamp(1, kinks.len() - 1);
        let (low, high) = (at(kinks[above - 1]), at(kinks[above]));
        let rise = high.sum() - low.sum();
        low.lerp(&high, if rise > 0.0 { ((1.0 - low.sum()) / rise).clamp(0.0, 1.0) } else { 0.0 })
    }
}
