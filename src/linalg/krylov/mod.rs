//! Right-preconditioned Krylov methods for a block of right-hand sides.
//!
//! A solve is a series of cycles. Each cycle runs the method on the true residual, and a real
//! product then checks the correction it proposes. That one loop restarts GMRES, recovers from
//! breakdown and removes the rounding of an f32 basis or operator.
//!
//! Every branch depends on sums over ranks alone, so all ranks make the same collective calls.

mod basis;
mod bicgstab;
mod cgs;
mod column;
mod gmres;
mod least_squares;
mod lock_step;
mod recurrence;
#[cfg(test)]
mod tests;
mod vector;

use super::{Operator, SumOverRanks};
use crate::math::C64;
use lock_step::LockStep;

/// Which Krylov method to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KrylovMethod {
    /// The fewest products, for 8 bytes a row and step.
    Gmres,
    /// Fixed memory.
    Bicgstab,
    /// Fixed memory, erratic convergence.
    Cgs,
}

/// How to iterate and when to stop. The same on every rank.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct KrylovSettings {
    pub method: KrylovMethod,
    /// The ‖b − A·x‖ / ‖b‖ to reach.
    pub tolerance: f64,
    /// Products with the matrix for each column, those that check the residual included.
    pub max_iterations: usize,
    /// The most steps of GMRES between restarts.
    pub restart: usize,
}

/// How the solve of one column ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Convergence {
    /// Products with the matrix that this column took part in.
    pub products: usize,
    /// ‖b − A·x‖ / ‖b‖ from a real product: 0 for b = 0, NaN for a b that is not finite.
    pub residual: f64,
    pub converged: bool,
}

/// Solves A·x = b for `columns` right-hand sides stored one after another. Collective.
///
/// The preconditioner is a fixed linear approximation of A⁻¹. A column that does not converge
/// returns its best checked iterate. After each product `report` gets the number of products so
/// far and the worst relative residual.
pub fn solve(
    matrix: &mut dyn Operator,
    preconditioner: Option<&mut dyn Operator>,
    sum: SumOverRanks,
    right_sides: &[C64],
    columns: usize,
    settings: &KrylovSettings,
    report: &mut dyn FnMut(usize, f64),
) -> (Vec<C64>, Vec<Convergence>) {
    if columns == 0 {
        return (Vec::new(), Vec::new());
    }
    // The cast shortens the object's lifetime, which `Option` does not do by itself.
    let preconditioner = preconditioner.map(|inner| inner as &mut dyn Operator);
    let solver = LockStep::new(matrix, preconditioner, sum, right_sides, columns, report);
    match settings.method {
        KrylovMethod::Gmres => solver.run::<gmres::Gmres>(settings),
        KrylovMethod::Bicgstab => solver.run::<bicgstab::Bicgstab>(settings),
        KrylovMethod::Cgs => solver.run::<cgs::Cgs>(settings),
    }
}
