//! The saddle point, and the pulled sources of a prior that shrinks.

use cgdro_core::design::Basis;
use cgdro_core::solver::{Penalised, Solution, Solver, WeightSet};
use cgdro_core::{Result, Table, Vector};

use super::games::{GameRequest, OnTarget};
use super::task::Task;
use crate::decode;
use crate::value::{record, Input, Output};

pub struct Shrink<'a> {
    basis: Basis,
    game: OnTarget<'a>,
    effective_rows: Vector,
    covariances: Vec<Table<'a>>,
    outlying: f64,
}

impl<'a> Task<'a> for Shrink<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            basis: decode::basis(request)?,
            game: OnTarget::decode(request)?,
            effective_rows: request.vector("effective_rows")?,
            covariances: request.each("moments", |source| source.table("covariance"))?,
            outlying: request.number("outlying")?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let rows = self.basis.rows(&self.game.target)?;
        let corners = self.game.game(&rows)?.shrink(&self.effective_rows, &self.covariances, self.outlying)?;
        Ok(record! { pulls: corners.pulls, shares: corners.shares })
    }
}

pub struct Solve<'a> {
    basis: Basis,
    game: GameRequest<'a>,
    solver: Solver,
}

impl<'a> Task<'a> for Solve<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            basis: decode::basis(request)?,
            game: GameRequest::decode(request)?,
            solver: decode::solver(request)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let solution = match &self.game {
            GameRequest::Conditional(request) => {
                request.game(&self.basis.rows(&request.target)?)?.solve(&self.solver, &request.set)?
            }
            GameRequest::Grouped(request) => {
                let game = request.game(&self.basis)?;
                game.solve(&self.solver, request.set.as_ref().unwrap_or(&WeightSet::fixed(game.shares())))?
            }
        };
        Ok(encode_solution(solution, Some(&self.basis)))
    }
}

/// A penalised fit's risks without its penalty.
pub struct Unpenalise<'a> {
    basis: Basis,
    game: GameRequest<'a>,
    fit: Penalised,
}

impl<'a> Task<'a> for Unpenalise<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (basis, theta) = (decode::basis(request)?, request.vector("theta")?);
        let anchors = request.maybe("anchors", Input::table)?.map(|anchors| anchors.to_matrix());
        let fit = Penalised { theta, risks: request.vector("risks")?, anchors };
        Ok(Self { basis, game: GameRequest::decode(request)?, fit })
    }

    fn perform(&self) -> Result<Output> {
        let found = match &self.game {
            GameRequest::Conditional(request) => {
                request.game(&self.basis.rows(&request.target)?)?.unpenalised(&self.fit, &request.set)?
            }
            GameRequest::Grouped(request) => {
                let game = request.game(&self.basis)?;
                game.unpenalised(&self.fit, request.set.as_ref().unwrap_or(&WeightSet::fixed(game.shares())))?
            }
        };
        Ok(record! { risks: found.risks, risk: found.risk })
    }
}

/// Without a `basis` it has no coefficients.
pub fn encode_solution(solution: Solution, basis: Option<&Basis>) -> Output {
    let (iterations, gaps): (Vec<f64>, Vec<f64>) = solution.trace.iter().map(|&(at, gap)| (at as f64, gap)).unzip();
    record! {
        coefficients: basis.map(|basis| basis.coefficients(&solution.theta)),
        theta: solution.theta,
        weights: solution.weights,
        risks: solution.risks,
        offsets: solution.offsets,
        risk: solution.risk,
        own_loss: solution.own_loss,
        gap: solution.gap,
        trace: record! { iteration: iterations, gap: gaps },
    }
}
