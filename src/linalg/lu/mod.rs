//! A dense matrix, factored once in place.

mod distributed;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::perm::PermRef;
use faer::traits::ComplexField;
use faer::{Mat, MatMut, MatRef, Par};

pub use distributed::{BlockCyclic, DistributedLu, SMALLEST_SPREAD};

use crate::numerics::C64;

pub struct Lu {
    /// The factors of the transpose, which is how faer reads entries stored row by row.
    factors: Vec<C64>,
    forward: Vec<usize>,
    inverse: Vec<usize>,
}

impl Lu {
    /// `rows` holds the matrix row by row.
    pub fn new(mut rows: Vec<C64>, order: usize) -> Self {
        let (mut forward, mut inverse) = (vec![0; order], vec![0; order]);
        let (parallel, params) = (all_threads(), Default::default());
        let scratch = factor::lu_in_place_scratch::<usize, C64>(order, order, parallel, params);
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        let matrix = MatMut::from_column_major_slice_mut(&mut rows, order, order);
        factor::lu_in_place(matrix, &mut forward, &mut inverse, parallel, stack, params);
        Self { factors: rows, forward, inverse }
    }

    /// Replaces right-hand sides by solutions.
    pub fn solve(&self, columns: MatMut<C64>) {
        let (order, count, parallel) = (self.forward.len(), columns.ncols(), all_threads());
        let factors = MatRef::from_column_major_slice(&self.factors, order, order);
        let permutation = PermRef::new_checked(&self.forward, &self.inverse, order);
        let scratch = solve::solve_transpose_in_place_scratch::<usize, C64>(order, count, parallel);
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        solve::solve_transpose_in_place(factors, factors, permutation, columns, parallel, stack);
    }
}

/// On one thread. The forward substitution skips the rows in which those unit vectors are all zero.
pub fn last_columns_of_inverse<T: ComplexField>(mut matrix: Mat<T>, count: usize) -> Mat<T> {
    let (order, params) = (matrix.nrows(), Default::default());
    let (mut forward, mut inverse) = (vec![0; order], vec![0; order]);
    let mut memory =
        MemBuffer::new(factor::lu_in_place_scratch::<usize, T>(order, order, Par::Seq, params));
    let stack = MemStack::new(&mut memory);
    factor::lu_in_place(matrix.as_mut(), &mut forward, &mut inverse, Par::Seq, stack, params);
    let (mut columns, places) = (Mat::zeros(order, count), &inverse[order - count..]);
    places.iter().enumerate().for_each(|(column, &row)| columns[(row, column)] = T::one_impl());
    let first = places.iter().copied().min().unwrap_or(order);
    solve_unit_lower_triangular_in_place(
        matrix.get(first.., first..),
        columns.get_mut(first.., ..),
        Par::Seq,
    );
    solve_upper_triangular_in_place(matrix.as_ref(), columns.as_mut(), Par::Seq);
    columns
}

/// The threads of the pool that the caller is in.
pub fn all_threads() -> Par {
    if rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}
