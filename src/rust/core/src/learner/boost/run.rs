//! The state of one boosting run: every row's log-odds so far.

use rayon::prelude::*;

use super::bins::Binned;
use super::grow::Grower;
use super::tree::Tree;
use crate::kernel::{softmax, Rest, STEP};
use crate::learner::base_log_odds;

pub struct Run<'a> {
    data: &'a Binned,
    depth: usize,
    learning_rate: f64,
    training: Vec<u32>,
    held_out: Vec<u32>,
    /// The log-odds before any tree.
    pub base: Vec<f64>,
    /// The summed cross-entropy of the rows not trained on.
    pub held_out_loss: f64,
    height: usize,
    links: Vec<f64>,
    /// The log-partition, and then the probability of each class after the reference.
    fitted: Vec<f64>,
    growers: Vec<Grower<'a>>,
}

impl<'a> Run<'a> {
    pub fn new(data: &'a Binned, trains_on: impl Fn(usize) -> bool, depth: usize, learning_rate: f64) -> Self {
        let rows = data.labels.len();
        let (training, held_out): (Vec<u32>, Vec<u32>) = (0..rows as u32).partition(|&row| trains_on(row as usize));
        let mut counts = vec![0.0; data.classes];
        training.iter().for_each(|&row| counts[data.labels[row as usize]] += 1.0);
        let base = base_log_odds(&counts);
        let height = rows.next_multiple_of(STEP);
        let links = base.iter().flat_map(|&odds| std::iter::repeat_n(odds, height)).collect();
        // Two classes need one tree a round. More get one each, so that none is special.
        let growers = (usize::from(data.classes == 2)..data.classes).map(|class| Grower::new(data, class)).collect();
        let fitted = vec![0.0; data.classes * height];
        let mut run = Self {
            data,
            depth,
            learning_rate,
            training,
            held_out,
            base,
            held_out_loss: 0.0,
            height,
            links,
            fitted,
            growers,
        };
        run.refresh();
        run
    }

    /// Grows and applies one round of trees.
    pub fn advance(&mut self) -> Vec<Tree> {
        // Trees that all move at once overshoot, unless each takes half of its Newton step.
        let caution = if self.growers.len() > 1 { 2.0 } else { 1.0 };
        let others = &self.fitted[self.height..];
        let grow = |grower: &mut Grower<'_>| {
            let class = grower.class();
            for row in self.training.iter().map(|&row| row as usize) {
                let p = match class {
                    0 => 1.0 - others.iter().skip(row).step_by(self.height).sum::<f64>(),
                    _ => others[(class - 1) * self.height + row],
                };
                let error = p - f64::from(u8::from(self.data.labels[row] == class));
                grower.derivatives[row] = [error, caution * p * (1.0 - p)];
            }
            grower.grow(&self.training, self.depth, self.learning_rate)
        };
        let trees: Vec<Tree> = self.growers.par_iter_mut().map(grow).collect();
        for tree in &trees {
            tree.add_to_links(&self.data.bins, self.data.cuts.width(), &mut self.links, self.height);
        }
        self.refresh();
        trees
    }

    fn refresh(&mut self) {
        let (partition, probabilities) = self.fitted.split_at_mut(self.height);
        probabilities.copy_from_slice(&self.links);
        softmax(probabilities, self.height, Rest::LogPartition(partition));
        let loss = |row: usize| match self.data.labels[row] {
            0 => partition[row],
            label => partition[row] - self.links[(label - 1) * self.height + row],
        };
        self.held_out_loss = self.held_out.iter().map(|&row| loss(row as usize)).sum();
    }
}
