//! The working columns: a linear change of the user's, orthonormal on the rows that define it.
//!
//! No result then depends on a column's units or origin, and tolerances need no scale.

use super::{Design, Recipe, Rows};
use crate::error::require;
use crate::linalg::Cholesky;
use crate::runtime::map_tasks;
use crate::table::{Spread, Table};
use crate::tolerance::COLLINEAR;
use crate::{Matrix, Result, Sample, Vector};

/// Working rows are `(1, x - centre) * transform`, without the 1 where there is no intercept.
pub struct Basis {
    /// Whether the model has an intercept, which the tables do not hold.
    pub intercept: bool,
    /// One value per column of the tables.
    pub centre: Vec<f64>,
    /// A row per coefficient of a class, zero where the column is collinear, and a column per
    /// working column.
    pub transform: Matrix,
}

impl Basis {
    /// The basis that is orthonormal on the weighted rows of all `samples` together.
    pub fn new(samples: &[&Sample<'_>], intercept: bool) -> Result<Self> {
        let rows: usize = samples.iter().map(|sample| sample.rows()).sum();
        let width = checked_width(samples, intercept)?;
        let (centre, scale): (Vec<f64>, Vec<f64>) = map_tasks(samples[0].x.columns(), |j| {
            let spread = spread_of(samples, j);
            // An infinite scale zeroes a constant column, which then counts as collinear.
            (if intercept { spread.mean } else { 0.0 }, spread.scale(intercept).unwrap_or(f64::INFINITY))
        })
        .into_iter()
        .unzip();

        let recipe = Recipe { intercept, centre: centre.clone(), scale: scale.clone(), transform: None, reused: false };
        let grams = map_tasks(samples.len(), |l| {
            Rows::new(samples[l], recipe.clone()).gram() * (samples[l].rows() as f64 / rows as f64)
        });
        let moments: Matrix = grams.into_iter().sum();
        let factor = Cholesky::new(&moments, COLLINEAR);
        let kept: Vec<usize> = (0..width).filter(|&j| factor.is_independent(j)).collect();
        let mut transform = factor.inverse_root().select_columns(&kept);
        for (mut row, scale) in transform.row_iter_mut().skip(usize::from(intercept)).zip(scale) {
            row /= scale;
        }
        Ok(Self { intercept, centre, transform })
    }

    /// The matrix that takes one class's coefficients on the columns `other` to those on these that have the same
    /// links on `target`. These must be independent there, and span the others. It is `None` if they are the same.
    pub(crate) fn carry_from(&self, other: &Self, target: &Sample<'_>) -> Result<Option<Matrix>> {
        require(other.transform.nrows() == self.transform.nrows(), "two bases must share the user's columns")?;
        if (&self.centre, &self.transform) == (&other.centre, &other.transform) {
            return Ok(None);
        }
        let recentred = other.centre.iter().zip(&self.centre).map(|(theirs, ours)| theirs - ours).collect();
        let theirs = Self { centre: recentred, transform: other.transform.clone(), ..*other }.to_user();
        let centred =
            Recipe { scale: vec![1.0; self.centre.len()], transform: None, reused: false, ..self.recipe(target.x)? };
        let cross = self.transform.tr_mul(&Rows::new(target, centred).gram());
        Ok(Some(Cholesky::damped(&(&cross * &self.transform)).inverse() * cross * theirs))
    }

    /// The number of working columns.
    pub fn width(&self) -> usize {
        self.transform.ncols()
    }

    /// The rows of `x` in working columns, for a single pass.
    pub fn design<'a>(&self, x: Table<'a>) -> Result<Design<'a>> {
        Ok(Design::new(x, None, Recipe { reused: false, ..self.recipe(x)? }))
    }

    /// `sample` in working columns.
    pub fn rows<'a>(&self, sample: &'a Sample<'a>) -> Result<Rows<'a>> {
        require(sample.rows() > 0, "a sample needs rows")?;
        Ok(Rows::new(sample, self.recipe(sample.x)?))
    }

    fn recipe(&self, x: Table<'_>) -> Result<Recipe> {
        let given = x.columns() + usize::from(self.intercept);
        let fits = x.columns() == self.centre.len() && given == self.transform.nrows();
        require(fits && self.width() > 0, "a table must have the columns of its basis")?;
        let (scale, transform) = match self.scales() {
            Some(scales) => (scales, None),
            None => (vec![1.0; x.columns()], Some(self.transform.clone())),
        };
        Ok(Recipe { intercept: self.intercept, centre: self.centre.clone(), scale, transform, reused: true })
    }

    /// What each column is divided by, if the transform does no more than that. It then costs no product of matrices.
    fn scales(&self) -> Option<Vec<f64>> {
        let is_diagonal =
            self.transform.is_square() && self.transform.iter().filter(|&&entry| entry != 0.0).count() == self.width();
        let diagonal =
            is_diagonal.then(|| self.transform.diagonal()).filter(|diagonal| !diagonal.as_slice().contains(&0.0))?;
        let (ones, factors) = diagonal.as_slice().split_at(usize::from(self.intercept));
        ones.iter().all(|&one| one == 1.0).then(|| factors.iter().map(|factor| factor.recip()).collect())
    }

    /// The matrix that takes one class's working coefficients to the user's.
    pub fn to_user(&self) -> Matrix {
        let mut map = self.transform.clone();
        if self.intercept {
            let slopes = self.transform.rows(1, self.centre.len());
            let shift = Vector::from_column_slice(&self.centre).transpose() * slopes;
            map.set_row(0, &(self.transform.row(0) - shift));
        }
        map
    }

    /// Working coefficients in the user's columns, with zero for a collinear one.
    pub fn coefficients(&self, theta: &Vector) -> Matrix {
        let classes = theta.len() / self.width();
        self.to_user() * Matrix::from_column_slice(self.width(), classes, theta.as_slice())
    }

    /// Columns of weights on the user's coefficients, as weights on the working ones.
    pub fn contrasts(&self, contrasts: Table<'_>) -> Result<Matrix> {
        let given = self.transform.nrows();
        require(contrasts.rows() % given == 0, "a contrast needs a weight per coefficient")?;
        let classes = contrasts.rows() / given;
        let by_class = contrasts.to_matrix().data.into();
        let by_class = Matrix::from_vec(given, classes * contrasts.columns(), by_class);
        let working = crate::linalg::product(&self.to_user().transpose(), &by_class);
        Ok(Matrix::from_vec(classes * self.width(), contrasts.columns(), working.data.into()))
    }
}

/// The number of a model's columns.
fn checked_width(samples: &[&Sample<'_>], intercept: bool) -> Result<usize> {
    require(samples.iter().any(|sample| sample.rows() > 0), "a basis needs rows")?;
    let columns = samples[0].x.columns();
    require(intercept || columns > 0, "a basis needs columns")?;
    require(samples.iter().all(|sample| sample.x.columns() == columns), "tables must share their columns")?;
    Ok(columns + usize::from(intercept))
}

fn spread_of(samples: &[&Sample<'_>], column: usize) -> Spread {
    samples.iter().map(|sample| sample.spread(sample.x.column(column))).fold(Spread::default(), Spread::merge)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{dense, normal_matrix};

    #[test]
    fn working_columns_are_orthonormal_and_skip_collinear_ones() {
        let mut x = normal_matrix(700, 5, 1);
        x.set_column(0, &(x.column(0) * 1e6).add_scalar(2e9));
        x.column_mut(2).fill(0.1);
        x.set_column(3, &(x.column(1) * 3.0).add_scalar(1.0));
        let basis = Basis::new(&[&Sample::new((&x).into())], true).unwrap();
        assert_eq!(basis.width(), 4);
        let working = dense(&basis.design((&x).into()).unwrap());
        assert!((working.transpose() * &working / 700.0 - Matrix::identity(4, 4)).amax() < 1e-11);
        assert!((x.insert_column(0, 1.0) * basis.to_user() - working).amax() < 1e-9);
    }
}
