//! How each draw's law is made from a few parts.

use crate::kernel::{project, Buffer, STEP};

/// Each draw's centre and covariance are linear in those of a few parts. This holds what was read from each part.
pub(super) struct Readings<T> {
    pub parts: Vec<T>,
    pub mixing: Mixing,
}

/// How the parts make up the draws.
pub(super) enum Mixing {
    /// Each draw is one of the parts, or has no finite coefficients.
    Places(Vec<Option<usize>>),
    /// A column per part, of its factor in each draw.
    Linear { draws: usize, of_centres: Buffer, of_variances: Buffer },
}

impl Mixing {
    pub fn draws(&self) -> usize {
        match self {
            Self::Places(places) => places.len(),
            Self::Linear { draws, .. } => *draws,
        }
    }

    /// The length of a column with a value for each draw, with its padding.
    pub fn height(&self) -> usize {
        self.draws().next_multiple_of(STEP)
    }

    /// The number of draws with no finite coefficients.
    pub fn infinite(&self) -> usize {
        match self {
            Self::Places(places) => places.iter().filter(|place| place.is_none()).count(),
            Self::Linear { .. } => 0,
        }
    }

    /// For each of the `parts`, the sum over the draws of the factor on its variance.
    pub fn total_variance_factors(&self, parts: usize) -> Vec<f64> {
        match self {
            Self::Places(places) => {
                let mut counts = vec![0.0; parts];
                places.iter().flatten().for_each(|&place| counts[place] += 1.0);
                counts
            }
            Self::Linear { of_variances, .. } => {
                of_variances.chunks_exact(self.height()).map(|column| column.iter().sum()).collect()
            }
        }
    }

    /// From runs of a centre per part, writes columns of a centre per draw.
    pub fn centres(&self, of_parts: &[f64], out: &mut [f64]) {
        match self {
            Self::Places(places) => gather(places, of_parts, self.height(), out),
            Self::Linear { of_centres, .. } => project(of_centres, of_parts, self.height(), out),
        }
    }

    /// From runs of a variance or covariance per part, writes columns of one per draw.
    pub fn variances(&self, of_parts: &[f64], out: &mut [f64]) {
        match self {
            Self::Places(places) => gather(places, of_parts, self.height(), out),
            Self::Linear { of_variances, .. } => project(of_variances, of_parts, self.height(), out),
        }
    }
}

fn gather(places: &[Option<usize>], of_parts: &[f64], height: usize, out: &mut [f64]) {
    let parts = of_parts.len() / (out.len() / height);
    for (column, out) in out.chunks_exact_mut(height).enumerate() {
        out.fill(0.0);
        let value = |place: &Option<usize>| place.map_or(f64::NAN, |place| of_parts[column * parts + place]);
        out.iter_mut().zip(places).for_each(|(out, place)| *out = value(place));
    }
}
