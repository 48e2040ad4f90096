//! A sample in a model's columns.

use std::borrow::Cow;

use super::{Block, Design, Recipe};
use crate::kernel::Buffer;
use crate::sample::Clusters;
use crate::{Family, Sample};

/// A sketch serves while this share of its rows, in effect, carries the curvature of every class.
const LEAST_CARRYING: f64 = 1.0 / 6.0;

/// A design with its sample's weights and clusters. A mean over it is a weighted sum times `scale`.
pub struct Rows<'a> {
    pub(crate) design: Design<'a>,
    /// One over the number of rows in the sample.
    pub(crate) scale: f64,
    /// Each row's weight in a sum. In a sketch, that includes the rows that it stands for.
    weights: Option<Cow<'a, [f64]>>,
    /// Each row's own weight, by which a variance is weighted once more.
    own_weights: Option<Cow<'a, [f64]>>,
    pub(crate) clusters: Option<&'a Clusters>,
    sketch: Option<Box<Rows<'a>>>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(sample: &'a Sample<'a>, recipe: Recipe) -> Self {
        let scale = 1.0 / sample.rows() as f64;
        let sketch = sample.sketch.as_ref().map(|sketch| {
            let picked = |weights: &Vec<f64>| sketch.rows.iter().map(|&row| weights[row]).collect();
            Box::new(Self {
                design: Design::new(sample.x, Some(&sketch.rows), recipe.clone()),
                scale,
                weights: Some(sample.sketch_weights(sketch).into()),
                own_weights: sample.weights.as_ref().map(picked),
                clusters: None,
                sketch: None,
            })
        });
        let weights = sample.weights.as_deref().map(Cow::Borrowed);
        let design = Design::new(sample.x, None, recipe);
        Self { design, scale, own_weights: weights.clone(), weights, clusters: sample.clusters.as_ref(), sketch }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.design.width()
    }

    pub(crate) fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    pub(crate) fn own_weights(&self) -> Option<&[f64]> {
        self.own_weights.as_deref()
    }

    pub(crate) fn sketch(&self) -> Option<&Self> {
        self.sketch.as_deref()
    }

    /// The sketch, if it is good for the curvature at the means that `write_means` gives a block.
    ///
    /// It is not where a few rows carry the curvature, as with a rare class and strong effects.
    pub(crate) fn sketch_for(&self, family: Family, write_means: impl Fn(&Block<'_>, &mut [f64])) -> Option<&Self> {
        let sketch = self.sketch()?;
        if family.is_quadratic() {
            return Some(sketch);
        }
        let mut sums = vec![(0.0, 0.0); family.columns()];
        let mut space = Buffer::zeros(family.columns() * super::BLOCK_ROWS);
        sketch.design.for_each_block(|block| {
            let probabilities = &mut space[..family.columns() * block.height];
            let (reference, means) = probabilities.split_at_mut(block.height);
            means.fill(0.0);
            write_means(block, means);
            reference.fill(1.0);
            means.chunks_exact(block.height).for_each(|class| crate::kernel::add_scaled(-1.0, class, reference));
            for (class, (sum, squares)) in probabilities.chunks_exact(block.height).zip(&mut sums) {
                for (p, weight) in class.iter().zip(block.weights(sketch.weights())) {
                    let curvature = weight * p * (1.0 - p);
                    *sum += curvature;
                    *squares += curvature * curvature;
                }
            }
        });
        let least = LEAST_CARRYING * sketch.design.rows() as f64;
        sums.iter().all(|(sum, squares)| sum * sum > least * squares).then_some(sketch)
    }
}
