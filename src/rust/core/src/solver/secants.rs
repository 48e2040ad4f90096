//! BFGS corrections to a Hessian that was taken somewhere nearby.
//!
//! A Hessian costs many gradients, so it pays to keep one for as long as the steps still shrink.

use crate::Vector;

/// Past steps, the change of gradient that each made, and the inner product of the two.
#[derive(Default)]
pub(crate) struct Secants(Vec<(Vector, Vector, f64)>);

impl Secants {
    const MOST: usize = 25;

    /// Learns from a step. False means that the borrowed Hessian is of no more use.
    pub fn record(&mut self, step: Vector, change: Vector) -> bool {
        let curvature = change.dot(&step);
        self.0.push((step, change, curvature));
        curvature > 0.0 && self.0.len() < Self::MOST
    }

    /// The quasi-Newton step, where `solve` applies the inverse of the borrowed Hessian.
    pub fn step(&self, gradient: &Vector, solve: impl Fn(&Vector) -> Vector) -> Vector {
        let mut rest = -gradient;
        let mut shares = Vec::new();
        for (step, change, curvature) in self.0.iter().rev() {
            let share = step.dot(&rest) / curvature;
            rest.axpy(-share, change, 1.0);
            shares.push(share);
        }
        let mut next = solve(&rest);
        for ((step, change, curvature), share) in self.0.iter().zip(shares.iter().rev()) {
            next.axpy(share - change.dot(&next) / curvature, step, 1.0);
        }
        next
    }
}
