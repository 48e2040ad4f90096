use std::sync::Arc;

use super::*;
use crate::runtime::run;
use crate::testing::normal_matrix;
use crate::{Matrix, Sample};

/// Correlated columns, with a gap wherever another normal value is over one.
fn gappy(rows: usize, columns: usize) -> Matrix {
    let x = normal_matrix(rows, columns, 1) * normal_matrix(columns, columns, 2);
    x.zip_map(&normal_matrix(rows, columns, 3), |value, chance| if chance > 1.0 { f64::NAN } else { value })
}

#[test]
fn a_fill_is_the_regression_on_the_seen_columns() {
    let x = gappy(400, 5);
    let law = ColumnLaw::learn(&[Sample::new((&x).into())], &[]).unwrap();
    let filled = Filler::new(&law, 5).unwrap().fill(&[(&x).into()]).unwrap().remove(0);
    for (row, filled) in x.row_iter().zip(filled.row_iter()) {
        let seen: Vec<usize> = (0..5).filter(|&j| !row[j].is_nan()).collect();
        let with_seen = law.covariance.select_columns(&seen);
        let distances = (row.transpose() - &law.mean).select_rows(&seen);
        let expected = &law.mean + &with_seen * with_seen.select_rows(&seen).try_inverse().unwrap() * distances;
        assert!((filled.transpose() - expected).amax() < 1e-4);
    }
}

#[test]
fn the_law_and_the_fills_are_the_same_on_any_number_of_threads() {
    let x = gappy(6000, 12);
    let work = || {
        let law = ColumnLaw::learn(&[Sample::new((&x).into())], &[])?;
        Ok((Filler::new(&law, 12)?.scatter((&x).into())?, law.covariance))
    };
    assert_eq!(run(1, &Arc::default(), work), run(3, &Arc::default(), work));
}
