//! The scales on which a measure is taken to be normal.

/// A rising function of a measure.
#[derive(Clone, Copy)]
pub enum Scale {
    /// The measure itself.
    Identity,
    /// For a ratio.
    Log,
    /// For a share.
    Logit,
}

impl Scale {
    /// An `estimate` on this scale, and its standard `error` by the delta method.
    pub(super) fn apply(self, estimate: f64, error: f64) -> (f64, f64) {
        match self {
            Self::Identity => (estimate, error),
            Self::Log => (estimate.ln(), error / estimate),
            Self::Logit => ((estimate / (1.0 - estimate)).ln(), error / (estimate * (1.0 - estimate))),
        }
    }

    /// The measure that has this `value` on the scale.
    pub(super) fn undo(self, value: f64) -> f64 {
        match self {
            Self::Identity => value,
            Self::Log => value.exp(),
            Self::Logit => 1.0 / (1.0 + (-value).exp()),
        }
    }
}
