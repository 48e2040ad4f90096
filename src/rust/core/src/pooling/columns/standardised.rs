//! Standardised columns, which a ridge penalty is defined on.

use super::frame::{Columns, Frame};
use crate::pooling::source::Source;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Matrix, Result, Sample};

/// The share of the target's rows that count as near.
const NEAR_SHARE: f64 = 0.99;
/// Distances that differ by under this share are ties, which stay or go together.
const TIE: f64 = 1e-6;
/// A far value is wild if it lies over this many of the other values' scales from the centre.
const WILD: f64 = 5.0;

impl Columns {
    /// The user's own columns, centred on the `sources` and scaled by the larger of their spread and the `target`'s.
    ///
    /// So a column that hardly varies in the sources is not extrapolated. One that varies nowhere is kept, as zeros.
    /// The target's spread leaves out wild values.
    pub fn standardised(sources: &[Source<'_>], target: &Sample<'_>, intercept: bool) -> Result<Self> {
        let frame = Frame::new(sources, target, intercept)?;
        let sloped = frame.sloped();
        let scales = map_tasks(sloped.len(), |place| scale(&frame, sloped[place]));
        let mut slopes = Matrix::zeros(frame.centre.len(), sloped.len());
        for (place, &j) in sloped.iter().enumerate() {
            slopes[(j, place)] = 1.0 / scales[place];
        }
        Ok(frame.into_columns(slopes, sloped))
    }
}

fn scale(frame: &Frame<'_>, j: usize) -> f64 {
    let (target, centred) = (frame.target, frame.has_level());
    let values = target.x.column(j);
    let in_sources = frame.pooled[j].scale(centred);
    let Some(in_target) = target.spread(values).scale(centred).filter(|&scale| Some(scale) > in_sources) else {
        return in_sources.unwrap_or(frame.pooled[j].mean.abs().max(1.0));
    };
    let distance = |row: usize| (values[row] - frame.centre[j]).abs();
    let within = |cutoff: f64| {
        let rows = (0..values.len()).filter(|&row| distance(row) <= cutoff);
        let (kept, weights): (Vec<f64>, Vec<f64>) = rows.map(|row| (values[row], target.weight(row))).unzip();
        in_sources.into_iter().chain(Spread::of(&kept, Some(&weights)).scale(centred)).reduce(f64::max)
    };
    let near = near_cutoff((0..values.len()).map(distance).collect());
    within(near).and_then(|scale| within(near.max(WILD * scale))).unwrap_or(in_target)
}

/// The greatest of the target's `distances` that counts as near. At least one row is far, unless it has a tie.
pub(super) fn near_cutoff(mut distances: Vec<f64>) -> f64 {
    let near = ((NEAR_SHARE * distances.len() as f64).ceil() as usize).max(2) - 1;
    *distances.select_nth_unstable_by(near - 1, f64::total_cmp).1 * (1.0 + TIE)
}
