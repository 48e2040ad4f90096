//! Seeded data for the tests.

use rand::Rng;
use rand_distr::StandardNormal;

use crate::design::{Design, Recipe, Rows};
use crate::random::{stream, Purpose};
use crate::solver::{Objective, SourceRisk};
use crate::{ClassLoss, Criterion, Family, Matrix, Sample, Vector};

pub fn normal_matrix(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut generator = stream(seed, Purpose::Perturbation, 0);
    Matrix::from_fn(rows, columns, |_, _| generator.sample(StandardNormal))
}

/// A sample in its own columns.
pub fn rows_of<'a>(sample: &'a Sample<'a>) -> Rows<'a> {
    let columns = sample.x.columns();
    Rows::new(
        sample,
        Recipe {
            intercept: false,
            centre: vec![0.0; columns],
            scale: vec![1.0; columns],
            transform: None,
            reused: true,
        },
    )
}

pub fn dense(design: &Design<'_>) -> Matrix {
    let unit = |j| Vector::from_fn(design.width(), |i, _| f64::from(u8::from(i == j)));
    let columns: Vec<_> =
        (0..design.width()).map(|j| crate::loss::links(design, &unit(j)).column(0).into_owned()).collect();
    Matrix::from_columns(&columns)
}

/// The probabilities of the classes after the reference, by the plain formula.
pub fn plain_softmax(links: &Matrix) -> Matrix {
    let odds = links.map(f64::exp);
    Matrix::from_fn(odds.nrows(), odds.ncols(), |i, k| odds[(i, k)] / (1.0 + odds.row(i).sum()))
}

pub fn for_classes(classes: usize, loss: ClassLoss) -> Objective {
    let (family, criterion) = (Family::Multinomial { classes }, Criterion::Classes(loss));
    Objective { family, criterion, intercept: false, penalty: None }
}

/// A source for each column.
pub fn risks_of(moments: &Matrix) -> Vec<SourceRisk> {
    moments.column_iter().map(|moment| moment.into_owned().into()).collect()
}
