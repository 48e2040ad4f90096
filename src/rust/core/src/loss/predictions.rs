//! Log-odds and class probabilities, row by row.

use crate::design::{fill_rows, Block, Design};
use crate::kernel::{add_scaled, softmax, Rest};
use crate::{Matrix, Vector};

/// The log-odds of each class against the reference.
pub fn links(design: &Design, theta: &Vector) -> Matrix {
    let classes = theta.len() / design.width();
    fill_rows(design.rows(), classes, |scratch, index, out| {
        let block = design.block(index);
        scratch.resize(classes * block.height, 0.0);
        block.links(theta.as_slice(), scratch);
        for (from, to) in scratch.chunks_exact(block.height).zip(out) {
            to.copy_from_slice(&from[..to.len()]);
        }
    })
}

/// The probabilities of every class, reference first, averaged over the models `thetas`.
/// `offset` may add to each block's log-odds.
pub fn probabilities(design: &Design, thetas: &[Vector], offset: impl Fn(&Block<'_>, &mut [f64]) + Sync) -> Matrix {
    let classes = thetas[0].len() / design.width() + 1;
    fill_rows(design.rows(), classes, |scratch, index, out| {
        let block = design.block(index);
        scratch.resize(classes * block.height, 0.0);
        for theta in thetas {
            let (reference, others) = scratch.split_at_mut(block.height);
            block.links(theta.as_slice(), others);
            offset(&block, others);
            softmax(others, block.height, Rest::Reference(reference));
            for (from, to) in scratch.chunks_exact(block.height).zip(out.iter_mut()) {
                add_scaled(1.0 / thetas.len() as f64, from, to);
            }
        }
    })
}
