//! Intervals for each row's links or probabilities.

use super::mixing::Mixing;
use super::rule::Laws;
use super::{Draws, Estimate, Rule};
use crate::design::{fill_tables, Block, Design, Reading, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::{add_log_odds, add_scaled, multiply, multiply_add, softmax, triangle, Buffer, Rest};
use crate::linalg::congruence;
use crate::loss::{links, predictions};
use crate::runtime::checkpoint;
use crate::{Family, Matrix, Result, Vector};

/// The logarithm's range ends here.
const LEAST_SHARE: f64 = 1e-290;

/// What is predicted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// The log-odds of each class against the reference, or a number's mean.
    Link,
    /// Every class's probability. A draw's law is normal for its logit, by the delta method.
    Probability,
}

/// The intervals, with a row per row and a column per link or class.
pub struct PredictionIntervals {
    /// The lower ends.
    pub lower: Matrix,
    /// The upper ends.
    pub upper: Matrix,
    /// The number of draws with no finite coefficients. Any makes every interval the whole range.
    pub infinite: usize,
}

impl PredictionIntervals {
    /// Widens each interval to hold what the coefficients `theta` predict for its `rows`.
    pub fn hold(&mut self, rows: &Design<'_>, scale: Scale, theta: &Vector) {
        let estimates = match scale {
            Scale::Link => links(rows, theta),
            Scale::Probability => predictions(Family::Multinomial { classes: self.lower.ncols() }, rows, theta),
        };
        self.lower = self.lower.inf(&estimates);
        self.upper = self.upper.sup(&estimates);
    }
}

/// The intervals that `rule` makes of the draws.
pub fn prediction_intervals(
    draws: &Draws<'_>,
    rows: &Design<'_>,
    scale: Scale,
    rule: Rule,
) -> Result<PredictionIntervals> {
    require(draws.size() % rows.width() == 0, "new rows must have the fit's columns")?;
    let links = draws.size() / rows.width();
    let columns = links + usize::from(scale == Scale::Probability);
    let readings = draws.read(triangle(links) * rows.width().pow(2), |estimate| Part::new(estimate, rows.width()))?;
    let infinite = readings.mixing.infinite();
    let start = || (rows.reader(Reading::Columns), Vec::new(), RowLaws::new(&readings.mixing, links));
    let mut ends = fill_tables((2, rows.rows(), columns), start, |(reader, by_row, laws), index, out| {
        let (lower, upper) = out.split_at_mut(columns);
        if infinite > 0 {
            lower.iter_mut().for_each(|ends| ends.fill(f64::NEG_INFINITY));
            return upper.iter_mut().for_each(|ends| ends.fill(f64::INFINITY));
        }
        let block = reader.read(index);
        let per_row = read_block(&readings.parts, &block, by_row);
        for (row, of_parts) in by_row.chunks_exact(per_row).enumerate() {
            checkpoint();
            laws.mix(of_parts, scale);
            for column in 0..columns {
                [lower[column][row], upper[column][row]] = laws.ends(column, scale, rule);
            }
        }
    });
    if scale == Scale::Probability {
        ends.iter_mut().for_each(|ends| ends.apply(|end| *end = 1.0 / (1.0 + (-*end).exp())));
    }
    Ok(PredictionIntervals { lower: ends.remove(0), upper: ends.remove(0), infinite })
}

/// A part's coefficients, and its covariance as a square block per pair of links.
struct Part {
    theta: Vector,
    blocks: Vec<Matrix>,
}

impl Part {
    fn new(estimate: &Estimate, width: usize) -> Self {
        let covariance = congruence(&estimate.bread, &estimate.meat);
        let pairs = (0..estimate.theta.len() / width).flat_map(|a| (0..=a).map(move |b| (a * width, b * width)));
        let blocks = pairs.map(|corner| covariance.view(corner, (width, width)).into_owned()).collect();
        Self { theta: estimate.theta.clone(), blocks }
    }
}

/// Writes, row by row, each link and then each covariance of links for every part. Gives the numbers per row.
fn read_block(parts: &[Part], block: &Block<'_>, by_row: &mut Vec<f64>) -> usize {
    let (height, width) = (block.height, block.x.len() / block.height);
    let links = parts[0].theta.len() / width;
    let per_row = (links + triangle(links)) * parts.len();
    by_row.resize(block.rows.len() * per_row, 0.0);
    let (mut figures, mut products) =
        (Buffer::zeros((links + triangle(links)) * height), Buffer::zeros(width * BLOCK_ROWS));
    for (index, part) in parts.iter().enumerate() {
        checkpoint();
        figures.fill(0.0);
        block.links(part.theta.as_slice(), &mut figures);
        for (pair, out) in part.blocks.iter().zip(figures[links * height..].chunks_exact_mut(height)) {
            block.links(pair.as_slice(), &mut products);
            block
                .x
                .chunks_exact(height)
                .zip(products.chunks_exact(height))
                .for_each(|(x, product)| multiply_add(x, product, out));
        }
        for (figure, column) in figures.chunks_exact(height).enumerate() {
            let places = by_row.iter_mut().skip(figure * parts.len() + index).step_by(per_row);
            places.zip(column).for_each(|(to, from)| *to = *from);
        }
    }
    per_row
}

/// One row's laws, in columns with a value per draw.
struct RowLaws<'a> {
    mixing: &'a Mixing,
    links: usize,
    /// The reference's column, and then the links. On the scale of probability they become each class's.
    values: Buffer,
    covariances: Buffer,
    /// The derivatives of one class's logit in each link.
    slopes: Buffer,
    /// Columns for the centres, the errors, and one more.
    work: Buffer,
    space: Vec<f64>,
}

impl<'a> RowLaws<'a> {
    fn new(mixing: &'a Mixing, links: usize) -> Self {
        let columns = |count: usize| Buffer::zeros(count * mixing.height());
        let (values, covariances) = (columns(links + 1), columns(triangle(links)));
        Self { mixing, links, values, covariances, slopes: columns(links), work: columns(3), space: Vec::new() }
    }

    fn mix(&mut self, of_parts: &[f64], scale: Scale) {
        let (centres, covariances) =
            of_parts.split_at(of_parts.len() / (self.links + triangle(self.links)) * self.links);
        let (reference, links) = self.values.split_at_mut(self.mixing.height());
        self.mixing.centres(centres, links);
        self.mixing.variances(covariances, &mut self.covariances);
        if scale == Scale::Probability {
            softmax(links, reference.len(), Rest::Reference(reference));
        }
    }

    fn ends(&mut self, column: usize, scale: Scale, rule: Rule) -> [f64; 2] {
        let (height, draws) = (self.mixing.height(), self.mixing.draws());
        if scale == Scale::Link {
            self.work[..height].copy_from_slice(&self.values[(column + 1) * height..][..height]);
            self.work[height..][..height]
                .copy_from_slice(&self.covariances[(triangle(column) + column) * height..][..height]);
        } else {
            self.write_logit(column);
        }
        let (centres, errors) = self.work.split_at_mut(height);
        errors[..draws].iter_mut().for_each(|variance| *variance = variance.abs().sqrt());
        rule.ends(Laws { centres: &centres[..draws], errors: &errors[..draws] }, &mut self.space)
    }

    /// Writes a class's log-odds against all the rest, and their variances, to the first two working columns.
    fn write_logit(&mut self, class: usize) {
        let height = self.mixing.height();
        let probability = |class: usize| &self.values[class * height..][..height];
        self.work.fill(0.0);
        let (centres, rest) = self.work.split_at_mut(height);
        let (variances, others) = rest.split_at_mut(height);
        (0..=self.links).filter(|&other| other != class).for_each(|other| add_scaled(1.0, probability(other), others));
        add_log_odds(probability(class), others, LEAST_SHARE, centres);

        // The derivative is one in the class's own link, and in another's minus that one's share of the rest.
        others.iter_mut().for_each(|total| *total = -1.0 / *total);
        for (link, slope) in self.slopes.chunks_exact_mut(height).enumerate() {
            if link + 1 == class {
                slope.fill(1.0);
            } else {
                multiply(probability(link + 1), others, slope);
            }
        }
        let slope = |link: usize| &self.slopes[link * height..][..height];
        let covariance = |a: usize, b: usize| &self.covariances[(triangle(a) + b) * height..][..height];
        for a in 0..self.links {
            multiply(slope(a), covariance(a, a), others);
            for b in (0..a).chain(0..a) {
                multiply_add(slope(b), covariance(a, b), others);
            }
            multiply_add(slope(a), others, variances);
        }
    }
}
