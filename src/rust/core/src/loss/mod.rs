//! The multinomial cross-entropy, in the one form that every estimate in the crate minimises.

mod predictions;
mod scores;

pub use predictions::{links, probabilities};
pub(crate) use scores::{errors_at, label_sums, Scores};

use crate::design::{Block, Columns, Design, Table};
use crate::kernel::{class_pairs, dot, multiply, softmax, triangle, Pairing, Rest};
use crate::linalg::{add_multiple, add_to_each_class};
use crate::{Matrix, Vector};

/// `scale` times the sum over rows of `weight * log(1 + sum of exp(offset + x theta))`.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    /// The rows.
    pub design: &'a Design,
    /// A factor on the whole sum.
    pub scale: f64,
    /// A weight per row, or all ones.
    pub weights: Option<&'a [f64]>,
    /// A column of log-odds per class, or all zeros.
    pub offset: Option<Table<'a>>,
}

/// The sum of `terms`, `linear' theta`, and half of `theta_k' ridge theta_k` for each class.
///
/// With one [`Term::mean`] on the target and no ridge, this is the paper's `theta' mu + S(theta)`.
pub struct Loss<'a> {
    /// The log-partitions.
    pub terms: Vec<Term<'a>>,
    /// Where the labels enter: minus their weighted sum with the covariates.
    pub linear: Vector,
    /// The penalty on each class's coefficients.
    pub ridge: Option<Matrix>,
}

/// A function's value and derivatives at a point.
#[derive(Clone)]
pub struct Evaluation {
    /// The value.
    pub value: f64,
    /// The first derivatives.
    pub gradient: Vector,
    /// The second derivatives; empty under [`Order::Gradient`].
    pub hessian: Matrix,
}

/// The highest derivative wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The value and gradient.
    Gradient,
    /// The Hessian too.
    Hessian,
}

impl<'a> Term<'a> {
    /// The mean log-partition over the rows.
    pub fn mean(design: &'a Design) -> Self {
        Self { design, scale: 1.0 / design.rows() as f64, weights: None, offset: None }
    }

    /// The term and its derivatives at `theta`.
    pub fn evaluate(&self, theta: &Vector, order: Order) -> Evaluation {
        let classes = theta.len() / self.design.width();
        let curved = if order == Order::Hessian { classes } else { 0 };
        let counts = Columns { first: classes, second: triangle(curved), scratch: classes + 1 };
        let sums = self.design.sweep(counts, |block, out| self.fill(block, theta, out));
        Evaluation {
            value: sums.scalar * self.scale,
            gradient: sums.vector(0, classes) * self.scale,
            hessian: sums.matrix(0, curved) * self.scale,
        }
    }

    fn fill(&self, block: &Block<'_>, theta: &Vector, out: Columns<&mut [f64]>) -> f64 {
        let (partition, p) = out.scratch.split_at_mut(block.height);
        block.links(theta.as_slice(), p);
        if let Some(offset) = self.offset {
            block.add_rows(1.0, offset, p);
        }
        softmax(p, block.height, Rest::LogPartition(partition));
        const ONES: &[f64] = &[1.0; crate::design::BLOCK_ROWS];
        let weights = self.weights.map_or(&ONES[..block.rows.len()], |w| &w[block.rows.clone()]);
        for (p, out) in p.chunks_exact(block.height).zip(out.first.chunks_exact_mut(block.height)) {
            multiply(weights, p, out);
        }
        class_pairs(Pairing::Curvature, out.first, p, block.height, out.second);
        dot(weights, partition)
    }
}

impl Loss<'_> {
    /// The loss and its derivatives at `theta`.
    pub fn evaluate(&self, theta: &Vector, order: Order) -> Evaluation {
        let size = if order == Order::Hessian { theta.len() } else { 0 };
        let mut total = Evaluation {
            value: self.linear.dot(theta),
            gradient: self.linear.clone(),
            hessian: Matrix::zeros(size, size),
        };
        for term in &self.terms {
            let part = term.evaluate(theta, order);
            total.value += part.value;
            total.gradient += part.gradient;
            add_multiple(&mut total.hessian, 1.0, &part.hessian);
        }
        if let Some(ridge) = &self.ridge {
            for start in (0..theta.len()).step_by(ridge.nrows()) {
                let own = theta.rows(start, ridge.nrows());
                let pull = ridge * own;
                total.value += 0.5 * pull.dot(&own);
                total.gradient.rows_mut(start, ridge.nrows()).axpy(1.0, &pull, 1.0);
            }
            add_to_each_class(&mut total.hessian, 1.0, ridge);
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{design_of, normal_matrix};

    #[test]
    fn derivatives_match_finite_differences() {
        let design = design_of(&normal_matrix(3100, 4, 1));
        let weights = normal_matrix(3100, 1, 2).abs();
        for classes in 1..4 {
            let offset = normal_matrix(3100, classes, 3);
            let term =
                Term { weights: Some(weights.as_slice()), offset: Some((&offset).into()), ..Term::mean(&design) };
            let theta: Vector = normal_matrix(4 * classes, 1, 4).column(0).into();
            let ridge = Some(Matrix::identity(4, 4) * 0.3);
            let loss = Loss { terms: vec![term], linear: theta.map(f64::cos), ridge };
            let at = loss.evaluate(&theta, Order::Hessian);
            for j in 0..theta.len() {
                let step = Vector::from_fn(theta.len(), |i, _| if i == j { 1e-5 } else { 0.0 });
                let up = loss.evaluate(&(&theta + &step), Order::Gradient);
                let down = loss.evaluate(&(&theta - &step), Order::Gradient);
                assert!(((up.value - down.value) / 2e-5 - at.gradient[j]).abs() < 1e-8);
                assert!(((up.gradient - down.gradient) / 2e-5 - at.hessian.column(j)).amax() < 1e-8);
            }
        }
    }
}
