//! A growing orthonormal basis V in f32, whose rows are spread over the ranks.
//!
//! Blocks are added by classical Gram–Schmidt, repeated only where it has failed.

mod kernels;

use std::ops::Range;

use faer::{ColRef, Mat, MatRef};
use rayon::prelude::*;

use super::columns::Columns;
use crate::numerics::C64;
use crate::numerics::lanes::{ComplexStrip, STRIP};
use crate::parallel::Communicator;
use kernels::{Rows, Weights};

/// What is new in a block by less than this share of its longest vector is rounding.
const RESOLVED: f64 = 1.5e-6;
/// A unit vector of which a later pass leaves less was never new.
const STILL_NEW: f64 = 1e-2;
const MOST_PASSES: usize = 3;
/// Strips of rows that are copied from one column at a time.
const PANEL: usize = 16;

/// Methods that change it are collective.
pub struct Orthonormal<'a> {
    comm: &'a Communicator,
    rows: usize,
    count: usize,
    strips: Vec<Rows>,
    /// A new vector that leans on the basis by more than this cosine is orthogonalised again.
    allowed_overlap: f64,
    /// The sum of all vectors, with scattered phases. A unit vector's product with it is about as
    /// large as that vector's overlap with the whole basis.
    probe: Columns,
    /// For a block. New memory for each would cost as much as their arithmetic.
    work: [Columns; 2],
}

impl<'a> Orthonormal<'a> {
    /// With `room` for so many vectors. It takes memory only as it grows, and may grow further.
    pub fn new(comm: &'a Communicator, rows: usize, room: usize, allowed_overlap: f64) -> Self {
        let strips = (0..rows.div_ceil(STRIP)).map(|_| Rows::with_capacity(room + STRIP)).collect();
        let (probe, work) = (Columns::zeros(rows, 1), Default::default());
        Self { comm, rows, count: 0, strips, allowed_overlap, probe, work }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Adds what is new in `vectors` by more than `least`, and returns their coordinates in the
    /// longer basis. If they are `close` to some of its vectors, those are removed first.
    pub fn append(&mut self, vectors: &Columns, least: f64, close: Range<usize>) -> Mat<C64> {
        let mut coordinates = Mat::zeros(self.count, 0);
        for first in (0..vectors.len()).step_by(STRIP) {
            let block = &Vec::from_iter(vectors.iter().skip(first).take(STRIP));
            let found = self.append_block(block, least, close.clone());
            coordinates.resize_with(self.count, first + block.len(), |_, _| C64::ZERO);
            coordinates.subcols_mut(first, block.len()).copy_from(found);
        }
        coordinates
    }

    /// Adds vectors that are orthonormal already, and orthogonal to the basis.
    pub fn extend(&mut self, vectors: &Columns) {
        self.put_last(&Vec::from_iter(vectors.iter()));
        self.probe.add_product(
            1.0,
            vectors,
            phases(self.count..self.count + vectors.len()).as_ref(),
        );
        self.count += vectors.len();
    }

    /// The block waits after the last vector while it is orthogonalised.
    fn append_block(&mut self, block: &[&[C64]], least: f64, close: Range<usize>) -> Mat<C64> {
        let (comm, width, known) = (self.comm, block.len(), self.count);
        let mut squares = Vec::from_iter(
            block.iter().map(|&column| ColRef::from_slice(column).squared_norm_l2()),
        );
        comm.sum(&mut squares);
        let least = least.max(RESOLVED * squares.into_iter().fold(0.0, f64::max).sqrt());
        self.put_last(block);
        let mut coordinates = Mat::zeros(known, width);
        let of_close = self.remove_span(close.clone(), width);
        coordinates.subrows_mut(close.start, close.len()).copy_from(of_close);
        // The block is V·coordinates + (the waiting vectors)·weights.
        let mut weights = Mat::<C64>::identity(width, width);
        let [mut rest, mut fresh] = std::mem::take(&mut self.work);
        for pass in 1..=MOST_PASSES {
            coordinates += self.remove_span(0..known, weights.nrows()) * &weights;
            self.copy_into(known..known + weights.nrows(), &mut rest);
            let whitening = rest.whitening(if pass == 1 { least } else { STILL_NEW }, comm);
            fresh.set_to_combination(&rest, whitening.as_ref());
            // The columns of a whitening are orthogonal, so its left inverse is its adjoint with each row rescaled.
            let inverse = Mat::from_fn(fresh.len(), rest.len(), |row, column| {
                whitening[(column, row)].conj() / whitening.col(row).squared_norm_l2()
            });
            weights = inverse * weights;
            let overlaps = self.probe.overlaps(&fresh, comm);
            let leans = overlaps.row(0).iter().any(|overlap| overlap.norm() > self.allowed_overlap);
            if pass == MOST_PASSES || !leans {
                self.extend(&fresh);
                break;
            }
            // At unit length, a weak direction is no longer hidden by the rounding of the strong ones.
            self.put_last(&Vec::from_iter(fresh.iter()));
        }
        self.work = [rest, fresh];
        coordinates.resize_with(self.count, width, |row, column| weights[(row - known, column)]);
        coordinates
    }

    /// In place of any that wait after the last vector.
    fn put_last(&mut self, block: &[&[C64]]) {
        self.strips.par_chunks_mut(PANEL).enumerate().for_each(|(panel, strips)| {
            strips.iter_mut().for_each(|vectors| vectors.truncate(self.count));
            for column in block {
                for (vectors, rows) in
                    strips.iter_mut().zip(column[panel * PANEL * STRIP..].chunks(STRIP))
                {
                    let [mut re, mut im] = ComplexStrip::default();
                    for ((re, im), value) in re.0.iter_mut().zip(&mut im.0).zip(rows) {
                        (*re, *im) = (value.re as f32, value.im as f32);
                    }
                    vectors.push([re, im]);
                }
            }
        });
    }

    /// Takes what `some` vectors span out of so many waiting ones, and returns its weights.
    fn remove_span(&mut self, some: Range<usize>, width: usize) -> Mat<C64> {
        if some.is_empty() {
            return Mat::zeros(0, width);
        }
        let own = kernels::overlaps(&self.strips, [some.start, some.len()], width);
        let mut sums =
            Columns::new(own.ncols(), own.col_iter().flat_map(|c| c.iter()).copied().collect());
        self.comm.sum(bytemuck::cast_slice_mut(&mut sums.values));
        let weights = Weights::new(sums.view(), -1.0);
        self.strips.par_iter_mut().for_each(|vectors| {
            let (known, block) = vectors.split_at_mut(self.count);
            weights.add_product(&known[some.start..], block);
        });
        sums.view().to_owned()
    }

    pub fn vectors(&self, some: Range<usize>) -> Columns {
        let mut columns = Columns::zeros(self.rows, some.len());
        self.copy_into(some, &mut columns);
        columns
    }

    /// The same into a work array.
    pub fn copy_into(&self, some: Range<usize>, columns: &mut Columns) {
        columns.resize(self.rows, some.len());
        self.gather(columns, |vectors, found| found.copy_from_slice(&vectors[some.clone()]));
    }

    /// V·weights, over as many vectors as the weights have rows.
    pub fn times(&self, weights: MatRef<C64>) -> Columns {
        let (mut columns, weights) =
            (Columns::zeros(self.rows, weights.ncols()), Weights::new(weights, 1.0));
        self.gather(&mut columns, |vectors, sums| weights.add_product(vectors, sums));
        columns
    }

    /// Overwrites some columns, of which `make` writes each strip of rows over zeros.
    fn gather(
        &self,
        columns: &mut Columns,
        make: impl Fn(&[ComplexStrip], &mut [ComplexStrip]) + Sync,
    ) {
        let count = columns.len();
        let panels =
            columns.panels_mut(PANEL * STRIP).into_par_iter().zip(self.strips.par_chunks(PANEL));
        panels.for_each_init(Vec::new, |found, (mut runs, strips)| {
            for (strip, vectors) in strips.iter().enumerate() {
                found.clear();
                found.resize(count, ComplexStrip::default());
                make(vectors, found);
                for (run, [re, im]) in runs.iter_mut().zip(&*found) {
                    for (value, (&re, &im)) in
                        run[strip * STRIP..].iter_mut().zip(re.0.iter().zip(&im.0))
                    {
                        *value = C64::new(re.into(), im.into());
                    }
                }
            }
        });
    }

    /// Multiplies the last vectors by the unitary matrix 1 − left·right.
    pub fn reflect_last(&mut self, left: MatRef<C64>, right: MatRef<C64>) {
        let (left, right) = (Weights::new(left, 1.0), Weights::new(right, -1.0));
        self.strips.par_iter_mut().for_each_init(Vec::new, |along, vectors| {
            let last = &mut vectors[self.count - left.rows..];
            along.clear();
            along.resize(left.columns, ComplexStrip::default());
            left.add_product(last, along);
            right.add_product(along, last);
        });
    }

    /// Replaces V by V·weights, whose columns are orthonormal.
    pub fn combine(&mut self, weights: MatRef<C64>) {
        let weights = Weights::new(weights, 1.0);
        self.strips.par_iter_mut().for_each(|vectors| {
            let mut sums = vec![ComplexStrip::default(); weights.columns];
            weights.add_product(vectors, &mut sums);
            sums.clone_into(vectors);
        });
        self.count = weights.columns;
        self.probe = self.times(phases(0..self.count).as_ref());
    }
}

/// Of some vectors in the probe.
fn phases(vectors: Range<usize>) -> Mat<C64> {
    Mat::from_fn(vectors.len(), 1, |row, _| C64::cis(((vectors.start + row) as f64).powi(2)))
}
