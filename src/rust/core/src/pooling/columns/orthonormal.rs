//! Orthonormal columns, on which a prior does not fight correlated covariates.

use super::constant::without_constants;
use super::frame::{Columns, Frame};
use super::standardised::near_cutoff;
use crate::design::{Basis, Reading};
use crate::kernel::multiply_add;
use crate::linalg::{product, Cholesky};
use crate::pooling::source::Source;
use crate::runtime::both;
use crate::tolerance::COLLINEAR;
use crate::{Matrix, Result, Sample};

const MAX_ROOT_STEPS: usize = 60;
/// A step from this near to the identity leaves only rounding error.
const NEAR_IDENTITY: f64 = 1e-7;

impl Columns {
    /// Columns that are centred on the `sources`, and orthonormal over them and the `target` with equal weight.
    ///
    /// The target's part keeps a covariate that hardly varies in the sources from being extrapolated. Its farthest rows
    /// are left out, so that a wild value changes no prior. A collinear covariate gets no column.
    pub fn orthonormal(sources: &[Source<'_>], target: &Sample<'_>, intercept: bool) -> Result<Self> {
        let frame = Frame::new(sources, target, intercept)?;
        let metric = metric(&frame)?;
        let sloped = frame.sloped();
        let factor = Cholesky::new(&part(&metric, &sloped, &sloped), COLLINEAR);
        let kept = (0..sloped.len()).filter(|&place| factor.is_independent(place)).map(|place| sloped[place]);
        let (within, between): (Vec<usize>, Vec<usize>) = kept.partition(|&j| frame.varies_within(j));
        Ok(frame.into_columns(whiten_in_turn(&metric, &within, &between), [within, between].concat()))
    }
}

fn part(matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    Matrix::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])])
}

/// The mean of the sources' and the near target's products about the centre.
fn metric(frame: &Frame<'_>) -> Result<Matrix> {
    let (of_sources, of_target) = both(|| frame.source_products(), || frame.target.products(&frame.centre));
    let with = |of_target: &Matrix| without_constants(&((&of_sources + of_target) / 2.0), &frame.centre);
    let whole = with(&of_target);
    let of_whole = Cholesky::new(&whole, COLLINEAR);
    if !(0..whole.nrows()).any(|j| of_whole.is_independent(j)) {
        return Ok(whole);
    }
    let mut near = with(&near_rows(frame, &of_whole)?.products(&frame.centre));
    // A covariate that varies only in the far rows, such as a rare level, would otherwise count as collinear.
    let of_near = Cholesky::new(&near, COLLINEAR);
    for j in (0..near.nrows()).filter(|&j| of_whole.is_independent(j) && !of_near.is_independent(j)) {
        near[(j, j)] += whole[(j, j)];
    }
    Ok(near)
}

/// The target, with no weight on the rows that are farthest from the centre in the metric of `factor`.
fn near_rows<'a>(frame: &Frame<'a>, factor: &Cholesky) -> Result<Sample<'a>> {
    let target = frame.target;
    let whitened = Basis { intercept: false, centre: frame.centre.clone(), transform: factor.inverse_root() };
    let distances = whitened.design(target.x)?.tabulate(Reading::Columns, 1, 1, |block, _, out| {
        out.fill(0.0);
        block.x.chunks_exact(block.height).for_each(|column| multiply_add(column, column, out));
    });
    let distances = distances[0].as_slice();
    let cutoff = near_cutoff(distances.to_vec());
    let weight = |row: usize| if distances[row] <= cutoff { target.weight(row) } else { 0.0 };
    let mut weights: Vec<f64> = (0..target.rows()).map(weight).collect();
    let mean = weights.iter().sum::<f64>() / target.rows() as f64;
    weights.iter_mut().for_each(|weight| *weight /= mean);
    Ok(Sample { weights: Some(weights), ..Sample::new(target.x) })
}

/// A row per covariate, and orthonormal columns: from the covariates `first`, and then from what they leave of `second`.
///
/// So a change in the first columns' coefficients changes none of the `second` covariates'.
fn whiten_in_turn(metric: &Matrix, first: &[usize], second: &[usize]) -> Matrix {
    let of_first = whitening(&part(metric, first, first));
    let explained = product(&of_first.transpose(), &part(metric, first, second));
    let of_second = whitening(&(part(metric, second, second) - product(&explained.transpose(), &explained)));
    let taken = -product(&product(&of_first, &explained), &of_second);

    let mut slopes = Matrix::zeros(metric.nrows(), first.len() + second.len());
    for (place, &j) in first.iter().enumerate() {
        slopes.view_mut((j, 0), (1, first.len())).copy_from(&of_first.row(place));
        slopes.view_mut((j, first.len()), (1, second.len())).copy_from(&taken.row(place));
    }
    for (place, &j) in second.iter().enumerate() {
        slopes.view_mut((j, first.len()), (1, second.len())).copy_from(&of_second.row(place));
    }
    slopes
}

/// Of all the columns that are orthonormal in `metric`, the nearest to the standardised covariates.
fn whitening(metric: &Matrix) -> Matrix {
    if metric.is_empty() {
        return metric.clone();
    }
    let scales = metric.diagonal().map(f64::sqrt);
    let correlations = metric.map_with_location(|i, j, entry| entry / scales[i] / scales[j]);
    symmetric_inverse_root(correlations).map_with_location(|i, _, entry| entry / scales[i])
}

/// The Denman–Beavers iteration, in its scaled product form. Unlike an eigendecomposition, it can be interrupted.
fn symmetric_inverse_root(mut left: Matrix) -> Matrix {
    let identity = Matrix::identity(left.nrows(), left.nrows());
    let mut root = identity.clone();
    for _ in 0..MAX_ROOT_STEPS {
        let is_last = (&left - &identity).amax() < NEAR_IDENTITY;
        let factor = Cholesky::damped(&left);
        let scale = (-factor.log_determinant() / left.nrows() as f64).exp();
        let inverse = factor.inverse() / scale;
        root = product(&root, &(&identity + &inverse)) * (scale.sqrt() / 2.0);
        left = (left * scale + inverse) / 4.0 + &identity / 2.0;
        if is_last {
            break;
        }
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn the_root_is_that_of_the_eigendecomposition_even_for_nearly_collinear_columns() {
        for nearness in [1.0, 1e-4] {
            let mut x = normal_matrix(50, 6, 1);
            x.set_column(3, &(x.column(0) + x.column(3) * nearness));
            let parts = x.tr_mul(&x).symmetric_eigen();
            let roots = Matrix::from_diagonal(&parts.eigenvalues.map(|value| value.powf(-0.5)));
            let expected = &parts.eigenvectors * roots * parts.eigenvectors.transpose();
            assert!((symmetric_inverse_root(x.tr_mul(&x)) - &expected).amax() < 1e-6 * expected.amax());
        }
    }

    #[test]
    fn the_second_covariates_have_no_part_in_the_first_columns() {
        let x = normal_matrix(50, 5, 2).add_scalar(1.0);
        let slopes = whiten_in_turn(&x.tr_mul(&x), &[0, 2, 4], &[1, 3]);
        assert!(((&x * &slopes).tr_mul(&(&x * &slopes)) - Matrix::identity(5, 5)).amax() < 1e-12);
        assert_eq!(part(&slopes, &[1, 3], &[0, 1, 2]), Matrix::zeros(2, 3));
    }
}
