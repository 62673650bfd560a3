//! The parts of a model that lie far from each other.
//!
//! A source's field at a distant part may be weaker than the tolerance, so an iteration could converge
//! without it. Each cluster must therefore be among the strongest in the right-hand side of some solve.

use std::f64::consts::TAU;
use std::ops::Range;

use itertools::Itertools;

use crate::fmm::Octree;
use crate::linalg::columns::Columns;
use crate::mesh::DisjointSets;
use crate::numerics::C64;
use crate::operator::LocalProblem;
use crate::parallel::Communicator;

/// In wavelengths. Clusters have an empty cube between them that is at least this wide.
const GAP: f64 = 4.0;
/// A cluster is among the strongest if its norm is at least this share of the greatest.
const STRONG: f64 = 0.1;

/// The clusters that some right-hand sides have yet to resolve.
pub struct OpenClusters {
    /// Runs of this rank's rows, each with its cluster.
    runs: Vec<(Range<usize>, usize)>,
    count: usize,
    /// Indexed [column][cluster].
    is_open: Vec<bool>,
}

impl OpenClusters {
    /// All of them, for so many columns. `local` is for a fast method.
    pub fn new(comm: &Communicator, local: &LocalProblem, columns: usize) -> Self {
        let (partition, keys) = (&local.partition, local.partition.tree.leaf_keys());
        let (mut grid, mut shift) = (partition.tree.grid, 0);
        while grid.side < 0.999 * TAU * GAP {
            (grid, shift) = (grid.merged(), shift + 3);
        }
        let coarse =
            Octree::new(grid, keys.iter().map(|key| key >> shift).dedup().collect(), false);
        let mut sets = DisjointSets::new(coarse.cubes(0));
        for cube in 0..coarse.cubes(0) {
            let touching = coarse.neighbours(0, cube).into_iter();
            touching.for_each(|other| sets.unite(cube as u32, other as u32));
        }
        let (of_cube, count) = sets.into_numbered();
        let run = |leaf: usize| {
            let cube = coarse.leaf_keys().partition_point(|&key| key < keys[leaf] >> shift);
            let Range { start, end } = partition.functions(leaf);
            (start - local.rows.start..end - local.rows.start, of_cube[cube] as usize)
        };
        let runs = partition.leaves(comm.rank()).map(run).collect();
        Self { runs, count, is_open: vec![true; columns * count] }
    }

    pub fn is_single(&self) -> bool {
        self.count == 1
    }

    /// Closes those that a solve for these sides has resolved. Returns whether any is left. Collective.
    pub fn close_strongest(&mut self, comm: &Communicator, sides: &Columns) -> bool {
        let mut squares = vec![0.0; self.is_open.len()];
        for (squares, side) in squares.chunks_mut(self.count).zip(sides.iter()) {
            for (rows, cluster) in &self.runs {
                squares[*cluster] += side[rows.clone()].iter().map(C64::norm_sqr).sum::<f64>();
            }
        }
        comm.sum(&mut squares);
        for (flags, squares) in self.is_open.chunks_mut(self.count).zip(squares.chunks(self.count))
        {
            let least = STRONG * STRONG * squares.iter().copied().fold(0.0, f64::max);
            flags.iter_mut().zip(squares).for_each(|(is_open, &own)| *is_open &= own < least);
        }
        self.is_open.contains(&true)
    }

    /// Clears the rows of the closed ones.
    pub fn keep_open(&self, sides: &mut Columns) {
        for (side, is_open) in sides.columns_mut().into_iter().zip(self.is_open.chunks(self.count))
        {
            let closed = self.runs.iter().filter(|run| !is_open[run.1]);
            closed.for_each(|(rows, _)| side[rows.clone()].fill(C64::ZERO));
        }
    }
}
