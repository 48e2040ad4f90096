//! The working columns: a linear change of the user's, orthonormal on the rows that define it.
//!
//! No result then depends on a column's units or origin, and tolerances need no scale.

use super::{Columns, Design, Spread, Table};
use crate::error::require;
use crate::kernel::project;
use crate::linalg::Cholesky;
use crate::runtime::map_tasks;
use crate::{Matrix, Result, Vector};

/// A column is collinear when the earlier ones leave under this share of its sum of squares.
const COLLINEAR: f64 = 1e-11;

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

impl Design {
    /// The columns `(x - centre) / scale`, after a column of ones if there is an intercept.
    pub(crate) fn scaled(x: Table<'_>, intercept: bool, centre: &[f64], scale: &[f64]) -> Self {
        Self::build(x.rows(), x.columns() + usize::from(intercept), |_, rows, height, out| {
            write_scaled(x, rows, intercept, (centre, scale), out.chunks_exact_mut(height));
        })
    }
}

fn write_scaled<'a>(
    x: Table<'_>,
    rows: std::ops::Range<usize>,
    intercept: bool,
    (centre, scale): (&[f64], &[f64]),
    mut columns: impl Iterator<Item = &'a mut [f64]>,
) {
    if intercept {
        columns.next().expect("an intercept column")[..rows.len()].fill(1.0);
    }
    for (j, (from, to)) in x.slices(rows).zip(columns).enumerate() {
        let (centre, factor) = (centre[j], 1.0 / scale[j]);
        to.iter_mut().zip(from).for_each(|(to, from)| *to = (from - centre) * factor);
    }
}

impl Basis {
    /// The basis that is orthonormal on the rows of all `tables` together.
    pub fn new(tables: &[Table<'_>], intercept: bool) -> Result<Self> {
        let rows: usize = tables.iter().map(Table::rows).sum();
        require(rows > 0, "a basis needs rows")?;
        let columns = tables[0].columns();
        let width = columns + usize::from(intercept);
        require(width > 0, "a basis needs columns")?;
        require(tables.iter().all(|x| x.columns() == columns), "tables must share their columns")?;
        let (centre, scale): (Vec<f64>, Vec<f64>) = map_tasks(columns, |j| {
            let spreads = tables.iter().map(|x| Spread::of(x.column(j)));
            let spread = spreads.fold(Spread::default(), Spread::merge);
            // An infinite scale zeroes a constant column, which then counts as collinear.
            match (intercept, spread.deviation()) {
                (true, deviation) => (spread.mean, deviation.unwrap_or(f64::INFINITY)),
                (false, None) if spread.mean == 0.0 => (0.0, f64::INFINITY),
                (false, deviation) => (0.0, spread.mean.hypot(deviation.unwrap_or(0.0))),
            }
        })
        .into_iter()
        .unzip();

        let mut moments = Matrix::zeros(width, width);
        for &x in tables {
            let counts = Columns { second: 1, ..Columns::default() };
            let sums = Design::scaled(x, intercept, &centre, &scale).sweep(counts, |_, weights| {
                weights.second.fill(1.0 / rows as f64);
                0.0
            });
            moments += sums.matrix(0, 1);
        }
        let factor = Cholesky::new(&moments, COLLINEAR);
        let kept: Vec<usize> = (0..width).filter(|&j| factor.is_independent(j)).collect();
        let mut transform = factor.inverse_root().select_columns(&kept);
        for (mut row, scale) in transform.row_iter_mut().skip(usize::from(intercept)).zip(scale) {
            row /= scale;
        }
        Ok(Self { intercept, centre, transform })
    }

    /// The number of working columns.
    pub fn width(&self) -> usize {
        self.transform.ncols()
    }

    /// The rows of `x` in working columns.
    pub fn design(&self, x: Table<'_>) -> Result<Design> {
        let given = x.columns() + usize::from(self.intercept);
        let fits = x.columns() == self.centre.len() && given == self.transform.nrows();
        require(fits && self.width() > 0, "a table must have the columns of its basis")?;
        let ones = vec![1.0; x.columns()];
        Ok(Design::build(x.rows(), self.width(), |centred, rows, height, out| {
            centred.clear();
            centred.resize(given * height, 0.0);
            let columns = centred.chunks_exact_mut(height);
            write_scaled(x, rows, self.intercept, (&self.centre, &ones), columns);
            project(centred, self.transform.as_slice(), height, out);
        }))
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
        let basis = Basis::new(&[(&x).into()], true).unwrap();
        assert_eq!(basis.width(), 4);
        let working = dense(&basis.design((&x).into()).unwrap());
        assert!((working.transpose() * &working / 700.0 - Matrix::identity(4, 4)).amax() < 1e-11);
        assert!((x.insert_column(0, 1.0) * basis.to_user() - working).amax() < 1e-9);
    }
}
