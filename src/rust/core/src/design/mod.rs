//! Rows of covariates: as the caller holds them, and as the kernels want them.

mod basis;
mod blocks;
mod covariates;
mod recipe;
mod rows;
mod sketch;
mod sweep;
mod tabulate;

pub use basis::Basis;
pub(crate) use blocks::Reading;
pub use blocks::{Block, Design};
pub(crate) use recipe::Recipe;
pub use recipe::BLOCK_ROWS;
pub use rows::Rows;
pub(crate) use sweep::{Columns, Sums};
pub(crate) use tabulate::fill_tables;
