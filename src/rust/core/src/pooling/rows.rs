//! Labelled rows as evidence.

use std::borrow::Cow;

use super::classes::Coupling;
use super::evidence::{Evidence, Expansion, Sampling, Units};
use crate::design::{Basis, Block, Rows};
use crate::error::require;
use crate::kernel::dot;
use crate::loss::{links, outcome_sums, Order, Scores, Term};
use crate::sample::effective_rows;
use crate::table::Table;
use crate::{Family, Result, Sample, Vector};

/// A source in working columns, and with a standardised outcome.
pub(super) struct LabelledRows<'a> {
    family: Family,
    coupling: Coupling,
    sample: &'a Sample<'a>,
    rows: Rows<'a>,
    /// A number's offset has been taken from these.
    outcomes: Cow<'a, [f64]>,
    offset: Option<Table<'a>>,
    /// The part of the mean loss that the outcomes bring: a constant, and minus the mean of `outcome ⊗ x`.
    constant: f64,
    moment: Vector,
}

impl<'a> LabelledRows<'a> {
    pub fn new(
        family: Family,
        columns: &Basis,
        (sample, offset): (&'a Sample<'a>, Option<Table<'a>>),
        units: Units,
    ) -> Result<Self> {
        sample.check_labelled()?;
        let fits = offset.is_none_or(|offset| (offset.rows(), offset.columns()) == (sample.rows(), family.links()));
        require(fits, "offsets need a row per row and a column per link")?;
        let rows = columns.rows(sample)?;
        let (mut outcomes, mut offset, mut constant) = (Cow::Borrowed(&sample.outcomes[..]), offset, 0.0);
        if family.has_units() {
            let known = offset.take().map(|offset| offset.column(0));
            let left =
                |(row, y): (usize, &f64)| (y - units.origin - known.map_or(0.0, |known| known[row])) / units.unit;
            outcomes = outcomes.iter().enumerate().map(left).collect();
            constant = dot(&sample.weights_times(&outcomes), &outcomes) * rows.scale / 2.0;
        }
        let moment = outcome_sums(family, &rows.design, &outcomes, rows.weights()) * -rows.scale;
        let coupling = Coupling { links: family.links(), width: rows.width() };
        Ok(Self { family, coupling, sample, rows, outcomes, offset, constant, moment })
    }

    fn log_odds(&self, at: &Vector) -> Vector {
        let mut theta = at.clone();
        self.coupling.apply(theta.as_mut_slice());
        theta
    }
}

impl Evidence for LabelledRows<'_> {
    fn expand(&self, at: &Vector) -> Expansion {
        let theta = self.log_odds(at);
        let mut loss =
            Term { offset: self.offset, ..Term::mean(self.family, &self.rows) }.evaluate(&theta, Order::Hessian);
        loss.value += self.constant + self.moment.dot(&theta);
        loss.gradient += &self.moment;
        self.coupling.apply(loss.gradient.as_mut_slice());
        loss.hessian = self.coupling.both_sides(loss.hessian);
        Expansion { at: at.clone(), loss }
    }

    fn is_quadratic(&self) -> bool {
        self.family.is_quadratic()
    }

    fn scores(&self, at: &Vector) -> Scores {
        let theta = self.log_odds(at);
        let error = |block: &Block<'_>, _, out: &mut [f64]| {
            block.links(theta.as_slice(), out);
            self.offset.iter().for_each(|&offset| block.add_rows(1.0, offset, out));
            self.family.respond(out, block.height, None);
            out.iter_mut().for_each(|mean| *mean = -*mean);
            self.family.add_outcomes(&self.outcomes[block.rows.clone()], block.height, out);
        };
        let mut scores = self.rows.scores(self.family.links(), 1, error, |_, scores| scores).remove(0);
        scores.covariance = self.coupling.both_sides(scores.covariance);
        scores.by_cluster.iter_mut().for_each(|parts| self.coupling.apply(parts.scores.as_mut_slice()));
        scores
    }

    fn sampling(&self) -> Sampling {
        Sampling {
            effective_rows: self.rows.weights().map_or(self.sample.rows() as f64, effective_rows),
            clusters: self.rows.clusters.map(|clusters| clusters.codes.len() as f64),
        }
    }

    fn squared_error_variance(&self, at: &Vector) -> f64 {
        let fitted = links(&self.rows.design, at);
        self.sample.mean(None, |row| (self.outcomes[row] - fitted[row]).powi(2)).variance
    }
}
