//! What censoring adds to the error of a measure.

use std::borrow::Cow;

use crate::Sample;

/// A measure's `terms`, each with what its row does to the measure through the Kaplan-Meier curve of censoring.
///
/// Being lost raises the weight of all who stay longer, and staying while others are lost lowers it. An event comes
/// before a loss at the same time.
pub fn with_censoring<'t>(sample: &Sample<'_>, terms: &'t [f64]) -> Cow<'t, [f64]> {
    let (Some(times), Some(people)) = (sample.followed, &sample.people) else { return terms.into() };
    let mut order: Vec<(f64, usize)> = times.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let ties = || order.chunk_by(|a, b| a.0 == b.0);
    let is_lost = |row: usize| sample.weight(row) == 0.0;

    // For each time, from the last: the weight of the rows that stay longer, and their mean term.
    let (mut later, mut weight, mut total) = (Vec::new(), 0.0, 0.0);
    for tied in ties().rev() {
        later.push((weight, if weight > 0.0 { total / weight } else { 0.0 }));
        for &(_, row) in tied {
            (weight, total) = (weight + people.weight(row), total + terms[row]);
        }
    }

    let (mut terms, mut expected) = (terms.to_vec(), 0.0);
    for (tied, &(staying, mean_term)) in ties().zip(later.iter().rev()) {
        let lost: f64 = tied.iter().filter(|&&(_, row)| is_lost(row)).map(|&(_, row)| people.weight(row)).sum();
        let before = expected;
        if lost > 0.0 {
            expected += mean_term * lost / (lost + staying);
        }
        for &(_, row) in tied {
            terms[row] += people.weight(row) * if is_lost(row) { mean_term - expected } else { -before };
        }
    }
    terms.into()
}
