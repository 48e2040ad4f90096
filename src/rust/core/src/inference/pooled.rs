//! The draws of a partially pooled fit, whose weights come from posterior draws of the sources.
//!
//! Each draw's law is the posterior of the coefficients at its weights, to first order about the fit. If the model has
//! cautious variances, the laws are under those, and so are half of the draws of the weights.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::overlap::Influence;
use super::{Estimate, Overlap};
use crate::design::{Basis, Block};
use crate::error::require;
use crate::linalg::{product, Cholesky};
use crate::loss::Scores;
use crate::pooling::{Belief, Errors, Model, Pooling};
use crate::random::{stream, Purpose};
use crate::runtime::{checkpoint, finish_steps, map_tasks, plan_steps};
use crate::solver::{Objective, WeightSet};
use crate::tolerance::SINGULAR;
use crate::{ClassLoss, Criterion, Matrix, Result, Sample, SquaredLoss, Vector};

/// Draws are made in batches of this many.
const BATCH: usize = 32;

/// The saddle point of a fit.
pub struct Solved {
    /// The coefficients, in working columns.
    pub theta: Vector,
    /// The sources' weights.
    pub weights: Vector,
    /// Their risks, as the solver reported them.
    pub risks: Vector,
}

/// A partially pooled fit, ready for inference.
pub struct PooledFit {
    pub(super) theta: Vector,
    /// Each source's risk on the scale of the mean loss, and its gradient as a column.
    risks: Vector,
    gradients: Matrix,
    /// The same gradients at the means of the posterior that the laws are under.
    expected_gradients: Matrix,
    bread: Matrix,
    /// Times a gradient, this gives a vector whose square is the gradient's in the metric of the Hessian.
    whitening: Matrix,
    /// The errors of the sources' moments, and the part of the meat that the target's rows bring.
    errors: Errors,
    on_target: Scores,
    /// The whole meat at the fit's own weights, under the fitted variances.
    own_meat: Matrix,
    noises: Vec<Noise>,
    /// For each posterior that weights are drawn from, the law of each source.
    posteriors: Vec<Vec<SourceLaw>>,
    /// Whether a source's risk is measured from its own best fit, which a draw moves too.
    from_own_fit: bool,
}

/// The posterior of one source's coefficients, about the fitted ones.
struct SourceLaw {
    mean: Vector,
    /// Their response to the standard normals that all sources share, and then to its own.
    root: Matrix,
    /// What a draw adds to the source's risk.
    allowance: f64,
}

/// How a draw changes one source's risk.
struct Noise {
    /// The change of its mean predictions times the covariates, per unit of its coefficients.
    hessian: Matrix,
    /// The change of those from the target's sampling error.
    sampling: Matrix,
    /// A change in its gradient changes its risk by the product with this.
    lever: Vector,
    /// The standard error of its residual variance, as far as its risk holds that.
    residual: f64,
}

impl PooledFit {
    /// `solved` is the saddle point of `objective`, for the laws that `pooling` gives on `target`.
    pub fn new(
        (model, pooling): (&Model<'_>, &Pooling),
        (basis, target): (&Basis, &Sample<'_>),
        objective: &Objective,
        Solved { theta, weights, risks }: &Solved,
    ) -> Result<Self> {
        let (family, rows) = (objective.family, basis.rows(target)?);
        let (own, beliefs) = model.on_target(pooling, basis, target)?;
        let sources = own.ncols();
        require(own.nrows() == theta.len() && [weights.len(), risks.len()] == [sources; 2], "a fit needs its sources")?;
        let models: Vec<Vector> = own.column_iter().map(Vector::from).chain([theta.clone()]).collect();
        let mut curvatures = rows.curvatures(family, sources + 1, |block, l, out| block.means(family, &models[l], out));
        let (gradient, hessian) = curvatures.remove(sources);
        let factor = Cholesky::damped(&hessian);
        let mut whitening = factor.inverse_root().transpose();

        // What each source's risk compares it with: the fit, or the fit at the source's own level.
        let mut compared = vec![theta.clone(); sources];
        if objective.ignores_levels() {
            whitening.row_mut(0).fill(0.0);
            compared.iter_mut().zip(&models).for_each(|(compared, own)| compared[0] = own[0]);
        }
        let excess = |block: &Block<'_>, terms: &[(f64, &Vector)], out: &mut [f64]| {
            let mut means = vec![0.0; out.len()];
            for (factor, coefficients) in terms {
                block.means(family, coefficients, &mut means);
                crate::kernel::add_scaled(*factor, &means, out);
            }
        };
        let each = |block: &Block<'_>, l: usize, out: &mut [f64]| {
            excess(block, &[(1.0, &models[l]), (-1.0, &compared[l])], out)
        };
        let sampling = rows.scores(family.links(), sources, each, |_, scores| scores.covariance);
        let mixture: Vec<(f64, &Vector)> =
            weights.iter().copied().chain([-1.0]).zip(&models).filter(|term| term.0 != 0.0).collect();
        let mixed = |block: &Block<'_>, _, out: &mut [f64]| excess(block, &mixture, out);
        let on_target = rows.scores(family.links(), 1, mixed, |_, scores| scores).remove(0);

        let (from_own_fit, residuals, scale) = match objective.criterion {
            Criterion::Classes(ClassLoss::CrossEntropy) => (false, None, 1.0),
            Criterion::Classes(ClassLoss::Regret) => (true, None, 1.0),
            Criterion::Numbers(SquaredLoss::Reward) => (false, None, 0.5),
            Criterion::Numbers(SquaredLoss::Regret) => (true, None, 0.5),
            Criterion::Numbers(SquaredLoss::Squared) => (true, Some(model.noise_errors(pooling)), 0.5),
        };
        let lower_root = |covariance: &Matrix| Cholesky::new(covariance, SINGULAR).root().transpose();
        let noises = map_tasks(sources, |l| {
            let mut lever = if from_own_fit { theta - &models[l] } else { theta.clone() };
            if objective.ignores_levels() {
                lever[0] = 0.0;
            }
            Noise {
                hessian: curvatures[l].1.clone(),
                sampling: lower_root(&sampling[l]),
                lever,
                residual: residuals.as_ref().map_or(0.0, |errors| scale * errors[l]),
            }
        });
        let law_of = |kind: usize, l: usize| {
            let belief = &beliefs[kind];
            let (shared, own) = (&belief.errors.0[l].shared, lower_root(&belief.errors.0[l].own));
            let columns: Vec<_> = shared.column_iter().chain(own.column_iter()).collect();
            // Cautious variances leave a source's noise in its mean, and a draw adds as much again. Each makes it look
            // easier by half its square, so the draws would avoid a small source. A regret has no such bias.
            let is_biased = kind > 0 && !from_own_fit;
            let allowance =
                if is_biased { product(&whitening, &product(&noises[l].hessian, &own)).norm_squared() } else { 0.0 };
            SourceLaw { mean: belief.shifts.column(l).into(), root: Matrix::from_columns(&columns), allowance }
        };
        let posteriors = (0..beliefs.len()).map(|kind| map_tasks(sources, |l| law_of(kind, l))).collect();

        let of_moments = |belief: &Belief| {
            Errors(map_tasks(sources, |l| belief.errors.0[l].mapped(|changes| product(&noises[l].hessian, &changes))))
        };
        let own_meat = of_moments(&beliefs[0]).of_mixture(weights) + &on_target.covariance;
        let last = &beliefs[beliefs.len() - 1];
        let errors = of_moments(last);
        let gradients = Matrix::from_fn(theta.len(), sources, |j, l| gradient[j] - curvatures[l].0[j]);
        let expected: Vec<Vector> =
            (0..sources).map(|l| gradients.column(l) - &noises[l].hessian * last.shifts.column(l)).collect();
        Ok(Self {
            theta: theta.clone(),
            risks: risks * scale,
            gradients,
            expected_gradients: Matrix::from_columns(&expected),
            bread: factor.inverse(),
            whitening,
            errors,
            own_meat,
            on_target,
            noises,
            posteriors,
            from_own_fit,
        })
    }

    /// A column of weights for each of `draws` posterior draws. More draws leave the earlier ones as they are.
    pub fn draw_weights(&self, set: &WeightSet, draws: usize, seed: u64) -> Result<Vec<Vector>> {
        require(set.len() == self.noises.len(), "a fit needs a weight per source")?;
        plan_steps(draws);
        // The posteriors take turns, so a batch has every `kinds`-th draw of its run.
        let kinds = self.posteriors.len();
        let batches = map_tasks(kinds * draws.div_ceil(kinds * BATCH), |batch| {
            let (start, kind) = (batch / kinds * kinds * BATCH, batch % kinds);
            let numbers = (start + kind..draws.min(start + kinds * BATCH)).step_by(kinds);
            let mut generators: Vec<_> = numbers.map(|number| stream(seed, Purpose::Perturbation, number)).collect();
            let games = self.draw_games(&self.posteriors[kind], &mut generators);
            finish_steps(games.len());
            games.into_iter().map(|(gradients, risks)| set.maximize(gradients, risks)).collect::<Vec<_>>()
        });
        let draw = |number: usize| {
            let turn = number / kinds;
            batches[turn / BATCH * kinds + number % kinds][turn % BATCH].clone()
        };
        Ok((0..draws).map(draw).collect())
    }

    /// For each generator, the sources' whitened gradients and their risks under one draw from their `laws`.
    fn draw_games(&self, laws: &[SourceLaw], generators: &mut [ChaCha8Rng]) -> Vec<(Matrix, Vector)> {
        let (size, count) = (self.theta.len(), generators.len());
        let mut games = vec![(Matrix::zeros(size, self.noises.len()), self.risks.clone()); count];
        let mut normals = |rows: usize| Matrix::from_fn(rows, count, |_, draw| generators[draw].sample(StandardNormal));
        let mut posterior = normals(self.errors.0[0].shared.ncols()).resize_vertically(laws[0].root.ncols(), 0.0);
        for (l, noise) in self.noises.iter().enumerate() {
            checkpoint();
            posterior.rows_mut(posterior.nrows() - size, size).copy_from(&normals(size));
            let mut moved = &laws[l].root * &posterior;
            moved.column_iter_mut().for_each(|mut column| column += &laws[l].mean);
            let (by_law, by_rows, residuals) = (&noise.hessian * &moved, &noise.sampling * normals(size), normals(1));
            let mut gradients = -(&by_law + &by_rows);
            gradients.column_iter_mut().for_each(|mut column| column += self.gradients.column(l));
            let whitened = &self.whitening * gradients;
            for (draw, (gradients, risks)) in games.iter_mut().enumerate() {
                gradients.set_column(l, &whitened.column(draw));
                let (by_law, by_rows) = (by_law.column(draw), by_rows.column(draw));
                risks[l] += laws[l].allowance + noise.residual * residuals[draw] - by_law.dot(&noise.lever);
                // A regret is about half the product of its gradient and the lever, on any rows.
                risks[l] += match self.from_own_fit {
                    true => (by_law.dot(&moved.column(draw)) - by_rows.dot(&noise.lever)) / 2.0,
                    false => -by_rows.dot(&noise.lever),
                };
            }
        }
        games
    }

    /// How the clusters move the coefficients under each column of `weights`, of which the first is the fit's own.
    pub fn overlap(&self, weights: &Matrix) -> Overlap<'static> {
        let mut parts = self.errors.by_cluster(&weights.as_slice()[..weights.nrows()]);
        parts.extend(self.on_target.by_cluster.clone().map(|scores| (None, scores)));
        Overlap::Linear(Influence { bread: self.bread.clone(), parts, weights: weights.clone(), stratified: false })
    }

    /// One law about the fit, with its weights held at their `own`. Its variance is a mean square, as the posterior that
    /// the laws are under need not be centred on the fit.
    pub fn fixed_weights(&self, own: &Vector) -> Estimate {
        let Estimate { bread, mut meat, .. } = self.estimate(own, own);
        let shift = (&self.expected_gradients - &self.gradients) * own;
        meat.ger(1.0, &shift, &shift, 1.0);
        Estimate { theta: self.theta.clone(), bread, meat }
    }

    /// The fit's own law: at its own weights, and under the fitted variances.
    pub(super) fn own_estimate(&self) -> Estimate {
        Estimate { theta: self.theta.clone(), bread: self.bread.clone(), meat: self.own_meat.clone() }
    }

    /// The law of the coefficients at `weights`, given the fit's `own`.
    pub(super) fn estimate(&self, weights: &Vector, own: &Vector) -> Estimate {
        Estimate {
            theta: &self.theta - &self.bread * (&self.expected_gradients * weights - &self.gradients * own),
            bread: self.bread.clone(),
            meat: self.errors.of_mixture(weights) + &self.on_target.covariance,
        }
    }
}
