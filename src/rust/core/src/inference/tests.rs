use std::sync::Arc;

use super::*;
use crate::design::Basis;
use crate::runtime::run;
use crate::solver::{minimize, Algorithm, Conditional, Game, Solver, WeightSet};
use crate::testing::{dense, for_classes, normal_matrix, plain_softmax, rows_of};
use crate::{ClassLoss, Matrix, Result, Sample, Vector};

const RULE: Rule = Rule { combination: Combination::Trimmed { sources: 3 }, critical: 2.0 };

/// Builds a three-class, three-source fit and hands it to `check` with 60 perturbed weights.
fn with_fit<T>(check: impl FnOnce(&Fit<'_>, &Matrix) -> T) -> Result<T> {
    let x = normal_matrix(7000, 2, 1);
    let sample = Sample::new((&x).into());
    let basis = Basis::new(&[&sample], true)?;
    let target = basis.rows(&sample)?;
    let rows = dense(&target.design);
    let laws: Vec<Matrix> = (0..3).map(|l| plain_softmax(&(&rows * normal_matrix(3, 2, 10 + l)))).collect();
    let moment = |p: &Matrix| Vector::from_column_slice((rows.transpose() * p / -7000.0).as_slice());
    let (objective, risks) =
        (for_classes(3, ClassLoss::CrossEntropy), Vec::from_iter(laws.iter().map(|p| moment(p).into())));
    let game = Conditional::new(&objective, &target, &risks)?;
    let set = WeightSet::simplex(3);
    let solver = Solver { algorithm: Algorithm::Newton, tolerance: 1e-10, max_iterations: 50 };
    let solution = game.solve(&solver, &set)?;
    let laws: Vec<Matrix> = laws.into_iter().map(|p| p.insert_column(0, 0.0)).collect();
    let covariance = Matrix::identity(6, 6) * 1e-3;
    let errors = laws.iter().map(|p| SourceErrors {
        covariance: (&covariance).into(),
        unseen: None,
        by_cluster: None,
        on_target: Some(p.into()),
        rows: 200,
    });
    let errors: Vec<_> = errors.collect();
    let fit = Fit::new(game, (solution.theta, solution.weights), &errors, Variance::Joint)?;
    let (weights, _) =
        Perturbation { draws: 60, limit: Some(4.0), debias: true, seed: 1 }.weights(&fit, &set, &basis)?;
    Ok(check(&fit, &weights))
}

fn intervals(draws: &Draws<'_>) -> ContrastIntervals {
    contrast_intervals(draws, &Matrix::identity(6, 6).into(), RULE, true).unwrap()
}

fn both<'a>(fit: &'a Fit<'a>, weights: &'a Matrix) -> [Draws<'a>; 2] {
    [Draws::Steps(fit, weights), Draws::Refits(fit, weights)]
}

#[test]
fn batched_refits_match_newton_from_scratch() {
    with_fit(|fit, weights| {
        let found = intervals(&Draws::Refits(fit, weights));
        assert!(weights.ncols() > 50 && found.infinite == 0);
        for (draw, weights) in weights.column_iter().enumerate() {
            let exact = minimize(&fit.game.mixture(&weights.into()), Vector::zeros(6));
            assert!((found.estimates.row(draw).transpose() - exact.theta).amax() < 1e-10);
        }
    })
    .unwrap();
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let laws = |draws: Draws<'_>| {
        let found = intervals(&draws);
        (found.estimates, found.errors)
    };
    let on = |threads| run(threads, &Arc::default(), || with_fit(|fit, weights| both(fit, weights).map(laws))).unwrap();
    assert_eq!(on(1), on(2));
    assert_eq!(on(1), on(5));
}

#[test]
fn a_link_interval_is_the_interval_of_its_contrast() {
    with_fit(|fit, weights| {
        let x = Matrix::identity(3, 3);
        let sample = Sample::new((&x).into());
        for draws in both(fit, weights) {
            let links = prediction_intervals(&draws, &rows_of(&sample).design, Scale::Link, RULE).unwrap();
            let lower = Vector::from_column_slice(links.lower.as_slice());
            assert!((lower - intervals(&draws).lower).amax() < 1e-12);
        }
    })
    .unwrap();
}
