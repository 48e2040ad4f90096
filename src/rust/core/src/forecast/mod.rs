//! What a model's scores will be on the target, once its outcomes arrive.
//!
//! Each draw takes coefficients from the posterior of the target's own model, gives every row an outcome under them,
//! and scores the model's links on those outcomes.

mod outcomes;
mod sharing;
mod thinning;

pub use sharing::cluster_sharing;

use std::ops::Range;

use crate::design::{Basis, Design, Reading, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::Buffer;
use crate::loss::links;
use crate::pooling::new_source::{OwnModel, Population};
use crate::random::{stream, Purpose};
use crate::runtime::{both, finish_steps, map_tasks, plan_steps};
use crate::validation::tally::{tally, Outcomes, Tally};
use crate::{Family, Matrix, Result, Sample, Table, Vector};
use outcomes::{Draw, Layout};
use thinning::Thinning;

/// This many draws share a pass over the rows.
const BATCH: usize = 6;

/// A model to score, and what is believed of the target's outcomes.
pub struct Forecast<'a> {
    /// The kind of outcome.
    pub family: Family,
    /// The working columns of the hierarchical model.
    pub basis: &'a Basis,
    /// Where the sources come from.
    pub population: &'a Population,
    /// The target's own model, which has passed its check.
    pub model: &'a OwnModel,
    /// The target's rows.
    pub target: &'a Sample<'a>,
    /// Any shared learner's links on them, to which the own model adds.
    pub offsets: Option<Table<'a>>,
    /// The links of the model that is scored.
    pub scored: Table<'a>,
    /// From [`cluster_sharing`]. It counts only if the target has clusters.
    pub sharing: f64,
    /// The seed of all the draws.
    pub seed: u64,
}

/// What each draw found. A measure is NaN where its outcomes do not define it.
pub struct Simulated {
    /// A row per draw, with each class's share or a number's mean.
    pub means: Matrix,
    /// Each measure's name, and its value in each draw.
    pub measures: Vec<(&'static str, Vec<f64>)>,
}

/// The rows that get outcomes: all of the target's, or those that stand for them.
struct Stage<'a> {
    design: &'a Design<'a>,
    offsets: Option<Table<'a>>,
    layout: Layout,
    tally: Box<dyn Tally>,
}

impl Forecast<'_> {
    /// Simulates the target's outcomes `draws` times.
    pub fn simulate(&self, draws: usize) -> Result<Simulated> {
        self.check()?;
        if self.target.rows() <= thinning::MOST_ROWS {
            return self.simulate_rows(Layout::whole(self.target, self.sharing), draws);
        }
        let mut likeliest = links(&self.basis.design(self.target.x)?, &self.model.theta(self.population));
        if let Some(offsets) = self.offsets {
            likeliest += offsets.to_matrix();
        }
        let thinning = Thinning::new(self.target, [(&likeliest).into(), self.scored], self.seed);
        let (x, scored) = (thinning.pick(self.target.x), thinning.pick(self.scored));
        let offsets = self.offsets.map(|offsets| thinning.pick(offsets));
        let target = Sample::new((&x).into()).with_weights(&thinning.weights)?;
        let thinned =
            Forecast { target: &target, offsets: offsets.as_ref().map(Into::into), scored: (&scored).into(), ..*self };
        thinned.simulate_rows(Layout::thinned(self.target, &thinning, self.sharing), draws)
    }

    fn check(&self) -> Result<()> {
        let fits = |links: Table<'_>| links.rows() == self.target.rows() && links.columns() == self.family.links();
        require(fits(self.scored) && self.offsets.is_none_or(fits), "a forecast needs links for each row")?;
        require(self.scored.is_tame(), "a forecast needs finite predictions")?;
        require((0.0..=1.0).contains(&self.sharing), "a cluster's rows cannot share more than all")?;
        let size = self.family.links() * self.basis.width();
        require(self.model.mode.len() == size, "the target's model must have the columns of its basis")
    }

    fn simulate_rows(&self, layout: Layout, draws: usize) -> Result<Simulated> {
        let scored = Sample { weights: self.target.weights.clone(), ..Sample::new(self.scored) };
        let ((rows, coefficients), tally) = both(
            || (self.basis.rows(self.target), self.model.draw_coefficients(self.population, draws, self.seed)),
            || tally(self.family, &scored),
        );
        let stage = Stage { design: &rows?.design, offsets: self.offsets, layout, tally };
        plan_steps(draws);
        let batch = |index: usize| self.run(&stage, &coefficients, index * BATCH..draws.min((index + 1) * BATCH));
        let found: Vec<Vec<f64>> = map_tasks(draws.div_ceil(BATCH), batch).into_iter().flatten().collect();

        let columns = self.family.columns();
        let measure = |(&name, place): (&&'static str, usize)| (name, found.iter().map(|draw| draw[place]).collect());
        Ok(Simulated {
            means: Matrix::from_fn(draws, columns, |draw, column| found[draw][column]),
            measures: stage.tally.names().iter().zip(columns..).map(measure).collect(),
        })
    }

    /// The means and measures of the draws with these `numbers`.
    fn run(&self, stage: &Stage<'_>, coefficients: &[Vector], numbers: Range<usize>) -> Vec<Vec<f64>> {
        let family = self.family;
        let thetas: Vec<f64> = coefficients[numbers.clone()].iter().flatten().copied().collect();
        let start = |number: usize| {
            let mut generator = stream(self.seed, Purpose::Outcomes, number);
            let noise = self.model.draw_noise(self.population, &mut generator);
            (Draw::new(family, &stage.layout, noise, generator), stage.tally.empty())
        };
        let mut draws: Vec<(Draw<'_>, Vec<f64>)> = numbers.map(start).collect();

        let mut reader = stage.design.reader(Reading::Linear);
        let mut all_links = Buffer::zeros(draws.len() * family.links() * BLOCK_ROWS);
        let mut space = Buffer::zeros(family.columns() * BLOCK_ROWS);
        for index in 0..stage.design.block_count() {
            let block = reader.read(index);
            let all_links = &mut all_links[..draws.len() * family.links() * block.height];
            block.links(&thetas, all_links);
            for ((draw, sums), links) in draws.iter_mut().zip(all_links.chunks_exact_mut(family.links() * block.height))
            {
                if let Some(offsets) = stage.offsets {
                    block.add_rows(1.0, offsets, links);
                }
                let columns = &mut space[..family.columns() * block.height];
                family.predict(columns, block.height, |out| out.copy_from_slice(links));
                let hidden_squares = draw.replace_means(block.rows.clone(), columns);
                stage.tally.add(&Outcomes { block: index, columns, hidden_squares }, sums);
            }
        }
        finish_steps(draws.len());
        draws.iter().map(|(_, sums)| stage.tally.measures(sums)).collect()
    }
}
