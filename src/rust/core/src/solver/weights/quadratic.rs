//! An active-set method for the quadratic programme in the weights.
//!
//! It starts at a vertex and frees one weight at a time, so its cost follows the number of sources
//! with weight, and a programme of low rank is no special case.

use super::Bounds;
use crate::kernel::dot;
use crate::linalg::Cholesky;
use crate::runtime::checkpoint;
use crate::tolerance::{LEVEL_SLOPES, ROUNDING};
use crate::{Matrix, Vector};

/// Maximises `linear' w - |factor w|^2 / 2` within bounds. Each solution starts the next.
pub(super) struct Quadratic<'a> {
    factor: Matrix,
    linear: Vector,
    /// Of the columns of `factor`.
    lengths: Vector,
    bounds: &'a Bounds,
    /// Columns of `factor' factor`, made when their weight first leaves zero.
    products: Vec<Option<Vector>>,
    weights: Vector,
    free: Vec<usize>,
}

impl<'a> Quadratic<'a> {
    pub fn new(mut factor: Matrix, mut linear: Vector, bounds: &'a Bounds) -> Self {
        let alone = Vector::from_fn(linear.len(), |l, _| linear[l] - factor.column(l).norm_squared() / 2.0);
        let weights = bounds.best_vertex(&alone);
        // The weights sum to one, so only differences between sources matter. Taking them from the start keeps them
        // accurate when the sources are alike. Their mean would not serve: a source without weight can be vast.
        let common = &factor * &weights;
        factor.column_iter_mut().for_each(|mut column| column -= &common);
        linear -= factor.tr_mul(&common);
        linear.add_scalar_mut(-linear.dot(&weights));
        let lengths = Vector::from_iterator(linear.len(), factor.column_iter().map(|column| column.norm()));
        let inside = |&l: &usize| bounds.lower[l] < weights[l] && weights[l] < bounds.upper[l];
        let free = (0..linear.len()).filter(inside).collect();
        Self { products: vec![None; linear.len()], factor, linear, lengths, bounds, weights, free }
    }

    /// The size of the objective's slopes.
    pub fn scale(&self) -> f64 {
        self.lengths.max().powi(2).max(self.linear.amax())
    }

    /// The size of the terms in the slopes of the sources that have weight, which sets the rounding of those slopes.
    ///
    /// Where these sources leave a direction flat, another's column has no bound, and nor has [`Self::scale`].
    fn scale_in_use(&self) -> f64 {
        let mixed_length = self.lengths.dot(&self.weights);
        let used = (0..self.weights.len()).filter(|&l| self.weights[l] > 0.0);
        used.map(|l| self.linear[l].abs() + self.lengths[l] * mixed_length).fold(0.0, f64::max)
    }

    /// The solution under a further penalty of `pull / 2` times the squared distance from `centre`.
    pub fn solve(&mut self, pull: f64, centre: &Vector) -> Vector {
        let ridge = pull + ROUNDING * (self.scale() + pull);
        for _ in 0..100 + 20 * self.weights.len() {
            checkpoint();
            let slopes = self.slopes(pull, centre);
            let tolerance = LEVEL_SLOPES * (self.scale_in_use() + pull);
            let Some((up, down)) = self.steepest_exchange(&slopes, tolerance) else { break };
            // Free no more weights until the free ones are balanced.
            let on_face = self.free.iter().map(|&l| slopes[l]);
            let imbalance = on_face.clone().fold(f64::MIN, f64::max) - on_face.fold(f64::MAX, f64::min);
            if let Some(&level) = self.free.first().filter(|_| imbalance <= tolerance / 4.0) {
                let rises = slopes[up] - slopes[level] > slopes[level] - slopes[down];
                self.free.push(if rises { up } else { down });
            } else if self.free.is_empty() {
                self.free.extend([up, down]);
            }
            self.step(&slopes, ridge);
        }
        if let [only] = self.free[..] {
            // Exact at a vertex, so that draws which land there are seen to be equal.
            self.weights[only] = 0.0;
            self.weights[only] = (1.0 - self.weights.sum()).clamp(self.bounds.lower[only], self.bounds.upper[only]);
        }
        self.weights.clone()
    }

    fn products(&mut self, l: usize) -> &Vector {
        let rows = self.factor.nrows();
        let column = |j: usize| &self.factor.as_slice()[j * rows..][..rows];
        let count = self.linear.len();
        self.products[l].get_or_insert_with(|| Vector::from_fn(count, |j, _| dot(column(j), column(l))))
    }

    fn slopes(&mut self, pull: f64, centre: &Vector) -> Vector {
        let mut slopes = &self.linear - (&self.weights - centre) * pull;
        for l in 0..slopes.len() {
            let weight = self.weights[l];
            if weight != 0.0 {
                slopes.axpy(-weight, self.products(l), 1.0);
            }
        }
        slopes
    }

    /// The weights whose raising and lowering gains most, unless that is within `tolerance`.
    fn steepest_exchange(&self, slopes: &Vector, tolerance: f64) -> Option<(usize, usize)> {
        let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
        let up = (0..slopes.len()).filter(|&l| self.weights[l] < self.bounds.upper[l]).max_by(by_slope)?;
        let down = (0..slopes.len()).filter(|&l| self.weights[l] > self.bounds.lower[l]).min_by(by_slope)?;
        (slopes[up] - slopes[down] > tolerance).then_some((up, down))
    }

    /// Takes Newton's step in the free weights, as far as the first bound, and fixes that weight.
    /// Along a flat direction the tiny `ridge` makes the step so long that a bound ends it.
    fn step(&mut self, slopes: &Vector, ridge: f64) {
        let free = self.free.clone();
        let (&last, others) = free.split_last().expect("a free weight");
        let from_last = self.products(last).clone();
        let mut reduced = Matrix::zeros(others.len(), others.len());
        for (b, &k) in others.iter().enumerate() {
            let from_k = self.products(k);
            for (a, &j) in others.iter().enumerate() {
                let curvature = from_k[j] - from_k[last] - from_last[j] + from_last[last];
                reduced[(a, b)] = curvature + ridge * if a == b { 2.0 } else { 1.0 };
            }
        }
        let gains = Vector::from_iterator(others.len(), others.iter().map(|&l| slopes[l] - slopes[last]));
        let size = reduced.diagonal().amax();
        let moves = Cholesky::damped(&(reduced / size)).solve(&gains) / size;
        let moves = moves.push(-moves.sum());

        let bound = |l: usize, change: f64| if change > 0.0 { self.bounds.upper[l] } else { self.bounds.lower[l] };
        let rooms = free.iter().zip(moves.iter()).filter(|(_, &change)| change != 0.0);
        let rooms = rooms.map(|(&l, &change)| ((bound(l, change) - self.weights[l]) / change, l, bound(l, change)));
        let blocked = rooms.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|block| block.0 < 1.0);
        let length = blocked.map_or(1.0, |block| block.0);
        for (&l, change) in free.iter().zip(moves.iter()) {
            self.weights[l] = (self.weights[l] + length * change).clamp(self.bounds.lower[l], self.bounds.upper[l]);
        }
        if let Some((_, fixed, bound)) = blocked {
            self.weights[fixed] = bound;
            self.free.retain(|&l| l != fixed);
        }
    }
}
