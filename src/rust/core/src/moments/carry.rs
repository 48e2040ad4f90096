//! Carries each source's tilt, and its errors, to the target.
//!
//! The source's errors reach the target through the tilt, so their covariance is multiplied by the
//! target's Hessian over the tilt's. That factor is the identity only if the density ratio is right.

use super::source::Reduced;
use super::tilt::Tilt;
use crate::design::{Block, Reading, Rows};
use crate::linalg::{congruence, product, Cholesky};
use crate::runtime::map_tasks;
use crate::{Family, Table};

/// Gives each source with a tilt its tilted predictions on the target and their moment, and carries its errors there.
pub(super) fn apply_tilts(family: Family, target: &Rows<'_>, sources: &mut [Reduced<'_>]) {
    let mut tilted: Vec<&mut Reduced<'_>> = sources.iter_mut().filter(|source| source.tilt.is_some()).collect();
    if tilted.is_empty() {
        return;
    }
    let starts: Vec<(&Tilt, Table<'_>)> =
        tilted.iter().filter_map(|source| Some((source.tilt.as_ref()?, source.nuisance?.on_target))).collect();
    let tables = target.design.tabulate(Reading::Linear, starts.len(), family.columns(), |block, l, out| {
        let (tilt, predictions) = starts[l];
        family.predict(out, block.height, |links| {
            block.links(tilt.theta.as_slice(), links);
            family.add_links(predictions, block.rows.clone(), block.height, links);
        });
    });
    // A batch would round differently, and a site's summary must equal its moments in a joint fit.
    let carried = map_tasks(tables.len(), |l| {
        let means = |block: &Block<'_>, _, out: &mut [f64]| block.add_rows(1.0, family.means((&tables[l]).into()), out);
        let (mean, hessian) = target.curvatures(family, 1, means).remove(0);
        let carry = product(&hessian, &Cholesky::damped(&starts[l].0.hessian).inverse());
        let moments = &tilted[l].moments;
        let scores = moments.by_cluster.as_ref().map(|parts| product(&carry, &parts.scores));
        (-mean, congruence(&carry, &moments.covariance), scores)
    });
    for ((source, table), (moment, covariance, scores)) in tilted.iter_mut().zip(tables).zip(carried) {
        source.moments.on_target = Some(table);
        source.moments.moment = moment;
        source.moments.covariance = covariance;
        if let (Some(parts), Some(scores)) = (&mut source.moments.by_cluster, scores) {
            parts.scores = scores;
        }
    }
}
