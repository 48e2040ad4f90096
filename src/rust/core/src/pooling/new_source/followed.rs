//! Labelled people of whom some have not been followed to the horizon.
//!
//! A target's first patients may all be short of it, so censoring weights would fail. Instead, someone who was lost has
//! the chance of what was seen: no event by the horizon, or one that was still to come.

use crate::design::{Block, Rows};
use crate::error::require;
use crate::kernel::add_scaled;
use crate::linalg::{add_multiple, outer_sum, Cholesky};
use crate::loss::{Order, Scores, Term};
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::{Evidence, Expansion, Sampling};
use crate::tolerance::{FLAT, SINGULAR};
use crate::{Family, Matrix, Result, Sample, Table, Vector};

/// Added to the log-odds of a cause that can no longer come.
const NEVER: f64 = -500.0;

/// The rows' evidence if the lost had no event, less what that wrongly rules out.
pub(super) struct Followed<'a> {
    family: Family,
    as_if_complete: Box<dyn Evidence + 'a>,
    sample: &'a Sample<'a>,
    rows: Rows<'a>,
    offsets: Option<Table<'a>>,
    /// The `offsets` of each row's log-odds of an event that is still to come.
    to_come: Matrix,
}

impl<'a> Followed<'a> {
    /// `timing` has a column for each cause: the sources' events by each of some even steps to the horizon.
    pub fn new(
        family: Family,
        as_if_complete: Box<dyn Evidence + 'a>,
        (sample, rows, offsets): (&'a Sample<'a>, Rows<'a>, Option<Table<'a>>),
        timing: Table<'_>,
    ) -> Result<Self> {
        require(timing.columns() == family.links() && timing.rows() > 0, "follow-up needs each cause's timing")?;
        let to_come = Matrix::from_fn(sample.rows(), family.links(), |row, cause| {
            let followed = sample.followed.filter(|_| sample.outcomes[row] == 0.0).map_or(1.0, |shares| shares[row]);
            let left = 1.0 - share_come(timing.column(cause), followed);
            left.ln().max(NEVER) + offsets.map_or(0.0, |offsets| offsets.column(cause)[row])
        });
        Ok(Self { family, as_if_complete, sample, rows, offsets, to_come })
    }

    fn coupling(&self) -> Coupling {
        Coupling { links: self.family.links(), width: self.rows.width() }
    }
}

/// Of the events that come by the horizon, the share that has come when it is `followed` so far.
fn share_come(events: &[f64], followed: f64) -> f64 {
    let (steps, total) = (events.len(), events[events.len() - 1]);
    if followed >= 1.0 || total <= 0.0 {
        return followed;
    }
    let place = followed * steps as f64;
    let step = (place as usize).min(steps - 1);
    let before = step.checked_sub(1).map_or(0.0, |earlier| events[earlier]);
    ((before + (events[step] - before) * (place - step as f64)) / total).min(1.0)
}

impl Evidence for Followed<'_> {
    fn expand(&self, at: &Vector) -> Expansion {
        let (coupling, mut expansion) = (self.coupling(), self.as_if_complete.expand(at));
        let term = Term { offset: Some((&self.to_come).into()), ..Term::mean(self.family, &self.rows) };
        let mut open = term.evaluate(&coupling.times(at), Order::Hessian);
        coupling.apply(open.gradient.as_mut_slice());
        let loss = &mut expansion.loss;
        loss.value -= open.value;
        loss.gradient -= open.gradient;
        add_multiple(&mut loss.hessian, -1.0, &coupling.both_sides(open.hessian));
        make_convex(&mut loss.hessian);
        expansion
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn scores(&self, at: &Vector) -> Scores {
        let (family, coupling) = (self.family, self.coupling());
        let theta = coupling.times(at);
        let means = |block: &Block<'_>, offsets: Option<Table<'_>>, out: &mut [f64]| {
            block.links(theta.as_slice(), out);
            offsets.iter().for_each(|&offsets| block.add_rows(1.0, offsets, out));
            family.respond(out, block.height, None);
        };
        let error = |block: &Block<'_>, _, out: &mut [f64]| {
            let mut risks = out.to_vec();
            means(block, self.offsets, &mut risks);
            means(block, Some((&self.to_come).into()), out);
            add_scaled(-1.0, &risks, out);
            family.add_outcomes(&self.sample.outcomes[block.rows.clone()], block.height, out);
        };
        let mut scores = self.rows.scores(family.links(), 1, error, |_, scores| scores).remove(0);
        scores.covariance = coupling.both_sides(scores.covariance);
        scores.by_cluster.iter_mut().for_each(|parts| coupling.apply(parts.scores.as_mut_slice()));
        scores
    }

    fn sampling(&self) -> Sampling {
        self.as_if_complete.sampling()
    }

    fn squared_error_variance(&self, at: &Vector) -> f64 {
        self.as_if_complete.squared_error_variance(at)
    }
}

/// A lost person of high risk bends the loss the wrong way. Where the others do not make up for that, it is flat.
fn make_convex(hessian: &mut Matrix) {
    let floor = Matrix::identity(hessian.nrows(), hessian.ncols()) * FLAT;
    if !Cholesky::new(&(floor + &*hessian), SINGULAR).is_definite() {
        let parts = hessian.clone().symmetric_eigen();
        let root = parts.eigenvectors * Matrix::from_diagonal(&parts.eigenvalues.map(|value| value.max(0.0).sqrt()));
        *hessian = outer_sum(&root, &root);
    }
}
