//! The problem in the coordinates of the basis V: the least ‖G − H·Y‖, where A·P·V_searched = V·H.
//!
//! The root alone holds it, as H = Q·R and QᴴG. Each column of G is a residual over its tolerance.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef};

use crate::linalg::columns::{made_on_root, principal_axes};
use crate::linalg::lu::all_threads;
use crate::numerics::C64;
use crate::parallel::Communicator;

/// A pivot of R below this share of the first one belongs to a direction that A·P annihilates.
const LEAST_PIVOT: f64 = 1e-12;
const GROWTH: usize = 256;
/// A block that is not full is topped up with directions down to this singular value.
const NEARLY_OPEN: f64 = 0.5;

/// The unitary matrix 1 − vectors·weights: a product of Householder reflections.
pub struct Reflection {
    pub vectors: Mat<C64>,
    pub weights: Mat<C64>,
}

impl Reflection {
    /// The Q of a QR factorisation: 1 − Y·T⁻¹·Yᴴ, where T is the upper triangle of YᴴY with half its diagonal.
    fn of(matrix: MatRef<C64>) -> Self {
        let factors = matrix.qr();
        let vectors = factors.Q_basis().to_owned();
        let mut triangle = vectors.adjoint() * &vectors;
        (0..triangle.nrows()).for_each(|i| triangle[(i, i)] *= 0.5);
        let mut weights = vectors.adjoint().to_owned();
        triangle.solve_upper_triangular_in_place(&mut weights);
        Self { vectors, weights }
    }

    /// matrix ← Qᴴ·matrix
    fn apply_adjoint(&self, matrix: MatMut<C64>) {
        let along = self.vectors.adjoint() * &matrix;
        matmul(matrix, Accum::Add, self.weights.adjoint(), along, -C64::ONE, all_threads());
    }

    /// matrix ← matrix·Q
    fn apply_on_right(&self, matrix: MatMut<C64>) {
        let along = &matrix * &self.vectors;
        matmul(matrix, Accum::Add, along, &self.weights, -C64::ONE, all_threads());
    }
}

pub struct Projected {
    /// Square. Its first columns span H, and the rest span the residuals.
    q: Mat<C64>,
    /// Upper triangular, with a column for each searched vector.
    r: Mat<C64>,
    /// QᴴG
    sides: Mat<C64>,
}

impl Projected {
    /// From G and H. The last rows of H are zero, and may be left out.
    pub fn new(sides: Mat<C64>, mut relation: Mat<C64>) -> Self {
        let length = sides.nrows();
        let mut projected = Self { q: Mat::identity(length, length), r: Mat::new(), sides };
        if relation.ncols() > 0 {
            relation.resize_with(length, relation.ncols(), |_, _| C64::ZERO);
            projected.factor(relation);
        }
        projected
    }

    /// H
    pub fn relation(&self) -> Mat<C64> {
        self.q.get(.., ..self.r.ncols()) * &self.r
    }

    /// The largest singular value of the residuals. And the turn of the waiting vectors that brings
    /// forward up to `width` directions, those with a singular value above 1, if there is any. Collective.
    pub fn next_directions(&self, width: usize, comm: &Communicator) -> (f64, Option<Reflection>) {
        let searched = self.r.ncols();
        let residuals = self.sides.get(searched.., ..);
        let (lengths, axes) = principal_axes((residuals * residuals.adjoint()).as_ref());
        let least =
            if lengths.first().is_some_and(|&largest| largest > 1.0) { NEARLY_OPEN } else { 1.0 };
        let open = lengths.iter().take(width).take_while(|&&length| length > least).count();
        let own = (open > 0).then(|| {
            Reflection::of((self.q.get(searched.., searched..) * axes.subcols(0, open)).as_ref())
        });
        let (vectors, weights) = own.map(|own| (own.vectors, own.weights)).unzip();
        let [vectors, weights] =
            [vectors, weights].map(|part| made_on_root(comm, || part.unwrap_or_else(Mat::new)));
        let largest = comm.broadcast_value(Some(lengths.first().copied().unwrap_or(0.0)));
        (largest, (vectors.ncols() > 0).then_some(Reflection { vectors, weights }))
    }

    /// After that turn, takes in the coordinates of the directions' images, in the basis that they lengthened.
    pub fn push(&mut self, turn: &Reflection, images: Mat<C64>) {
        turn.apply_adjoint(self.q.get_mut(self.r.ncols().., ..));
        let length = images.nrows();
        for growing in [&mut self.q, &mut self.r] {
            // Room is made in long steps, since each one copies the matrix.
            let room = length.next_multiple_of(GROWTH);
            growing.reserve(room, room);
        }
        self.q.resize_with(length, length, |row, column| f64::from(row == column).into());
        self.sides.resize_with(length, self.sides.ncols(), |_, _| C64::ZERO);
        self.factor(self.q.adjoint() * images);
    }

    /// Extends the factorisation by some columns of H, given as QᴴH.
    fn factor(&mut self, mut columns: Mat<C64>) {
        let searched = self.r.ncols();
        let order = searched + columns.ncols();
        let reflection = Reflection::of(columns.get(searched.., ..));
        reflection.apply_adjoint(columns.get_mut(searched.., ..));
        reflection.apply_adjoint(self.sides.get_mut(searched.., ..));
        reflection.apply_on_right(self.q.get_mut(.., searched..));
        self.r.resize_with(order, order, |row, column| match row <= column {
            true => columns[(row, column - searched)],
            false => C64::ZERO,
        });
        let least = LEAST_PIVOT * self.r[(0, 0)].norm().max(LEAST_PIVOT);
        for pivot in searched..order {
            if self.r[(pivot, pivot)].norm() < least {
                self.r[(pivot, pivot)] = f64::MAX.sqrt().sqrt().into();
            }
        }
    }

    /// Y
    pub fn least_squares(&self) -> Mat<C64> {
        let mut weights = self.sides.get(..self.r.ncols(), ..).to_owned();
        self.r.solve_upper_triangular_in_place(&mut weights);
        weights
    }

    /// G − H·Y
    pub fn residuals(&self) -> Mat<C64> {
        self.q.get(.., self.r.ncols()..) * self.sides.get(self.r.ncols().., ..)
    }

    /// Keeps the residuals and the `count` slowest modes, and returns the new basis in the old one.
    /// Y starts again from zero.
    pub fn thin(&mut self, count: usize) -> Mat<C64> {
        let (length, searched) = (self.q.nrows(), self.r.ncols());
        let slow = self.harmonic_ritz_space(count);
        let (kept, complement) = (slow.ncols(), self.q.get(.., searched..));
        // The images of harmonic Ritz vectors lie in the span of those vectors and the residuals.
        let spanning = Mat::from_fn(length, kept + length - searched, |row, column| match column {
            _ if column >= kept => complement[(row, column - kept)],
            _ if row < searched => slow[(row, column)],
            _ => C64::ZERO,
        });
        let basis = spanning.qr().compute_thin_Q();
        let images = self.q.get(.., ..searched) * (&self.r * basis.get(..searched, ..kept));
        let residuals = basis.adjoint() * complement * self.sides.get(searched.., ..);
        *self = Self::new(residuals, basis.adjoint() * images);
        basis
    }

    /// The vectors g with the least |θ| in HᴴH·g = θ·Hᴴ·g. None if they cannot be found.
    fn harmonic_ritz_space(&self, count: usize) -> Mat<C64> {
        let searched = self.r.ncols();
        let mut inverse = self.q.get(..searched, ..searched).adjoint().to_owned();
        self.r.solve_upper_triangular_in_place(&mut inverse);
        let is_usable = searched > 0 && inverse.is_all_finite();
        let Some(Ok(eigen)) = is_usable.then(|| inverse.eigen()) else {
            return Mat::zeros(searched, 0);
        };
        let mut order = Vec::from_iter(0..searched);
        order.sort_by(|&a, &b| eigen.S()[b].norm().total_cmp(&eigen.S()[a].norm()));
        Mat::from_fn(searched, count.min(searched), |row, mode| eigen.U()[(row, order[mode])])
    }
}
