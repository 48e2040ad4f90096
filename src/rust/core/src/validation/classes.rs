//! The scores of predicted log-odds.

use super::auc::auc;
use super::calibration::calibration;
use super::follow_up::with_censoring;
use super::measure::{indicator, sandwich, Measure};
use super::{Score, Scores};
use crate::runtime::checkpoint;
use crate::{Sample, Table};

/// The measures, in the order in which they are given.
pub const NAMES: [&str; 6] = ["log_loss", "brier", "accuracy", "auc", "calibration_intercept", "calibration_slope"];

/// Every class's link in every row, and what turns them into probabilities.
pub struct Odds<'a> {
    links: Table<'a>,
    /// Each row's likeliest class, the first of any that tie.
    pub likeliest: Vec<usize>,
    /// The logarithm of each row's summed odds, without those of its likeliest class.
    log_others: Vec<f64>,
    /// The same with them.
    log_total: Vec<f64>,
}

impl<'a> Odds<'a> {
    pub fn new(links: Table<'a>) -> Self {
        let mut odds = Self { links, likeliest: Vec::new(), log_others: Vec::new(), log_total: Vec::new() };
        for row in 0..links.rows() {
            let link = |class: usize| link(links, class, row);
            let top = (1..=links.columns()).fold(0, |top, class| if link(class) > link(top) { class } else { top });
            let others = (0..=links.columns()).filter(|&class| class != top).map(link).reduce(log_sum).unwrap_or(0.0);
            odds.likeliest.push(top);
            odds.log_others.push(others);
            odds.log_total.push(log_sum(link(top), others));
        }
        odds
    }

    /// It stays finite where the probability would round to zero.
    pub fn log_probability(&self, class: usize, row: usize) -> f64 {
        link(self.links, class, row) - self.log_total[row]
    }

    /// The log-odds of `class` against all the others, in each row.
    pub fn against_rest(&self, class: usize) -> Vec<f64> {
        if self.links.columns() == 1 {
            return self.links.column(0).to_vec();
        }
        let log_odds = |row: usize| {
            if class == self.likeliest[row] {
                return link(self.links, class, row) - self.log_others[row];
            }
            let own = self.log_probability(class, row);
            own - (-own.exp()).ln_1p()
        };
        (0..self.links.rows()).map(log_odds).collect()
    }
}

fn link(links: Table<'_>, class: usize, row: usize) -> f64 {
    class.checked_sub(1).map_or(0.0, |column| links.column(column)[row])
}

fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

pub fn scores(sample: &Sample<'_>, classes: usize) -> Scores {
    let odds = Odds::new(sample.x);
    let mean = |of_row: &dyn Fn(usize, usize) -> f64| {
        let values = sample.outcomes.iter().enumerate().map(|(row, &y)| of_row(row, y as usize));
        Measure::mean(sample, values.collect()).score(sample)
    };
    let squared_gap = |row, y, class| (odds.log_probability(class, row).exp() - indicator(class == y)).powi(2);
    let [auc, intercept, slope] = each_against_rest(sample, &odds, classes);
    let log_loss = mean(&|row, y| -odds.log_probability(y, row));
    let brier = mean(&|row, y| (0..classes).map(|class| squared_gap(row, y, class)).sum());
    let accuracy = mean(&|row, y| indicator(odds.likeliest[row] == y));
    NAMES.into_iter().zip([log_loss, brier, accuracy, auc, intercept, slope]).chain(events(sample, &odds)).collect()
}

/// The observed share of events, which are the classes after the first; their mean predicted risk; and the ratio.
///
/// That mean is over every row, lost or not.
fn events(sample: &Sample<'_>, odds: &Odds<'_>) -> [(&'static str, Score); 3] {
    let observed = Measure::mean(sample, sample.outcomes.iter().map(|&y| indicator(y > 0.0)).collect());
    let risks = (0..sample.rows()).map(|row| -odds.log_probability(0, row).exp_m1());
    let expected = Measure::mean(sample.people(), risks.collect());
    let ratio = observed.value / expected.value;
    let term = |(seen, due): (&f64, &f64)| (seen - ratio * due) / expected.value;
    let terms: Vec<f64> = with_censoring(sample, &observed.terms).iter().zip(&expected.terms).map(term).collect();
    [
        ("observed", observed.score(sample)),
        ("expected", expected.score(sample.people())),
        ("observed_expected", sandwich(sample, ratio, &terms)),
    ]
}

/// The AUC, calibration intercept and slope: of the second of two classes, or else their mean over those that occur.
///
/// The intercepts of several classes would cancel, so theirs is the mean of their sizes. That is biased upwards by at
/// most the mean of their errors, which therefore serves as its error.
fn each_against_rest(sample: &Sample<'_>, odds: &Odds<'_>, classes: usize) -> [Score; 3] {
    let mut occurs = vec![false; classes];
    sample.outcomes.iter().enumerate().for_each(|(row, &y)| occurs[y as usize] |= sample.weight(row) > 0.0);
    let present: Vec<usize> = (0..classes).filter(|&class| occurs[class]).collect();
    if present.len() < 2 {
        return [Measure::undefined(sample).score(sample); 3];
    }
    let measures = |class: usize| {
        checkpoint();
        let links = odds.against_rest(class);
        let is_case: Vec<bool> = sample.outcomes.iter().map(|&y| y as usize == class).collect();
        let [intercept, slope] = calibration(sample, &links, &is_case);
        [auc(sample, &links, &is_case), intercept, slope]
    };
    if classes == 2 {
        return measures(1).map(|measure| measure.score(sample));
    }
    let share = 1.0 / present.len() as f64;
    let (mut mean_auc, mut mean_slope) = (Measure::zero(sample), Measure::zero(sample));
    let mut mean_size = Score { value: 0.0, error: 0.0 };
    for [auc, intercept, slope] in present.into_iter().map(measures) {
        mean_auc.add(share, &auc);
        mean_slope.add(share, &slope);
        mean_size.value += share * intercept.value.abs();
        mean_size.error += share * intercept.score(sample).error;
    }
    [mean_auc.score(sample), mean_size, mean_slope.score(sample)]
}
