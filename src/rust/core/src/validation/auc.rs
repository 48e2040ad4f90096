//! The area under the ROC curve.

use super::measure::{small_sample_factor, Measure};
use crate::Sample;

/// The chance that a case has a higher link than a control, where a tie counts a half. There must be some of each.
///
/// Its error is DeLong's, which for clusters is Obuchowski's.
pub fn auc(sample: &Sample<'_>, links: &[f64], is_case: &[bool]) -> Measure {
    let mut order: Vec<(f64, usize)> = links.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    // Each row's weight of the other group below it. Index 0 is the controls, and 1 the cases.
    let (mut below, mut totals) = (vec![0.0; links.len()], [0.0; 2]);
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let before = totals;
        tied.iter().for_each(|&(_, row)| totals[usize::from(is_case[row])] += sample.weight(row));
        for &(_, row) in tied {
            let other = usize::from(!is_case[row]);
            below[row] = (before[other] + totals[other]) / 2.0;
        }
    }
    let in_order = |row: usize| if is_case[row] { below[row] / totals[0] } else { 1.0 - below[row] / totals[1] };
    let cases = (0..links.len()).filter(|&row| is_case[row]);
    let value = (cases.map(|row| sample.weight(row) * in_order(row)).sum::<f64>() / totals[1]).min(1.0);

    // Cases and controls each have a factor for their own number, in place of the one for all rows.
    let common = small_sample_factor(sample, |_| true);
    let scales = [false, true].map(|group| {
        (small_sample_factor(sample, |row| is_case[row] == group) / common).sqrt() / totals[usize::from(group)]
    });
    let term = |row: usize| sample.weight(row) * scales[usize::from(is_case[row])] * (in_order(row) - value);
    Measure { value, terms: (0..links.len()).map(term).collect() }
}
