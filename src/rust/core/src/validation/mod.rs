//! How well links predict labelled rows: the loss, the ranking and the calibration, each with its sampling error.
//!
//! The model is taken as given. Its links are the columns of a [`Sample`], whose weights, clusters and censoring
//! are followed.

mod auc;
mod calibration;
mod classes;
mod follow_up;
mod logistic;
mod measure;
mod net_benefit;
mod numbers;
mod smooth;
pub(crate) mod tally;

pub use net_benefit::{decisions, DecisionCurve, Decisions};
pub use smooth::{smooth, Smooth};

use crate::error::require;
use crate::kernel::{Buffer, STEP};
use crate::runtime::map_tasks;
use crate::{Family, Matrix, Result, Sample, Table};

/// A measure and its standard error. Either is NaN where the rows do not define it.
#[derive(Clone, Copy)]
pub struct Score {
    /// The measure.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

/// The named scores of one sample.
pub type Scores = Vec<(&'static str, Score)>;

/// The scores of each of the `samples`, whose columns are links.
pub fn score(family: Family, samples: &[Sample<'_>]) -> Result<Vec<Scores>> {
    for sample in samples {
        sample.check_labelled()?;
        require(sample.x.columns() == family.links(), "a scored sample needs a column per link")?;
    }
    Ok(map_tasks(samples.len(), |index| match family {
        Family::Multinomial { classes } => classes::scores(&samples[index], classes),
        Family::Gaussian => numbers::scores(&samples[index]),
    }))
}

/// The log-odds of one `class` against all the others, from a table of `links`.
pub fn against_rest(links: Table<'_>, class: usize) -> Result<Vec<f64>> {
    require(class <= links.columns(), "a class must be one of the model's")?;
    let sign = if links.columns() == 1 && class == 0 { -1.0 } else { 1.0 };
    Ok(classes::Odds::new(links).against_rest(class).into_iter().map(|link| sign * link).collect())
}

/// The predictions that a table of `links` stands for.
pub fn respond(family: Family, links: Table<'_>) -> Result<Matrix> {
    require(links.columns() == family.links(), "predictions need a column per link")?;
    let height = links.rows().max(1).next_multiple_of(STEP);
    let mut padded = Buffer::zeros(height * family.columns());
    family.predict(&mut padded, height, |out| {
        out.chunks_exact_mut(height)
            .enumerate()
            .for_each(|(j, out)| out[..links.rows()].copy_from_slice(links.column(j)));
    });
    Ok(Matrix::from_fn(links.rows(), family.columns(), |row, j| padded[j * height + row]))
}
