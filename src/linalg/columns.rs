//! Tall matrices whose rows are spread over ranks.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use super::Operator;
use super::lu::all_threads;
use crate::numerics::C64;
use crate::parallel::Communicator;

/// This rank's rows of some vectors, one vector after another. There may be no rows.
/// Methods that take a communicator are collective.
#[derive(Clone, Default)]
pub struct Columns {
    rows: usize,
    count: usize,
    pub values: Vec<C64>,
}

impl Columns {
    pub fn zeros(rows: usize, count: usize) -> Self {
        Self { rows, count, values: bytemuck::zeroed_vec(rows * count) }
    }

    /// `count` is at least 1.
    pub fn new(count: usize, values: Vec<C64>) -> Self {
        Self { rows: values.len() / count, count, values }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn column(&self, index: usize) -> &[C64] {
        &self.values[index * self.rows..][..self.rows]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[C64]> {
        (0..self.count).map(|index| self.column(index))
    }

    /// One slice for each column, even without rows.
    pub fn columns_mut(&mut self) -> Vec<&mut [C64]> {
        let mut columns: Vec<_> = self.values.chunks_mut(self.rows.max(1)).collect();
        columns.resize_with(self.count, Default::default);
        columns
    }

    /// For each run of so many rows, its part of every column.
    pub fn panels_mut(&mut self, rows: usize) -> Vec<Vec<&mut [C64]>> {
        panels_mut(&mut self.values, self.rows, rows)
    }

    /// For a work array: what it holds afterwards means nothing.
    pub fn resize(&mut self, rows: usize, count: usize) {
        self.values.resize(rows * count, C64::ZERO);
        (self.rows, self.count) = (rows, count);
    }

    pub fn set_to_product(&mut self, operator: &mut dyn Operator, input: &Self) {
        self.resize(input.rows, input.count);
        operator.apply(&input.values, &mut self.values, input.count);
    }

    pub fn view(&self) -> MatRef<'_, C64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.count)
    }

    pub fn append(&mut self, other: &Self) {
        self.values.extend_from_slice(&other.values);
        self.count += other.count;
    }

    /// Takes the last columns away, at most `count`, and frees their memory.
    pub fn pop(&mut self, count: usize) -> Self {
        let count = count.min(self.count);
        self.count -= count;
        let values = self.values.split_off(self.count * self.rows);
        self.values.shrink_to_fit();
        Self { rows: self.rows, count, values }
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        let values = indices.iter().flat_map(|&index| self.column(index)).copied().collect();
        Self { rows: self.rows, count: indices.len(), values }
    }

    pub fn scale(&mut self, factors: &[f64]) {
        for (column, factor) in self.values.chunks_mut(self.rows.max(1)).zip(factors) {
            column.iter_mut().for_each(|value| *value *= factor);
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.values.iter_mut().zip(&other.values).for_each(|(sum, term)| *sum += term);
    }

    pub fn times(&self, weights: MatRef<C64>) -> Self {
        let mut product = Self::zeros(self.rows, weights.ncols());
        product.add_product(1.0, self, weights);
        product
    }

    /// The same into a work array.
    pub fn set_to_combination(&mut self, vectors: &Self, weights: MatRef<C64>) {
        self.resize(vectors.rows, weights.ncols());
        let sum = MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.count);
        matmul(sum, Accum::Replace, vectors.view(), weights, C64::ONE, all_threads());
    }

    /// Adds sign·vectors·weights.
    pub fn add_product(&mut self, sign: f64, vectors: &Self, weights: MatRef<C64>) {
        let sum = MatMut::from_column_major_slice_mut(&mut self.values, self.rows, self.count);
        matmul(sum, Accum::Add, vectors.view(), weights, sign.into(), all_threads());
    }

    /// selfᴴ·other
    pub fn overlaps(&self, other: &Self, comm: &Communicator) -> Mat<C64> {
        let mut values = vec![C64::ZERO; self.count * other.count];
        let product = MatMut::from_column_major_slice_mut(&mut values, self.count, other.count);
        matmul(product, Accum::Add, self.view().adjoint(), other.view(), C64::ONE, all_threads());
        comm.sum(bytemuck::cast_slice_mut(&mut values));
        MatRef::from_column_major_slice(&values, self.count, other.count).to_owned()
    }

    pub fn norms(&self, comm: &Communicator) -> Vec<f64> {
        let mut squares: Vec<f64> =
            self.iter().map(|column| column.iter().map(C64::norm_sqr).sum()).collect();
        comm.sum(&mut squares);
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// Takes out what an orthonormal `basis` spans, and returns its weights in that basis.
    pub fn remove_span(&mut self, basis: &Self, comm: &Communicator) -> Mat<C64> {
        let weights = basis.overlaps(self, comm);
        self.add_product(-1.0, basis, weights.as_ref());
        weights
    }

    /// The T for which self·T is orthonormal, and spans all with a singular value above `least`.
    pub fn whitening(&self, least: f64, comm: &Communicator) -> Mat<C64> {
        let gram = self.overlaps(self, comm);
        made_on_root(comm, || {
            let (lengths, axes) = principal_axes(gram.as_ref());
            let kept = lengths.iter().take_while(|&&length| length > least).count();
            Mat::from_fn(self.count, kept, |row, column| axes[(row, column)] / lengths[column])
        })
    }
}

/// Cuts columns of this `length` into runs of so many `rows`, each with its part of every column.
pub fn panels_mut(columns: &mut [C64], length: usize, rows: usize) -> Vec<Vec<&mut [C64]>> {
    let mut panels = Vec::from_iter((0..length.div_ceil(rows)).map(|_| Vec::new()));
    for column in columns.chunks_mut(length.max(1)) {
        panels.iter_mut().zip(column.chunks_mut(rows)).for_each(|(panel, run)| panel.push(run));
    }
    panels
}

/// The singular values of A, falling, and its right singular vectors, from Aᴴ·A.
/// None at all if that is not finite.
pub fn principal_axes(gram: MatRef<C64>) -> (Vec<f64>, Mat<C64>) {
    let is_usable = gram.nrows() > 0 && gram.is_all_finite();
    match is_usable.then(|| gram.self_adjoint_eigen(Side::Lower)) {
        Some(Ok(eigen)) => {
            let squares = eigen.S().column_vector().iter().rev();
            let lengths = squares.map(|square| square.re.max(0.0).sqrt()).collect();
            (lengths, eigen.U().reverse_cols().to_owned())
        }
        _ => (Vec::new(), Mat::zeros(gram.nrows(), 0)),
    }
}

/// What takes each of these norms to 1, or leaves a zero.
pub fn reciprocals(norms: &[f64]) -> Vec<f64> {
    norms.iter().map(|&norm| if norm > 0.0 { norm.recip() } else { 0.0 }).collect()
}

/// The 2-norm of a vector of which each rank has some rows. Collective.
pub fn norm(comm: &Communicator, vector: &[C64]) -> f64 {
    let mut square = [vector.iter().map(C64::norm_sqr).sum()];
    comm.sum(&mut square);
    square[0].sqrt()
}

/// Gives every rank the small matrix that the root makes, so that all take the same decisions.
pub fn made_on_root(comm: &Communicator, make: impl FnOnce() -> Mat<C64>) -> Mat<C64> {
    let own = if comm.is_root() { make() } else { Mat::new() };
    let (rows, columns) = comm.broadcast_value(Some(own.shape()));
    let mut values = Vec::from_iter(own.col_iter().flat_map(|column| column.iter()).copied());
    comm.broadcast(0, &mut values);
    MatRef::from_column_major_slice(&values, rows, columns).to_owned()
}

/// The lower triangle of Aᴴ·A, for a matrix that one thread holds whole.
pub fn lower_gram(a: &Mat<C64>) -> Mat<C64> {
    let mut gram = Mat::zeros(a.ncols(), a.ncols());
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let (adjoint, factor) = (a.adjoint(), C64::ONE);
    triangular::matmul(&mut gram, lower, Accum::Replace, adjoint, full, a, full, factor, Par::Seq);
    gram
}
