//! The sources' fitted laws on the target, as the game takes them.

use super::classes::Coupling;
use super::model::{Model, Pooling};
use crate::design::{Basis, Rows};
use crate::error::require;
use crate::linalg::Cholesky;
use crate::loss::{links, Order, Term};
use crate::runtime::map_tasks;
use crate::solver::SourceRisk;
use crate::table::Table;
use crate::{Matrix, Mean, Result, Sample, Vector};

/// Each source's risk on the target.
pub struct Laws {
    /// A part for each source.
    pub risks: Vec<SourceRisk>,
    /// The penalty that they share. With it, each risk grows with the distance from that source's own slopes.
    pub anchor: Matrix,
}

impl Model<'_> {
    /// The risks in the working columns `basis` of `target`, whose links have any `offset` added.
    ///
    /// The `anchor` is a precision per working slope. It settles the directions that the target's rows leave open.
    pub fn laws(
        &self,
        pooling: &Pooling,
        basis: &Basis,
        (target, offset): (&Sample<'_>, Option<Table<'_>>),
        anchor: f64,
    ) -> Result<Laws> {
        let fits =
            offset.is_none_or(|offset| (offset.rows(), offset.columns()) == (target.rows(), self.family.links()));
        require(fits, "offsets need a row per row and a column per link")?;
        let rows = basis.rows(target)?;
        let map = basis.carry_from(&self.columns.basis, target)?;
        let own = self.coefficients(map.as_ref(), &pooling.sources);
        let coupling = Coupling { width: basis.width(), ..self.coupling };
        let has_level = basis.intercept || (map.is_none() && self.columns.level);
        let anchor = coupling.precision(|j| if has_level && j == 0 { 0.0 } else { anchor });
        let misfit =
            offset.filter(|_| self.family.has_units()).map_or(0.0, |offset| misfit(target, &rows, offset, &anchor));

        let risks = map_tasks(own.ncols(), |l| {
            let theta: Vector = own.column(l).into();
            let law = Term { offset, ..Term::mean(self.family, &rows) }.evaluate(&theta, Order::Gradient);
            let pull = &anchor * &theta;
            let (anchored, moment) = (theta.dot(&pull) / 2.0, -law.gradient - pull);
            // Without an offset the source's law is one of the model's, and so is its own best fit.
            let least_risk = offset.is_none().then(|| law.value + anchored + moment.dot(&theta));
            let noise = Mean { value: pooling.noise[l] * self.units.unit.powi(2) + misfit, variance: 0.0 };
            SourceRisk { moment, offset: anchored, least_risk, residual: self.family.has_units().then_some(noise) }
        });
        Ok(Laws { risks, anchor })
    }
}

/// The least mean squared error, with the anchor's penalty, of a linear fit to a number's `offset`.
fn misfit(target: &Sample<'_>, rows: &Rows<'_>, offset: Table<'_>, anchor: &Matrix) -> f64 {
    let moment = rows.means(1, 1, |block, _, out| block.add_rows(1.0, offset, out)).remove(0);
    let best = Cholesky::damped(&(rows.gram() + anchor)).solve(&moment);
    let fitted = links(&rows.design, &best);
    target.mean(None, |row| (offset.column(0)[row] - fitted[row]).powi(2)).value + best.dot(&(anchor * &best))
}
