//! Z(α) = α·Z_E + (1 − α)·η·Z_M for any α from one fill: whole, or its near or far part.
//!
//! The basis has α = 0 on closed bodies. On open ones it has α = 1, which they keep.
//!
//! Cubes too small for the multipole method are joined for it. Entries between small cubes that do
//! not touch then lie in the blocks, and are masked in or out, so the split stays exact.
//! Large cubes may be halved instead. The lowest levels then translate part of the near matrix.

use faer::Mat;
use glam::I64Vec3;
use rayon::prelude::*;

use super::fast::near_field::{NearFieldMatrix, fill_leaves, whole_block};
use super::partition::Neighbourhood;
use super::{BlockFiller, FastMatrix, LocalProblem, dense};
use crate::fmm::Grid;
use crate::linalg::blocks::Block;
use crate::monitor::Monitor;
use crate::numerics::C64;
use crate::parallel::Communicator;
use crate::problem::Matrix;

/// The cube of each function, in the grid that defines what is near.
struct NearCubes(Vec<I64Vec3>);

impl NearCubes {
    fn new(grid: &Grid, LocalProblem { basis, .. }: &LocalProblem) -> Self {
        Self((0..basis.len()).map(|function| grid.cell(basis.centre(function))).collect())
    }

    fn has_entry(&self, matrix: Matrix, row: usize, column: usize) -> bool {
        let is_near = || (self.0[row] - self.0[column]).abs().max_element() <= 1;
        matrix == Matrix::Total || is_near() == (matrix == Matrix::Near)
    }
}

/// The fast matrix of a solve, with its near blocks and its α set anew for each use.
pub struct CombinedField<'a> {
    matrix: FastMatrix<'a>,
    /// The blocks of Z(1) and of Z(0), with the halo's rows.
    ends: [Vec<Block>; 2],
    cubes: NearCubes,
    /// Whether the blocks hold near entries alone.
    are_blocks_near: bool,
    /// The levels below this one translate near pairs.
    first_far_level: usize,
}

impl<'a> CombinedField<'a> {
    /// Collective.
    pub fn new(
        comm: &'a Communicator,
        local: &'a LocalProblem,
        grid: &Grid,
        is_all_near: bool,
        monitor: &Monitor,
    ) -> Self {
        let leaves = Neighbourhood::new(&local.partition, comm.rank());
        let count = leaves.own.len() + leaves.halo.len();
        let of_leaf =
            |filler: &mut BlockFiller<f32>, place| vec![whole_block(&leaves, place, filler)];
        let ends = monitor.stage("fill", || {
            let electric = fill_leaves(count, &|| local.filler().electric(), &of_leaf, monitor);
            [electric, fill_leaves(count, &|| local.filler(), &of_leaf, monitor)]
        });
        let mut near = NearFieldMatrix::of_own_rows(Vec::new());
        (near.own_blocks, near.has_halo_rows) = (leaves.own.len(), true);
        let mut matrix = FastMatrix::new(comm, local, near);
        matrix.add_far_field(monitor);
        let working = &local.partition.tree.grid;
        Self {
            matrix,
            ends,
            cubes: NearCubes::new(grid, local),
            are_blocks_near: is_all_near || grid.side >= working.side,
            first_far_level: if is_all_near { usize::MAX } else { working.halvings },
        }
    }

    pub fn at(&mut self, part: Matrix, alpha: f64) -> &mut FastMatrix<'a> {
        let (cubes, weights) = (&self.cubes, [alpha as f32, (1.0 - alpha) as f32]);
        let is_whole = part == Matrix::Total || (part == Matrix::Near && self.are_blocks_near);
        let combine = |(electric, magnetic): (&Block, &Block)| {
            let mut block = electric.combined(magnetic, weights);
            if !is_whole {
                block.retain(|row, column| cubes.has_entry(part, row, column));
            }
            block
        };
        let FastMatrix { near, far, local, .. } = &mut self.matrix;
        near.blocks.clear();
        near.blocks.par_extend(self.ends[0].par_iter().zip(&self.ends[1]).map(combine));
        let levels = match part {
            Matrix::Total => 0..usize::MAX,
            Matrix::Near => 0..self.first_far_level,
            Matrix::Far => self.first_far_level..usize::MAX,
        };
        if let Some(far) = far {
            far.restrict(levels, |function| local.basis.whole().alpha[function].max(alpha));
        }
        &mut self.matrix
    }
}

/// The same as two whole matrices in double precision, on every rank.
pub struct DenseCombinedField {
    /// Z(1) and Z(0), row by row.
    ends: [Vec<C64>; 2],
    cubes: NearCubes,
}

impl DenseCombinedField {
    /// Each rank fills its own rows and hands them to all. Collective; `local` is for the dense method.
    pub fn new(comm: &Communicator, local: &LocalProblem, grid: &Grid, monitor: &Monitor) -> Self {
        let gather = |mut own: Vec<C64>| {
            let mut whole = Vec::with_capacity(local.basis.len().pow(2));
            for rank in 0..comm.size() {
                let mut rows =
                    if rank == comm.rank() { std::mem::take(&mut own) } else { Vec::new() };
                comm.broadcast(rank, &mut rows);
                whole.extend(rows);
            }
            whole
        };
        let ends = monitor.stage("fill", || {
            let electric =
                gather(dense::fill(&local.whole_rows(), &|| local.filler().electric(), monitor));
            [electric, gather(dense::fill(&local.whole_rows(), &|| local.filler(), monitor))]
        });
        Self { ends, cubes: NearCubes::new(grid, local) }
    }

    /// The transpose, which has the same eigenvalues and singular values.
    pub fn at(&self, part: Matrix, alpha: f64) -> Mat<C64> {
        let (order, [electric, magnetic]) = (self.cubes.0.len(), &self.ends);
        Mat::from_fn(order, order, |column, row| {
            let at = row * order + column;
            let entry = electric[at] * alpha + magnetic[at] * (1.0 - alpha);
            if self.cubes.has_entry(part, row, column) { entry } else { C64::ZERO }
        })
    }
}
