//! The state of one boosting run: every row's links so far.

use rayon::prelude::*;

use super::bins::Binned;
use super::grow::Grower;
use super::tree::Tree;
use crate::kernel::STEP;

pub struct Run<'a> {
    data: &'a Binned,
    depth: usize,
    learning_rate: f64,
    training: Vec<u32>,
    held_out: Vec<u32>,
    /// The links before any tree.
    pub base: Vec<f64>,
    /// The summed loss of the rows not trained on.
    pub held_out_loss: f64,
    height: usize,
    links: Vec<f64>,
    /// The outcomes, in a column per link.
    observed: Vec<f64>,
    /// The partition, and then the mean for each link.
    fitted: Vec<f64>,
    growers: Vec<Grower<'a>>,
}

impl<'a> Run<'a> {
    pub fn new(data: &'a Binned, trains_on: impl Fn(usize) -> bool, depth: usize, learning_rate: f64) -> Self {
        let rows = data.outcomes.len();
        let (training, held_out): (Vec<u32>, Vec<u32>) = (0..rows as u32).partition(|&row| trains_on(row as usize));
        let observation = |&row: &u32| (data.outcomes[row as usize], data.weights[row as usize]);
        let base = data.family.constant_links(training.iter().map(observation));
        let height = rows.next_multiple_of(STEP);
        let links = base.iter().flat_map(|&odds| std::iter::repeat_n(odds, height)).collect();
        // One link needs one tree a round. Otherwise every class gets one, so that none is special.
        let growers = (usize::from(base.len() == 1)..=base.len()).map(|class| Grower::new(data, class)).collect();
        let mut observed = vec![0.0; base.len() * height];
        data.family.add_outcomes(&data.outcomes, height, &mut observed);
        let fitted = vec![0.0; (base.len() + 1) * height];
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
            observed,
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
        let grow = |grower: &mut Grower<'_>| {
            let class = grower.class();
            let of_class = |columns: &[f64], row: usize| match class {
                0 => 1.0 - columns.iter().skip(row).step_by(self.height).sum::<f64>(),
                _ => columns[(class - 1) * self.height + row],
            };
            for row in self.training.iter().map(|&row| row as usize) {
                let (mean, weight) = (of_class(&self.fitted[self.height..], row), self.data.weights[row]);
                let curvature = caution * self.data.family.slope(mean);
                grower.derivatives[row] = [weight * (mean - of_class(&self.observed, row)), weight * curvature];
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
        let (partition, means) = self.fitted.split_at_mut(self.height);
        means.copy_from_slice(&self.links);
        self.data.family.respond(means, self.height, Some(partition));
        let loss = |row: usize| {
            let places = (row..self.links.len()).step_by(self.height);
            self.data.weights[row] * (partition[row] - places.map(|at| self.observed[at] * self.links[at]).sum::<f64>())
        };
        self.held_out_loss = self.held_out.iter().map(|&row| loss(row as usize)).sum();
    }
}
