//! Each source's outcome law, reduced to what the saddle point and the intervals need.

mod balance;
mod carry;
mod diagnostics;
mod estimator;
mod rare;
mod residual;
mod separation;
mod source;
mod tilt;

pub use balance::Balance;
pub use diagnostics::Diagnostics;
pub use estimator::{Estimator, Nuisance};
pub use separation::pooled_separation;
pub use source::Moments;

use crate::design::{Basis, Block};
use crate::runtime::{both, finish_steps, map_tasks, plan_steps};
use crate::{Family, Result, Sample};
use balance::Shape;
use source::Reduced;

/// The moments of each source. The sources' rows are read one by one, and the target's for all at once.
pub fn estimate(
    family: Family,
    basis: &Basis,
    target: &Sample<'_>,
    sources: &[(&Sample<'_>, Estimator<'_>)],
) -> Result<Vec<Moments>> {
    plan_steps(sources.len());
    let (shape, rows) = both(|| Shape::of(target), || basis.rows(target));
    let reduced = map_tasks(sources.len(), |l| {
        let reduced = Reduced::new(family, basis, sources[l], target, &shape);
        finish_steps(1);
        reduced
    });
    let mut reduced: Vec<Reduced<'_>> = reduced.into_iter().collect::<Result<_>>()?;
    let rows = rows?;
    carry::apply_tilts(family, &rows, &mut reduced);

    let mut untilted: Vec<&mut Reduced<'_>> = reduced.iter_mut().filter(|source| source.tilt.is_none()).collect();
    let predicted = |block: &Block<'_>, l: usize, out: &mut [f64]| {
        if let Some(on_target) = untilted[l].on_target() {
            block.add_rows(1.0, family.means(on_target), out);
        }
    };
    let means = rows.means(family.links(), untilted.len(), predicted);
    untilted.iter_mut().zip(means).for_each(|(source, mean)| source.moments.moment -= mean);
    if family.is_quadratic() {
        residual::add_residuals(basis, (target, &rows), &mut reduced)?;
    }
    Ok(reduced.into_iter().map(|source| source.moments).collect())
}
