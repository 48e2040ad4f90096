//! What a model's scores will be on the target, once its outcomes arrive.
//!
//! Each draw takes coefficients from the posterior of the target's own model, gives every row an outcome under them,
//! and scores the model's links on those outcomes.

mod decisions;
mod outcomes;
mod reach;
mod shares;
mod sharing;
mod stage;
mod steady;
mod thinning;

pub use decisions::Decision;
pub use sharing::cluster_sharing;

use std::ops::Range;

use crate::design::BLOCK_ROWS;
use crate::error::require;
use crate::loss::links;
use crate::pooling::new_source::{OwnModel, Population};
use crate::pooling::Columns;
use crate::random::{stream, Purpose};
use crate::runtime::{both, checkpoint, finish_steps, map_tasks, plan_steps};
use crate::validation::tally::{names, tally, Outcomes, Tally};
use crate::{Family, Matrix, Result, Sample, Table, Vector};
use outcomes::{Draw, Layout, Residuals};
use shares::respond_with_shares;
use stage::{Links, Stage};
use steady::steady;
use thinning::Thinning;

/// About this many links share a pass over the rows.
const BATCH_LINKS: usize = 6;
/// A thread takes this many draws at a time, which share their working space.
const TASK_DRAWS: usize = 24;

/// A model to score, and what is believed of the target's outcomes.
pub struct Forecast<'a> {
    /// The kind of outcome.
    pub family: Family,
    /// The working columns of the hierarchical model.
    pub columns: &'a Columns,
    /// Where the sources come from.
    pub population: &'a Population,
    /// The target's own model, which has passed its check.
    pub model: &'a OwnModel,
    /// The target's rows.
    pub target: &'a Sample<'a>,
    /// Any links on them to which the own model adds, such as a shared learner's.
    pub offsets: Option<Table<'a>>,
    /// For a number, the variance that missing covariates add to each row's residual, if there are any.
    pub missed: Option<&'a [f64]>,
    /// The links of the model that is scored.
    pub scored: Table<'a>,
    /// From [`cluster_sharing`]. It counts only if the target has clusters.
    pub sharing: f64,
    /// The seed of all the draws.
    pub seed: u64,
}

/// What each draw found. A measure is NaN where its outcomes do not define it.
pub struct Simulated {
    /// The expected share of each class after the reference, or a number's expected mean.
    pub expected: Vector,
    /// A row per draw, with each class's share or a number's mean.
    pub means: Matrix,
    /// Each measure's name, and its value in each draw.
    pub measures: Vec<(&'static str, Vec<f64>)>,
}

/// What a tally `found` in each draw, and the average of the means that gave the outcomes.
struct Drawn {
    found: Vec<Vec<f64>>,
    expected: Vector,
}

/// Makes a tally for the scored links of the rows that get outcomes.
type Prepare<'a> = &'a (dyn Fn(&Sample<'_>) -> Result<Box<dyn Tally>> + Sync);

/// All that the draws have in common.
struct Play<'a> {
    stage: Stage<'a>,
    coefficients: Vec<Vector>,
    /// The log-odds of the classes' shares in each draw. A number's mean is linear in the coefficients as it is.
    shares: Option<Vec<Vector>>,
    tally: Box<dyn Tally>,
}

impl Forecast<'_> {
    /// Simulates the target's outcomes `draws` times, and scores the model on each.
    pub fn simulate(&self, draws: usize) -> Result<Simulated> {
        let Drawn { found, expected } = self.draw(draws, &|scored| Ok(tally(self.family, scored)))?;
        let columns = self.family.columns();
        let measure = |(&name, place): (&&'static str, usize)| (name, found.iter().map(|draw| draw[place]).collect());
        Ok(Simulated {
            expected,
            means: Matrix::from_fn(draws, columns, |draw, column| found[draw][column]),
            measures: names(self.family).iter().zip(columns..).map(measure).collect(),
        })
    }

    /// The scored links, with the target's weights.
    fn scored_rows(&self) -> Sample<'_> {
        Sample { weights: self.target.weights.clone(), ..Sample::new(self.scored) }
    }

    /// What a tally finds in each of the `draws`.
    fn draw(&self, draws: usize, prepare: Prepare<'_>) -> Result<Drawn> {
        self.check()?;
        let layout = |thinning: &Thinning| Layout::new(self.target, thinning, self.sharing, self.missed);
        if self.target.rows() <= thinning::MOST_ROWS {
            return self.draw_rows(layout(&Thinning::none(self.target)), draws, prepare);
        }
        let mut likeliest = links(&self.columns.basis.design(self.target.x)?, &self.model.theta(self.population));
        if let Some(offsets) = self.offsets {
            likeliest += offsets.to_matrix();
        }
        let thinning = Thinning::new(self.target, [(&likeliest).into(), self.scored], self.seed);
        let (x, scored) = (thinning.pick(self.target.x), thinning.pick(self.scored));
        let offsets = self.offsets.map(|offsets| thinning.pick(offsets));
        let target = Sample::new((&x).into()).with_weights(&thinning.weights)?;
        let thinned =
            Forecast { target: &target, offsets: offsets.as_ref().map(Into::into), scored: (&scored).into(), ..*self };
        thinned.draw_rows(layout(&thinning), draws, prepare)
    }

    fn check(&self) -> Result<()> {
        let fits = |links: Table<'_>| links.rows() == self.target.rows() && links.columns() == self.family.links();
        require(fits(self.scored) && self.offsets.is_none_or(fits), "a forecast needs links for each row")?;
        require(self.missed.is_none_or(|missed| missed.len() == self.target.rows()), "gaps need a variance per row")?;
        require(self.scored.is_tame(), "a forecast needs finite predictions")?;
        require((0.0..=1.0).contains(&self.sharing), "a cluster's rows cannot share more than all")?;
        let size = self.family.links() * self.columns.width();
        require(self.model.mode.len() == size, "the target's model must have the columns of its basis")
    }

    fn draw_rows(&self, layout: Layout, draws: usize, prepare: Prepare<'_>) -> Result<Drawn> {
        let stage = Stage::new(self.family, self.columns.basis.rows(self.target)?, self.offsets, layout);
        let ((shares, coefficients), tally) = both(
            || {
                let (level, mode) = (self.columns.level, self.model.theta(self.population));
                let mut coefficients = self.model.draw_coefficients(self.population, level, draws, self.seed);
                (self.family.is_bounded().then(|| steady(&stage, &mode, level, &mut coefficients)), coefficients)
            },
            || prepare(&self.scored_rows()),
        );
        let play = Play { stage, shares, coefficients, tally: tally? };
        plan_steps(draws);
        let task = |index: usize| self.run(&play, index * TASK_DRAWS..draws.min((index + 1) * TASK_DRAWS));
        let tasks = map_tasks(draws.div_ceil(TASK_DRAWS), task);
        let expected = tasks.iter().map(|task| &task.expected).sum::<Vector>() / draws as f64;
        Ok(Drawn { found: tasks.into_iter().flat_map(|task| task.found).collect(), expected })
    }

    /// The draws with these `numbers`. What they expect is summed.
    fn run(&self, play: &Play<'_>, numbers: Range<usize>) -> Drawn {
        let (stage, links) = (&play.stage, self.family.links());
        let most = BATCH_LINKS.div_ceil(links);
        let (mut space, mut means) = (stage.space(most), stage.space(1));
        let mut drawn = Drawn { found: Vec::new(), expected: Vector::zeros(links) };
        for thetas in play.coefficients[numbers.clone()].chunks(most) {
            let batch = &mut space[..thetas.len() * means.len()];
            stage.write_links(thetas, batch);
            for place in 0..thetas.len() {
                checkpoint();
                let (number, own) = (numbers.start + drawn.found.len(), Links { batch, draws: thetas.len(), place });
                match &play.shares {
                    Some(shares) => respond_with_shares(stage, own, &shares[number], &mut means),
                    None => stage.respond(own, &[0.0], &mut means),
                }
                drawn.expected += stage.means(&means);
                drawn.found.push(self.score(play, number, &mut means));
            }
        }
        finish_steps(numbers.len());
        drawn
    }

    /// Turns the `means` of the draw with this `number` into outcomes, and gives their measures.
    fn score(&self, play: &Play<'_>, number: usize, means: &mut [f64]) -> Vec<f64> {
        let mut generator = stream(self.seed, Purpose::Outcomes, number);
        let variance = self.model.noise.draw(&mut generator) * self.population.units.unit.powi(2);
        let residuals = Residuals::new(variance, self.model.noise.tails);
        let mut draw = Draw::new(self.family, &play.stage.layout, residuals, generator);
        let mut sums = play.tally.empty();
        for (block, columns) in means.chunks_mut(self.family.links() * BLOCK_ROWS).enumerate() {
            let rows = block * BLOCK_ROWS..self.target.rows().min((block + 1) * BLOCK_ROWS);
            let hidden_squares = draw.replace_means(rows, columns);
            play.tally.add(&Outcomes { block, columns, hidden_squares }, &mut sums);
        }
        play.tally.measures(&sums)
    }
}
