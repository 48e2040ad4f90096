//! People who are followed towards a horizon, by which each is of a class: no event yet, or the cause that came.
//!
//! A person's follow-up is their time as a share of the horizon, and at most one. One of the first class whose
//! follow-up is under one was *lost*, and their class at the horizon is unknown.

use super::Sample;
use crate::error::require;
use crate::{Matrix, Result};

/// Shares of the horizon that are this near differ by rounding alone, and are tied.
const SAME_TIME: f64 = 1.5e-8;
/// The timing of events is kept at this many equal steps up to the horizon.
const TIMING_STEPS: usize = 20;

impl<'a> Sample<'a> {
    /// Gives each labelled row its follow-up.
    pub fn with_follow_up(self, followed: &'a [f64]) -> Result<Self> {
        let valid = followed.len() == self.rows() && followed.iter().all(|share| (0.0..=1.0).contains(share));
        require(valid && self.outcomes.len() == self.rows(), "a follow-up must be a share of the horizon")?;
        Ok(Self { followed: Some(followed), ..self })
    }

    /// Multiplies each row's weight by its entry of [`Sample::censoring_weights`]. Whatever reads the outcomes then
    /// has those weights, and what reads the covariates alone asks for [`Sample::people`].
    pub fn with_censoring(self, censoring: &[f64]) -> Result<Self> {
        let valid = censoring.len() == self.rows() && censoring.iter().all(|&weight| weight >= 0.0);
        require(valid && self.people.is_none(), "a sample needs one censoring weight per row")?;
        if censoring.iter().all(|&weight| weight == 1.0) {
            return Ok(self);
        }
        let mut weights = self.weights_times(censoring);
        let mean = weights.iter().sum::<f64>() / self.rows() as f64;
        require(mean > 0.0 && mean.is_finite(), "a sample needs someone whose outcome is known")?;
        weights.iter_mut().for_each(|weight| *weight /= mean);
        let people = Self {
            weights: self.weights,
            total_weight: self.total_weight,
            clusters: self.clusters.clone(),
            ..Self::new(self.x)
        };
        Ok(Self { weights: Some(weights), people: Some(Box::new(people)), ..self })
    }

    /// The same rows under their sampling weights alone, in which the lost count as anyone does.
    pub(crate) fn people(&self) -> &Self {
        self.people.as_deref().unwrap_or(self)
    }

    /// If censoring has left some rows without weight: zero for those, and one for the others.
    pub(crate) fn known(&self) -> Option<Vec<f64>> {
        let flag = |row: usize| f64::from(u8::from(self.weight(row) > 0.0));
        self.people.as_ref().map(|_| (0..self.rows()).map(flag).collect())
    }

    /// Zero for a person who was lost. For any other, one over the Kaplan-Meier chance of not having been lost before
    /// their time. An event comes before a loss at the same time.
    ///
    /// So the lost pass their weight on to those still followed. If there are none, that weight is gone.
    pub fn censoring_weights(&self) -> Result<Vec<f64>> {
        let (followed, people) = (self.follow_up()?, self.people());
        let mut early: Vec<(f64, usize)> = followed.iter().copied().zip(0..).filter(|&(time, _)| time < 1.0).collect();
        // The bits of numbers that are not negative sort as the numbers do, once zero has lost any sign.
        early.sort_unstable_by_key(|&(time, row)| ((time + 0.0).to_bits(), row));
        let ties = || early.chunk_by(|a, b| b.0 - a.0 <= SAME_TIME);
        let is_lost = |row: usize| self.outcomes[row] == 0.0;

        // Summing from the horizon backwards keeps the weight that is left exact where it is small.
        let mut later: f64 = (0..self.rows()).filter(|&row| followed[row] == 1.0).map(|row| people.weight(row)).sum();
        let mut factors = Vec::new();
        for tied in ties().rev() {
            let (mut lost, mut all) = (0.0, 0.0);
            for &(_, row) in tied {
                all += people.weight(row);
                lost += if is_lost(row) { people.weight(row) } else { 0.0 };
            }
            factors.push(if later > 0.0 { 1.0 + lost / later } else { 1.0 });
            later += all;
        }

        let (mut weights, mut carried) = (vec![0.0; self.rows()], 1.0);
        for (tied, factor) in ties().zip(factors.into_iter().rev()) {
            tied.iter().filter(|&&(_, row)| !is_lost(row)).for_each(|&(_, row)| weights[row] = carried);
            carried *= factor;
        }
        (0..self.rows()).filter(|&row| followed[row] == 1.0).for_each(|row| weights[row] = carried);
        Ok(weights)
    }

    /// For each of the `causes`, a column of the weight of the events that have come by each step towards the horizon.
    pub fn event_timing(&self, causes: usize) -> Result<Matrix> {
        let mut sums = Matrix::zeros(TIMING_STEPS, causes);
        for (row, &time) in self.follow_up()?.iter().enumerate() {
            let Some(cause) = (self.outcomes[row] as usize).checked_sub(1) else { continue };
            require(cause < causes, "an event must be of one of the causes")?;
            let step = ((time - SAME_TIME) * TIMING_STEPS as f64).max(0.0) as usize;
            sums[(step, cause)] += self.weight(row);
        }
        for mut column in sums.column_iter_mut() {
            (1..TIMING_STEPS).for_each(|step| column[step] += column[step - 1]);
        }
        Ok(sums)
    }

    /// Each row's follow-up.
    pub(crate) fn follow_up(&self) -> Result<&'a [f64]> {
        require(self.followed.is_some(), "a sample needs each row's follow-up")?;
        Ok(self.followed.unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Family, Matrix, Sample};

    #[test]
    fn the_lost_pass_their_weight_on_and_an_event_comes_before_a_loss_at_its_time() {
        let (x, followed) = (Matrix::zeros(6, 0), [1.0, 0.3, 0.1 + 0.2, 0.0, 0.5, 1.0]);
        let sample = Sample::new((&x).into())
            .with_outcomes(Family::Multinomial { classes: 2 }, vec![0.0, 0.0, 1.0, 0.0, 1.0, 1.0])
            .and_then(|sample| sample.with_follow_up(&followed))
            .unwrap();
        let weights = sample.censoring_weights().unwrap();
        for (found, expected) in weights.iter().zip([1.6, 0.0, 1.2, 0.0, 1.6, 1.6]) {
            assert!((found - expected).abs() < 1e-14);
        }
        let sample = sample.with_censoring(&weights).unwrap();
        assert_eq!(sample.people().weight(1), 1.0);
        let timing = sample.event_timing(1).unwrap();
        for (step, expected) in [(4, 0.0), (5, 1.2), (8, 1.2), (9, 2.8), (18, 2.8), (19, 4.4)] {
            assert!((timing[step] - expected).abs() < 1e-14);
        }
    }
}
