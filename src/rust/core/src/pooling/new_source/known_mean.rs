//! A known mean of the outcome as evidence.

use crate::design::{Basis, Block, Reading, Rows};
use crate::error::require;
use crate::linalg::{congruence, Cholesky};
use crate::loss::Evaluation;
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::{Expansion, Units};
use crate::table::Table;
use crate::tolerance::FLAT;
use crate::{Family, Matrix, Result, Sample, Vector};

/// A mean that is known exactly counts as measured on this many people.
const EVERYONE: f64 = 1e10;

/// The mean outcome of some people from the population that `target` stands for.
#[derive(Clone, Copy)]
pub struct KnownMean<'a> {
    /// That population's rows.
    pub target: &'a Sample<'a>,
    /// Any links that the model's own are added to there.
    pub offsets: Option<Table<'a>>,
    /// The share of each class after the reference, or a number's mean.
    pub means: &'a [f64],
    /// How many people it was measured on. It may be infinite.
    pub size: f64,
}

/// It has the likelihood of outcomes whose covariates were not seen. Its curvature is the expected one.
pub(super) struct MeanEvidence<'a> {
    family: Family,
    coupling: Coupling,
    units: Units,
    known: KnownMean<'a>,
    rows: Rows<'a>,
    /// A number's residual variance.
    noise: f64,
}

impl<'a> MeanEvidence<'a> {
    pub fn new(family: Family, basis: &Basis, known: KnownMean<'a>, units: Units, noise: f64) -> Result<Self> {
        let shape = (known.target.rows(), family.links());
        let fits = known.offsets.is_none_or(|offsets| (offsets.rows(), offsets.columns()) == shape);
        require(fits && known.means.len() == family.links(), "a known mean needs a value per link")?;
        require(known.size > 0.0, "a known mean needs a size")?;
        let coupling = Coupling { links: family.links(), width: basis.width() };
        Ok(Self { family, coupling, units, known, rows: basis.rows(known.target)?, noise })
    }

    /// The predictions for each row, with a column for the reference class too. A number's are standardised.
    fn predictions(&self, at: &Vector) -> Matrix {
        let theta = self.coupling.times(at);
        let predict = |block: &Block<'_>, _, out: &mut [f64]| {
            self.family.predict(out, block.height, |links| {
                block.links(theta.as_slice(), links);
                self.known.offsets.iter().for_each(|&offsets| block.add_rows(1.0 / self.units.unit, offsets, links));
            });
        };
        self.rows.design.tabulate(Reading::Linear, 1, self.family.columns(), predict).remove(0)
    }

    /// The mean of the `predictions` that have a link, and the covariance of one person's outcome about it.
    fn moments(&self, predictions: Table<'_>) -> (Vector, Matrix) {
        let linked = self.family.means(predictions);
        let spreads: Vec<_> = (0..linked.columns()).map(|k| self.known.target.spread(linked.column(k))).collect();
        let means = Vector::from_iterator(spreads.len(), spreads.iter().map(|spread| spread.mean));
        let covariance = match self.family {
            Family::Multinomial { .. } => Matrix::from_diagonal(&means.add_scalar(FLAT)) - &means * means.transpose(),
            Family::Gaussian => Matrix::repeat(1, 1, self.noise + spreads[0].squares / spreads[0].count),
        };
        (means, covariance)
    }

    /// The model's mean at `at` against the known one.
    pub fn gap(&self, at: &Vector) -> Gap {
        let (family, predictions) = (self.family, self.predictions(at));
        let (means, covariance) = self.moments((&predictions).into());
        let first = family.columns() - family.links();
        let derivatives = |block: &Block<'_>, link: usize, out: &mut [f64]| {
            family.derivatives((&predictions).into(), first + link, block.rows.clone(), out)
        };
        let mut slopes = Matrix::from_columns(&self.rows.means(family.links(), family.links(), derivatives));
        self.coupling.apply(slopes.as_mut_slice());
        let known = Vector::from_column_slice(self.known.means).add_scalar(-self.units.origin) / self.units.unit;
        Gap { at: at.clone(), gaps: means - known, slopes, covariance, size: self.known.size.min(EVERYONE) }
    }
}

/// A model's mean less a known one, to first order in the coefficients.
pub(super) struct Gap {
    pub at: Vector,
    pub gaps: Vector,
    /// A column for each of the gaps.
    pub slopes: Matrix,
    /// That of one person's outcome.
    pub covariance: Matrix,
    /// The number of people.
    pub size: f64,
}

impl Gap {
    /// One person's loss.
    pub fn expansion(&self) -> Expansion {
        let precision = Cholesky::damped(&self.covariance).inverse();
        let weighed = &precision * &self.gaps;
        let (value, gradient) = (self.gaps.dot(&weighed) / 2.0, &self.slopes * weighed);
        let loss = Evaluation { value, gradient, hessian: congruence(&self.slopes, &precision) };
        Expansion { at: self.at.clone(), loss }
    }
}
