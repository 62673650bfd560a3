//! Z·x = Z_near·x + Z_far·x: sparse blocks in single precision, and the fast multipole method.
//!
//! With no far part this is any sparse matrix over the same unknowns, such as a preconditioner.

pub mod compressed_near_field;
pub mod far_field;
pub mod halo;
mod many_vectors;
pub mod near_field;
pub mod patterns;
pub mod product_cost;
pub mod verification;

use std::rc::Rc;

use super::{LocalProblem, ProductCost};
use crate::linalg::Operator;
use crate::linalg::blocks::{self, Block};
use crate::monitor::Monitor;
use crate::numerics::lanes::ComplexStrip;
use crate::numerics::{C32, C64, narrow, widen};
use crate::parallel::Communicator;
use far_field::FarFieldMatrix;
use halo::Halo;
use near_field::NearFieldMatrix;

pub struct FastMatrix<'a> {
    pub local: &'a LocalProblem,
    pub halo: Rc<Halo<'a>>,
    pub near: NearFieldMatrix,
    pub(super) far: Option<FarFieldMatrix>,
    products: usize,
    totals: ProductCost,
    x: Vec<C32>,
    y: Vec<C32>,
    /// The same for a strip of vectors.
    strips: [Vec<ComplexStrip>; 2],
}

impl<'a> FastMatrix<'a> {
    /// The near field alone, with the halo's rows if they are asked for. Collective.
    pub fn near_field(
        comm: &'a Communicator,
        local: &'a LocalProblem,
        with_halo_rows: bool,
        monitor: &Monitor,
    ) -> Self {
        let near =
            monitor.stage("fill", || NearFieldMatrix::fill(comm, local, with_halo_rows, monitor));
        Self::new(comm, local, near)
    }

    /// Collective.
    pub(super) fn new(
        comm: &'a Communicator,
        local: &'a LocalProblem,
        near: NearFieldMatrix,
    ) -> Self {
        Self::with_halo(local, Rc::new(Halo::new(comm, &local.partition)), near)
    }

    fn with_halo(local: &'a LocalProblem, halo: Rc<Halo<'a>>, near: NearFieldMatrix) -> Self {
        let (products, totals, x, y, strips) = Default::default();
        Self { local, halo, near, far: None, products, totals, x, y, strips }
    }

    /// Another matrix over the same unknowns, whose blocks reach no farther than the halo.
    pub fn sparse(&self, blocks: Vec<Block>) -> Self {
        Self::with_halo(self.local, self.halo.clone(), NearFieldMatrix::of_own_rows(blocks))
    }

    /// Completes Z. Collective.
    pub fn add_far_field(&mut self, monitor: &Monitor) {
        self.far = FarFieldMatrix::if_needed(self.halo.comm, self.local, monitor);
    }

    /// Each rank's, for one product. Collective.
    pub fn costs(&self) -> Vec<ProductCost> {
        let far = Vec::from_iter(self.far.iter().flat_map(FarFieldMatrix::work));
        self.halo.comm.all_gather(self.totals.mean(self.products, self.near.own(), &far))
    }

    /// Zᴴ·x is the conjugate of Zᵀ·(the conjugate of x). For one column.
    fn apply_adjoint(&mut self, x: &[C64], y: &mut [C64]) {
        y.fill(C64::ZERO);
        self.x = x.iter().map(|x| narrow(x.conj())).collect();
        let mut multiply_blocks = |_: &mut dyn FnMut()| {
            let columns = self.halo.extended_length();
            self.y = blocks::multiply_transposed(self.near.own(), &self.x, columns);
        };
        if let Some(far) = self.far.as_mut().filter(|far| far.is_active) {
            far.radiate(&self.x, true);
            far.receive(self.halo.comm, true, |row, term| y[row] += widen(term), multiply_blocks);
        } else {
            multiply_blocks(&mut || ());
        }
        self.halo.return_to_owners(&mut self.y, 1);
        self.halo.add_to_columns(&self.y, 1, y);
        y.iter_mut().for_each(|y| *y = y.conj());
    }

    /// The near product runs while the far one's messages travel.
    fn apply_to_few(&mut self, x: &[C64], y: &mut [C64], columns: usize) {
        y.fill(C64::ZERO);
        let (halo, own) = (&self.halo, self.halo.own);
        let mut far = self.far.as_mut().filter(|far| far.is_active);
        let column = |at: usize| Vec::from_iter(x[at * own..][..own].iter().copied().map(narrow));
        halo.extend(x, columns, &mut self.x, || {
            far.iter_mut().for_each(|far| far.radiate(&column(0), false))
        });
        self.y.resize(own * columns, C32::ZERO);
        let mut multiply_blocks = |poll: &mut dyn FnMut()| {
            let multiply =
                |some: &[Block], x: &[C32], y: &mut [C32]| blocks::multiply(some, x, y, columns);
            self.totals.seconds[0] +=
                self.near.multiply((&mut self.x, &mut self.y, columns), multiply, poll);
        };
        if let Some(far) = far {
            far.receive(halo.comm, false, |row, term| y[row] += widen(term), multiply_blocks);
            for later in 1..columns {
                far.radiate(&column(later), false);
                far.receive(
                    halo.comm,
                    false,
                    |row, term| y[later * own + row] += widen(term),
                    |_| (),
                );
            }
        } else {
            multiply_blocks(&mut || ());
        }
        halo.add_to_columns(&self.y, columns, y);
    }
}

impl Operator for FastMatrix<'_> {
    fn apply(&mut self, x: &[C64], y: &mut [C64], columns: usize) {
        let before = self.halo.comm.traffic();
        if self.takes_strips(columns) {
            self.apply_to_strips(x, y, columns, false);
        } else {
            self.apply_to_few(x, y, columns);
        }
        self.products += columns;
        let after = self.halo.comm.traffic();
        self.totals.bytes_sent += (after[0] - before[0]) as f64;
        self.totals.messages += (after[1] - before[1]) as f64;
    }

    /// By reciprocity the testing functions radiate, and the near blocks are read transposed.
    fn adjoint(&mut self) -> Option<Box<dyn Operator + '_>> {
        let (own, can_transpose) = (self.halo.own, self.near.can_transpose);
        let apply = move |x: &[C64], y: &mut [C64], columns| {
            if self.takes_strips(columns) {
                return self.apply_to_strips(x, y, columns, true);
            }
            for at in 0..columns {
                self.apply_adjoint(&x[at * own..][..own], &mut y[at * own..][..own]);
            }
        };
        can_transpose.then(|| Box::new(apply) as _)
    }
}
