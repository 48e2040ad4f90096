//! Calibration of one class against the rest: logistic regressions of the outcome on its predicted log-odds.

use super::measure::{indicator, Measure};
use crate::kernel::{softmax, Buffer, Rest, STEP};
use crate::runtime::checkpoint;
use crate::tolerance::{ROUNDING, SETTLED};
use crate::Sample;

/// A search that takes more passes over the rows than this has met log-odds too extreme to calibrate.
const MAX_PASSES: usize = 200;

/// The regression `logit P(case) = level + slope * x`, where `x` is the link less its mean.
pub struct Calibration<'a> {
    sample: &'a Sample<'a>,
    is_case: &'a [bool],
    mean_link: f64,
    deviation: Option<f64>,
    x: Vec<f64>,
    /// The level that is best when the slope is zero.
    base_level: f64,
    probabilities: Buffer,
    partitions: Buffer,
}

/// A level and a slope, with the loss there and its derivatives.
#[derive(Default)]
struct Point {
    line: [f64; 2],
    loss: f64,
    gradient: [f64; 2],
    /// In the level twice, in both, and in the slope twice.
    curvature: [f64; 3],
}

#[derive(Clone, Copy)]
enum Slope {
    Held,
    Free,
}

impl Point {
    /// The inverse curvature times `vector`, in the parameters that are free.
    fn solve(&self, slope: Slope, vector: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.curvature;
        match slope {
            Slope::Held => [vector[0] / a, 0.0],
            Slope::Free => [c * vector[0] - b * vector[1], a * vector[1] - b * vector[0]].map(|v| v / (a * c - b * b)),
        }
    }
}

impl<'a> Calibration<'a> {
    /// There must be both cases and controls.
    pub fn new(sample: &'a Sample<'a>, links: &[f64], is_case: &'a [bool]) -> Self {
        let spread = sample.spread(links);
        let mut totals = [0.0; 2];
        is_case.iter().enumerate().for_each(|(row, &case)| totals[usize::from(case)] += sample.weight(row));
        let column = || Buffer::zeros(links.len().next_multiple_of(STEP));
        Self {
            sample,
            is_case,
            mean_link: spread.mean,
            deviation: spread.deviation(),
            x: links.iter().map(|link| link - spread.mean).collect(),
            base_level: (totals[1] / totals[0]).ln(),
            probabilities: column(),
            partitions: column(),
        }
    }

    /// What must be added to every link for the mean prediction to be right.
    pub fn intercept(&mut self) -> Measure {
        match self.minimize(Slope::Held, [self.base_level, 1.0]) {
            Some(point) => Measure { value: point.line[0] - self.mean_link, terms: self.terms(&point, Slope::Held, 0) },
            None => Measure::undefined(self.sample),
        }
    }

    /// The factor on the links that fits best. There is none if they are constant, or part the cases from the controls.
    pub fn slope(&mut self) -> Measure {
        let is_defined = self.deviation.is_some() && self.groups_overlap();
        match is_defined.then(|| self.minimize(Slope::Free, [self.base_level, 0.0])).flatten() {
            Some(point) => Measure { value: point.line[1], terms: self.terms(&point, Slope::Free, 1) },
            None => Measure::undefined(self.sample),
        }
    }

    fn groups_overlap(&self) -> bool {
        let (mut least, mut most) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for (&x, &case) in self.x.iter().zip(self.is_case) {
            let group = usize::from(case);
            (least[group], most[group]) = (least[group].min(x), most[group].max(x));
        }
        least[0] < most[1] && least[1] < most[0]
    }

    /// Newton's method, halving any step that raises the loss. It leaves the probabilities at its answer.
    fn minimize(&mut self, slope: Slope, start: [f64; 2]) -> Option<Point> {
        let (mut point, mut share) = (self.evaluate(start), 1.0);
        for _ in 0..MAX_PASSES {
            let step = point.solve(slope, point.gradient);
            let length = step[0].abs() + step[1].abs() * self.deviation.unwrap_or(0.0);
            if !length.is_finite() {
                return None;
            }
            let trial = self.evaluate([0, 1].map(|j| point.line[j] - share * step[j]));
            if length < SETTLED {
                return Some(trial);
            }
            let slack = ROUNDING * (1.0 + point.loss) * self.x.len() as f64;
            (point, share) = if trial.loss <= point.loss + slack { (trial, 1.0) } else { (point, share / 2.0) };
        }
        None
    }

    fn evaluate(&mut self, line: [f64; 2]) -> Point {
        checkpoint();
        self.probabilities.iter_mut().zip(&self.x).for_each(|(link, x)| *link = line[0] + line[1] * x);
        softmax(&mut self.probabilities, self.partitions.len(), Rest::LogPartition(&mut self.partitions));
        let mut point = Point { line, ..Point::default() };
        for (row, &x) in self.x.iter().enumerate() {
            let (weight, y, p) = (self.sample.weight(row), indicator(self.is_case[row]), self.probabilities[row]);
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

    /// Each row's part in the error of the level (`parameter` 0) or of the slope (1).
    fn terms(&self, point: &Point, slope: Slope, parameter: usize) -> Vec<f64> {
        let inverse = point.solve(slope, [0, 1].map(|j| indicator(j == parameter)));
        let residual = |row: usize| self.sample.weight(row) * (indicator(self.is_case[row]) - self.probabilities[row]);
        self.x.iter().enumerate().map(|(row, x)| residual(row) * (inverse[0] + inverse[1] * x)).collect()
    }
}
