//! Why a computation gave no result. Failing to converge is a status, not an error.

use std::fmt;

/// A reason for giving no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The objective keeps falling as the coefficients grow.
    NoFiniteSolution,
    /// The caller asked for the work to stop.
    Cancelled,
    /// An allocation failed, or would have.
    OutOfMemory,
    /// A shape, value or resource that the computation cannot use.
    Invalid(String),
}

/// A value, or the reason for its absence.
pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoFiniteSolution => f.write_str("no finite solution"),
            Self::Cancelled => f.write_str("cancelled"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::Invalid(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Error {}

pub(crate) fn require(holds: bool, rule: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::Invalid(rule.to_owned()))
    }
}
