//! One ridge regression at one penalty.

use super::penalty::{ridge, Scaled};
use crate::design::Rows;
use crate::error::require;
use crate::learner::Part;
use crate::loss::{outcome_sums, Evaluation, Loss, Order, Term};
use crate::solver::{minimize, minimize_from, minimize_near, Minimum, Status};
use crate::tolerance::{ROUGHLY_SETTLED, SETTLED};
use crate::{Family, Result, Vector};

/// With fewer unlabelled rows than this, full precision costs too little to matter.
const MANY_ROWS: usize = 5000;

/// Minimises the summed loss plus half a penalty times the squared standardised slopes.
pub struct Ridge {
    /// Positive candidates. Cross-validation chooses when there are several.
    pub penalties: Vec<f64>,
    /// Whether even a classifier against many unlabelled rows is trained to full precision.
    pub exact: bool,
}

/// Coefficients on the shared scale.
pub struct Model {
    pub(super) minimum: Minimum,
    pub(super) penalty: f64,
    /// Kept by the first fold's model, for the others.
    unlabelled: Option<Unlabelled>,
}

/// What a model knows of a whole unlabelled sample that it was trained against, which is the same in every fold.
struct Unlabelled {
    /// The summed partition at the model's coefficients, on the sample or its sketch.
    at: Evaluation,
    /// If the sketch stands in: the sample's summed gradient near there, less the sketch's.
    correction: Option<Vector>,
}

/// `scale` times the summed loss.
pub(super) fn likelihood<'a>(parts: &[Part<'a, Scaled<'a>>], family: Family, scale: f64) -> Loss<'a> {
    let mut linear = Vector::zeros(family.links() * parts[0].rows.rows.width());
    let mut terms = Vec::new();
    for part in parts {
        let rows = &part.rows.rows;
        let weights = part.weights.or(rows.weights());
        if let Some(outcomes) = part.outcomes {
            linear -= outcome_sums(family, &rows.design, outcomes, weights) * scale;
        }
        terms.push(Term { scale, weights, ..Term::mean(family, rows) });
    }
    Loss::new(terms, linear)
}

impl Ridge {
    /// Trains from a `similar` model if there is one.
    pub(super) fn train_at(
        &self,
        parts: &[Part<'_, Scaled<'_>>],
        family: Family,
        penalty: f64,
        similar: Option<&Model>,
    ) -> Result<Model> {
        let total: f64 = parts.iter().map(Part::total_weight).sum();
        let scale = 1.0 / total.max(1.0);
        let rough = !self.exact && parts[0].outcomes.is_none() && parts[0].sample.rows() >= MANY_ROWS;
        let settled = if rough { ROUGHLY_SETTLED } else { SETTLED };
        let ridge = Some(ridge(parts, family, penalty) * scale);
        let loss = Loss { ridge, settled, ..likelihood(parts, family, scale) };
        let rows = &parts[0].rows.rows;
        let (minimum, unlabelled) = match similar {
            Some(Model { minimum, unlabelled: Some(known), .. }) => (resume(loss, rows, &minimum.theta, known), None),
            Some(model) => (minimize_near(&loss, &model.minimum), None),
            None if is_whole_and_unlabelled(&parts[0]) => begin(loss, rows, best_constant(parts, family)),
            None => (minimize(&loss, best_constant(parts, family)), None),
        };
        require(minimum.status == Status::Converged, "the ridge learner did not converge")?;
        Ok(Model { minimum, penalty, unlabelled })
    }
}

/// Minimises a `loss` whose first term is over the unlabelled `rows`.
///
/// Their sketch stands in for them if it can. One pass over them all then measures what it misses of the gradient.
fn begin<'a>(mut loss: Loss<'a>, rows: &'a Rows<'a>, start: Vector) -> (Minimum, Option<Unlabelled>) {
    let whole = loss.terms[0];
    let summed = |term: Term<'_>, theta: &Vector, order| Term { scale: 1.0, ..term }.evaluate(theta, order);
    if let Some(sketch) = rows.sketch() {
        loss.terms[0] = Term { scale: whole.scale, ..Term::mean(whole.family, sketch) };
    }
    let mut minimum = minimize(&loss, start);
    let mut correction = None;
    if rows.sketch().is_some() {
        if rows.sketch_for(whole.family, |block, out| block.means(whole.family, &minimum.theta, out)).is_some() {
            let gradient = |term: Term<'_>| summed(term, &minimum.theta, Order::Gradient).gradient;
            let missed = correction.insert(gradient(whole) - gradient(loss.terms[0]));
            loss.linear.axpy(whole.scale, missed, 1.0);
        } else {
            loss.terms[0] = whole;
        }
        minimum = minimize_near(&loss, &minimum);
    }
    let at = summed(loss.terms[0], &minimum.theta, Order::Hessian);
    (minimum, Some(Unlabelled { at, correction }))
}

/// Minimises a like `loss` from `theta`, where its first term is `known`, so the first step reads no unlabelled row.
fn resume<'a>(mut loss: Loss<'a>, rows: &'a Rows<'a>, theta: &Vector, known: &Unlabelled) -> Minimum {
    let mut first = loss.terms.remove(0);
    if let (Some(sketch), Some(correction)) = (rows.sketch(), &known.correction) {
        first = Term { scale: first.scale, ..Term::mean(first.family, sketch) };
        loss.linear.axpy(first.scale, correction, 1.0);
    }
    let mut at = loss.evaluate(theta, Order::Hessian);
    at.add_multiple(first.scale, &known.at);
    loss.terms.insert(0, first);
    minimize_from(&loss, theta.clone(), at)
}

fn is_whole_and_unlabelled(part: &Part<'_, Scaled<'_>>) -> bool {
    part.outcomes.is_none() && part.weights.is_none()
}

/// Pairs of an outcome and its weight. A whole unlabelled sample is a single pair, as its weights average one.
fn observations<'a>(part: &'a Part<'_, Scaled<'_>>) -> Box<dyn Iterator<Item = (f64, f64)> + 'a> {
    if is_whole_and_unlabelled(part) {
        return Box::new(std::iter::once((0.0, part.sample.rows() as f64)));
    }
    Box::new((0..part.sample.rows()).map(|row| (part.outcome(row), part.weight(row))))
}

fn best_constant(parts: &[Part<'_, Scaled<'_>>], family: Family) -> Vector {
    let width = parts[0].rows.rows.width();
    let mut theta = Vector::zeros(family.links() * width);
    let links = family.constant_links(parts.iter().flat_map(observations));
    theta.iter_mut().step_by(width).zip(links).for_each(|(intercept, link)| *intercept = link);
    theta
}
