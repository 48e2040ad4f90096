//! Draws of a model of classes that keep what the evidence has pinned.
//!
//! The posterior is normal about its mode, but probabilities bend. Noise in a draw's slopes therefore flattens how its
//! outcomes follow the links that the evidence has seen them follow. So those links are steepened to make up for it.

use super::shares::wanted_log_odds;
use super::stage::Stage;
use crate::linalg::{product, Cholesky};
use crate::loss::{Evaluation, Order, Term};
use crate::tolerance::{FLAT, SINGULAR};
use crate::{Matrix, Vector};

/// The golden ratio, whose multiples' fractions are spread evenly.
const EVEN_STEP: f64 = 0.618_033_988_749_895;

/// Steepens the `draws` about a `mode`, whose first column is a `level` or not. Gives the log-odds that each one's
/// shares should have.
pub fn steady(stage: &Stage<'_>, mode: &Vector, level: bool, draws: &mut [Vector]) -> Vec<Vector> {
    let (links, width) = (stage.family.links(), stage.rows.width());
    let (shares, slopes) = stage.shares_at(mode);
    let wanted = wanted_log_odds(mode, &shares, &slopes, draws);

    let term = Term { offset: stage.offsets, ..Term::mean(stage.family, &stage.rows) };
    let Evaluation { hessian, .. } = term.evaluate(mode, Order::Hessian);
    let levels: Vec<Vector> = (0..links)
        .filter(|_| level)
        .map(|link| Vector::from_fn(mode.len(), |j, _| f64::from(j == link * width)))
        .collect();
    let mean = draws.iter().sum::<Vector>() / draws.len() as f64;
    let signal = apart_from(&levels, &hessian, Matrix::from_columns(&[mean.column(0)])).column(0).into_owned();
    let noise = apart_from(&[levels, vec![mean]].concat(), &hessian, Matrix::from_columns(draws));
    let bent = product(&hessian, &noise);
    let strength = signal.dot(&(&hessian * &signal)).max(0.0);
    for (number, (theta, (noise, bent))) in
        draws.iter_mut().zip(noise.column_iter().zip(bent.column_iter())).enumerate()
    {
        // Noise of variance `v` in a link flattens its slope by the share `v p (1 - p)`, to first order. It did the same
        // in the sources, so a prior that was tuned to them holds the signal back once more, by the noise's share of all.
        let squares = noise.dot(&bent).max(0.0);
        let flattening = squares / links as f64 * (1.0 + squares / (squares + strength + FLAT));
        // All that is rough, so a draw makes up for anything from none of it to twice as much.
        let share = 2.0 * (number as f64 * EVEN_STEP).fract();
        theta.axpy((1.0 + 2.0 * share * flattening).sqrt() - 1.0, &signal, 1.0);
    }
    wanted
}

/// The `columns` less their projections on some `directions`, under a `metric`.
fn apart_from(directions: &[Vector], metric: &Matrix, columns: Matrix) -> Matrix {
    if directions.is_empty() {
        return columns;
    }
    let directions = Matrix::from_columns(directions);
    let duals = product(metric, &directions).transpose();
    let inverse = Cholesky::new(&product(&duals, &directions), SINGULAR).inverse();
    let along = product(&product(&directions, &inverse), &product(&duals, &columns));
    columns - along
}
