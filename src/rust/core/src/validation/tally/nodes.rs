//! A few weighted points that stand in for many, in the sum of any smooth function.
//!
//! The points are cut into short stretches, and each becomes the two nodes of Gauss's rule, which keep its weight and
//! its first three moments.

use crate::table::Spread;

/// No stretch holds more than one in this many of the points, or spans more than that share of their range.
const STRETCHES: usize = 24;
/// So many points are kept as they are.
const FEW: usize = 4 * STRETCHES;

pub struct Nodes {
    pub x: Vec<f64>,
    pub weights: Vec<f64>,
    spread: Spread,
}

impl Nodes {
    /// From distinct `points` in ascending order, each with its weight.
    pub fn new(points: &[(f64, f64)]) -> Self {
        let most = if points.len() <= FEW { 2 } else { points.len().div_ceil(STRETCHES) };
        let widest = (points[points.len() - 1].0 - points[0].0) / STRETCHES as f64;
        let (mut nodes, mut rest) = (Vec::new(), points);
        while let Some(first) = rest.first() {
            let length = rest.partition_point(|point| point.0 - first.0 <= widest).clamp(1, most);
            let (stretch, later) = rest.split_at(length);
            nodes.extend(gauss_rule(stretch));
            rest = later;
        }
        let (x, weights): (Vec<f64>, Vec<f64>) = nodes.into_iter().unzip();
        Self { spread: Spread::of(&x, Some(&weights)), x, weights }
    }

    /// A value for each node, on a line, whose weighted sum is `total` and whose weighted sum with `x` is `moment`.
    pub fn with_sums(&self, total: f64, moment: f64) -> Vec<f64> {
        let Spread { count, mean, squares } = self.spread;
        let slope = if squares > 0.0 { (moment - total * mean) / squares } else { 0.0 };
        self.x.iter().map(|x| total / count + slope * (x - mean)).collect()
    }
}

fn gauss_rule(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    if points.len() <= 2 {
        return points.to_vec();
    }
    let total: f64 = points.iter().map(|point| point.1).sum();
    let moment = |about: f64, power: i32| points.iter().map(|(x, w)| w * (x - about).powi(power)).sum::<f64>() / total;
    let mean = points[0].0 + moment(points[0].0, 1);
    let variance = moment(mean, 2);
    if variance == 0.0 {
        return vec![(mean, total)];
    }
    let middle = moment(mean, 3) / (2.0 * variance);
    let reach = middle.hypot(variance.sqrt());
    [-1.0, 1.0].map(|side| (mean + middle + side * reach, total * (1.0 - side * middle / reach) / 2.0)).to_vec()
}
