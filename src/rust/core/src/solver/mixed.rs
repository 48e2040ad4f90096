//! A game in which each source is replaced by a mixture of them all.

use super::game::{Game, Risks};
use super::{Corners, Minimum};
use crate::loss::{Loss, Order};
use crate::{Result, Vector};

pub(crate) struct Mixed<'a, G> {
    pub game: &'a G,
    pub corners: &'a Corners,
}

impl<G: Game> Game for Mixed<'_, G> {
    const SHARED_CURVATURE: bool = G::SHARED_CURVATURE;

    fn sources(&self) -> usize {
        self.game.sources()
    }

    fn start(&self) -> Result<Vector> {
        self.game.start()
    }

    fn risks(&self, theta: &Vector, weights: &Vector, order: Order) -> Risks {
        let Risks { values, gradients, hessian } = self.game.risks(theta, &self.corners.to_sources(weights), order);
        Risks { values: self.corners.mix_values(&values), gradients: self.corners.mix_columns(gradients), hessian }
    }

    fn mixture(&self, weights: &Vector) -> Loss<'_> {
        self.game.mixture(&self.corners.to_sources(weights))
    }

    fn floor(&self) -> f64 {
        self.game.floor()
    }

    fn best_at(&self, weights: &Vector) -> Minimum {
        self.game.best_at(&self.corners.to_sources(weights))
    }
}
