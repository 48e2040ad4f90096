//! Groups of rows that were sampled together.

use std::collections::HashMap;

/// A sample's clusters, numbered in the order in which they first appear.
#[derive(Clone)]
pub(crate) struct Clusters {
    /// Each cluster's code, by which other samples know it.
    pub codes: Vec<usize>,
    /// Each row's cluster.
    pub of_rows: Vec<usize>,
}

impl Clusters {
    /// From each row's code.
    pub fn new(row_codes: &[usize]) -> Self {
        let mut codes = Vec::new();
        let mut numbers = HashMap::new();
        let number = |&code: &usize| {
            *numbers.entry(code).or_insert_with(|| {
                codes.push(code);
                codes.len() - 1
            })
        };
        let of_rows = row_codes.iter().map(number).collect();
        Self { codes, of_rows }
    }

    pub fn code_of(&self, row: usize) -> usize {
        self.codes[self.of_rows[row]]
    }

    /// Each cluster's sum of a value per row.
    pub fn totals(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut totals = vec![0.0; self.codes.len()];
        self.of_rows.iter().zip(values).for_each(|(&cluster, value)| totals[cluster] += value);
        totals
    }
}
