//! Ridge multinomial logit, on columns standardised over its training rows.

use super::folds::tuning_folds;
use super::{base_log_odds, Classifier, Part};
use crate::design::{Design, Spread, Table, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{dot, multiply};
use crate::loss::{label_sums, probabilities, Loss, Order, Term};
use crate::runtime::map_tasks;
use crate::solver::{minimize, minimize_near, Minimum, Status};
use crate::{Matrix, Result, Vector};

/// Small, but enough to keep the intercept of an absent class finite.
const INTERCEPT_PENALTY: f64 = 1e-3;
const TUNING_FOLDS: usize = 5;

/// Minimises the summed cross-entropy plus half a penalty times the squared standardised slopes.
pub struct Logit {
    /// Positive candidates. Cross-validation chooses when there are several.
    pub penalties: Vec<f64>,
}

/// Rows on a scale shared by all folds. A fold's own standardisation enters through its penalty,
/// so the target's rows are packed once.
pub struct Rows {
    design: Design,
    /// Of each column but the intercept, over all the rows.
    spreads: Vec<Spread>,
}

impl Rows {
    /// Of the `used` rows. The columns are centred already, so sums of squares lose nothing.
    fn spreads_of(&self, used: Option<&[f64]>) -> Vec<Spread> {
        let Some(used) = used else { return self.spreads.clone() };
        let mut sums = vec![(0.0, 0.0); self.design.width()];
        let mut chosen = [0.0; BLOCK_ROWS];
        for block in (0..self.design.block_count()).map(|index| self.design.block(index)) {
            let used = &used[block.rows.clone()];
            for (x, (sum, squares)) in block.x.chunks_exact(block.height).zip(&mut sums) {
                multiply(x, used, &mut chosen);
                *sum += dot(x, used);
                *squares += dot(x, &chosen[..used.len()]);
            }
        }
        let count = sums[0].0;
        sums[1..].iter().map(|&(sum, squares)| Spread::from_sums(count, 0.0, sum, squares)).collect()
    }
}

/// Coefficients on the shared scale.
pub struct Model {
    minimum: Minimum,
    penalty: f64,
}

impl Classifier for Logit {
    type Rows<'a> = Rows;
    type Model = Model;

    fn prepare(&self, tables: &[Table<'_>]) -> Vec<Rows> {
        let spreads =
            map_tasks(tables[0].columns(), |j| tables.iter().map(|x| Spread::of(x.column(j))).collect::<Vec<_>>());
        let pooled = spreads.iter().map(|column| column.iter().copied().fold(Spread::default(), Spread::merge));
        let (centre, scale): (Vec<f64>, Vec<f64>) =
            pooled.map(|spread| (spread.mean, spread.deviation().unwrap_or(f64::INFINITY))).unzip();
        let rescaled = |t: usize, j: usize| Spread {
            count: spreads[j][t].count,
            mean: (spreads[j][t].mean - centre[j]) / scale[j],
            squares: spreads[j][t].squares / scale[j].powi(2),
        };
        map_tasks(tables.len(), |t| Rows {
            design: Design::scaled(tables[t], true, &centre, &scale),
            spreads: (0..centre.len()).map(|j| rescaled(t, j)).collect(),
        })
    }

    fn train(&self, parts: &[Part<'_, Rows>], classes: usize, seed: u64, sibling: Option<&Model>) -> Result<Model> {
        let positive = self.penalties.iter().all(|&penalty| penalty > 0.0);
        require(positive && !self.penalties.is_empty(), "a penalty must be positive")?;
        let penalty = match (sibling, &self.penalties[..]) {
            (Some(model), _) => model.penalty,
            (None, &[only]) => only,
            (None, _) => self.tune(parts, classes, seed)?,
        };
        Ok(Model { minimum: train(parts, classes, penalty, sibling.map(|model| &model.minimum))?, penalty })
    }

    fn predict(&self, models: &[Model], rows: &Rows) -> Matrix {
        let thetas: Vec<Vector> = models.iter().map(|model| model.minimum.theta.clone()).collect();
        probabilities(&rows.design, &thetas, |_, _| {})
    }
}

impl Logit {
    /// The candidate with the least held-out cross-entropy.
    fn tune(&self, parts: &[Part<'_, Rows>], classes: usize, seed: u64) -> Result<f64> {
        let rows_of = |p: usize| parts[p].used_rows(parts[p].rows.design.rows()).map(move |row| (p, row));
        let rows: Vec<(usize, usize)> = (0..parts.len()).flat_map(rows_of).collect();
        let labels: Vec<usize> = rows.iter().map(|&(p, row)| parts[p].label(row)).collect();
        let folds = tuning_folds(&labels, TUNING_FOLDS, seed);
        let losses = map_tasks(TUNING_FOLDS, |fold| {
            let marks = [false, true].map(|held_out| {
                let mut marks: Vec<_> = parts.iter().map(|part| vec![0.0; part.rows.design.rows()]).collect();
                let chosen = rows.iter().zip(&folds).filter(|(_, &own)| (own == fold) == held_out);
                chosen.for_each(|(&(p, row), _)| marks[p][row] = 1.0);
                marks
            });
            let [training, held_out] = [&marks[0], &marks[1]].map(|marks| {
                parts.iter().zip(marks).map(|(part, used)| Part { used: Some(used), ..*part }).collect::<Vec<_>>()
            });
            let held_out = likelihood(&held_out, classes, 1.0);
            let mut start = None;
            let mut losses = Vector::zeros(self.penalties.len());
            for (loss, &penalty) in losses.iter_mut().zip(&self.penalties) {
                let minimum = train(&training, classes, penalty, start.as_ref())?;
                *loss = held_out.evaluate(&minimum.theta, Order::Gradient).value;
                start = Some(minimum);
            }
            Ok(losses)
        });
        let total: Vector = losses.into_iter().collect::<Result<Vec<_>>>()?.iter().sum();
        Ok(self.penalties[total.imin()])
    }
}

/// `scale` times the summed cross-entropy.
fn likelihood<'a>(parts: &[Part<'a, Rows>], classes: usize, scale: f64) -> Loss<'a> {
    let mut linear = Vector::zeros((classes - 1) * parts[0].rows.design.width());
    let mut terms = Vec::new();
    for &Part { rows, labels, used } in parts {
        if let Some(labels) = labels {
            linear -= label_sums(&rows.design, classes - 1, labels, used) * scale;
        }
        terms.push(Term { design: &rows.design, scale, weights: used, offset: None });
    }
    Loss { terms, linear, ridge: None }
}

fn train(parts: &[Part<'_, Rows>], classes: usize, penalty: f64, similar: Option<&Minimum>) -> Result<Minimum> {
    let mut counts = vec![0.0; classes];
    for part in parts {
        let rows = part.rows.design.rows();
        if part.labels.is_none() && part.used.is_none() {
            counts[0] += rows as f64;
        } else {
            part.used_rows(rows).for_each(|row| counts[part.label(row)] += 1.0);
        }
    }
    let scale = 1.0 / counts.iter().sum::<f64>().max(1.0);
    let loss = Loss { ridge: Some(ridge(parts, penalty) * scale), ..likelihood(parts, classes, scale) };
    let from_scratch = || {
        let mut theta = Vector::zeros(loss.linear.len());
        let intercepts = theta.iter_mut().step_by(parts[0].rows.design.width());
        intercepts.zip(base_log_odds(&counts)).for_each(|(intercept, odds)| *intercept = odds);
        minimize(&loss, theta)
    };
    let minimum = similar.map_or_else(from_scratch, |similar| minimize_near(&loss, similar));
    require(minimum.status == Status::Converged, "the logit learner did not converge")?;
    Ok(minimum)
}

/// The penalty on standardised coefficients, as a quadratic form on the shared scale.
fn ridge(parts: &[Part<'_, Rows>], penalty: f64) -> Matrix {
    let width = parts[0].rows.design.width();
    let spreads: Vec<Vec<Spread>> = parts.iter().map(|part| part.rows.spreads_of(part.used)).collect();
    let mut means = Vector::repeat(width, 1.0);
    let mut ridge = Matrix::zeros(width, width);
    for j in 1..width {
        let spread = spreads.iter().map(|part| part[j - 1]).fold(Spread::default(), Spread::merge);
        means[j] = spread.mean;
        // Any penalty sets a constant column's slope to zero, as the intercept can do its work.
        ridge[(j, j)] = penalty * spread.deviation().filter(|&deviation| deviation > 1e-6).unwrap_or(1.0).powi(2);
    }
    ridge.ger(INTERCEPT_PENALTY, &means, &means, 1.0);
    ridge
}
