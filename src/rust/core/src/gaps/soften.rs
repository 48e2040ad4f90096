//! What the doubt of a row's links does to its prediction and to that prediction's interval.

use std::f64::consts::FRAC_PI_8;

use crate::error::require;
use crate::kernel::{triangle, zero_matrix};
use crate::runtime::checkpoint;
use crate::table::Table;
use crate::{Family, Matrix, Result};

/// Predictions that are means over what the gaps leave open.
pub struct Softened {
    /// The links that give them.
    pub links: Matrix,
    /// Each class's probability, or a number's mean.
    pub means: Matrix,
}

/// Each row's links and their doubt, by class. The reference class has a link of zero, and no doubt.
#[derive(Clone, Copy)]
struct Doubted<'a> {
    links: Table<'a>,
    doubt: Table<'a>,
}

impl<'a> Doubted<'a> {
    fn new(links: Table<'a>, doubt: Table<'a>) -> Result<Self> {
        let fits = doubt.rows() == links.rows() && doubt.columns() == triangle(links.columns());
        require(fits, "each row needs a covariance of its links").map(|()| Self { links, doubt })
    }

    fn link(self, row: usize, class: usize) -> f64 {
        class.checked_sub(1).map_or(0.0, |link| self.links.column(link)[row])
    }

    fn covariance(self, row: usize, a: usize, b: usize) -> f64 {
        a.min(b).checked_sub(1).map_or(0.0, |lower| self.doubt.column(triangle(a.max(b) - 1) + lower)[row])
    }

    /// The variance of the log-odds of class `a` against `b`.
    fn variance(self, row: usize, a: usize, b: usize) -> f64 {
        (self.covariance(row, a, a) + self.covariance(row, b, b) - 2.0 * self.covariance(row, a, b)).max(0.0)
    }

    /// A class's log-odds against all the rest, and their variance to first order.
    fn logit(self, row: usize, class: usize) -> (f64, f64) {
        let others = || (0..=self.links.columns()).filter(move |&other| other != class);
        let rest = log_sum(others().map(|other| self.link(row, other)));
        let slopes: Vec<f64> = (0..=self.links.columns())
            .map(|other| if other == class { 1.0 } else { -(self.link(row, other) - rest).exp() })
            .collect();
        let with =
            |a: usize| slopes.iter().enumerate().map(|(b, slope)| slope * self.covariance(row, a, b)).sum::<f64>();
        (self.link(row, class) - rest, slopes.iter().enumerate().map(|(a, slope)| slope * with(a)).sum())
    }
}

/// The logarithm of the sum of the exponentials of `values`.
fn log_sum(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + values.map(|value| (value - largest).exp()).sum::<f64>().ln()
}

/// The predictions of rows whose `links` have the covariances `doubt`, each a packed triangle.
///
/// For two classes this is the probit approximation to the mean of a logistic curve. With more, it is applied to the
/// log-odds of each pair, so the result does not depend on which class is the reference. A number's mean stays as it is.
pub fn soften(family: Family, links: Table<'_>, doubt: Table<'_>) -> Result<Softened> {
    require(links.columns() == family.links(), "predictions need a link for each class but the first")?;
    let doubted = Doubted::new(links, doubt)?;
    let classes = match family {
        Family::Multinomial { classes } => classes,
        Family::Gaussian => return Ok(Softened { links: links.to_matrix(), means: links.to_matrix() }),
    };
    let mut found = Softened { links: links.to_matrix(), means: zero_matrix(links.rows(), classes) };
    let (mut against, mut logs) = (vec![0.0; classes], vec![0.0; classes]);
    for row in 0..links.rows() {
        checkpoint();
        for (class, log) in logs.iter_mut().enumerate() {
            for (other, odds) in against.iter_mut().enumerate() {
                let stretch = (1.0 + FRAC_PI_8 * doubted.variance(row, class, other)).sqrt();
                *odds = (doubted.link(row, other) - doubted.link(row, class)) / stretch;
            }
            *log = -log_sum(against.iter().copied());
        }
        let total = log_sum(logs.iter().copied());
        (0..classes).for_each(|class| found.means[(row, class)] = (logs[class] - total).exp());
        (1..classes).for_each(|class| found.links[(row, class - 1)] = logs[class] - logs[0]);
    }
    Ok(found)
}

/// The intervals `ends` of filled rows, made to cover what the model would predict if the gaps were known.
///
/// Each side's length and `critical` times the deviation of the doubt add as independent errors do. The ends are those
/// of `links`, or with one more column those of every class's probability, which are widened as log-odds.
pub fn widen(ends: [Table<'_>; 2], links: Table<'_>, doubt: Table<'_>, critical: f64) -> Result<[Matrix; 2]> {
    let doubted = Doubted::new(links, doubt)?;
    let of_classes = ends[0].columns() > links.columns();
    let shape = (links.rows(), links.columns() + usize::from(of_classes));
    require(ends.iter().all(|end| (end.rows(), end.columns()) == shape), "each prediction needs an interval")?;
    let mut ends = ends.map(|end| end.to_matrix());
    for (row, column) in (0..shape.0).flat_map(|row| (0..shape.1).map(move |column| (row, column))) {
        checkpoint();
        let (centre, variance) = if of_classes {
            doubted.logit(row, column)
        } else {
            (doubted.link(row, column + 1), doubted.variance(row, column + 1, 0))
        };
        for (end, side) in ends.iter_mut().zip([-1.0, 1.0]).filter(|_| variance > 0.0) {
            let end = &mut end[(row, column)];
            let before = if of_classes { (*end / (1.0 - *end)).ln() } else { *end };
            let after = centre + side * (side * (before - centre)).max(0.0).hypot(critical * variance.sqrt());
            *end = if of_classes { 1.0 / (1.0 + (-after).exp()) } else { after };
        }
    }
    Ok(ends)
}
