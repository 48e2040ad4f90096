//! A fit's predictions for new rows.

use cgdro_core::design::Basis;
use cgdro_core::{loss, Family, Result, Table, Vector};

use super::task::Task;
use crate::decode;
use crate::value::{malformed, Input, Output};

#[derive(Clone, Copy)]
enum Predicted {
    Links,
    /// Each class's probability, or a number's mean.
    Means,
}

pub struct Predict<'a> {
    family: Family,
    basis: Basis,
    theta: Vector,
    x: Table<'a>,
    predicted: Predicted,
}

impl<'a> Task<'a> for Predict<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (family, basis, theta) = (decode::family(request)?, decode::basis(request)?, request.vector("theta")?);
        if theta.len() != family.links() * basis.width() {
            return Err(malformed("theta"));
        }
        let types = [("link", Predicted::Links), ("prob", Predicted::Means), ("class", Predicted::Means)];
        Ok(Self { family, basis, theta, x: request.table("x")?, predicted: request.choice("type", &types)? })
    }

    fn perform(&self) -> Result<Output> {
        let rows = self.basis.design(self.x)?;
        Ok(match self.predicted {
            Predicted::Links => loss::links(&rows, &self.theta).into(),
            Predicted::Means => loss::predictions(self.family, &rows, &self.theta).into(),
        })
    }
}
