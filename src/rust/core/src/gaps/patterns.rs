//! Standard rows, grouped by which columns they lack, so that a round of learning costs little for a common pattern.

use super::law::Standard;
use crate::kernel::{add_scaled, zeros};
use crate::linalg::Cholesky;
use crate::runtime::{checkpoint, map_tasks};
use crate::tolerance::SINGULAR;
use crate::{Matrix, Sample};

/// Products are summed over this many rows at a time, between which the work can be stopped.
const RUN: usize = 512;
/// Rows are shared among at most this many tasks, each of which holds a matrix of moments.
const MOST_TASKS: usize = 16;
/// A task takes at least this many numbers.
const LEAST_TASK: usize = 1 << 14;

/// Rows that lack the same columns.
pub(super) struct Pattern {
    /// The places of those in a standard row.
    pub gone: Vec<usize>,
    /// The total weight.
    pub weight: f64,
    /// Standard rows times the roots of their weights, one after another, or fewer rows with the same products.
    pub rows: Vec<f64>,
}

/// The rows of some samples.
pub(super) struct Patterns {
    /// The sum of the products of their standard rows, in which gaps are zeros.
    pub products: Matrix,
    /// Those with gaps, cut into tasks in a way that does not depend on the threads.
    pub tasks: Vec<Vec<Pattern>>,
}

impl Patterns {
    pub fn new(samples: &[&Sample<'_>], standard: &Standard) -> Self {
        let width = standard.width();
        let tree = Tree::new(samples, standard);
        let mut counts = vec![0; tree.parents.len()];
        tree.nodes.iter().for_each(|&node| counts[node] += 1);
        let starts = running_totals(counts.iter().copied());
        let sorted = sort_rows(samples, standard, &tree.nodes, starts.clone());

        let used: Vec<usize> = (0..counts.len()).filter(|&node| counts[node] > 0).collect();
        let share = (sorted.len() / MOST_TASKS).max(LEAST_TASK).div_ceil(width);
        let shares: Vec<&[usize]> = used.chunk_by(|&a, &b| starts[a] / share == starts[b] / share).collect();
        let found = map_tasks(shares.len(), |task| {
            let mut products = Matrix::zeros(width, width);
            let pattern = |&node: &usize| {
                let rows = &sorted[starts[node] * width..][..counts[node] * width];
                let weight = rows.iter().step_by(width).map(|root| root * root).sum();
                Pattern { gone: tree.gone(node), weight, rows: shortened(rows, width) }
            };
            let mut patterns: Vec<Pattern> = shares[task].iter().map(pattern).collect();
            let rows: Vec<&[f64]> = patterns.iter().map(|pattern| pattern.rows.as_slice()).collect();
            add_products(&rows.concat(), &mut products);
            patterns.retain(|pattern| !pattern.gone.is_empty());
            (products, patterns)
        });
        let mut all = Self { products: Matrix::zeros(width, width), tasks: Vec::new() };
        for (products, patterns) in found {
            add_scaled(1.0, products.as_slice(), all.products.as_mut_slice());
            all.tasks.push(patterns);
        }
        all.tasks.retain(|patterns| !patterns.is_empty());
        all
    }
}

/// Each row's pattern as a node, whose path from the root lists its gaps. Building it takes one look at each value.
struct Tree {
    nodes: Vec<usize>,
    /// For each node, the one above it and the place of its last gap.
    parents: Vec<(usize, usize)>,
}

impl Tree {
    fn new(samples: &[&Sample<'_>], standard: &Standard) -> Self {
        let mut nodes = vec![0; samples.iter().map(|sample| sample.rows()).sum()];
        let (mut parents, mut last_child) = (vec![(0, 0)], vec![0]);
        let mut lacking = vec![0; nodes.len() + 1];
        for column in (0..standard.centre.len()).filter(|&column| standard.varies(column)) {
            checkpoint();
            // Gaps fall at random, so they are listed without a branch.
            let mut count = 0;
            samples.iter().flat_map(|sample| sample.x.column(column)).enumerate().for_each(|(row, value)| {
                lacking[count] = row;
                count += usize::from(value.is_nan());
            });
            for &row in &lacking[..count] {
                let node = nodes[row];
                if parents[last_child[node]].1 != column + 1 {
                    last_child[node] = parents.len();
                    parents.push((node, column + 1));
                    last_child.push(0);
                }
                nodes[row] = last_child[node];
            }
        }
        Self { nodes, parents }
    }

    fn gone(&self, node: usize) -> Vec<usize> {
        let path = std::iter::successors(Some(self.parents[node]), |&(above, _)| Some(self.parents[above]));
        path.map(|(_, place)| place).take_while(|&place| place > 0).collect()
    }
}

/// The sum of the `counts` before each.
fn running_totals(counts: impl Iterator<Item = usize>) -> Vec<usize> {
    counts.scan(0, |total, count| Some(std::mem::replace(total, *total + count))).collect()
}

/// The weighted standard rows, each at the `next` place of its node.
fn sort_rows(samples: &[&Sample<'_>], standard: &Standard, nodes: &[usize], mut next: Vec<usize>) -> Vec<f64> {
    let width = standard.width();
    let mut sorted = zeros(nodes.len() * width);
    for (sample, first) in samples.iter().zip(running_totals(samples.iter().map(|sample| sample.rows()))) {
        let columns: Vec<&[f64]> = sample.x.slices(0..sample.rows()).collect();
        for (row, &node) in nodes[first..][..sample.rows()].iter().enumerate() {
            if row % RUN == 0 {
                checkpoint();
            }
            let (out, root) = (&mut sorted[next[node] * width..][..width], sample.weight(row).sqrt());
            next[node] += 1;
            out[0] = root;
            for (j, (out, column)) in out[1..].iter_mut().zip(&columns).enumerate() {
                *out = root * standard.value(j, column[row]);
            }
        }
    }
    sorted
}

/// Many `rows` as those of the root of their products, which no linear filling can tell from them.
fn shortened(rows: &[f64], width: usize) -> Vec<f64> {
    if rows.len() <= 2 * width * width {
        return rows.to_vec();
    }
    let mut products = Matrix::zeros(width, width);
    add_products(rows, &mut products);
    let root = Cholesky::new(&products, SINGULAR).root().transpose();
    root.as_slice().chunks_exact(width).filter(|row| row.iter().any(|&value| value != 0.0)).flatten().copied().collect()
}

fn add_products(rows: &[f64], products: &mut Matrix) {
    let width = products.nrows();
    for run in rows.chunks(RUN * width) {
        checkpoint();
        let columns = nalgebra::DMatrixView::from_slice(run, width, run.len() / width);
        products.gemm(1.0, &columns, &columns.transpose(), 1.0);
    }
}
