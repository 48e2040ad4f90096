//! What is reported of one quantity.

/// A quantity's average over the population that the sources come from, and how it varies there.
pub struct Summary {
    /// The average.
    pub estimate: f64,
    /// The ends of its confidence interval.
    pub confidence: [f64; 2],
    /// The standard deviation between sources, on the scale on which they were pooled.
    pub spread: f64,
    /// The ends of the interval for a new source's true value.
    pub prediction: [f64; 2],
}
