//! The pattern of each function, as a few spherical harmonics of its Cartesian components.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::harmonics::Harmonics;
use crate::math::Vec3;
use crate::math::lane_algebra::Triple;
use crate::math::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::math::slices::zeroed_strips;

/// A point of a source or receiver, placed relative to the centre of its cube.
#[derive(Clone, Copy, Default)]
pub struct WeightedPoint {
    pub offset: Vec3,
    pub weight: Vec3,
}

/// Σ weight·j_l(r)·C_lm(r̂) for each function, indexed [function][harmonic][x, y, z].
pub struct Expansions {
    /// Strips of one function.
    pub width: usize,
    pub coefficients: Vec<Strip>,
}

impl Expansions {
    pub fn width(degree: usize) -> usize {
        (3 * (degree + 1).pow(2)).div_ceil(STRIP)
    }

    /// `points` appends the points of one function.
    pub fn new(
        degree: usize,
        functions: usize,
        points: impl Fn(usize, &mut Vec<WeightedPoint>) + Sync,
    ) -> Self {
        let (harmonics, width) = (Harmonics::new(degree, true), Self::width(degree));
        let mut coefficients = zeroed_strips(functions * width);
        coefficients.par_chunks_mut(STRIP * width).enumerate().for_each_init(
            <[Vec<WeightedPoint>; STRIP]>::default,
            |lists, (batch, coefficients)| {
                let lists = &mut lists[..coefficients.len() / width];
                for (lane, list) in lists.iter_mut().enumerate() {
                    list.clear();
                    points(batch * STRIP + lane, list);
                }
                lanes::run(Expand { harmonics: &harmonics, lists, coefficients });
            },
        );
        Self { width, coefficients }
    }
}

/// Expands one function in each lane.
struct Expand<'k> {
    harmonics: &'k Harmonics,
    lists: &'k [Vec<WeightedPoint>],
    coefficients: &'k mut [Strip],
}

impl WithSimd for Expand<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f32::zeros(simd);
        let count = self.harmonics.count();
        let mut values = vec![like; count];
        let mut sums = vec![Strip::default(); 3 * count];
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
                self.harmonics.evaluate(
                    Triple([loaded[0], loaded[1], loaded[2]]),
                    square.sqrt(),
                    &mut values,
                );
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
            function
                .iter_mut()
                .zip(&sums)
                .for_each(|(coefficient, sum)| *coefficient = sum.0[lane]);
        }
    }
}
