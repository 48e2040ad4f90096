//! Rows of covariates: as the caller holds them, and as the kernels want them.

mod basis;
mod blocks;
mod sweep;
mod table;

pub use basis::Basis;
pub(crate) use blocks::fill_rows;
pub use blocks::{Block, Design, BLOCK_ROWS};
pub(crate) use sweep::{Columns, Sums};
pub(crate) use table::Spread;
pub use table::Table;
