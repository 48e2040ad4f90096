//! The loss of a [`Family`], in the one form that every estimate in the crate minimises.

mod cluster_scores;
mod predictions;
mod scores;
mod source_laws;

pub(crate) use cluster_scores::Centring;
pub use cluster_scores::ClusterScores;
pub use predictions::{links, predictions};
pub(crate) use scores::{outcome_sums, Scores, BATCH_COLUMNS};
pub use source_laws::{links_of, SourceLaws};

use crate::design::{Block, Columns, Design, Rows};
use crate::kernel::{dot, multiply, triangle};
use crate::linalg::{add_multiple, add_to_each_class};
use crate::runtime::map_tasks;
use crate::table::Table;
use crate::tolerance::{NEGATIVE, SETTLED};
use crate::{Family, Matrix, Vector};

/// `scale` times the sum over rows of `weight * partition(offset + x theta)`.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    /// Whose partition it is.
    pub family: Family,
    /// The rows.
    pub design: &'a Design<'a>,
    /// A factor on the whole sum.
    pub scale: f64,
    /// A weight per row, or all ones.
    pub weights: Option<&'a [f64]>,
    /// A column per link, or all zeros.
    pub offset: Option<Table<'a>>,
    /// Rows that give the Hessian in place of these.
    pub sketch: Option<&'a Rows<'a>>,
}

/// The sum of `terms`, `constant`, `linear' theta`, half of `theta_k' ridge theta_k` for each link, and half of
/// `theta' penalty theta`.
///
/// With one [`Term::mean`] on the target and no ridge, this is the paper's `theta' mu + S(theta)`.
pub struct Loss<'a> {
    /// The partitions.
    pub terms: Vec<Term<'a>>,
    /// What does not depend on the coefficients.
    pub constant: f64,
    /// Where the outcomes enter: minus their weighted sum with the covariates.
    pub linear: Vector,
    /// A positive definite penalty on each class's coefficients, which makes the minimum finite.
    pub ridge: Option<Matrix>,
    /// A penalty on all the coefficients together. It may leave some free, so the minimum need not be finite.
    pub penalty: Option<&'a Matrix>,
    /// A step this short ends a search for the minimum.
    pub settled: f64,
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

impl Evaluation {
    /// Adds half of `t' penalty t` for each run `t` of `theta` that is as long as `penalty` is wide.
    pub(crate) fn add_penalty(&mut self, penalty: &Matrix, theta: &Vector) {
        for start in (0..theta.len()).step_by(penalty.nrows()) {
            let own = theta.rows(start, penalty.nrows());
            let pull = penalty * own;
            self.value += 0.5 * pull.dot(&own);
            self.gradient.rows_mut(start, penalty.nrows()).axpy(1.0, &pull, 1.0);
        }
        add_to_each_class(&mut self.hessian, 1.0, penalty);
    }

    pub(crate) fn add_multiple(&mut self, scale: f64, other: &Self) {
        self.value += scale * other.value;
        self.gradient.axpy(scale, &other.gradient, 1.0);
        add_multiple(&mut self.hessian, scale, &other.hessian);
    }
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
    /// The mean partition over the rows.
    pub fn mean(family: Family, rows: &'a Rows<'a>) -> Self {
        Self { family, design: &rows.design, scale: rows.scale, weights: rows.weights(), offset: None, sketch: None }
    }

    /// The term and its derivatives at `theta`.
    pub fn evaluate(&self, theta: &Vector, order: Order) -> Evaluation {
        if let (Some(sketch), Order::Hessian) = (self.sketch, order) {
            let rough = Term { design: &sketch.design, weights: sketch.weights(), sketch: None, ..*self };
            return Evaluation {
                hessian: rough.evaluate(theta, order).hessian,
                ..self.evaluate(theta, Order::Gradient)
            };
        }
        let links = self.family.links();
        let curved = if order == Order::Hessian { links } else { 0 };
        let counts = Columns { first: links, second: triangle(curved), scratch: links + 1 };
        let sums = self.design.sweep(counts, |block, out| self.fill(block, theta, out));
        Evaluation {
            value: sums.scalar * self.scale,
            gradient: sums.vector(0, links) * self.scale,
            hessian: sums.matrix(0, curved) * self.scale,
        }
    }

    fn fill(&self, block: &Block<'_>, theta: &Vector, out: Columns<&mut [f64]>) -> f64 {
        let (partition, means) = out.scratch.split_at_mut(block.height);
        block.links(theta.as_slice(), means);
        if let Some(offset) = self.offset {
            block.add_rows(1.0, offset, means);
        }
        self.family.respond(means, block.height, Some(partition));
        let weights = block.weights(self.weights);
        weigh(weights, means, block.height, out.first);
        if !out.second.is_empty() {
            self.family.curvature(weights, out.first, means, block.height, out.second);
        }
        dot(weights, partition)
    }
}

/// Writes each of `columns` times `weights` to `out`.
fn weigh(weights: &[f64], columns: &[f64], height: usize, out: &mut [f64]) {
    for (column, out) in columns.chunks_exact(height).zip(out.chunks_exact_mut(height)) {
        multiply(weights, column, out);
    }
}

impl<'a> Loss<'a> {
    /// Without a constant or any penalty.
    pub fn new(terms: Vec<Term<'a>>, linear: Vector) -> Self {
        Self { terms, constant: 0.0, linear, ridge: None, penalty: None, settled: SETTLED }
    }

    /// Whether one Newton step reaches the minimum.
    pub(crate) fn is_quadratic(&self) -> bool {
        self.terms.iter().all(|term| term.family.is_quadratic() && term.sketch.is_none())
    }

    /// A value under this proves that the loss has no minimum. A penalty that is not centred on zero voids the proof.
    pub(crate) fn floor(&self) -> f64 {
        if self.ridge.is_some() || self.penalty.is_some() {
            f64::NEG_INFINITY
        } else {
            self.constant + NEGATIVE
        }
    }

    /// The loss and its derivatives at `theta`.
    pub fn evaluate(&self, theta: &Vector, order: Order) -> Evaluation {
        let size = if order == Order::Hessian { theta.len() } else { 0 };
        let mut total = Evaluation {
            value: self.constant + self.linear.dot(theta),
            gradient: self.linear.clone(),
            hessian: Matrix::zeros(size, size),
        };
        for part in map_tasks(self.terms.len(), |place| self.terms[place].evaluate(theta, order)) {
            total.add_multiple(1.0, &part);
        }
        self.ridge.iter().chain(self.penalty).for_each(|penalty| total.add_penalty(penalty, theta));
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{normal_matrix, rows_of};
    use crate::Sample;

    #[test]
    fn derivatives_match_finite_differences() {
        let x = normal_matrix(3100, 4, 1);
        let sample = Sample::new((&x).into()).with_weights(normal_matrix(3100, 1, 2).abs().as_slice()).unwrap();
        let rows = rows_of(&sample);
        for family in (2..5).map(|classes| Family::Multinomial { classes }).chain([Family::Gaussian]) {
            let offset = normal_matrix(3100, family.links(), 3);
            let term = Term { offset: Some((&offset).into()), ..Term::mean(family, &rows) };
            let theta: Vector = normal_matrix(4 * family.links(), 1, 4).column(0).into();
            let ridge = Some(Matrix::identity(4, 4) * 0.3);
            let loss = Loss { ridge, ..Loss::new(vec![term], theta.map(f64::cos)) };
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
