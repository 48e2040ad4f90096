//! The targeting step: a ratio-weighted logit on top of the predicted log-odds.

use std::ops::Range;

use super::Nuisance;
use crate::design::{Design, Table};
use crate::error::require;
use crate::kernel::add_log_odds;
use crate::loss::{label_sums, probabilities, Loss, Term};
use crate::solver::{minimize, Status};
use crate::{Matrix, Result, Vector};

/// Keeps every log-odds finite.
pub(super) const FLOOR: f64 = 1e-6;
/// The tilt costs half this times its mean square on the target, which in working columns is its norm.
const PENALTY: f64 = 0.1;

/// Adds the log-odds of `rows` to columns of `height` values.
fn add_offsets(table: Table<'_>, rows: Range<usize>, height: usize, out: &mut [f64]) {
    let reference = &table.column(0)[rows.clone()];
    for (class, out) in table.without_first().slices(rows).zip(out.chunks_exact_mut(height)) {
        add_log_odds(class, reference, FLOOR, out);
    }
}

/// The probabilities on the target after the tilt that best fits the source's labels.
pub(super) fn tilted_probabilities(
    source: &Design,
    labels: &[usize],
    target: &Design,
    nuisance: Nuisance<'_>,
) -> Result<Matrix> {
    let (rows, width) = (source.rows(), source.width());
    let others = nuisance.probabilities.columns() - 1;
    let mut offset = Matrix::zeros(rows, others);
    add_offsets(nuisance.probabilities, 0..rows, rows, offset.as_mut_slice());
    let weights = Some(nuisance.density_ratio);
    // Dividing by the total weight keeps the loss near one, where the solver's tolerances apply.
    let scale = 1.0 / nuisance.density_ratio.iter().sum::<f64>().max(1.0);
    let loss = Loss {
        terms: vec![Term { design: source, scale, weights, offset: Some((&offset).into()) }],
        linear: label_sums(source, others, labels, weights) * -scale,
        ridge: Some(Matrix::identity(width, width) * (PENALTY * scale)),
    };
    let tilt = minimize(&loss, Vector::zeros(others * width));
    require(tilt.status == Status::Converged, "the targeting step did not converge")?;
    Ok(probabilities(target, &[tilt.theta], |block, out| {
        add_offsets(nuisance.on_target, block.rows.clone(), block.height, out);
    }))
}
