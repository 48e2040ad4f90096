//! The sources under the hierarchical model, and what is learnt about them.

use super::classes::Coupling;
use super::columns::Columns;
use super::evidence::{Evidence, Expansion, Units};
use super::posterior::Posterior;
use super::source::Source;
use super::variances::{Prior, Variances};
use crate::error::require;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Family, Matrix, Result, Vector};

/// The data of the hierarchical model.
pub struct Model<'a> {
    pub(super) family: Family,
    pub(super) columns: &'a Columns,
    pub(super) coupling: Coupling,
    pub(super) units: Units,
    pub(super) sources: Vec<Box<dyn Evidence + 'a>>,
}

/// A fitted hierarchical model. With its [`Model`], one pass over the rows gives the whole posterior again.
#[derive(Clone)]
pub struct Pooling {
    /// The variances.
    pub variances: Variances,
    /// Upper limits for the sources' variances, which intervals use if there are any: the worst case is an extreme, and
    /// shrinking hides extremes.
    pub cautious: Option<Vec<f64>>,
    /// The shared coefficients, in independent coordinates on the standardised outcome.
    pub shared: Vector,
    /// Each source's, likewise.
    pub sources: Vec<Vector>,
    /// Each source's effective number of rows, under its weights and clusters.
    pub effective_rows: Vec<f64>,
    /// Each source's residual variance as a share of the outcome's, or one for classes.
    pub noise: Vec<f64>,
}

impl Pooling {
    /// The factor on each source's mean loss in the log-likelihood.
    pub(super) fn sizes(&self) -> Vec<f64> {
        self.effective_rows.iter().zip(&self.noise).map(|(rows, noise)| rows / noise).collect()
    }
}

impl<'a> Model<'a> {
    /// The model of `sources` on `columns`.
    pub fn new(family: Family, columns: &'a Columns, sources: &[Source<'a>]) -> Result<Self> {
        require(!sources.is_empty(), "a fit needs a source")?;
        require(columns.varying.len() == columns.width(), "each working column needs its part in the model")?;
        let mut units = Units { origin: 0.0, unit: 1.0 };
        if family.has_units() {
            let spread = sources.iter().map(|source| source.outcomes()).fold(Spread::default(), Spread::merge);
            // Offsets bring the outcome's origin with them.
            let centred = columns.level && !sources[0].has_offsets();
            units.origin = if centred { spread.mean } else { 0.0 };
            units.unit = spread.scale(columns.level).unwrap_or(1.0);
        }
        let sources = map_tasks(sources.len(), |l| sources[l].evidence(family, &columns.basis, units));
        let coupling = Coupling { links: family.links(), width: columns.width() };
        Ok(Self { family, columns, coupling, units, sources: sources.into_iter().collect::<Result<_>>()? })
    }

    pub(super) fn check(&self, pooling: &Pooling) -> Result<()> {
        let counts = [pooling.sources.len(), pooling.effective_rows.len(), pooling.noise.len()];
        let sized = pooling.sources.iter().chain([&pooling.shared]).all(|own| own.len() == self.coupling.size());
        let mut variances = pooling.variances.sources.iter().chain(&pooling.cautious);
        let sized = sized && variances.all(|variances| variances.len() == self.coupling.width);
        require(sized && counts == [self.sources.len(); 3], "a fitted model must have the model's sources and columns")
    }

    pub(super) fn expand(&self, at: &[Vector]) -> Vec<Expansion> {
        map_tasks(at.len(), |l| self.sources[l].expand(&at[l]))
    }

    pub(super) fn prior(&self, variances: &Variances) -> Prior {
        Prior::new(variances, self.coupling, self.columns)
    }

    pub(super) fn posterior(&self, expansions: &[Expansion], pooling: &Pooling) -> Posterior {
        Posterior::new(expansions, &pooling.sizes(), self.prior(&pooling.variances))
    }

    /// Changes in independent coordinates, a column for each, as changes in the columns that `map` takes each link's
    /// coefficients to. They are in the outcome's units.
    pub(super) fn carry(&self, map: Option<&Matrix>, mut changes: Matrix) -> Matrix {
        self.coupling.apply(changes.as_mut_slice());
        changes *= self.units.unit;
        let Some(map) = map else { return changes };
        let (links, count) = (self.coupling.links, changes.ncols());
        let by_link = Matrix::from_vec(self.coupling.width, links * count, changes.data.into());
        Matrix::from_vec(links * map.nrows(), count, crate::linalg::product(map, &by_link).data.into())
    }

    /// Like [`Model::carry`], for coefficients themselves, which also have the outcome's origin.
    pub(super) fn coefficients(&self, map: Option<&Matrix>, coordinates: &[Vector]) -> Matrix {
        let mut coordinates = Matrix::from_columns(coordinates);
        coordinates.row_mut(0).add_scalar_mut(self.units.origin / self.units.unit);
        self.carry(map, coordinates)
    }

    /// Each source's coefficients in the user's columns, with a column per source.
    pub fn source_coefficients(&self, pooling: &Pooling) -> Matrix {
        self.coefficients(Some(&self.columns.basis.to_user()), &pooling.sources)
    }

    /// The same in the model's own columns.
    pub fn source_theta(&self, pooling: &Pooling) -> Matrix {
        self.coefficients(None, &pooling.sources)
    }

    /// For a number, each source's residual variance in the outcome's units.
    pub fn noise(&self, pooling: &Pooling) -> Option<Vec<f64>> {
        self.family.has_units().then(|| pooling.noise.iter().map(|share| share * self.units.unit.powi(2)).collect())
    }

    /// The standard deviation of the sources' levels, and the root mean square of those of their slopes, in the units
    /// of the links. One that the model lacks is NaN.
    pub fn spreads(&self, pooling: &Pooling) -> Option<[f64; 2]> {
        let variances = pooling.variances.sources.as_ref()?;
        Some([false, true].map(|of_slopes| {
            let served =
                (0..variances.len()).filter(|&j| self.columns.varying[j] && self.columns.is_slope(j) == of_slopes);
            let (sum, count) = served.fold((0.0, 0.0), |(sum, count), j| (sum + variances[j], count + 1.0));
            f64::sqrt(sum / count) * self.units.unit
        }))
    }

    /// The prior of the shared slopes as a penalty on the mean loss of the first source, in the model's columns.
    pub fn ridge(&self, pooling: &Pooling) -> Matrix {
        let precision = 1.0 / (pooling.variances.shared * pooling.sizes()[0]);
        self.coupling.precision(|j| if self.columns.is_slope(j) { precision } else { 0.0 })
    }
}
