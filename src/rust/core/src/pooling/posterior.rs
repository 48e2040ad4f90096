//! The normal posterior of all the coefficients, given the variances and each source's loss to second order.
//!
//! Given the shared coefficients the sources are independent, so the work is linear in their number.

use super::evidence::Expansion;
use super::variances::Prior;
use crate::linalg::{add_multiple, times_upper, Cholesky};
use crate::runtime::map_tasks;
use crate::{Matrix, Vector};

/// A prior that is this many times as precise as a source's rows would leave their curvature to rounding.
const OVERWHELMING: f64 = 1e6;

/// One source, with its deviation integrated out.
pub(super) struct Marginal {
    /// The covariance of its coefficients given the shared ones. Zero where the sources do not differ.
    pub own: Matrix,
    /// Its log-likelihood for the shared coefficients `b` is `pull' b - b' curvature b / 2`.
    pub curvature: Matrix,
    pull: Vector,
    /// Its coefficients if the shared ones were zero.
    alone: Vector,
    deviance: f64,
}

pub(super) struct Posterior {
    pub prior: Prior,
    pub marginals: Vec<Marginal>,
    /// The means of the shared coefficients, and of each source's.
    pub shared: Vector,
    pub sources: Vec<Vector>,
    /// `root * root'` is the covariance of the shared coefficients. It is upper triangular.
    pub root: Matrix,
    /// Minus twice the log marginal likelihood, up to what the variances do not change.
    pub deviance: f64,
}

impl Marginal {
    /// The source's log-likelihood is minus `size` times its mean loss.
    fn new(expansion: &Expansion, size: f64, deviation: Option<&Vector>) -> Self {
        let (mut curvature, pull) = expansion.log_likelihood(size);
        let Some(tight) = deviation else {
            let (own, alone) = (Matrix::zeros(pull.len(), pull.len()), Vector::zeros(pull.len()));
            return Self { own, curvature, pull, alone, deviance: 0.0 };
        };
        curvature.set_diagonal(&(curvature.diagonal() + tight));
        let factor = Cholesky::damped(&curvature);
        let (own, alone) = (factor.inverse(), factor.solve(&pull));
        for (j, (mut column, own)) in curvature.column_iter_mut().zip(own.column_iter()).enumerate() {
            column.cmpy(-tight[j], &own, tight, 0.0);
            column[j] += tight[j];
        }
        let hessian = &expansion.loss.hessian;
        for j in (0..tight.len()).filter(|&j| tight[j] > OVERWHELMING * size * hessian[(j, j)].max(1.0)) {
            // The same column as above, from a product that takes no difference.
            let column = (&own * hessian.column(j)).component_mul(tight) * size;
            curvature.set_column(j, &column);
            curvature.set_row(j, &column.transpose());
        }
        let deviance = factor.log_determinant() - tight.map(f64::ln).sum() - pull.dot(&alone);
        Self { own, curvature, pull: tight.component_mul(&alone), alone, deviance }
    }
}

impl Posterior {
    pub fn new(expansions: &[Expansion], sizes: &[f64], prior: Prior) -> Self {
        let marginals = map_tasks(sizes.len(), |l| Marginal::new(&expansions[l], sizes[l], prior.deviation.as_ref()));
        let (mut precision, mut pull) = (Matrix::from_diagonal(&prior.shared), Vector::zeros(prior.shared.len()));
        for marginal in &marginals {
            add_multiple(&mut precision, 1.0, &marginal.curvature);
            pull += &marginal.pull;
        }
        let factor = Cholesky::damped(&precision);
        let shared = factor.solve(&pull);
        let deviance = marginals.iter().map(|marginal| marginal.deviance).sum::<f64>() + factor.log_determinant()
            - prior.shared.map(f64::ln).sum()
            - pull.dot(&shared);
        let mean = |marginal: &Marginal| match &prior.deviation {
            Some(tight) => &marginal.alone + &marginal.own * tight.component_mul(&shared),
            None => shared.clone(),
        };
        let sources = marginals.iter().map(mean).collect();
        Self { root: factor.inverse_root(), prior, marginals, shared, sources, deviance }
    }

    /// How far source `l`'s mean follows each shared coefficient.
    pub fn keep(&self, l: usize) -> Matrix {
        let mut keep = self.marginals[l].own.clone();
        match &self.prior.deviation {
            Some(tight) => keep.column_iter_mut().zip(tight.iter()).for_each(|(mut column, &by)| column *= by),
            None => keep.fill_with_identity(),
        }
        keep
    }

    /// The curvature and the gradient of each source's log-likelihood, at the shared coefficients.
    pub fn slopes(&self) -> Vec<(&Matrix, Vector)> {
        self.marginals.iter().map(|own| (&own.curvature, &own.pull - &own.curvature * &self.shared)).collect()
    }

    /// The covariance of the shared coefficients, times `vector`.
    pub fn covariance_times(&self, vector: &Vector) -> Vector {
        &self.root * self.root.tr_mul(vector)
    }
}

/// The degrees of freedom that a posterior spends.
pub(super) struct Freedom {
    /// On each coordinate of all the sources' deviations, and of the shared coefficients.
    pub own: Vector,
    pub shared: Vector,
    /// On each source's fitted values.
    pub by_source: Vec<f64>,
}

impl Freedom {
    pub fn of(posterior: &Posterior) -> Self {
        let (prior, root) = (&posterior.prior, &posterior.root);
        let of_sources = map_tasks(posterior.marginals.len(), |l| {
            let curvature = &posterior.marginals[l].curvature;
            let carried = times_upper(curvature, root);
            let unexplained = curvature.diagonal() - row_squares(&carried);
            let own = prior.deviation.as_ref().map_or(&unexplained * 0.0, |tight| unexplained.component_div(tight));
            (own.sum() + carried.dot(root), own)
        });
        Self {
            own: of_sources.iter().map(|(_, own)| own).sum(),
            shared: row_squares(root).component_mul(&prior.shared).map(|left| 1.0 - left),
            by_source: of_sources.iter().map(|source| source.0).collect(),
        }
    }
}

fn row_squares(matrix: &Matrix) -> Vector {
    let mut squares = Vector::zeros(matrix.nrows());
    matrix.column_iter().for_each(|column| squares.cmpy(1.0, &column, &column, 1.0));
    squares
}
