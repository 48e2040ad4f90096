//! The measures of classes, from sums over each class's rows.

use super::ranking::{Cases, Ranking};
use super::{in_blocks, Outcomes, Tally};
use crate::kernel::{dots, Buffer};
use crate::runtime::map_tasks;
use crate::validation::classes::Odds;
use crate::validation::measure::indicator;
use crate::Sample;

/// Each class has these weighted sums: of one, the log loss, the Brier score, a hit, the rank and the centred log-odds.
const SUMS: usize = 6;

pub struct ClassTally {
    classes: Vec<Class>,
    total_weight: f64,
}

struct Class {
    /// What each row adds to the sums if it is in this class.
    blocks: Vec<Buffer>,
    /// `None` for the first of two classes, which would only mirror the second.
    ranking: Option<Ranking>,
}

impl ClassTally {
    pub fn new(sample: &Sample<'_>, classes: usize) -> Self {
        let (odds, rows) = (Odds::new(sample.x), sample.rows());
        let probabilities: Vec<Vec<f64>> =
            map_tasks(classes, |class| (0..rows).map(|row| odds.log_probability(class, row).exp()).collect());
        let squares: Vec<f64> = (0..rows).map(|row| probabilities.iter().map(|p| p[row] * p[row]).sum()).collect();
        let prepare = |class: usize| {
            let ranked = (classes > 2 || class == 1).then(|| Ranking::new(sample, &odds.against_rest(class)));
            let blocks = in_blocks::<SUMS>(rows, |row| {
                let [rank, centred] = ranked.as_ref().map_or([0.0; 2], |(_, places)| places[row]);
                let brier = squares[row] - 2.0 * probabilities[class][row] + 1.0;
                let hit = indicator(odds.likeliest[row] == class);
                [1.0, -odds.log_probability(class, row), brier, hit, rank, centred].map(|v| v * sample.weight(row))
            });
            Class { blocks, ranking: ranked.map(|(ranking, _)| ranking) }
        };
        Self { classes: map_tasks(classes, prepare), total_weight: (0..rows).map(|row| sample.weight(row)).sum() }
    }

    /// The AUC, calibration intercept and slope, combined over the classes as the scores of labelled rows are.
    fn against_rest(&self, sums: &[f64]) -> [f64; 3] {
        let present: Vec<_> =
            self.classes.iter().zip(sums.chunks_exact(SUMS)).filter(|(_, own)| own[0] > 0.0).collect();
        if present.len() < 2 {
            return [f64::NAN; 3];
        }
        let measures = |&(class, own): &(&Class, &[f64])| {
            let cases = Cases { weight: own[0], ranks: own[4], links: own[5] };
            class.ranking.as_ref().map(|ranking| ranking.measures(&cases))
        };
        let each: Vec<[f64; 3]> = present.iter().filter_map(measures).collect();
        if self.classes.len() == 2 {
            return each[0];
        }
        let mean = |of: fn(&[f64; 3]) -> f64| each.iter().map(of).sum::<f64>() / each.len() as f64;
        [mean(|own| own[0]), mean(|own| own[1].abs()), mean(|own| own[2])]
    }
}

impl Tally for ClassTally {
    fn empty(&self) -> Vec<f64> {
        vec![0.0; SUMS * self.classes.len()]
    }

    fn add(&self, outcomes: &Outcomes<'_>, sums: &mut [f64]) {
        let height = outcomes.columns.len() / self.classes.len();
        let columns = outcomes.columns.chunks_exact(height);
        for ((class, shares), sums) in self.classes.iter().zip(columns).zip(sums.chunks_exact_mut(SUMS)) {
            dots(&class.blocks[outcomes.block], shares, height, sums, 1);
        }
    }

    fn measures(&self, sums: &[f64]) -> Vec<f64> {
        let shares = sums.iter().step_by(SUMS).map(|weight| weight / self.total_weight);
        let mean = |place: usize| sums[place..].iter().step_by(SUMS).sum::<f64>() / self.total_weight;
        shares.chain([1, 2, 3].map(mean)).chain(self.against_rest(sums)).collect()
    }
}
