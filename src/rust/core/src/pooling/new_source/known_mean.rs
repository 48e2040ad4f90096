//! A known mean of the outcome as evidence.

use crate::design::{Basis, Block, Reading, Rows};
use crate::error::require;
use crate::linalg::{congruence, Cholesky};
use crate::loss::{Evaluation, Scores};
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::{Evidence, Expansion, Sampling, Units};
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
        let mut theta = at.clone();
        self.coupling.apply(theta.as_mut_slice());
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
}

impl Evidence for MeanEvidence<'_> {
    fn expand(&self, at: &Vector) -> Expansion {
        let (family, predictions) = (self.family, self.predictions(at));
        let (means, covariance) = self.moments((&predictions).into());
        let first = family.columns() - family.links();
        let derivatives = |block: &Block<'_>, link: usize, out: &mut [f64]| {
            family.derivatives((&predictions).into(), first + link, block.rows.clone(), out)
        };
        let mut slopes = Matrix::from_columns(&self.rows.means(family.links(), family.links(), derivatives));
        self.coupling.apply(slopes.as_mut_slice());

        let known = Vector::from_column_slice(self.known.means).add_scalar(-self.units.origin) / self.units.unit;
        let (gaps, precision) = (means - known, Cholesky::damped(&covariance).inverse());
        let weighed = &precision * &gaps;
        let (value, gradient) = (gaps.dot(&weighed) / 2.0, &slopes * weighed);
        Expansion { at: at.clone(), loss: Evaluation { value, gradient, hessian: congruence(&slopes, &precision) } }
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn scores(&self, at: &Vector) -> Scores {
        let loss = self.expand(at).loss;
        Scores { mean: -loss.gradient, covariance: loss.hessian / self.sampling().effective_rows, by_cluster: None }
    }

    fn sampling(&self) -> Sampling {
        Sampling { effective_rows: self.known.size.min(EVERYONE), clusters: None }
    }

    fn squared_error_variance(&self, _: &Vector) -> f64 {
        // A mean says nothing of the errors about it.
        f64::INFINITY
    }
}
