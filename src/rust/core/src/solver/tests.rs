use super::*;
use crate::loss::Order;
use crate::testing::{for_classes, normal_matrix, plain_softmax, risks_of, rows_of};
use crate::{ClassLoss, Criterion, Error, Family, Matrix, Mean, Sample, SquaredLoss, Vector};

const NEWTON: Solver = Solver { algorithm: Algorithm::Newton, tolerance: 1e-10, max_iterations: 100 };

fn sets(sources: usize) -> [WeightSet; 4] {
    let equal = Vector::repeat(sources, 1.0 / sources as f64);
    [
        WeightSet::simplex(sources),
        WeightSet::within_box(&equal * 0.3, &equal * 1.7).unwrap(),
        WeightSet::within_ball(equal.clone(), 0.2).unwrap(),
        WeightSet::within_ball(equal, 0.6).unwrap(),
    ]
}

fn problem(sources: usize, classes: usize, seed: u64) -> (Matrix, Matrix) {
    let x = normal_matrix(300, 3, seed);
    let moment = |l: usize| {
        let p = plain_softmax(&(&x * normal_matrix(3, classes, 100 * seed + l as u64).add_scalar(0.5)));
        Vector::from_column_slice((x.transpose() * p / -300.0).as_slice())
    };
    let moments = Matrix::from_columns(&(0..sources).map(moment).collect::<Vec<_>>());
    (x, moments)
}

/// Full, and of rank two.
fn penalty(size: usize, seed: u64) -> Matrix {
    let root = normal_matrix(2, size, seed + 77) * 0.3;
    root.tr_mul(&root)
}

#[test]
fn the_programme_meets_its_optimality_condition_at_any_rank() {
    for seed in 0..400 {
        let (rank, sources) = (1 + seed as usize % 7, 1 + seed as usize % 23);
        let mut factor = normal_matrix(rank, sources, seed) * 10f64.powi(seed as i32 % 5 - 3);
        let mut linear: Vector = (normal_matrix(sources, 1, seed + 999) * (seed % 3) as f64 / 10.0).column(0).into();
        if seed % 4 == 0 {
            factor.set_column(0, &factor.column(sources - 1).into_owned());
            linear[0] = linear[sources - 1];
        }
        for set in sets(sources) {
            let weights = set.maximize(factor.clone(), linear.clone());
            assert!((weights.sum() - 1.0).abs() < 1e-12 && weights.min() >= 0.0);
            // No point of the set gains along the slope, and the weights lie in the set.
            let slopes = &linear - factor.tr_mul(&(&factor * &weights));
            let gain = set.worst(&slopes) - slopes.dot(&weights);
            assert!(gain.abs() < 1e-10 * (1.0 + factor.norm_squared()), "seed {seed}: {gain}");
        }
    }
}

#[test]
fn a_vast_source_without_weight_costs_the_programme_no_digits() {
    for seed in 0..100 {
        let (factor, linear) = (normal_matrix(6, 5, seed), Vector::from(normal_matrix(5, 1, seed + 999).column(0)));
        let alone = WeightSet::simplex(5).maximize(factor.clone(), linear.clone());
        let mut wider = factor.resize(7, 6, 0.0);
        wider[(6, 5)] = 1e7;
        let weights = WeightSet::simplex(6).maximize(wider, linear.push(-100.0));
        assert!((weights - alone.push(0.0)).amax() < 1e-10, "seed {seed}");
    }
}

#[test]
fn the_worst_risk_in_a_ball_has_its_closed_form() {
    let set = WeightSet::within_ball(Vector::repeat(3, 1.0 / 3.0), 0.1).unwrap();
    let worst = set.worst(&Vector::from_vec(vec![1.0, 2.0, 3.0]));
    assert!((worst - (2.0 + 0.1 * 2f64.sqrt())).abs() < 1e-13);
}

#[test]
fn equal_risks_are_their_own_worst_in_every_set() {
    for set in (1..8).flat_map(sets) {
        assert!((set.worst(&Vector::repeat(set.len(), 0.7)) - 0.7).abs() < 1e-13);
        assert!(set.contains(&set.maximize(Matrix::zeros(2, set.len()), Vector::zeros(set.len()))));
    }
}

#[test]
fn weights_outside_their_set_prove_no_gap() {
    let (x, moments) = problem(2, 1, 1);
    let sample = Sample::new((&x).into());
    let target = rows_of(&sample);
    let (objective, risks) = (for_classes(2, ClassLoss::CrossEntropy), risks_of(&moments));
    let game = Conditional::new(&objective, &target, &risks).unwrap();
    let best = game.solve(&NEWTON, &WeightSet::simplex(2)).unwrap();
    let at = game.risks(&best.theta, &best.weights, Order::Gradient);
    let gap = |set| Solution::measure(&game, &set, &best.theta, &best.weights, &at).unwrap().gap;
    assert!(gap(WeightSet::simplex(2)) < 1e-12);
    assert_eq!(gap(WeightSet::fixed(Vector::from_vec(vec![0.123, 0.877]))), f64::INFINITY);
}

#[test]
fn both_solvers_close_the_gap_and_agree() {
    for seed in 0..24 {
        let sources = [1, 2, 4, 12][seed as usize % 4];
        let links = 1 + seed as usize % 3;
        let (x, moments) = problem(sources, links, seed);
        let sample = Sample::new((&x).into());
        let target = rows_of(&sample);
        let mut objective = for_classes(links + 1, [ClassLoss::CrossEntropy, ClassLoss::Regret][seed as usize / 12]);
        objective.penalty = (seed % 5 == 0).then(|| penalty(3 * links, seed) * 0.1);
        let risks = risks_of(&moments);
        let game = Conditional::new(&objective, &target, &risks).unwrap();
        for set in sets(sources) {
            let exact = game.solve(&NEWTON, &set).unwrap();
            assert!(exact.gap < 1e-12 && exact.trace.len() < 15, "seed {seed}: {:?}", exact.trace);
            for adaptive in [false, true] {
                let algorithm = Algorithm::MirrorProx { step: 0.5, adaptive };
                let solver = Solver { algorithm, tolerance: 1e-8, max_iterations: 200_000 };
                let found = game.solve(&solver, &set).unwrap();
                assert!(found.gap <= 1e-8, "seed {seed}, adaptive {adaptive}: {}", found.gap);
                assert!((&found.theta - &exact.theta).amax() < 5e-3);
            }
        }
    }
}

#[test]
fn moments_on_or_beyond_the_boundary_have_no_finite_solution() {
    let x = normal_matrix(300, 2, 1).insert_column(0, 1.0);
    let sample = Sample::new((&x).into());
    let target = rows_of(&sample);
    let separated = x.tr_mul(&x.column(1).map(|v| f64::from(u8::from(v > 0.0)))) / -300.0;
    for moment in [&separated * 1.001, separated, Vector::zeros(3)] {
        let risks = [moment.into()];
        for objective in [ClassLoss::CrossEntropy, ClassLoss::Regret].map(|loss| for_classes(2, loss)) {
            let game = Conditional::new(&objective, &target, &risks).unwrap();
            for algorithm in [Algorithm::Newton, Algorithm::MirrorProx { step: 0.2, adaptive: true }] {
                let outcome = game.solve(&Solver { algorithm, ..NEWTON }, &WeightSet::simplex(1));
                assert_eq!(outcome.err(), Some(Error::NoFiniteSolution));
            }
        }
    }
}

#[test]
fn a_least_risk_at_infinity_serves_and_one_without_bound_is_an_error() {
    let x = normal_matrix(300, 2, 1).insert_column(0, 1.0);
    let sample = Sample::new((&x).into());
    let (target, objective) = (rows_of(&sample), for_classes(2, ClassLoss::Regret));
    let separated = x.tr_mul(&x.column(1).map(|v| f64::from(u8::from(v > 0.0)))) / -300.0;
    let even = x.row_mean().transpose() / -2.0;
    let solve = |moment: Vector| {
        let risks = [moment.into(), even.clone().into()];
        Conditional::new(&objective, &target, &risks).unwrap().solve(&NEWTON, &WeightSet::simplex(2))
    };
    for moment in [separated.clone(), Vector::zeros(3)] {
        let found = solve(moment).unwrap();
        assert!((found.offsets.unwrap() - Vector::from_vec(vec![0.0, -2f64.ln()])).amax() < 1e-10);
        assert!(found.gap < 1e-10 && (found.risks[0] - found.risks[1]).abs() < 1e-9);
    }
    assert_eq!(solve(separated * 1.001).err(), Some(Error::NoFiniteSolution));
}

/// Sources whose laws are `own` columns of coefficients, with the penalty centred on each.
#[test]
fn a_penalty_about_each_source_leaves_it_its_own_best_fit() {
    let x = normal_matrix(300, 2, 1).insert_column(0, 1.0);
    let sample = Sample::new((&x).into());
    let (target, own, penalty) = (rows_of(&sample), normal_matrix(6, 3, 2) * 3.0, penalty(6, 3) * 10.0);
    let links = |l: usize| &x * Matrix::from_column_slice(3, 2, own.column(l).as_slice());
    let moment = |l| Vector::from_column_slice((x.transpose() * plain_softmax(&links(l)) / -300.0).as_slice());
    let moments = Matrix::from_columns(&[0, 1, 2].map(moment)) - &penalty * &own;
    let least = Vector::from_fn(3, |l, _| {
        let partition = links(l).map(f64::exp).column_sum().map(f64::ln_1p).mean();
        partition + own.column(l).dot(&(moments.column(l) + &penalty * own.column(l) / 2.0))
    });
    assert!(least.min() < -1.0);
    let objective = Objective { penalty: Some(penalty), ..for_classes(3, ClassLoss::Regret) };
    let solve = |objective: &Objective, risks: &[SourceRisk]| {
        Conditional::new(objective, &target, risks).unwrap().solve(&NEWTON, &WeightSet::simplex(3)).unwrap()
    };
    let mut risks = risks_of(&moments);
    let regret = solve(&objective, &risks);
    assert!(regret.gap < 1e-10 && (regret.offsets.unwrap() + &least).amax() < 1e-10);
    risks.iter_mut().zip(&least).for_each(|(risk, least)| risk.offset = -least - 5.0);
    let shifted = solve(&Objective { criterion: Criterion::Classes(ClassLoss::CrossEntropy), ..objective }, &risks);
    assert!((shifted.theta - regret.theta).amax() < 1e-7 && (shifted.risk + 5.0 - regret.risk).abs() < 1e-9);
}

#[test]
fn penalised_numbers_meet_their_plain_conditions_far_from_zero() {
    let x = normal_matrix(300, 2, 1).insert_column(0, 1.0);
    let sample = Sample::new((&x).into());
    let (target, penalty, mut own) = (rows_of(&sample), penalty(3, 2), normal_matrix(3, 4, 3));
    own.row_mut(0).add_scalar_mut(50.0);
    let gram = x.tr_mul(&x) / 300.0 + &penalty;
    let residual = |l: usize| Mean { value: 1.0 + l as f64, variance: 0.0 };
    let risk = |l| SourceRisk { residual: Some(residual(l)), ..(-&gram * own.column(l)).into() };
    let risks = [0, 1, 2, 3].map(risk);
    for loss in [SquaredLoss::Regret, SquaredLoss::Reward, SquaredLoss::Squared] {
        let (family, criterion) = (Family::Gaussian, Criterion::Numbers(loss));
        let objective = Objective { family, criterion, intercept: true, penalty: Some(penalty.clone()) };
        let found =
            Conditional::new(&objective, &target, &risks).unwrap().solve(&NEWTON, &WeightSet::simplex(4)).unwrap();
        assert!((&own * &found.weights - &found.theta).amax() < 1e-7);
        // With each source at its own best level, the intercept is profiled out.
        let profiled = &gram - gram.column(0) * gram.row(0) / gram[(0, 0)];
        let length = |gram: &Matrix, v: Vector| v.dot(&(gram * &v));
        let expected = Vector::from_fn(4, |l, _| match (loss, own.column(l) - &found.theta) {
            (SquaredLoss::Regret, miss) => length(&gram, miss),
            (SquaredLoss::Squared, miss) => length(&gram, miss) + residual(l).value,
            (SquaredLoss::Reward, miss) => length(&profiled, miss) - length(&profiled, own.column(l).into()),
        });
        assert!((&found.risks - &expected).amax() < 1e-8 && expected.max() - expected.dot(&found.weights) < 1e-7);
    }
}
