//! Random folds, stratified by class.

use rand::seq::SliceRandom;

use crate::random::{stream, Purpose};

/// A fold for each row. Folds differ by at most one row in size, and in their count of any class.
pub fn assign_folds(labels: &[usize], folds: usize, seed: u64) -> Vec<usize> {
    deal(labels, folds, seed, Purpose::Folds)
}

/// Folds for tuning within a training set, independent of the outer ones.
pub(super) fn tuning_folds(labels: &[usize], folds: usize, seed: u64) -> Vec<usize> {
    deal(labels, folds, seed, Purpose::Tuning)
}

fn deal(labels: &[usize], folds: usize, seed: u64, purpose: Purpose) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.shuffle(&mut stream(seed, purpose, 0));
    order.sort_by_key(|&row| labels[row]);
    let mut assigned = vec![0; labels.len()];
    for (place, row) in order.into_iter().enumerate() {
        assigned[row] = place % folds.max(1);
    }
    assigned
}
