//! The pattern of each function, as a few spherical harmonics of its Cartesian components (Eibert, 2005).

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::harmonics::Harmonics;
use super::sampling::Resolution;
use crate::numerics::lane_algebra::Triple;
use crate::numerics::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::numerics::slices::zeroed_strips;
use crate::numerics::{C64, Vec3};

/// A point of a source or receiver, placed relative to the centre of its cube.
#[derive(Clone, Copy, Default)]
pub struct WeightedPoint {
    pub offset: Vec3,
    pub weight: Vec3,
}

/// Σ weight·j_l(kr)·C_lm(r̂) for each function, indexed [function][pair of harmonics][x, y, z][one of the pair].
pub struct Expansions {
    /// Strips of one function.
    pub width: usize,
    /// In a lossy medium the second half of those has the imaginary parts.
    pub is_complex: bool,
    pub coefficients: Vec<Strip>,
}

impl Expansions {
    /// In leaves of this side.
    pub fn width(resolution: Resolution, side: f64) -> usize {
        (6 * (resolution.degree(side) + 1).pow(2).div_ceil(2)).div_ceil(STRIP)
            * (1 + usize::from(resolution.is_lossy()))
    }

    /// Of a function's coefficient, from its index as [harmonic][x, y, z].
    pub fn place(index: usize) -> usize {
        index / 6 * 6 + index % 3 * 2 + index / 3 % 2
    }

    /// `points` appends the points of one function.
    pub fn new(
        (resolution, side): (Resolution, f64),
        functions: usize,
        points: impl Fn(usize, &mut Vec<WeightedPoint>) + Sync,
    ) -> Self {
        let harmonics = Harmonics::new(resolution.degree(side), true);
        let width = Self::width(resolution, side);
        let lossy = resolution.is_lossy().then_some(resolution.wavenumber);
        let mut coefficients = zeroed_strips(functions * width);
        coefficients.par_chunks_mut(STRIP * width).enumerate().for_each_init(
            <[Vec<WeightedPoint>; STRIP]>::default,
            |lists, (batch, coefficients)| {
                let lists = &mut lists[..coefficients.len() / width];
                for (lane, list) in lists.iter_mut().enumerate() {
                    list.clear();
                    points(batch * STRIP + lane, list);
                }
                lanes::run(Expand { harmonics: &harmonics, lossy, lists, coefficients });
            },
        );
        Self { width, is_complex: lossy.is_some(), coefficients }
    }
}

/// Expands one function in each lane.
struct Expand<'k> {
    harmonics: &'k Harmonics,
    /// The wavenumber, if it is not 1.
    lossy: Option<C64>,
    lists: &'k [Vec<WeightedPoint>],
    coefficients: &'k mut [Strip],
}

impl WithSimd for Expand<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f32::zeros(simd);
        let count = self.harmonics.count();
        let parts = 1 + usize::from(self.lossy.is_some());
        let mut values = vec![like; parts * count];
        let mut sums = vec![Strip::default(); 3 * parts * count];
        for index in 0..self.lists.iter().map(Vec::len).max().unwrap_or(0) {
            let mut columns = [Strip::default(); 6];
            let mut square = 0.0_f64;
            for (lane, list) in self.lists.iter().enumerate() {
                let point = list.get(index).copied().unwrap_or_default();
                square = square.max(point.offset.length_squared());
                for axis in 0..3 {
                    columns[axis].0[lane] = point.offset[axis] as f32;
                    columns[3 + axis].0[lane] = point.weight[axis] as f32;
                }
            }
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut loaded = [like; 6];
                for (vector, column) in loaded.iter_mut().zip(&columns) {
                    *vector = like.load(&column.0[lane..]);
                }
                let point = Triple([loaded[0], loaded[1], loaded[2]]);
                match self.lossy {
                    None => self.harmonics.evaluate(point, square.sqrt(), &mut values),
                    Some(k) => self.harmonics.evaluate_lossy(point, square.sqrt(), k, &mut values),
                }
                for (sums, &value) in sums.chunks_exact_mut(3).zip(&values) {
                    for (sum, &weight) in sums.iter_mut().zip(&loaded[3..]) {
                        like.load(&sum.0[lane..]).plus(value, weight).store(&mut sum.0[lane..]);
                    }
                }
            }
        }
        let floats: &mut [f32] = bytemuck::cast_slice_mut(self.coefficients);
        for (lane, function) in floats.chunks_exact_mut(floats.len() / self.lists.len()).enumerate()
        {
            let halves = function.chunks_exact_mut(function.len() / parts);
            for (half, sums) in halves.zip(sums.chunks_exact(3 * count)) {
                for (pair, sums) in half.as_chunks_mut::<6>().0.iter_mut().zip(sums.chunks(6)) {
                    (0..6)
                        .zip(sums)
                        .for_each(|(at, sum)| pair[Expansions::place(at)] = sum.0[lane]);
                }
            }
        }
    }
}
