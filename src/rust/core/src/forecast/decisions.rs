//! What acting on a model will gain in the target, at each threshold of risk.

use super::Forecast;
use crate::design::BLOCK_ROWS;
use crate::error::require;
use crate::runtime::map_tasks;
use crate::tolerance::ROOT_PRECISION;
use crate::validation::respond;
use crate::validation::tally::{Outcomes, Tally};
use crate::{Result, Sample};

/// The forecast at one threshold. Its shares are of all the target, and are expectations over the draws.
pub struct Decision {
    /// True positives less false ones at the threshold's odds.
    pub net_benefit: f64,
    /// The ends of its interval.
    pub ends: [f64; 2],
    /// The net benefit of treating everyone.
    pub treat_all: f64,
    /// The share of cases that is flagged.
    pub sensitivity: f64,
    /// The share of the others that is not.
    pub specificity: f64,
    /// The share of the flagged that are cases, or NaN if nobody is flagged.
    pub ppv: f64,
    /// The share of the rest that are not cases, or NaN if everybody is flagged.
    pub npv: f64,
    /// The share whose risk is at the threshold or above.
    pub flagged: f64,
    /// The chance of beating both treating all and treating none.
    pub useful: f64,
}

/// The rows, in *bands* of risk between the thresholds. A row's band is the number of thresholds that flag it.
struct Bands {
    class: usize,
    links: usize,
    /// Each row's band, and its share of the weight.
    rows: Vec<(usize, f64)>,
    /// The weight of all the rows, and then of those that each threshold flags.
    flagged: Vec<f64>,
}

impl Forecast<'_> {
    /// The decisions about one `class` at some ascending `thresholds`, with intervals of this `level`.
    pub fn decisions(&self, class: usize, thresholds: &[f64], level: f64, draws: usize) -> Result<Vec<Decision>> {
        require(self.family.is_bounded() && class < self.family.columns(), "a decision needs one of the classes")?;
        let is_valid = thresholds.is_sorted() && thresholds.iter().all(|&risk| 0.0 < risk && risk < 1.0);
        require(is_valid && draws > 0, "decisions need draws, and ascending thresholds between zero and one")?;
        let drawn = self.draw(draws, &|scored| Ok(Box::new(Bands::new(self, scored, class, thresholds)?)))?;
        // The simulated rows may only stand for the target's, whose flags need no outcome.
        let flagged = Bands::new(self, &self.scored_rows(), class, thresholds)?.flagged;
        let simulated = &drawn.found[0][flagged.len()..];

        Ok(map_tasks(thresholds.len(), |place| {
            let odds = thresholds[place] / (1.0 - thresholds[place]);
            let benefit = |cases: f64, treated: f64| cases - odds * (treated - cases);
            let treated = simulated[place + 1];
            let mut benefits: Vec<f64> = drawn.found.iter().map(|cases| benefit(cases[place + 1], treated)).collect();
            let is_useful =
                |(own, cases): &(&f64, &Vec<f64>)| **own > benefit(cases[0], simulated[0]).max(0.0) + ROOT_PRECISION;
            let useful = benefits.iter().zip(&drawn.found).filter(is_useful).count() as f64 / draws as f64;
            benefits.sort_unstable_by(f64::total_cmp);

            let mean = |place: usize| drawn.found.iter().map(|cases| cases[place]).sum::<f64>() / draws as f64;
            let (cases, found, untreated) = (mean(0), mean(place + 1), simulated[0] - treated);
            let cleared = untreated - (cases - found);
            let share = |part: f64, whole: f64| if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { f64::NAN };
            Decision {
                net_benefit: benefit(found, treated),
                ends: [1.0 - level, 1.0 + level].map(|share| quantile(&benefits, share / 2.0)),
                treat_all: benefit(cases, simulated[0]),
                sensitivity: share(found, cases),
                specificity: share(cleared, simulated[0] - cases),
                ppv: share(found, treated),
                npv: share(cleared, untreated),
                flagged: flagged[place + 1] / flagged[0],
                useful,
            }
        }))
    }
}

impl Bands {
    fn new(forecast: &Forecast<'_>, scored: &Sample<'_>, class: usize, thresholds: &[f64]) -> Result<Self> {
        let risks = respond(forecast.family, scored.x)?;
        let place = |(row, &risk): (usize, &f64)| {
            (thresholds.partition_point(|&threshold| threshold <= risk), scored.weight(row) / scored.rows() as f64)
        };
        let rows: Vec<_> = risks.column(class).iter().enumerate().map(place).collect();
        let mut flagged = vec![0.0; thresholds.len() + 1];
        rows.iter().for_each(|&(band, share)| flagged[band] += share);
        Ok(Self { class, links: scored.x.columns(), rows, flagged: from_each_band(flagged) })
    }
}

impl Tally for Bands {
    fn empty(&self) -> Vec<f64> {
        vec![0.0; self.flagged.len()]
    }

    fn add(&self, outcomes: &Outcomes<'_>, sums: &mut [f64]) {
        let (height, rows) = (outcomes.columns.len() / self.links, &self.rows[outcomes.block * BLOCK_ROWS..]);
        let mut add = |sign: f64, cases: &[f64]| {
            rows.iter().zip(cases).for_each(|(&(band, share), case)| sums[band] += sign * share * case);
        };
        match self.class.checked_sub(1) {
            Some(link) => add(1.0, &outcomes.columns[link * height..][..height]),
            None => {
                add(1.0, &[1.0; BLOCK_ROWS]);
                outcomes.columns.chunks_exact(height).for_each(|others| add(-1.0, others));
            }
        }
    }

    /// As `flagged`, for the cases alone, and then `flagged` itself.
    fn measures(&self, sums: &[f64]) -> Vec<f64> {
        [&from_each_band(sums.to_vec())[..], &self.flagged].concat()
    }
}

/// The sum over each band and those above it.
fn from_each_band(mut sums: Vec<f64>) -> Vec<f64> {
    (1..sums.len()).rev().for_each(|band| sums[band - 1] += sums[band]);
    sums
}

/// The quantile of some `sorted` draws under which one more draw falls with just that `chance`.
fn quantile(sorted: &[f64], chance: f64) -> f64 {
    let position = (chance * (sorted.len() + 1) as f64 - 1.0).clamp(0.0, (sorted.len() - 1) as f64);
    let [below, above] = [position.floor(), position.ceil()].map(|place| sorted[place as usize]);
    below + (above - below) * position.fract()
}
