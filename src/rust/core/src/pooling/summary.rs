//! A site's summary as evidence: its loss to second order, in columns that need no other site's rows.

use super::evidence::{Evidence, Expansion, Sampling, Units};
use crate::design::Basis;
use crate::error::require;
use crate::linalg::{add_multiple, congruence};
use crate::loss::{Evaluation, Scores};
use crate::table::Spread;
use crate::{Family, Matrix, Result, Vector};

/// What a site sends in place of its rows. Its size does not depend on their number.
///
/// Its *own columns* are a constant and then the covariates less their `means`, whether or not the model has an
/// intercept. A number is taken from `outcome_mean`, and classes have independent coordinates. Means are weighted.
pub struct Summary {
    /// The number of rows.
    pub rows: f64,
    /// Kish's effective number of them.
    pub effective_rows: f64,
    /// The number of clusters, if they came in clusters.
    pub clusters: Option<f64>,
    /// The mean of each covariate.
    pub means: Vector,
    /// The mean of the products of the covariates' distances from those.
    pub products: Matrix,
    /// The mean of a number, or zero for classes.
    pub outcome_mean: f64,
    /// The mean of its squared distance from that.
    pub outcome_variance: f64,
    /// The coefficients of the own columns at which the rest is taken.
    pub at: Vector,
    /// The mean loss.
    pub loss: f64,
    /// Its gradient.
    pub gradient: Vector,
    /// Its Hessian.
    pub hessian: Matrix,
    /// The sampling covariance of that gradient.
    pub gradient_covariance: Matrix,
    /// The sampling variance of a number's mean squared error, or zero for classes.
    pub squared_error_variance: f64,
}

impl Summary {
    /// Refuses one whose parts do not fit each other or the `family`.
    pub fn check(&self, family: Family) -> Result<()> {
        let (count, size) = (self.means.len(), (self.means.len() + 1) * family.links());
        let sized = self.products.shape() == (count, count)
            && [&self.at, &self.gradient].iter().all(|vector| vector.len() == size)
            && [&self.hessian, &self.gradient_covariance].iter().all(|matrix| matrix.shape() == (size, size));
        let vectors = [&self.means, &self.at, &self.gradient].into_iter().flatten();
        let matrices = [&self.products, &self.hessian, &self.gradient_covariance].into_iter().flatten();
        let finite = vectors.chain(matrices).all(|value| value.is_finite());
        let counted = [self.rows, self.effective_rows].iter().chain(&self.clusters).all(|&count| count > 0.0);
        require(sized && finite && counted, "a site summary must be whole, and have the model's columns")
    }

    pub(super) fn covariates(&self) -> Vec<Spread> {
        let spread = |j: usize| self.spread(self.means[j], self.products[(j, j)]);
        (0..self.means.len()).map(spread).collect()
    }

    pub(super) fn outcomes(&self) -> Spread {
        self.spread(self.outcome_mean, self.outcome_variance)
    }

    fn spread(&self, mean: f64, variance: f64) -> Spread {
        Spread { count: self.rows, mean, squares: variance * self.rows }
    }

    pub(super) fn products_about(&self, centre: &[f64]) -> Matrix {
        let distances = &self.means - Vector::from_column_slice(centre);
        &self.products + &distances * distances.transpose()
    }
}

/// The way from coefficients of working columns and a standardised outcome to those of a site's own columns.
pub(super) struct ToOwn {
    /// A row for each own coefficient, and a column for each working one.
    map: Matrix,
    unit: f64,
    /// The working origin of a number, as the site measures it.
    origin: f64,
}

impl ToOwn {
    pub fn new(family: Family, (basis, units): (&Basis, Units), means: &Vector, outcome_mean: f64) -> Result<Self> {
        let (count, first) = (means.len(), usize::from(basis.intercept));
        let fits = basis.centre.len() == count && basis.transform.nrows() == first + count;
        require(fits, "a site summary must have the columns of its basis")?;
        let slopes = basis.transform.rows(first, count);
        let mut at_means = (means - Vector::from_column_slice(&basis.centre)).transpose() * slopes;
        if basis.intercept {
            at_means += basis.transform.row(0);
        }
        let mut of_link = slopes.insert_row(0, 0.0);
        of_link.set_row(0, &at_means);
        let map = Matrix::identity(family.links(), family.links()).kronecker(&of_link);
        Ok(Self { map, unit: units.unit, origin: units.origin - outcome_mean })
    }

    pub fn coefficients(&self, working: &Vector) -> Vector {
        let mut own = &self.map * working * self.unit;
        own[0] += self.origin;
        own
    }
}

/// A summary in working columns.
pub(super) struct Summarised<'a> {
    family: Family,
    summary: &'a Summary,
    to_own: ToOwn,
    /// The site's quadratic, about zero.
    quadratic: Expansion,
}

impl<'a> Summarised<'a> {
    pub fn new(family: Family, basis: &Basis, summary: &'a Summary, units: Units) -> Result<Self> {
        let to_own = ToOwn::new(family, (basis, units), &summary.means, summary.outcome_mean)?;
        let zero = Vector::zeros(to_own.map.ncols());
        let sent =
            Evaluation { value: summary.loss, gradient: summary.gradient.clone(), hessian: summary.hessian.clone() };
        let own = Expansion { at: summary.at.clone(), loss: sent }.moved_to(&to_own.coefficients(&zero)).loss;
        let loss = Evaluation {
            value: own.value / units.unit.powi(2),
            gradient: to_own.map.tr_mul(&own.gradient) / units.unit,
            hessian: congruence(&to_own.map.transpose(), &own.hessian),
        };
        Ok(Self { family, summary, to_own, quadratic: Expansion { at: zero, loss } })
    }

    /// The mean loss at the site's own point, on the standardised outcome.
    fn own_loss(&self) -> f64 {
        self.summary.loss / self.to_own.unit.powi(2)
    }
}

impl Evidence for Summarised<'_> {
    fn expand(&self, at: &Vector) -> Expansion {
        self.quadratic.moved_to(at)
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    /// The site took its scores at its own point. Elsewhere their covariance depends on fourth moments of the rows,
    /// which would come close to giving those away. So the loss that `at` adds is spread evenly over the rows.
    fn scores(&self, at: &Vector) -> Scores {
        let loss = self.expand(at).loss;
        let mut covariance =
            congruence(&self.to_own.map.transpose(), &self.summary.gradient_covariance) / self.to_own.unit.powi(2);
        let misfit = 2.0 * (loss.value - self.own_loss()).max(0.0) / self.family.links() as f64;
        add_multiple(&mut covariance, misfit / self.summary.effective_rows, &loss.hessian);
        Scores { mean: -loss.gradient, covariance, by_cluster: None }
    }

    fn sampling(&self) -> Sampling {
        Sampling { effective_rows: self.summary.effective_rows, clusters: self.summary.clusters }
    }

    /// What `at` adds to the errors is taken to be normal.
    fn squared_error_variance(&self, at: &Vector) -> f64 {
        let [here, own] = [self.expand(at).loss.value, self.own_loss()].map(|loss| 2.0 * loss);
        let added = 2.0 * (here * here - own * own).max(0.0) / self.summary.effective_rows;
        self.summary.squared_error_variance / self.to_own.unit.powi(4) + added
    }

    fn extrapolation(&self, at: &Vector) -> f64 {
        if self.family.is_quadratic() {
            return 0.0;
        }
        let Summary { hessian, means, .. } = self.summary;
        let step = self.to_own.coefficients(at) - &self.summary.at;
        let of_constants: f64 = hessian.diagonal().iter().step_by(means.len() + 1).sum();
        step.dot(&(hessian * &step)) / of_constants.max(f64::MIN_POSITIVE)
    }
}
