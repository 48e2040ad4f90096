//! How a table's columns become a design's.

use std::ops::Range;

use crate::kernel::{project, standardise, Buffer};
use crate::table::Table;
use crate::Matrix;

/// Not a power of two, which would map the same row of every column to one set of the cache.
pub const BLOCK_ROWS: usize = 240;

/// Rows become `(1, (x - centre) / scale) * transform`, without the 1 where there is no intercept.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub intercept: bool,
    pub centre: Vec<f64>,
    /// An infinite scale zeroes its column.
    pub scale: Vec<f64>,
    pub transform: Option<Matrix>,
    /// Whether the design will be read more than once, and so may be worth storing.
    pub reused: bool,
}

impl Recipe {
    pub fn scaled_width(&self) -> usize {
        self.centre.len() + usize::from(self.intercept)
    }

    pub fn width(&self) -> usize {
        self.transform.as_ref().map_or(self.scaled_width(), Matrix::ncols)
    }

    /// Working space for [`Recipe::write`].
    pub fn scratch(&self) -> Buffer {
        Buffer::zeros(if self.transform.is_some() { self.scaled_width() * BLOCK_ROWS } else { 0 })
    }

    /// Writes some `rows` of `x`, or of its `picked` rows, to the columns `out`, padded with zeros.
    pub fn write(
        &self,
        x: Table<'_>,
        picked: Option<&[usize]>,
        rows: Range<usize>,
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        let height = out.len() / self.width();
        let Some(transform) = &self.transform else { return self.write_scaled(x, picked, rows, out) };
        let scaled = &mut scratch[..self.scaled_width() * height];
        self.write_scaled(x, picked, rows, scaled);
        project(scaled, transform.as_slice(), height, out);
    }

    /// As [`Recipe::write`], but without the transform.
    pub fn write_scaled(&self, x: Table<'_>, picked: Option<&[usize]>, rows: Range<usize>, out: &mut [f64]) {
        let height = out.len() / self.scaled_width();
        for (place, column) in out.chunks_exact_mut(height).enumerate() {
            let (column, padding) = column.split_at_mut(rows.len());
            padding.fill(0.0);
            let Some(j) = place.checked_sub(usize::from(self.intercept)) else {
                column.fill(1.0);
                continue;
            };
            let (from, centre, factor) = (x.column(j), self.centre[j], 1.0 / self.scale[j]);
            let scaled = |value: f64| (value - centre) * factor;
            match picked {
                Some(picked) => {
                    column.iter_mut().zip(&picked[rows.clone()]).for_each(|(to, &row)| *to = scaled(from[row]))
                }
                None => standardise(&from[rows.start..], centre, factor, column),
            }
        }
    }
}
