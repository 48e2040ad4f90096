//! A fit's predictions for new rows, and the links that give a learner's.

use cgdro_core::design::Basis;
use cgdro_core::{loss, Family, Result, Table, Vector};

use super::task::Task;
use crate::decode;
use crate::value::{malformed, Input, Output};

#[derive(Clone, Copy)]
pub enum Predicted {
    Links,
    /// Each class's probability, or a number's mean.
    Means,
}

impl Predicted {
    pub fn decode(request: &Input) -> Result<Self> {
        request.choice("type", &[("link", Self::Links), ("prob", Self::Means), ("class", Self::Means)])
    }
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
        Ok(Self { family, basis, theta, x: request.table("x")?, predicted: Predicted::decode(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let rows = self.basis.design(self.x)?;
        Ok(match self.predicted {
            Predicted::Links => loss::links(&rows, &self.theta).into(),
            Predicted::Means => loss::predictions(self.family, &rows, &self.theta).into(),
        })
    }
}

pub struct FindLinks<'a> {
    family: Family,
    predictions: Table<'a>,
}

impl<'a> Task<'a> for FindLinks<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, predictions: request.table("predictions")? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(loss::links_of(self.family, self.predictions)?.into())
    }
}
