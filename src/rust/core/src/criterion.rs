//! Whose worst case is minimised: a family's loss, and what it is measured from in each source.

/// The losses of each family.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Criterion {
    /// For classes.
    Classes(ClassLoss),
    /// For numbers.
    Numbers(SquaredLoss),
}

/// What each source's cross-entropy is measured from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClassLoss {
    /// Nothing.
    CrossEntropy,
    /// That of its own best fit.
    Regret,
}

/// What each source's squared error is measured from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SquaredLoss {
    /// That of its own best linear fit.
    Regret,
    /// That of predicting its mean, or zero without an intercept.
    Reward,
    /// Nothing.
    Squared,
}
