//! Products of a tall f32 matrix with thin ones. The tall one is read once, in the order in which it lies.

use faer::{Mat, MatRef};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::numerics::lane_algebra::{Phasor, ProductSum};
use crate::numerics::lanes::{self, ComplexStrip, Lanes, Real, STRIP, Strip};
use crate::numerics::{C64, narrow};

/// Sums that are kept in registers at a time.
const GROUP: usize = 6;
const COLUMNS: usize = 4;
/// Strips of rows that meet all vectors while they are in the nearest cache.
const PANEL: usize = 8;
/// Strips of rows for one task. Fixed, so that sums round alike on any number of threads.
const TASK: usize = 128;
/// Vectors that meet all columns of the weights while they are in the nearest cache.
const RUN: usize = 96;

/// A strip of rows, with its part of each vector.
pub type Rows = Vec<ComplexStrip>;

/// Aᴴ·B over these rows. A is `count` vectors from `first` on, and B is the last `width`, at most a strip.
pub fn overlaps(all: &[Rows], [first, count]: [usize; 2], width: usize) -> Mat<C64> {
    let of_task = |rows| lanes::run(Overlaps { rows, first, count, width });
    let parts: Vec<Vec<ComplexStrip>> = all.par_chunks(TASK).map(of_task).collect();
    Mat::from_fn(count, width, |vector, lane| {
        let terms = parts.iter().map(|part| part[vector]);
        terms.map(|[re, im]| C64::new(re.0[lane].into(), im.0[lane].into()).conj()).sum()
    })
}

struct Overlaps<'k> {
    rows: &'k [Rows],
    first: usize,
    count: usize,
    width: usize,
}

impl WithSimd for Overlaps<'_> {
    /// The conjugates: for each vector of A, with a vector of B in each lane.
    type Output = Vec<ComplexStrip>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<ComplexStrip> {
        let like = f32::zeros(simd);
        let mut totals = vec![ComplexStrip::default(); self.count];
        let mut across = [[ComplexStrip::default(); STRIP]; PANEL];
        for panel in self.rows.chunks(PANEL) {
            for (across, rows) in across.iter_mut().zip(panel) {
                for (lane, [re, im]) in (0..STRIP).zip(&rows[rows.len() - self.width..]) {
                    for (row, [to_re, to_im]) in across.iter_mut().enumerate() {
                        (to_re.0[lane], to_im.0[lane]) = (re.0[row], -im.0[row]);
                    }
                }
            }
            let (groups, rest) = totals.as_chunks_mut::<GROUP>();
            for (group, totals) in groups.iter_mut().enumerate() {
                add_overlaps(like, panel, self.first + group * GROUP, &across, totals);
            }
            for (vector, total) in (self.first + groups.len() * GROUP..).zip(rest) {
                add_overlaps(like, panel, vector, &across, std::array::from_mut(total));
            }
        }
        totals
    }
}

#[inline(always)]
fn add_overlaps<L: Lanes<Real = f32>, const COUNT: usize>(
    like: L,
    panel: &[Rows],
    first: usize,
    across: &[[ComplexStrip; STRIP]],
    totals: &mut [ComplexStrip; COUNT],
) {
    for lane in (0..STRIP).step_by(L::WIDTH) {
        let mut sums = [ProductSum::zero(like); COUNT];
        for (rows, across) in panel.iter().zip(across) {
            let vectors = &rows[first..][..COUNT];
            let coming = vectors.as_ptr_range().end.cast::<[f32; STRIP]>();
            let mut both = [Strip::default(); COUNT];
            for (both, [re, im]) in both.iter_mut().zip(vectors) {
                both.0 = std::array::from_fn(|row| re.0[row] + im.0[row]);
            }
            for (row, other) in across.iter().enumerate() {
                lanes::prefetch(coming.wrapping_add(row));
                let other = Phasor::load(like, other, lane);
                for ((sum, [re, im]), both) in sums.iter_mut().zip(vectors).zip(&both) {
                    sum.add([re.0[row], im.0[row], both.0[row]], other);
                }
            }
        }
        for (sum, total) in sums.iter().zip(&mut *totals) {
            (sum.total() + Phasor::load(like, total, lane)).store(total, lane);
        }
    }
}

/// A small matrix in f32, indexed [group of columns][row][column][re, im, their sum].
pub struct Weights {
    pub rows: usize,
    pub columns: usize,
    values: Vec<[[f32; 3]; COLUMNS]>,
}

impl Weights {
    pub fn new(matrix: MatRef<C64>, factor: f64) -> Self {
        let (rows, columns) = matrix.shape();
        let group = |index: usize| {
            std::array::from_fn(|member| match index / rows * COLUMNS + member {
                column if column < columns => {
                    let weight = narrow(matrix[(index % rows, column)] * factor);
                    [weight.re, weight.im, weight.re + weight.im]
                }
                _ => [0.0; 3],
            })
        };
        Self { rows, columns, values: (0..rows * columns.div_ceil(COLUMNS)).map(group).collect() }
    }

    /// sums += vectors·self, for a strip of rows.
    pub fn add_product(&self, vectors: &[ComplexStrip], sums: &mut [ComplexStrip]) {
        lanes::run(AddProduct { weights: self, vectors: &vectors[..self.rows], sums });
    }
}

struct AddProduct<'k> {
    weights: &'k Weights,
    vectors: &'k [ComplexStrip],
    sums: &'k mut [ComplexStrip],
}

impl WithSimd for AddProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f32::zeros(simd);
        for (run, vectors) in self.vectors.chunks(RUN).enumerate() {
            let mut coming = vectors.as_ptr_range().end.cast::<u8>();
            for (group, totals) in self.sums.chunks_mut(COLUMNS).enumerate() {
                let weights = &self.weights.values[group * self.weights.rows + run * RUN..];
                for lane in (0..STRIP).step_by(S::F32_LANES) {
                    let mut sums = [ProductSum::zero(like); COLUMNS];
                    for (vector, weights) in vectors.iter().zip(weights) {
                        lanes::prefetch(coming);
                        coming = coming.wrapping_add(2 * S::F32_LANES);
                        let vector = Phasor::load(like, vector, lane);
                        for (sum, weight) in sums.iter_mut().zip(weights) {
                            sum.add(*weight, vector);
                        }
                    }
                    for (sum, total) in sums.iter().zip(&mut *totals) {
                        (sum.total() + Phasor::load(like, total, lane)).store(total, lane);
                    }
                }
            }
        }
    }
}
