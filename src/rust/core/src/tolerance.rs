//! The thresholds of the numerical methods.
//!
//! They hold in working columns, where a loss is near one and the length of a step is the root mean
//! square change that it makes to the links.

/// A column is collinear when the earlier ones leave under this share of its sum of squares.
pub const COLLINEAR: f64 = 1e-11;
/// Likewise for a column of a covariance matrix, which then has no noise of its own.
pub const SINGULAR: f64 = 1e-12;
/// Rows that have under this share of a sample's sum of squares in some direction leave it open.
pub const OPEN_DIRECTION: f64 = 1e-9;
/// Values are constant when their deviation is under this share of their mean.
pub const CONSTANT: f64 = 1e-12;
/// Curvature under this means probabilities within rounding of zero or one.
pub const FLAT: f64 = 1e-11;
/// Probabilities are raised to this before a logarithm, which keeps every log-odds finite.
pub const LEAST_PROBABILITY: f64 = 1e-6;

/// A Hessian is damped when a pivot is under this share of its diagonal, at first by this share of the largest.
pub const DAMPING: f64 = 1e-13;
/// A diagonal counts as at least this, so that a Hessian of zeros is damped too.
pub const LEAST_DIAGONAL: f64 = 1e-3;
/// Damping that is not enough grows by this factor.
pub const DAMPING_GROWTH: f64 = 1e3;
/// Only a matrix that is not finite needs more damping than this.
pub const GREATEST_DAMPING: f64 = 1e30;
/// A scale that is divided by is raised to this.
pub const LEAST_SCALE: f64 = 1e-200;

/// A loss is never negative, so a value below this proves that no minimum exists.
pub const NEGATIVE: f64 = -1e-9;
/// The rounding error of a loss, relative to the size of its terms.
pub const ROUNDING: f64 = 1e-14;
/// A Newton step that promises less than this has nothing left to gain.
pub const SPENT: f64 = 1e-13;
/// A spent step that is longer than this share of the coefficients heads for a minimum at infinity.
pub const SHORT_STEP: f64 = 1e-6;
/// After a step this short, the old Hessian is as good as a new one.
pub const NEARBY: f64 = 2e-3;
/// A quasi-Newton step this short ends a search. The error after taking it is many times smaller.
pub const SETTLED: f64 = 1e-7;
/// Likewise for a density ratio on a large target. Its own sampling error is many times larger.
pub const ROUGHLY_SETTLED: f64 = 1e-2;
/// The share of its promised decrease that a step must deliver.
pub const SUFFICIENT_DECREASE: f64 = 1e-4;

/// A search for pooled coefficients ends when its step, in squared standard errors per coefficient, is under this.
pub const POOLED_STEP: f64 = 1e-5;
/// Likewise for the variances of the hierarchical model, all together.
pub const VARIANCE_STEP: f64 = 1e-5;
/// A search for the target's own coefficients ends when its step, in squared standard errors, is under this.
pub const ADAPTED_STEP: f64 = 1e-6;
/// A source's residual variance is at least this share of the outcome's, as its log-likelihood is divided by it.
pub const LEAST_NOISE: f64 = 1e-9;

/// Towards a solution at infinity, rounding can keep the duality gap as high as this.
pub const GAP_AT_INFINITY: f64 = 1e-7;
/// A regression with no finite solution stops when its deviance changes by under this share, as R's `glm()` does.
pub const DEVIANCE_CHANGE: f64 = 1e-8;
/// How far weights may lie outside their set.
pub const WEIGHT_SLACK: f64 = 1e-8;
/// Slopes of the programme in the weights count as equal within this share of their size.
pub const LEVEL_SLOPES: f64 = 1e-13;
/// How far from one a prior's own weights or bounds may sum.
pub const PRIOR_SLACK: f64 = 1e-9;

/// A ball with a smaller radius than this is a point.
pub const LEAST_RADIUS: f64 = 1e-12;
/// Weights within this share of a ball's radius of its surface are on it.
pub const ON_SPHERE: f64 = 1e-14;
/// Weights count as at least this share of the radius from a ball's centre, as the distance is divided by.
pub const NEAR_CENTRE: f64 = 1e-3;
/// A ball's Lagrange multiplier is found to this share of its size.
pub const MULTIPLIER_PRECISION: f64 = 1e-15;
/// The search for a multiplier that is large enough ends here.
pub const GREATEST_MULTIPLIER: f64 = 1e100;
/// An interval's end, or a p-value's quantile, is found to this share of its first bracket.
pub const ROOT_PRECISION: f64 = 1e-12;
/// Pairs of rows that weigh under this share of all pairs are rounding error in a sum of ranks.
pub const SAME_ORDER: f64 = 1e-13;
