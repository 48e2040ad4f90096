//! Classes that a source's covariates rule out, such as an event that never occurs with some level.
//!
//! The fitted probabilities there are near zero, and so is a sandwich variance, though one event more
//! would have changed the estimate greatly. So the variance of one such event is added to it.

use crate::design::{Basis, Columns, Rows};
use crate::kernel::triangle;
use crate::linalg::Cholesky;
use crate::loss::{links, outcome_sums, Loss, Order, Term};
use crate::solver::minimize;
use crate::{Family, Matrix, Result, Sample, Vector};

/// On the summed loss. It leaves a finite maximum of the likelihood nearly where it is.
const PENALTY: f64 = 1e-4;
/// From any point, a Newton step that moves no link this far proves that the likelihood has a finite maximum.
/// Towards one at infinity, each step moves some link by about one.
const RUNAWAY: f64 = 0.5;

/// What a separation means for a source's estimate.
pub(super) struct Separation {
    /// The covariance that one event of each class would add, among the rows where that class is ruled out.
    pub unseen: Matrix,
    /// How far each of the user's columns moves the links along the separating direction.
    pub effects: Vector,
}

impl Separation {
    /// `weights` include the density ratios. An unpenalised Newton `step` that is at hand may spare the search.
    pub fn find(
        family: Family,
        basis: &Basis,
        (source, rows): (&Sample<'_>, &Rows<'_>),
        weights: &[f64],
        step: Option<&Vector>,
    ) -> Option<Self> {
        if !family.is_bounded() || step.is_some_and(|step| links(&rows.design, step).amax() < RUNAWAY) {
            return None;
        }
        let (direction, mut moves) = runaway(family, &[(source, rows)])?;
        Some(Self {
            unseen: unseen(source, rows, weights, &moves.remove(0)),
            effects: effects(basis, &[source], &direction),
        })
    }
}

/// If the pooled rows of `sources` are separated, how far each of the user's columns takes part.
pub fn pooled_separation(family: Family, basis: &Basis, sources: &[Sample<'_>]) -> Result<Option<Vector>> {
    sources.iter().try_for_each(Sample::check_labelled)?;
    let rows: Vec<Rows<'_>> = sources.iter().map(|source| basis.rows(source)).collect::<Result<_>>()?;
    let found = runaway(family, &sources.iter().zip(&rows).collect::<Vec<_>>());
    Ok(found.map(|(direction, _)| effects(basis, &sources.iter().collect::<Vec<_>>(), &direction)))
}

/// A direction in which the likelihood rises for ever, and how it moves each source's links.
fn runaway(family: Family, sources: &[(&Sample<'_>, &Rows<'_>)]) -> Option<(Vector, Vec<Matrix>)> {
    let width = sources[0].1.width();
    let scale = 1.0 / sources.iter().map(|(source, _)| source.rows()).sum::<usize>() as f64;
    // Weights do not matter to a separation, but a person who was lost is of no class.
    let known: Vec<Option<Vec<f64>>> = sources.iter().map(|(source, _)| source.known()).collect();
    let each = || sources.iter().zip(&known).map(|(&(source, rows), known)| (source, rows, known.as_deref()));
    let terms = || each().map(|(_, rows, weights)| Term { scale, weights, ..Term::mean(family, rows) }).collect();
    let sums: Vec<Vector> =
        each().map(|(source, rows, known)| outcome_sums(family, &rows.design, &source.outcomes, known)).collect();
    let likelihood = Loss::new(terms(), sums.iter().sum::<Vector>() * -scale);
    let ridge = Some(Matrix::identity(width, width) * (PENALTY * scale));
    let start = Vector::zeros(family.links() * width);
    let far = minimize(&Loss { ridge, ..Loss::new(terms(), likelihood.linear.clone()) }, start);
    let at = likelihood.evaluate(&far.theta, Order::Hessian);
    let direction = -Cholesky::damped(&at.hessian).solve(&at.gradient);
    let moves: Vec<Matrix> = sources.iter().map(|(_, rows)| links(&rows.design, &direction)).collect();
    moves.iter().any(|moves| moves.amax() >= RUNAWAY).then_some((direction, moves))
}

fn unseen(source: &Sample<'_>, rows: &Rows<'_>, weights: &[f64], moves: &Matrix) -> Matrix {
    let classes = moves.ncols() + 1;
    let moved = |row: usize, class: usize| class.checked_sub(1).map_or(0.0, |link| moves[(row, link)]);
    let ruled_out = |row: usize, class: usize| {
        source.weight(row) > 0.0 && moved(row, source.outcomes[row] as usize) - moved(row, class) >= RUNAWAY
    };
    let counts: Vec<usize> =
        (0..classes).map(|class| (0..source.rows()).filter(|&row| ruled_out(row, class)).count()).collect();
    let sums = rows.design.sweep(Columns { second: triangle(classes - 1), ..Columns::default() }, |block, out| {
        out.second.fill(0.0);
        for (place, row) in block.rows.clone().enumerate() {
            let observed = source.outcomes[row] as usize;
            for class in (0..classes).filter(|&class| ruled_out(row, class)) {
                // The event would move the row's score from the observed class to this one.
                let share = (weights[row] * rows.scale).powi(2) / counts[class] as f64;
                let entries = [
                    (class, class, share),
                    (observed, observed, share),
                    (class.max(observed), class.min(observed), -share),
                ];
                for (a, b, value) in entries.into_iter().filter(|&(_, b, _)| b > 0) {
                    out.second[(triangle(a - 1) + b - 1) * block.height + place] += value;
                }
            }
        }
        0.0
    });
    sums.matrix(0, classes - 1)
}

/// For each column but the intercept, the greatest change of a link over its range.
fn effects(basis: &Basis, sources: &[&Sample<'_>], direction: &Vector) -> Vector {
    let coefficients = basis.coefficients(direction);
    Vector::from_fn(basis.centre.len(), |j, _| {
        let values = sources.iter().flat_map(|source| source.x.column(j));
        let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), &x| (least.min(x), most.max(x)));
        coefficients.row(j + usize::from(basis.intercept)).amax() * (most - least)
    })
}
