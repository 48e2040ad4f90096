//! A tree stored as a complete binary heap, so that a row descends without branching.

use super::bins::Cuts;
use crate::learner::kept::{moved_links, Trees};
use crate::Matrix;

/// Rows whose bin in `column` is above `bin` go right.
#[derive(Clone, Copy)]
pub struct Split {
    pub column: u32,
    pub bin: u8,
}

pub struct Tree {
    /// The class whose score the tree adds to. A number counts as class 1, which has the only link.
    pub class: usize,
    pub splits: Vec<Split>,
    pub leaves: Vec<f64>,
}

impl Tree {
    /// A tree that sends every row left, to a value of zero.
    pub fn new(class: usize, depth: usize) -> Self {
        let splits = vec![Split { column: 0, bin: u8::MAX }; (1 << depth) - 1];
        Self { class, splits, leaves: vec![0.0; 1 << depth] }
    }

    /// Ends the path at `node`.
    pub fn set_leaf(&mut self, mut node: usize, value: f64) {
        while node < self.splits.len() {
            node = 2 * node + 1;
        }
        self.leaves[node - self.splits.len()] = value;
    }

    /// Adds the tree's values for the rows of `bins` to columns of `height` log-odds.
    pub fn add_to_links(&self, bins: &[u8], width: usize, links: &mut [f64], height: usize) {
        // Rows descend in groups, so that one's loads overlap the others'.
        const GROUP: usize = 16;
        let (columns, sign) = moved_links(self.class, links.len() / height);
        for (group, bins) in bins.chunks(GROUP * width).enumerate() {
            let mut nodes = [0; GROUP];
            let nodes = &mut nodes[..bins.len() / width];
            for _ in 0..self.leaves.len().ilog2() {
                for (row, node) in nodes.iter_mut().enumerate() {
                    let split = self.splits[*node];
                    *node = 2 * *node + 1 + usize::from(bins[row * width + split.column as usize] > split.bin);
                }
            }
            for column in columns.clone() {
                for (link, node) in links[column * height + group * GROUP..].iter_mut().zip(&*nodes) {
                    *link += sign * self.leaves[node - self.splits.len()];
                }
            }
        }
    }
}

/// `trees` of one `depth`, with thresholds in place of the bins of `cuts`.
pub fn in_user_columns(trees: &[Tree], depth: usize, cuts: &Cuts) -> Trees {
    let splits = || trees.iter().flat_map(|tree| &tree.splits);
    let thresholds = splits().map(|split| cuts.above(split.column as usize, split.bin));
    Trees {
        classes: trees.iter().map(|tree| tree.class).collect(),
        columns: splits().map(|split| split.column as usize).collect(),
        thresholds: Matrix::from_iterator((1 << depth) - 1, trees.len(), thresholds),
        leaves: Matrix::from_iterator(1 << depth, trees.len(), trees.iter().flat_map(|tree| &tree.leaves).copied()),
    }
}
