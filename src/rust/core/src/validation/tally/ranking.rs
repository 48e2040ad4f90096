//! One class against the rest: its AUC and calibration, from three sums over its cases.

use super::nodes::Nodes;
use crate::tolerance::SAME_ORDER;
use crate::validation::logistic::{Logistic, Slope};
use crate::Sample;

/// What the measures need of a class's log-odds in all the rows.
pub struct Ranking {
    /// The weight below each run of tied log-odds, and lastly the total.
    steps: Vec<f64>,
    mean_link: f64,
    deviation: Option<f64>,
    /// They stand in for the centred log-odds.
    nodes: Nodes,
}

/// Weighted sums over the cases.
pub struct Cases {
    pub weight: f64,
    pub ranks: f64,
    /// Of the centred log-odds.
    pub links: f64,
}

impl Ranking {
    /// Also gives each row's rank and centred link. A rank is the weight below the row, with half of any that ties.
    pub fn new(sample: &Sample<'_>, links: &[f64]) -> (Self, Vec<[f64; 2]>) {
        let spread = sample.spread(links);
        let mut order: Vec<(f64, usize)> = links.iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let (mut places, mut runs, mut steps) = (vec![[0.0; 2]; links.len()], Vec::new(), vec![0.0]);
        let mut below = 0.0;
        for tied in order.chunk_by(|a, b| a.0 == b.0) {
            let weight: f64 = tied.iter().map(|&(_, row)| sample.weight(row)).sum();
            let centred = tied[0].0 - spread.mean;
            tied.iter().for_each(|&(_, row)| places[row] = [below + weight / 2.0, centred]);
            below += weight;
            runs.push((centred, weight));
            steps.push(below);
        }
        (Self { steps, mean_link: spread.mean, deviation: spread.deviation(), nodes: Nodes::new(&runs) }, places)
    }

    fn total(&self) -> f64 {
        self.steps[self.steps.len() - 1]
    }

    /// The AUC, the calibration intercept and the slope. There must be both cases and controls.
    pub fn measures(&self, cases: &Cases) -> [f64; 3] {
        let controls = self.total() - cases.weight;
        let pairs = cases.weight * controls;
        // The cases' ranks count each pair of cases once, besides the pairs in which a case is above a control.
        let in_order = cases.ranks - cases.weight * cases.weight / 2.0;
        let is_separated = self.only_ties(in_order, cases.weight) || self.only_ties(pairs - in_order, controls);

        let outcomes = self.nodes.with_sums(cases.weight, cases.links);
        let mut regression = Logistic::new(&self.nodes.x, &self.nodes.weights, outcomes, self.deviation.unwrap_or(0.0));
        let base_level = (cases.weight / controls).ln();
        let held = regression.minimize(Slope::Held, [base_level, 1.0]);
        let has_slope = self.deviation.is_some() && !is_separated;
        let free = has_slope.then(|| regression.minimize(Slope::Free, [base_level, 0.0])).flatten();
        [
            (in_order / pairs).clamp(0.0, 1.0),
            held.map_or(f64::NAN, |point| point.line[0] - self.mean_link),
            free.map_or(f64::NAN, |point| point.line[1]),
        ]
    }

    /// Whether a group of this `weight` fills the lowest ranks, given the weight of the `pairs` in which it is above
    /// the other. Those are then only the ties where the two meet, which count a half.
    fn only_ties(&self, pairs: f64, weight: f64) -> bool {
        let run = self.steps.partition_point(|&step| step < weight).clamp(1, self.steps.len() - 1);
        let ties = (weight - self.steps[run - 1]) * (self.steps[run] - weight);
        pairs <= ties / 2.0 + SAME_ORDER * self.total().powi(2)
    }
}
