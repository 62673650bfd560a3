//! Z(α) = α·Z_E + (1 − α)·η·Z_M for any α from one fill, whole or split into near and far.
//!
//! Its share has α = 0 on closed bodies. Open ones have α = 1, and keep it.

mod dense;
mod fast;
mod plan;

use glam::IVec3;

pub use dense::DensePencil;
pub use fast::Pencil;
pub use plan::PencilPlan;

use crate::basis::Basis;
use crate::fmm::Grid;
use crate::job::Matrix;

/// The cube of each function, in the grid that defines what is near.
struct Cells(Vec<IVec3>);

impl Cells {
    fn new(grid: &Grid, basis: &Basis) -> Self {
        Self((0..basis.len()).map(|function| grid.cell(basis.centre(function))).collect())
    }

    fn belongs(&self, matrix: Matrix, row: usize, column: usize) -> bool {
        let is_near = || (self.0[row] - self.0[column]).abs().max_element() <= 1;
        matrix == Matrix::Total || is_near() == (matrix == Matrix::Near)
    }
}
