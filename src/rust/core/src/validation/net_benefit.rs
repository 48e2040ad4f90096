//! What comes of treating the rows whose risk reaches a threshold.

use super::measure::{by_unit, small_sample_factor};
use crate::error::require;
use crate::runtime::map_tasks;
use crate::{Result, Sample};

/// The decisions at one threshold. A share of no rows is NaN.
pub struct Decisions {
    /// True positives less false ones at the threshold's odds, for each person.
    pub net_benefit: f64,
    /// The same if everyone is treated.
    pub treat_all: f64,
    /// The share of the cases that are treated.
    pub sensitivity: f64,
    /// The share of the controls that are not.
    pub specificity: f64,
    /// The share of cases among the treated.
    pub ppv: f64,
    /// The share of controls among the others.
    pub npv: f64,
    /// The share that is treated, of all the rows, lost or not.
    pub flagged: f64,
    /// The shares of false and of true positives.
    pub positives: [f64; 2],
    /// Their variances, which take the censoring weights as known.
    pub variances: [f64; 2],
    /// Their covariance.
    pub covariance: f64,
}

/// The decisions of one sample.
pub struct DecisionCurve {
    /// Those at each threshold.
    pub thresholds: Vec<Decisions>,
    /// How many independent rows would tell its share of cases as well. It is NaN if there is only one class.
    pub effective_rows: f64,
}

/// Sums over the rows that are treated. Index 0 is the controls, and 1 the cases.
#[derive(Clone, Copy, Default)]
struct Treated {
    people: f64,
    weights: [f64; 2],
    /// Over the clusters: the squares of those weights, their product, and each times the cluster's whole weight.
    squares: [f64; 2],
    product: f64,
    with_whole: [f64; 2],
}

/// Each sample's decisions at each of the rising `thresholds`. Its column is a risk, and its second class is a case.
pub fn decisions(samples: &[Sample<'_>], thresholds: &[f64]) -> Result<Vec<DecisionCurve>> {
    map_tasks(samples.len(), |place| sweep(&samples[place], thresholds)).into_iter().collect()
}

/// The rows are put in order once, and then each threshold adds only those that it newly treats.
fn sweep(sample: &Sample<'_>, thresholds: &[f64]) -> Result<DecisionCurve> {
    sample.check_labelled()?;
    require(sample.x.columns() == 1, "decisions need one risk per row")?;
    require(sample.outcomes.iter().all(|&y| y == 0.0 || y == 1.0), "decisions need cases and controls")?;
    require(
        thresholds.is_sorted() && thresholds.iter().all(|&t| t > 0.0 && t < 1.0),
        "thresholds must be rising risks",
    )?;
    let mut reaching = vec![Vec::new(); thresholds.len() + 1];
    for (row, &risk) in sample.x.column(0).iter().enumerate() {
        reaching[thresholds.partition_point(|&threshold| threshold <= risk)].push(row);
    }

    let weights: Vec<f64> = (0..sample.rows()).map(|row| sample.weight(row)).collect();
    let wholes = by_unit(sample, &weights);
    let mut units = vec![[0.0; 2]; wholes.len()];
    let mut sums = Treated::default();
    let mut treat = |rows: &Vec<usize>| {
        for &row in rows {
            let unit = sample.clusters.as_ref().map_or(row, |clusters| clusters.of_rows[row]);
            let (group, weight) = (sample.outcomes[row] as usize, weights[row]);
            sums.people += sample.people().weight(row);
            sums.weights[group] += weight;
            sums.squares[group] += weight * (2.0 * units[unit][group] + weight);
            sums.product += weight * units[unit][1 - group];
            sums.with_whole[group] += weight * wholes[unit];
            units[unit][group] += weight;
        }
        sums
    };
    let from_highest: Vec<Treated> = reaching.iter().rev().map(&mut treat).collect();

    let (all, factor) = (from_highest[thresholds.len()], small_sample_factor(sample, |_| true));
    let treated = from_highest.iter().rev().skip(1);
    let thresholds = treated.zip(thresholds).map(|(treated, &at)| treated.decisions(&all, at, factor)).collect();
    let Decisions { positives, variances, .. } = all.decisions(&all, 0.5, factor);
    Ok(DecisionCurve { thresholds, effective_rows: positives[0] * positives[1] / variances[1] })
}

impl Treated {
    fn decisions(&self, all: &Self, threshold: f64, factor: f64) -> Decisions {
        let total = all.weights[0] + all.weights[1];
        let benefit = |[controls, cases]: [f64; 2]| (cases - controls * threshold / (1.0 - threshold)) / total;
        let spared = [0, 1].map(|group| all.weights[group] - self.weights[group]);
        let shares = self.weights.map(|weight| weight / total);
        let whole_squares = all.with_whole[0] + all.with_whole[1];
        let covariance = |a: usize, b: usize, product: f64| {
            let mixed = shares[a] * self.with_whole[b] + shares[b] * self.with_whole[a];
            factor * (product - mixed + shares[a] * shares[b] * whole_squares) / (total * total)
        };
        Decisions {
            net_benefit: benefit(self.weights),
            treat_all: benefit(all.weights),
            sensitivity: self.weights[1] / all.weights[1],
            specificity: spared[0] / all.weights[0],
            ppv: self.weights[1] / (self.weights[0] + self.weights[1]),
            npv: spared[0] / (spared[0] + spared[1]),
            flagged: self.people / all.people,
            positives: shares,
            variances: [0, 1].map(|group| covariance(group, group, self.squares[group])),
            covariance: covariance(0, 1, self.product),
        }
    }
}
