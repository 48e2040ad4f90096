//! The variances that maximise the marginal likelihood of fixed expansions. No row is read.
//!
//! At the maximum, each variance's coordinates have as much prior sum of squares as they have degrees of freedom.
//! Steps towards it use the average of the observed and expected information, which costs only products with vectors.

use nalgebra::{Matrix3, Vector3};

use super::posterior::Posterior;
use super::variances::Variances;
use crate::linalg::times_upper;
use crate::runtime::map_tasks;
use crate::{Matrix, Vector};

/// The logarithms of the variances stay within this range.
const RANGE: (f64, f64) = (-14.0, 4.0);
/// No step changes one by more.
const LONGEST_STEP: f64 = 3.0;

/// The degrees of freedom that a posterior spends.
pub(super) struct Freedom {
    /// On the sources' levels, on their slopes, and on the shared slopes.
    by_variance: Vector3<f64>,
    /// On each source's fitted values.
    pub by_source: Vec<f64>,
}

impl Freedom {
    pub fn of(posterior: &Posterior) -> Self {
        let (prior, root) = (&posterior.prior, &posterior.root);
        let of_shared = row_squares(root).component_mul(&prior.shared).map(|left| 1.0 - left);
        let of_sources = map_tasks(posterior.marginals.len(), |l| {
            let curvature = &posterior.marginals[l].curvature;
            let carried = times_upper(curvature, root);
            let unexplained = curvature.diagonal() - row_squares(&carried);
            let own = prior.deviation.as_ref().map_or(&unexplained * 0.0, |tight| unexplained.component_div(tight));
            (own.sum() + carried.dot(root), own)
        });
        let slopes: f64 = of_sources.iter().map(|(_, own)| own.dot(&prior.slopes)).sum();
        let all: f64 = of_sources.iter().map(|(_, own)| own.sum()).sum();
        Self {
            by_variance: Vector3::new(all - slopes, slopes, of_shared.dot(&prior.slopes)),
            by_source: of_sources.iter().map(|source| source.0).collect(),
        }
    }
}

fn row_squares(matrix: &Matrix) -> Vector {
    let mut squares = Vector::zeros(matrix.nrows());
    matrix.column_iter().for_each(|column| squares.cmpy(1.0, &column, &column, 1.0));
    squares
}

/// A step in the logarithms of the variances of the sources' levels, of their slopes, and of the shared slopes.
pub(super) struct Step {
    from: Variances,
    change: Vector3<f64>,
    /// About twice what it should take off the [`criterion`].
    pub decrement: f64,
}

/// What the variances minimise. Each standard deviation `s` of the sources has the prior density `s exp(-s)`.
pub(super) fn criterion(posterior: &Posterior, variances: &Variances) -> f64 {
    posterior.deviance + variances.sources.iter().flatten().map(|v| 2.0 * v.sqrt() - v.ln()).sum::<f64>()
}

impl Step {
    /// The shared slopes' variance moves only if `tunes_shared`.
    pub fn new(posterior: &Posterior, freedom: &Freedom, from: Variances, tunes_shared: bool) -> Self {
        let (squares, mut information) = squares_and_information(posterior);
        let mut gradient = freedom.by_variance - squares;
        for (i, variance) in from.sources.iter().flatten().enumerate() {
            gradient[i] += variance.sqrt() - 1.0;
            information[(i, i)] += f64::max(1.0 - variance.sqrt() / 2.0, variance.sqrt() / 2.0);
        }
        let logs = logarithms(&from);
        let tuned = [from.sources.is_some(), from.sources.is_some(), tunes_shared];
        for i in 0..3 {
            let blocked = if gradient[i] > 0.0 { logs[i] <= RANGE.0 } else { logs[i] >= RANGE.1 };
            if blocked || !tuned[i] || gradient[i] == 0.0 {
                information.row_mut(i).fill(0.0);
                information.column_mut(i).fill(0.0);
                (information[(i, i)], gradient[i]) = (1.0, 0.0);
            }
            // Towards a variance of zero the information vanishes faster than the gradient.
            information[(i, i)] = information[(i, i)].max(gradient[i].abs() / LONGEST_STEP.exp());
        }
        let by_itself = gradient.component_div(&information.diagonal());
        let linear = -information.cholesky().map_or(by_itself, |factor| factor.solve(&gradient));
        // A rise is linear in the variance and a fall in the precision, which is exact where the data are strong.
        let change = linear.map(|step| step.abs().ln_1p().min(LONGEST_STEP).copysign(step));
        Self { from, change, decrement: gradient.dot(&change).abs() }
    }

    /// The variances after a `share` of the step.
    pub fn taken(&self, share: f64) -> Variances {
        let logs = logarithms(&self.from) + self.change * share;
        let moved =
            |i: usize, from: f64| if self.change[i] == 0.0 { from } else { logs[i].clamp(RANGE.0, RANGE.1).exp() };
        Variances {
            sources: self.from.sources.map(|[level, slopes]| [moved(0, level), moved(1, slopes)]),
            shared: moved(2, self.from.shared),
        }
    }
}

fn logarithms(variances: &Variances) -> Vector3<f64> {
    let [level, slopes] = variances.sources.unwrap_or([1.0; 2]);
    // A variance at an end of the range must be seen to be there.
    Vector3::new(level, slopes, variances.shared).map(|variance| (variance.ln() * 1e12).round() / 1e12)
}

/// For each variance, the prior's sum of squares of its coordinates; and the average information in the logarithms.
fn squares_and_information(posterior: &Posterior) -> (Vector3<f64>, Matrix3<f64>) {
    let prior = &posterior.prior;
    let (mut squares, mut explained) = (Vector3::zeros(), Matrix3::zeros());
    // The prior's pull on each variance's coordinates, as it reaches the shared coefficients.
    let mut reaching = [0, 1, 2].map(|_| Vector::zeros(prior.slopes.len()));
    reaching[2] = prior.shared.component_mul(&posterior.shared).component_mul(&prior.slopes);
    squares[2] = reaching[2].dot(&posterior.shared);
    if let Some(tight) = &prior.deviation {
        for (marginal, own) in posterior.marginals.iter().zip(&posterior.sources) {
            let deviation = own - &posterior.shared;
            let whole = tight.component_mul(&deviation);
            let on_slopes = whole.component_mul(&prior.slopes);
            let pulls = [whole - &on_slopes, on_slopes];
            for (i, pull) in pulls.iter().enumerate() {
                let moved = &marginal.own * pull;
                squares[i] += pull.dot(&deviation);
                reaching[i] += tight.component_mul(&moved) - pull;
                (0..2).for_each(|j| explained[(i, j)] += moved.dot(&pulls[j]));
            }
        }
    }
    let moved = reaching.each_ref().map(|pull| posterior.covariance_times(pull));
    (squares, Matrix3::from_diagonal(&squares) - explained - Matrix3::from_fn(|i, j| moved[i].dot(&reaching[j])))
}
