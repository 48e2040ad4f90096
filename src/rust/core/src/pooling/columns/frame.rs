//! What both kinds of columns start from: a centre, and whether the model has a level.

use super::constant::find_constant;
use crate::design::Basis;
use crate::error::require;
use crate::pooling::source::Source;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Matrix, Result, Sample, Vector};

/// Working columns, with the part that each plays in the hierarchical model.
pub struct Columns {
    /// How they are made from the user's.
    pub basis: Basis,
    /// Whether the first is the constant one. Its coefficient is the *level*, and the others are the *slopes*.
    pub level: bool,
    /// Whether a source has a coefficient of its own for each. It has none for a column that is constant within it.
    pub varying: Vec<bool>,
    /// The covariate that each slope's column is nearest to.
    pub covariates: Vec<usize>,
}

impl Columns {
    /// The number of working columns.
    pub fn width(&self) -> usize {
        self.basis.width()
    }

    pub(in crate::pooling) fn is_slope(&self, column: usize) -> bool {
        !self.level || column > 0
    }

    /// The matrix that takes one class's working coefficients to the level, or zero without one, and then the user's.
    pub(in crate::pooling) fn to_level_and_user(&self) -> Matrix {
        let mut map = self.basis.to_user().insert_row(0, 0.0);
        map[(0, 0)] = f64::from(u8::from(self.level));
        map
    }
}

/// Where the level comes from.
enum Level {
    Intercept,
    /// The covariates times these coefficients are one in every row, as a factor's indicators are.
    Spanned(Vector),
    Absent,
}

/// The covariates of the sources and the target.
pub(super) struct Frame<'a> {
    sources: &'a [Source<'a>],
    pub target: &'a Sample<'a>,
    /// Each covariate's spread in each source, and in all of them together.
    by_source: Vec<Vec<Spread>>,
    pub pooled: Vec<Spread>,
    /// The sources' mean, or zero without a level.
    pub centre: Vec<f64>,
    level: Level,
}

impl<'a> Frame<'a> {
    pub fn new(sources: &'a [Source<'a>], target: &'a Sample<'a>, intercept: bool) -> Result<Self> {
        let count = target.x.columns();
        require(!sources.is_empty() && target.rows() > 0, "columns need a source and a target")?;
        require(intercept || count > 0, "a model needs columns")?;
        let by_source = map_tasks(sources.len(), |l| sources[l].covariates());
        require(by_source.iter().all(|spreads| spreads.len() == count), "tables must share their columns")?;
        let merged = |j: usize| by_source.iter().map(|spreads| spreads[j]).fold(Spread::default(), Spread::merge);
        let pooled: Vec<Spread> = (0..count).map(merged).collect();
        let centre = pooled.iter().map(|spread| spread.mean).collect();
        let mut frame = Self { sources, target, by_source, pooled, centre, level: Level::Intercept };
        if !intercept {
            let products = frame.source_products() + target.products(&frame.centre);
            let rows = frame.pooled[0].count + target.rows() as f64;
            frame.level = find_constant(&products, &frame.centre, rows).map_or(Level::Absent, Level::Spanned);
        }
        if !frame.has_level() {
            frame.centre.fill(0.0);
        }
        Ok(frame)
    }

    pub fn has_level(&self) -> bool {
        !matches!(self.level, Level::Absent)
    }

    /// The covariates that may have slopes. A spanned level takes the place of the first one that spans it, as an
    /// intercept takes that of a factor's first level.
    pub fn sloped(&self) -> Vec<usize> {
        let replaced = match &self.level {
            Level::Spanned(constant) => constant.iter().position(|&entry| entry != 0.0),
            Level::Intercept | Level::Absent => None,
        };
        (0..self.centre.len()).filter(|&j| Some(j) != replaced).collect()
    }

    /// Whether a source could show an effect of covariate `j` apart from its level.
    pub fn varies_within(&self, j: usize) -> bool {
        !self.has_level() || self.by_source.iter().any(|spreads| spreads[j].deviation().is_some())
    }

    /// The mean over all the sources' rows of the products of the covariates' distances from the centre.
    pub fn source_products(&self) -> Matrix {
        let count = self.centre.len();
        let mut total = Matrix::zeros(count, count);
        if count == 0 {
            return total;
        }
        // A few sources at a time, so that memory does not grow with their number.
        for (sources, spreads) in self.sources.chunks(16).zip(self.by_source.chunks(16)) {
            let share = |l: usize| spreads[l][0].count / self.pooled[0].count;
            for products in map_tasks(sources.len(), |l| sources[l].products(&self.centre) * share(l)) {
                total += products;
            }
        }
        total
    }

    /// The level, and then the centred covariates times `slopes`, which has a column for each of `covariates`.
    pub fn into_columns(self, slopes: Matrix, covariates: Vec<usize>) -> Columns {
        let level = self.has_level();
        let varying =
            level.then_some(true).into_iter().chain(covariates.iter().map(|&j| self.varies_within(j))).collect();
        let basis = match self.level {
            Level::Intercept => {
                let mut transform = slopes.insert_row(0, 0.0).insert_column(0, 0.0);
                transform[(0, 0)] = 1.0;
                Basis { intercept: true, centre: self.centre, transform }
            }
            Level::Spanned(constant) => {
                let at_centre = slopes.tr_mul(&Vector::from_column_slice(&self.centre));
                let mut transform = (slopes - &constant * at_centre.transpose()).insert_column(0, 0.0);
                transform.set_column(0, &constant);
                Basis { intercept: false, centre: vec![0.0; self.centre.len()], transform }
            }
            Level::Absent => Basis { intercept: false, centre: self.centre, transform: slopes },
        };
        Columns { basis, level, varying, covariates }
    }
}
