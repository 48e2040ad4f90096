//! Trained models as plain numbers in the user's columns, which a caller can store.

use std::ops::Range;

use crate::design::{fill_tables, BLOCK_ROWS};
use crate::error::require;
use crate::kernel::add_scaled;
use crate::runtime::checkpoint;
use crate::{Family, Matrix, Result, Table};

/// A model whose links are `base` plus its `effects`.
pub struct Kept {
    /// A constant for each link.
    pub base: Vec<f64>,
    /// What the covariates add.
    pub effects: Effects,
}

/// What the covariates add to a model's links.
pub enum Effects {
    /// The slopes times the covariates' distance from a centre.
    Linear {
        /// A value for each covariate.
        centre: Vec<f64>,
        /// A row for each covariate and a column for each link.
        slopes: Matrix,
    },
    /// The sum of some trees.
    Trees(Trees),
}

/// Trees of one depth, with a column of each matrix for each. Split `i` leads to the nodes `2i + 1` and `2i + 2`.
pub struct Trees {
    /// The class whose score each tree adds to. A number counts as class 1.
    pub classes: Vec<usize>,
    /// The covariate of each split, tree by tree.
    pub columns: Vec<usize>,
    /// A row goes right if its value is above the threshold.
    pub thresholds: Matrix,
    /// One more than there are splits.
    pub leaves: Matrix,
}

/// The links that the score of `class` moves, of `links` in all, and the sign. The reference's score lowers all.
pub(super) fn moved_links(class: usize, links: usize) -> (Range<usize>, f64) {
    match class {
        0 => (0..links, -1.0),
        class => (class - 1..class, 1.0),
    }
}

impl Trees {
    fn fit(&self, links: usize, width: usize) -> bool {
        let (splits, count) = self.thresholds.shape();
        let complete = (splits + 1).is_power_of_two() && self.leaves.shape() == (splits + 1, count);
        let counted = self.classes.len() == count && self.columns.len() == splits * count;
        complete
            && counted
            && self.classes.iter().all(|&class| class <= links)
            && self.columns.iter().all(|&j| j < width)
    }

    fn add_to_links(&self, x: &[&[f64]], links: &mut [f64]) {
        let splits = self.thresholds.nrows();
        let mut nodes = vec![0; x.first().map_or(0, |column| column.len())];
        for (tree, &class) in self.classes.iter().enumerate() {
            let (columns, thresholds) = (&self.columns[tree * splits..], &self.thresholds.as_slice()[tree * splits..]);
            nodes.fill(0);
            for _ in 0..(splits + 1).ilog2() {
                for (row, node) in nodes.iter_mut().enumerate() {
                    *node = 2 * *node + 1 + usize::from(x[columns[*node]][row] > thresholds[*node]);
                }
            }
            let (moved, sign) = moved_links(class, links.len() / BLOCK_ROWS);
            for link in moved {
                for (value, node) in links[link * BLOCK_ROWS..].iter_mut().zip(&nodes) {
                    *value += sign * self.leaves[(node - splits, tree)];
                }
            }
        }
    }
}

impl AsRef<Self> for Kept {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Kept {
    /// The model of `origin + unit * outcome`.
    pub(super) fn rescale(&mut self, origin: f64, unit: f64) {
        self.base.iter_mut().for_each(|base| *base = origin + unit * *base);
        match &mut self.effects {
            Effects::Linear { slopes, .. } => *slopes *= unit,
            Effects::Trees(trees) => trees.leaves *= unit,
        }
    }

    fn fits(&self, links: usize, width: usize) -> bool {
        let effects_fit = match &self.effects {
            Effects::Linear { centre, slopes } => centre.len() == width && slopes.shape() == (width, links),
            Effects::Trees(trees) => trees.fit(links, width),
        };
        effects_fit && self.base.len() == links
    }

    /// `x` has a block's part of each covariate, and `links` a column of [`BLOCK_ROWS`] for each link.
    fn write_links(&self, x: &[&[f64]], links: &mut [f64]) {
        checkpoint();
        links.chunks_exact_mut(BLOCK_ROWS).zip(&self.base).for_each(|(links, &base)| links.fill(base));
        match &self.effects {
            Effects::Trees(trees) => trees.add_to_links(x, links),
            Effects::Linear { centre, slopes } => {
                for (links, slopes) in links.chunks_exact_mut(BLOCK_ROWS).zip(slopes.column_iter()) {
                    for ((column, centre), slope) in x.iter().zip(centre).zip(slopes.iter()) {
                        links.iter_mut().zip(*column).for_each(|(link, value)| *link += slope * (value - centre));
                    }
                }
            }
        }
    }
}

/// The mean of the predictions of `models` for the rows `x`.
pub fn predict_kept(models: &[Kept], family: Family, x: Table<'_>) -> Result<Matrix> {
    let fit = models.iter().all(|model| model.fits(family.links(), x.columns()));
    require(fit && !models.is_empty(), "a stored model must have the rows' columns and the outcome's classes")?;
    Ok(mean_predictions(&[models], family, x).remove(0))
}

/// For each group of models, the mean of their predictions.
pub(super) fn mean_predictions<Model: AsRef<Kept> + Sync>(
    groups: &[&[Model]],
    family: Family,
    x: Table<'_>,
) -> Vec<Matrix> {
    let columns = family.columns();
    let start = || vec![0.0; columns * BLOCK_ROWS];
    fill_tables((groups.len(), x.rows(), columns), start, |space, index, parts| {
        let block: Vec<&[f64]> = x.slices(index * BLOCK_ROWS..index * BLOCK_ROWS + parts[0].len()).collect();
        for (models, out) in groups.iter().zip(parts.chunks_exact_mut(columns)) {
            for model in *models {
                family.predict(space, BLOCK_ROWS, |links| model.as_ref().write_links(&block, links));
                for (from, to) in space.chunks_exact(BLOCK_ROWS).zip(out.iter_mut()) {
                    add_scaled(1.0 / models.len() as f64, from, to);
                }
            }
        }
    })
}
