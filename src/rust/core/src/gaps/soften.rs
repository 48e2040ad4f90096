//! What the doubt of a row's links does to its prediction and to that prediction's interval.

use std::f64::consts::{FRAC_PI_8, SQRT_2, TAU};

use crate::error::require;
use crate::kernel::{dot, project, triangle, zero_matrix, Buffer, STEP};
use crate::runtime::{checkpoint, for_each_chunk};
use crate::table::Table;
use crate::{Family, Matrix, Result, Vector};

/// The size of the lattice, which is one less than a prime. Its [`MULTIPLIER`] spreads the first columns most evenly.
const POINTS: usize = 250;
const MULTIPLIER: usize = 60;
const HEIGHT: usize = POINTS.next_multiple_of(STEP);
/// The rows that one task takes.
const TASK_ROWS: usize = 64;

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

    fn variance(self, row: usize, class: usize) -> f64 {
        self.covariance(row, class, class).max(0.0)
    }

    /// A matrix `R` with a column per link, for which `R'R` is their covariance. Its rows are the principal components
    /// of the classes' distances from their mean, largest first, so they are the same whichever class is the reference.
    fn root(self, row: usize) -> Matrix {
        let classes = self.links.columns() + 1;
        let covariance = Matrix::from_fn(classes, classes, |a, b| self.covariance(row, a, b));
        let (means, mean) = (covariance.row_mean(), covariance.mean());
        let parts = covariance.map_with_location(|a, b, value| value - means[a] - means[b] + mean).symmetric_eigen();
        let mut order: Vec<usize> = (0..classes).collect();
        order.sort_by(|&a, &b| parts.eigenvalues[b].total_cmp(&parts.eigenvalues[a]));
        let links = Vector::from_fn(classes, |class, _| self.link(row, class));
        let mut root = Matrix::zeros(classes - 1, classes - 1);
        for (mut out, &part) in root.row_iter_mut().zip(&order) {
            let vector = parts.eigenvectors.column(part);
            let size = parts.eigenvalues[part].max(0.0).sqrt().copysign(vector.dot(&links));
            out.iter_mut().enumerate().for_each(|(link, out)| *out = size * (vector[link + 1] - vector[0]));
        }
        root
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
/// For two classes this is the probit approximation to the mean of a logistic curve. No formula does as well for more,
/// so there the mean is taken over a lattice. A number's mean stays as it is.
pub fn soften(family: Family, links: Table<'_>, doubt: Table<'_>) -> Result<Softened> {
    require(links.columns() == family.links(), "predictions need a link for each class but the first")?;
    let (doubted, rows) = (Doubted::new(links, doubt)?, links.rows());
    Ok(match family {
        Family::Gaussian => Softened { links: links.to_matrix(), means: links.to_matrix() },
        Family::Multinomial { classes: 2 } => {
            let softer = |row, _| doubted.link(row, 1) / (1.0 + FRAC_PI_8 * doubted.variance(row, 1)).sqrt();
            let links = Matrix::from_fn(rows, 1, softer);
            let means = Matrix::from_fn(rows, 2, |row, class| logistic([-1.0, 1.0][class] * links[row]));
            Softened { links, means }
        }
        Family::Multinomial { classes } => {
            let (lattice, mut by_row) = (lattice(classes - 1), zero_matrix(classes, rows));
            for_each_chunk(by_row.as_mut_slice(), TASK_ROWS * classes, rows * lattice.len(), &|task, out| {
                let mut space = Buffer::zeros(classes * HEIGHT);
                for (row, out) in (task * TASK_ROWS..).zip(out.chunks_exact_mut(classes)) {
                    let (links, slopes) = (|link| doubted.link(row, link + 1), doubted.root(row));
                    family.predict(&mut space, HEIGHT, |out| {
                        project(&lattice, slopes.as_slice(), HEIGHT, out);
                        let by_link = out.chunks_exact_mut(HEIGHT).enumerate();
                        by_link.for_each(|(link, out)| out.iter_mut().for_each(|value| *value += links(link)));
                    });
                    let mean = |class: &[f64]| class[..POINTS].iter().sum::<f64>() / POINTS as f64;
                    out.iter_mut().zip(space.chunks_exact(HEIGHT)).for_each(|(out, class)| *out = mean(class));
                }
            });
            let log = |class, row| f64::max(by_row[(class, row)], f64::MIN_POSITIVE).ln();
            let links = Matrix::from_fn(rows, classes - 1, |row, link| log(link + 1, row) - log(0, row));
            Softened { links, means: by_row.transpose() }
        }
    })
}

fn logistic(link: f64) -> f64 {
    1.0 / (1.0 + (-link).exp())
}

/// A block of [`POINTS`] rows that stand for independent standard normal values in so many `columns`.
fn lattice(columns: usize) -> Vec<f64> {
    let modulus = POINTS + 1;
    // Newton's method climbs to a normal quantile from zero without passing it.
    let quantile = |rank: usize| {
        let share = (rank as f64 - 0.5) / POINTS as f64;
        let step = |z: f64| (share - libm::erfc(-z / SQRT_2) / 2.0) * TAU.sqrt() * (z * z / 2.0).exp();
        (0..12).fold(0.0, |z, _| z + step(z))
    };
    let quantiles: Vec<f64> = (1..=POINTS).map(quantile).collect();
    let deviation = (dot(&quantiles, &quantiles) / POINTS as f64).sqrt();
    let (mut block, mut stride) = (vec![0.0; columns * HEIGHT], 1);
    for column in block.chunks_exact_mut(HEIGHT) {
        (1..modulus).for_each(|point| column[point - 1] = quantiles[point * stride % modulus - 1] / deviation);
        stride = stride * MULTIPLIER % modulus;
    }
    block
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
            (doubted.link(row, column + 1), doubted.variance(row, column + 1))
        };
        for (end, side) in ends.iter_mut().zip([-1.0, 1.0]).filter(|_| variance > 0.0) {
            let end = &mut end[(row, column)];
            let before = if of_classes { (*end / (1.0 - *end)).ln() } else { *end };
            let after = centre + side * (side * (before - centre)).max(0.0).hypot(critical * variance.sqrt());
            *end = if of_classes { logistic(after) } else { after };
        }
    }
    Ok(ends)
}
