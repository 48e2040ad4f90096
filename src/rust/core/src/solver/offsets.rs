//! The constant in each source's risk.

use super::game::{Game, Risks};
use super::mixed::Mixed;
use super::{Status, WeightSet};
use crate::error::require;
use crate::loss::{Loss, Order};
use crate::runtime::map_tasks;
use crate::{Error, Result, Vector};

/// What is added to the risks of a [`Game`].
pub(crate) struct Offsets {
    /// One per source.
    pub of_sources: Vector,
    /// One per corner of the weight set, or the same again if it has none.
    pub of_corners: Vector,
}

impl Offsets {
    /// Constants that a mixture of sources mixes.
    pub fn fixed(of_sources: Vector, set: &WeightSet) -> Result<Self> {
        require(set.len() == of_sources.len(), "the weight set needs an entry per source")?;
        Ok(Self { of_corners: set.mix_values(of_sources.clone()), of_sources })
    }

    /// Minus each source's least risk, which is sought unless `known` gives it.
    ///
    /// A corner is measured from its own best fit, as the mean of its sources' regrets would keep their noise.
    pub fn regret(game: &impl Game, set: &WeightSet, known: impl Fn(usize) -> Option<f64> + Sync) -> Result<Self> {
        require(set.len() == game.sources(), "the weight set needs an entry per source")?;
        let of_sources = Vector::from(map_tasks(set.len(), |l| -known(l).unwrap_or_else(|| least_risk(game, l))));
        let of_corners = match set.corners() {
            Some(corners) => map_tasks(set.len(), |l| -least_risk(&Mixed { game, corners }, l)).into(),
            None => of_sources.clone(),
        };
        if of_corners.iter().all(|offset| offset.is_finite()) {
            Ok(Self { of_sources, of_corners })
        } else {
            Err(Error::NoFiniteSolution)
        }
    }
}

/// The infimum of one source's risk. No coefficients attain it where the source rules out a class.
fn least_risk(game: &impl Game, source: usize) -> f64 {
    let best = game.best_at(&game.only(source));
    match best.status {
        // Towards infinity, a search stalls once rounding hides what is left to gain.
        Status::Converged | Status::Flat | Status::Stalled => best.value,
        Status::Unbounded => f64::NEG_INFINITY,
    }
}

/// A game with an offset added to each risk.
pub(super) struct Shifted<'a, G> {
    pub game: &'a G,
    pub offsets: &'a Vector,
}

impl<G: Game> Game for Shifted<'_, G> {
    const SHARED_CURVATURE: bool = G::SHARED_CURVATURE;

    fn sources(&self) -> usize {
        self.game.sources()
    }

    fn start(&self) -> Result<Vector> {
        self.game.start()
    }

    fn risks(&self, theta: &Vector, weights: &Vector, order: Order) -> Risks {
        let risks = self.game.risks(theta, weights, order);
        Risks { values: risks.values + self.offsets, ..risks }
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        let loss = self.game.mixture(weights);
        Loss { constant: loss.constant + self.offsets.dot(weights), ..loss }
    }

    fn floor(&self) -> f64 {
        self.game.floor() + self.offsets.min()
    }
}
