use super::*;
use crate::testing::normal_matrix;

fn booster() -> Boost {
    Boost { depths: vec![1, 3], max_rounds: 300, learning_rate: 0.1, folds: 3 }
}

#[test]
fn folds_are_balanced_within_each_class() {
    let labels: Vec<usize> = (0..103).map(|i| usize::from(i % 7 == 0) + usize::from(i % 2 == 0)).collect();
    let folds = assign_folds(&labels, 5, 1);
    for class in 0..3 {
        let count = |fold| (0..103).filter(|&i| labels[i] == class && folds[i] == fold).count();
        assert!((0..5).map(count).max().unwrap() - (0..5).map(count).min().unwrap() <= 1);
    }
    assert_ne!(folds, assign_folds(&labels, 5, 2));
}

#[test]
fn the_logit_recovers_a_normal_density_ratio() {
    let (x, target) = (normal_matrix(4000, 2, 1), normal_matrix(20_000, 2, 2).add_scalar(0.4));
    let labels = vec![0; 4000];
    let folds = assign_folds(&labels, 5, 1);
    let source = Source { x: (&x).into(), labels: &labels };
    for penalties in [vec![1.0], vec![1e5, 1.0]] {
        let ratios = density_ratios(&Logit { penalties }, &[(source, &folds)], (&target).into(), 1).unwrap();
        let errors = ratios[0].iter().zip(x.row_iter()).map(|(ratio, x)| (ratio.ln() - 0.4 * x.sum() + 0.16).abs());
        assert!(errors.sum::<f64>() / 4000.0 < 0.05);
    }
}

#[test]
fn the_booster_learns_an_interaction_of_any_number_of_classes() {
    for classes in [2, 3] {
        let rule = |x: &Matrix| -> Vec<usize> {
            x.row_iter().map(|x| (usize::from(x[0] > 0.3) + usize::from(x[1] > 0.0)) % classes).collect()
        };
        let (x, new) = (normal_matrix(1500, 3, 1), normal_matrix(500, 3, 2));
        let source = Source { x: (&x).into(), labels: &rule(&x) };
        let p = train_and_predict(&booster(), source, (&new).into(), classes, 1).unwrap();
        let loss: f64 = rule(&new).iter().enumerate().map(|(row, &label)| -p[(row, label)].ln()).sum();
        assert!(loss / 500.0 < 0.06, "{loss}");
        assert!(p.column_sum().iter().all(|total| (total - 1.0).abs() < 1e-12));
    }
}

#[test]
fn a_row_is_predicted_without_its_own_label() {
    let x = normal_matrix(200, 2, 1);
    let mut labels: Vec<usize> = x.column(0).iter().map(|&v| usize::from(v.sin() > 0.2)).collect();
    let folds = assign_folds(&labels, 4, 1);
    let predict = |labels: &[usize]| {
        let sources = [(Source { x: (&x).into(), labels }, &folds[..])];
        let logit = Logit { penalties: vec![1.0] };
        outcome_probabilities(&logit, &sources, (&x).into(), 3, 1).unwrap().remove(0).probabilities
    };
    let before = predict(&labels);
    labels[7] = 2;
    let change = (predict(&labels) - before).abs().column_sum();
    assert!((0..200).all(|row| (change[row] < 1e-7) == (folds[row] == folds[7])));
}
