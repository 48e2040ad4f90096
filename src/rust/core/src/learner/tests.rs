use super::*;
use crate::testing::normal_matrix;

const BINARY: Family = Family::Multinomial { classes: 2 };

fn booster() -> Boost {
    Boost { depths: vec![1, 3], max_rounds: 300, learning_rate: 0.1, folds: 3 }
}

fn labelled(x: &Matrix, family: Family, outcome: impl Fn(usize) -> f64) -> Sample<'_> {
    Sample::new(x.into()).with_outcomes(family, (0..x.nrows()).map(outcome).collect()).unwrap()
}

fn split<'a>(source: &'a Sample<'a>, folds: &[usize]) -> [Split<'a>; 1] {
    [Split { source, folds: folds.to_vec(), in_target: Vec::new() }]
}

#[test]
fn folds_are_balanced_within_each_class() {
    let (x, family) = (Matrix::zeros(103, 1), Family::Multinomial { classes: 3 });
    let source = labelled(&x, family, |i| f64::from(u8::from(i % 7 == 0) + u8::from(i % 2 == 0)));
    let folds = assign_folds(&source, family, 5, 1);
    for class in [0.0, 1.0, 2.0] {
        let count = |fold| (0..103).filter(|&i| source.outcomes[i] == class && folds[i] == fold).count();
        assert!((0..5).map(count).max().unwrap() - (0..5).map(count).min().unwrap() <= 1);
    }
    assert_ne!(folds, assign_folds(&source, family, 5, 2));
}

#[test]
fn the_logit_recovers_a_normal_density_ratio() {
    let (x, target) = (normal_matrix(4000, 2, 1), normal_matrix(20_000, 2, 2).add_scalar(0.4));
    let (source, target) = (labelled(&x, BINARY, |_| 0.0), Sample::new((&target).into()));
    let folds = assign_folds(&source, BINARY, 5, 1);
    for (penalties, exact) in [(vec![1.0], true), (vec![1.0], false), (vec![1e5, 1.0], false)] {
        let ratios = density_ratios(&Ridge { penalties, exact }, &split(&source, &folds), &target, 1).unwrap();
        let errors = ratios[0].iter().zip(x.row_iter()).map(|(ratio, x)| (ratio.ln() - 0.4 * x.sum() + 0.16).abs());
        assert!(errors.sum::<f64>() / 4000.0 < 0.05);
    }
}

#[test]
fn the_booster_learns_an_interaction_of_any_kind_of_outcome() {
    for family in [BINARY, Family::Multinomial { classes: 3 }, Family::Gaussian] {
        let kinds = family.columns().max(2) as u8;
        let rule = |x: &Matrix, row| f64::from((u8::from(x[(row, 0)] > 0.3) + u8::from(x[(row, 1)] > 0.0)) % kinds);
        let (x, new) = (normal_matrix(1500, 3, 1), normal_matrix(500, 3, 2));
        let source = labelled(&x, family, |row| rule(&x, row));
        let found = train_and_predict(&booster(), family, &source, &Sample::new((&new).into()), 1).unwrap();
        let loss: f64 = (0..500).map(|row| family.error(rule(&new, row), (&found).into(), row)).sum();
        assert!(loss / 500.0 < 0.06, "{loss}");
        assert!(family.has_units() || found.column_sum().iter().all(|total| (total - 1.0).abs() < 1e-12));
    }
}

#[test]
fn a_row_is_predicted_without_its_own_outcome() {
    let x = normal_matrix(200, 2, 1);
    let outcome = |row: usize| f64::from(u8::from(x[row].sin() > 0.2));
    for family in [Family::Multinomial { classes: 3 }, Family::Gaussian] {
        let folds = assign_folds(&labelled(&x, family, outcome), family, 4, 1);
        let predict = |seventh: f64| {
            let source = labelled(&x, family, |row| if row == 7 { seventh } else { outcome(row) });
            let ridge = Ridge { penalties: vec![1.0], exact: true };
            outcome_predictions(&ridge, family, &split(&source, &folds), &source, 1).unwrap().remove(0).predictions
        };
        let change = (predict(2.0) - predict(outcome(7))).abs().column_sum();
        assert!((0..200).all(|row| (change[row] < 1e-7) == (folds[row] == folds[7])));
    }
}
