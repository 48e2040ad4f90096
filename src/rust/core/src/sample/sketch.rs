//! A weighted subsample that stands in for a large sample in covariances, and in the Hessians that only steer a search.

/// Some rows of a sample.
pub struct Sketch {
    /// Which rows, in rising order.
    pub rows: Vec<usize>,
    /// How many rows each stands for.
    pub counts: Vec<f64>,
}
