//! The measures of classes, from sums over each class's rows.

use super::ranking::{Cases, Ranking};
use super::{in_blocks, Outcomes, Tally};
use crate::kernel::{dots, Buffer};
use crate::runtime::map_tasks;
use crate::tolerance::CONSTANT;
use crate::validation::classes::Odds;
use crate::validation::measure::indicator;
use crate::Sample;

/// A row brings its class these weighted sums: of one, the log loss, the Brier score, a hit, the rank and the centred
/// log-odds.
const SUMS: usize = 6;
/// Where the reference class is ranked, a row of another class also takes the last two of those from it.
const WITH_REFERENCE: usize = SUMS + 2;

/// It starts as if every row were of the reference class, so that only the other classes' outcomes are read.
pub struct ClassTally {
    /// The reference's sums if it had all the rows.
    whole: [f64; SUMS],
    /// For each other class, what a row changes by being in it: the log loss, Brier score and hit are differences.
    blocks: Vec<Vec<Buffer>>,
    /// `None` for the first of two classes, which would only mirror the second.
    rankings: Vec<Option<Ranking>>,
}

impl ClassTally {
    pub fn new(sample: &Sample<'_>, classes: usize) -> Self {
        let (odds, rows) = (Odds::new(sample.x), sample.rows());
        let probabilities: Vec<Vec<f64>> =
            map_tasks(classes, |class| (0..rows).map(|row| odds.log_probability(class, row).exp()).collect());
        let squares: Vec<f64> = (0..rows).map(|row| probabilities.iter().map(|p| p[row] * p[row]).sum()).collect();
        let ranked = map_tasks(classes, |class| {
            (classes > 2 || class == 1).then(|| Ranking::new(sample, &odds.against_rest(class)))
        });
        let sums = |class: usize, row: usize| {
            let [rank, centred] = ranked[class].as_ref().map_or([0.0; 2], |(_, places)| places[row]);
            let brier = squares[row] - 2.0 * probabilities[class][row] + 1.0;
            let hit = indicator(odds.likeliest[row] == class);
            [1.0, -odds.log_probability(class, row), brier, hit, rank, centred].map(|v| v * sample.weight(row))
        };
        let whole = (0..rows).fold([0.0; SUMS], |total, row| {
            let own = sums(0, row);
            std::array::from_fn(|j| total[j] + own[j])
        });
        let blocks = map_tasks(classes - 1, |link| {
            in_blocks::<WITH_REFERENCE>(rows, |row| {
                let (own, reference) = (sums(link + 1, row), sums(0, row));
                let [log_loss, brier, hit] = [1, 2, 3].map(|j| own[j] - reference[j]);
                [own[0], log_loss, brier, hit, own[4], own[5], reference[4], reference[5]]
            })
        });
        Self { whole, blocks, rankings: ranked.into_iter().map(|own| own.map(|(ranking, _)| ranking)).collect() }
    }

    /// The AUC, calibration intercept and slope, combined over the classes as the scores of labelled rows are.
    fn against_rest(&self, cases: &[Cases]) -> [f64; 3] {
        let present: Vec<_> = self.rankings.iter().zip(cases).filter(|(_, own)| own.weight > 0.0).collect();
        if present.len() < 2 {
            return [f64::NAN; 3];
        }
        let each: Vec<[f64; 3]> =
            present.iter().filter_map(|(ranking, cases)| Some(ranking.as_ref()?.measures(cases))).collect();
        if self.rankings.len() == 2 {
            return each[0];
        }
        let mean = |of: fn(&[f64; 3]) -> f64| each.iter().map(of).sum::<f64>() / each.len() as f64;
        [mean(|own| own[0]), mean(|own| own[1].abs()), mean(|own| own[2])]
    }
}

impl Tally for ClassTally {
    fn empty(&self) -> Vec<f64> {
        vec![0.0; WITH_REFERENCE * self.blocks.len()]
    }

    fn add(&self, outcomes: &Outcomes<'_>, sums: &mut [f64]) {
        let height = outcomes.columns.len() / self.blocks.len();
        let used = height * if self.rankings[0].is_some() { WITH_REFERENCE } else { SUMS };
        let columns = outcomes.columns.chunks_exact(height);
        for ((blocks, shares), sums) in self.blocks.iter().zip(columns).zip(sums.chunks_exact_mut(WITH_REFERENCE)) {
            dots(&blocks[outcomes.block][..used], shares, height, sums, 1);
        }
    }

    fn measures(&self, sums: &[f64]) -> Vec<f64> {
        let (total, others) = (self.whole[0], |place: usize| sums[place..].iter().step_by(WITH_REFERENCE).sum::<f64>());
        let left = total - others(0);
        let reference = Cases {
            weight: if left > CONSTANT * total { left } else { 0.0 },
            ranks: self.whole[4] - others(6),
            links: self.whole[5] - others(7),
        };
        let linked =
            sums.chunks_exact(WITH_REFERENCE).map(|own| Cases { weight: own[0], ranks: own[4], links: own[5] });
        let cases: Vec<Cases> = [reference].into_iter().chain(linked).collect();
        let means = [1, 2, 3].map(|place| ((self.whole[place] + others(place)) / total).max(0.0));
        cases.iter().map(|own| own.weight / total).chain(means).chain(self.against_rest(&cases)).collect()
    }
}
