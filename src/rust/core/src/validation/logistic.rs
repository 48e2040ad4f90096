//! A logistic regression on one column.

use crate::kernel::{softmax, Buffer, Rest, STEP};
use crate::runtime::checkpoint;
use crate::tolerance::{ROUNDING, SETTLED};

/// A search that takes more passes over the rows than this has met log-odds too extreme to calibrate.
const MAX_PASSES: usize = 200;

/// The regression `logit P(case) = level + slope * x`.
pub struct Logistic<'a> {
    x: &'a [f64],
    weights: &'a [f64],
    /// Only their weighted sum, and that of their products with `x`, decide the answer.
    outcomes: Vec<f64>,
    /// The standard deviation of `x`, which gives a step its length.
    deviation: f64,
    probabilities: Buffer,
    partitions: Buffer,
}

/// A level and a slope, with the loss there and its derivatives.
#[derive(Default)]
pub struct Point {
    pub line: [f64; 2],
    loss: f64,
    gradient: [f64; 2],
    /// In the level twice, in both, and in the slope twice.
    curvature: [f64; 3],
}

#[derive(Clone, Copy)]
pub enum Slope {
    Held,
    Free,
}

impl Point {
    /// The inverse curvature times `vector`, in the parameters that are free.
    pub fn solve(&self, slope: Slope, vector: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.curvature;
        match slope {
            Slope::Held => [vector[0] / a, 0.0],
            Slope::Free => [c * vector[0] - b * vector[1], a * vector[1] - b * vector[0]].map(|v| v / (a * c - b * b)),
        }
    }
}

impl<'a> Logistic<'a> {
    pub fn new(x: &'a [f64], weights: &'a [f64], outcomes: Vec<f64>, deviation: f64) -> Self {
        let column = || Buffer::zeros(x.len().next_multiple_of(STEP));
        Self { x, weights, outcomes, deviation, probabilities: column(), partitions: column() }
    }

    /// Newton's method, halving any step that raises the loss. It leaves the probabilities at its answer.
    pub fn minimize(&mut self, slope: Slope, start: [f64; 2]) -> Option<Point> {
        let (mut point, mut share) = (self.evaluate(start), 1.0);
        for _ in 0..MAX_PASSES {
            let step = point.solve(slope, point.gradient);
            let length = step[0].abs() + step[1].abs() * self.deviation;
            if !length.is_finite() {
                return None;
            }
            let trial = self.evaluate([0, 1].map(|j| point.line[j] - share * step[j]));
            if length < SETTLED {
                return Some(trial);
            }
            let slack = ROUNDING * (1.0 + point.loss.abs()) * self.x.len() as f64;
            (point, share) = if trial.loss <= point.loss + slack { (trial, 1.0) } else { (point, share / 2.0) };
        }
        None
    }

    fn evaluate(&mut self, line: [f64; 2]) -> Point {
        checkpoint();
        self.probabilities.iter_mut().zip(self.x).for_each(|(link, x)| *link = line[0] + line[1] * x);
        softmax(&mut self.probabilities, self.partitions.len(), Rest::LogPartition(&mut self.partitions));
        let mut point = Point { line, ..Point::default() };
        for (row, &x) in self.x.iter().enumerate() {
            let (weight, y, p) = (self.weights[row], self.outcomes[row], self.probabilities[row]);
            let (residual, variance) = (weight * (p - y), weight * p * (1.0 - p));
            point.loss += weight * (self.partitions[row] - y * (line[0] + line[1] * x));
            point.gradient[0] += residual;
            point.gradient[1] += residual * x;
            point.curvature[0] += variance;
            point.curvature[1] += variance * x;
            point.curvature[2] += variance * x * x;
        }
        point
    }

    /// Each row's `x` and weighted residual, at the last answer.
    pub fn residuals(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        (0..self.x.len()).map(|row| (self.x[row], self.weights[row] * (self.outcomes[row] - self.probabilities[row])))
    }
}
