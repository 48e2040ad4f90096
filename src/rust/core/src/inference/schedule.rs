//! The order in which draws are refitted: each distinct one once, and each near a solved one.
//!
//! The order and the batches depend on the draws alone, never on the threads.

use std::collections::HashMap;

use super::mixing::{Mixing, Readings};
use super::refit::Anchor;
use super::{Estimate, Fit};
use crate::kernel::triangle;
use crate::loss::BATCH_COLUMNS;
use crate::runtime::{checkpoint, finish_steps, map_tasks, plan_steps};
use crate::{Matrix, Vector};

const MAX_BATCH: usize = 24;
/// The most numbers held in one batch's matrices, and in all the anchors'.
const MAX_HELD: usize = 1 << 22;

pub(super) fn refit_all<T: Send>(
    fit: &Fit<'_>,
    weights: &Matrix,
    reader: impl Fn(&Estimate) -> T + Sync,
) -> Readings<T> {
    let (distinct, places) = deduplicate(weights);
    plan_steps(distinct.len());
    let room = (MAX_HELD / fit.theta.len().pow(2)).max(1);
    let batch_size = (BATCH_COLUMNS / triangle(fit.game.objective.family.links())).clamp(1, MAX_BATCH.min(room));
    let leaders = (distinct.len() / 8).min(64).min(room);

    let mut anchors =
        vec![Anchor { theta: fit.theta.clone(), gradient: fit.gradient.clone(), inverse: fit.hessian.inverse() }];
    let mut readings: Vec<Option<T>> = distinct.iter().map(|_| None).collect();
    let mut anchor_of = vec![0; distinct.len()];
    let (first, nearest) = spread_out(fit, &distinct, leaders);
    let second: Vec<usize> = (0..distinct.len()).filter(|m| !first.contains(m)).collect();
    for (wave, leads) in [(first, true), (second, false)] {
        let batches: Vec<&[usize]> = wave.chunks(batch_size).collect();
        let results = map_tasks(batches.len(), |b| {
            let start = |&m: &usize| (&distinct[m], &anchors[anchor_of[nearest[m]]]);
            let estimates = fit.refit(&batches[b].iter().map(start).collect::<Vec<_>>());
            let read = |estimate: Estimate| (reader(&estimate), leads.then_some(estimate));
            let results: Vec<_> = estimates.into_iter().map(|estimate| estimate.map(read)).collect();
            finish_steps(results.len());
            results
        });
        for (m, result) in wave.iter().copied().zip(results.into_iter().flatten()) {
            let Some((reading, kept)) = result else { continue };
            readings[m] = Some(reading);
            if let Some(Estimate { theta, bread, .. }) = kept {
                anchor_of[m] = anchors.len();
                anchors.push(Anchor { theta, gradient: -(&fit.game.moments * &distinct[m]), inverse: bread });
            }
        }
    }
    let mut parts = Vec::new();
    let kept = readings.into_iter().map(|reading| {
        parts.push(reading?);
        Some(parts.len() - 1)
    });
    let kept: Vec<Option<usize>> = kept.collect();
    Readings { parts, mixing: Mixing::Places(places.into_iter().map(|place| kept[place]).collect()) }
}

/// The distinct columns, and each column's place among them.
pub(super) fn deduplicate(weights: &Matrix) -> (Vec<Vector>, Vec<usize>) {
    let mut distinct = Vec::new();
    let mut seen: HashMap<Vec<u64>, usize> = HashMap::new();
    let places = weights.column_iter().map(|column| {
        checkpoint();
        *seen.entry(column.iter().map(|weight| weight.to_bits()).collect()).or_insert_with(|| {
            distinct.push(column.into_owned());
            distinct.len() - 1
        })
    });
    let places = places.collect();
    (distinct, places)
}

/// Picks the first draw and up to `count` more, each the farthest from those before, and gives
/// every draw's nearest pick. Distance is that of the coefficients, to first order.
fn spread_out(fit: &Fit<'_>, weights: &[Vector], count: usize) -> (Vec<usize>, Vec<usize>) {
    let mut moments = fit.game.moments.clone();
    fit.hessian.whiten(moments.as_mut_slice());
    let points = map_tasks(weights.len(), |m| &moments * &weights[m]);
    let mut picks = vec![0];
    let mut nearest = vec![0; weights.len()];
    let mut distances = Vector::repeat(weights.len(), f64::INFINITY);
    loop {
        checkpoint();
        let pick = picks[picks.len() - 1];
        for (m, point) in points.iter().enumerate() {
            let distance: f64 = point.iter().zip(points[pick].iter()).map(|(a, b)| (a - b).powi(2)).sum();
            if distance < distances[m] {
                (distances[m], nearest[m]) = (distance, pick);
            }
        }
        if picks.len() >= count || distances.max() == 0.0 {
            return (picks, nearest);
        }
        picks.push(distances.imax());
    }
}
