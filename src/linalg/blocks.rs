//! A sparse matrix in single precision, as dense blocks of consecutive rows.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::math::lane_algebra::Phasor;
use crate::math::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::math::slices::split_by_lengths;
use crate::math::{C32, C64, narrow};

/// Consecutive rows that have their entries in the same columns.
pub struct Block {
    pub rows: Range<usize>,
    pub columns: Vec<u32>,
    /// Indexed [row][strip of columns][re, im].
    values: Vec<[Strip; 2]>,
}

impl Block {
    pub fn zeros(rows: Range<usize>, columns: Vec<u32>) -> Self {
        let values = vec![Default::default(); rows.len() * columns.len().div_ceil(STRIP)];
        Self { rows, columns, values }
    }

    /// `entry` takes the row and the column within the block.
    pub fn from_fn(
        rows: Range<usize>,
        columns: Vec<u32>,
        entry: impl Fn(usize, usize) -> C64,
    ) -> Self {
        let mut block = Self::zeros(rows, columns);
        for row in 0..block.rows.len() {
            let entries: Vec<C32> =
                (0..block.columns.len()).map(|column| narrow(entry(row, column))).collect();
            block.set(row, 0, bytemuck::cast_slice(&entries));
        }
        block
    }

    pub fn bytes(rows: usize, columns: usize) -> usize {
        rows * columns.div_ceil(STRIP) * size_of::<[Strip; 2]>() + 4 * columns + 128
    }

    /// weights[0]·self + weights[1]·other, for two blocks of one shape.
    pub fn combined(&self, other: &Self, weights: [f32; 2]) -> Self {
        let mut sum = Self::zeros(self.rows.clone(), self.columns.clone());
        for (block, weight) in [self, other].into_iter().zip(weights) {
            lanes::add_scaled(
                bytemuck::cast_slice_mut(&mut sum.values),
                weight,
                bytemuck::cast_slice(&block.values),
            );
        }
        sum
    }

    /// Zeroes each entry whose (row, column) of the whole matrix is not kept.
    pub fn retain(&mut self, keep: impl Fn(usize, usize) -> bool) {
        let width = self.width();
        for (row, strips) in self.rows.clone().zip(self.values.chunks_exact_mut(width)) {
            for (place, &column) in self.columns.iter().enumerate() {
                if !keep(row, column as usize) {
                    strips[place / STRIP].iter_mut().for_each(|part| part.0[place % STRIP] = 0.0);
                }
            }
        }
    }

    fn width(&self) -> usize {
        self.columns.len().div_ceil(STRIP)
    }

    /// Rows and columns are counted within the block, here and in [`Block::set`].
    pub fn row(&self, row: usize) -> impl Iterator<Item = C32> {
        let strips = self.values[row * self.width()..][..self.width()].iter();
        let entries =
            strips.flat_map(|[re, im]| re.0.iter().zip(&im.0).map(|(&re, &im)| C32::new(re, im)));
        entries.take(self.columns.len())
    }

    /// Sets consecutive entries of a row, from a column that is a multiple of [`STRIP`].
    pub fn set(&mut self, row: usize, first_column: usize, entries: &[[f32; 2]]) {
        let first = row * self.width() + first_column / STRIP;
        for ([re, im], entries) in self.values[first..].iter_mut().zip(entries.chunks(STRIP)) {
            for (lane, entry) in entries.iter().enumerate() {
                [re.0[lane], im.0[lane]] = *entry;
            }
        }
    }
}

/// y = blocks·x, for vectors that hold `width` values at each index. `y` starts at the first
/// block's first row, and the blocks follow each other without gaps.
pub fn multiply(blocks: &[Block], x: &[C32], y: &mut [C32], width: usize) {
    let pieces = split_by_lengths(y, blocks.iter().map(|block| block.rows.len() * width));
    blocks.par_iter().zip(pieces).for_each_init(Vec::new, |gathered, (block, y)| {
        lanes::run(Multiply { block, x, y, width, gathered });
    });
}

/// blocksᵀ·x, a vector of `columns` values.
pub fn multiply_transposed(blocks: &[Block], x: &[C32], columns: usize) -> Vec<C32> {
    let share = blocks.len().div_ceil(rayon::current_num_threads()).max(1);
    let partial = |blocks| lanes::run(MultiplyTransposed { blocks, x, columns });
    let mut partials: Vec<Vec<C32>> = blocks.par_chunks(share).map(partial).collect();
    let mut y = partials.pop().unwrap_or_else(|| vec![C32::ZERO; columns]);
    for partial in partials {
        y.iter_mut().zip(partial).for_each(|(sum, term)| *sum += term);
    }
    y
}

struct MultiplyTransposed<'k> {
    blocks: &'k [Block],
    x: &'k [C32],
    columns: usize,
}

impl WithSimd for MultiplyTransposed<'_> {
    type Output = Vec<C32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<C32> {
        let like = f32::zeros(simd);
        let mut y = vec![C32::ZERO; self.columns];
        let mut sums: Vec<[Strip; 2]> = Vec::new();
        for block in self.blocks {
            sums.clear();
            sums.resize(block.width(), Default::default());
            for (row, x) in
                block.values.chunks_exact(block.width()).zip(&self.x[block.rows.clone()])
            {
                let x = Phasor::new(like.splat(x.re), like.splat(x.im));
                for ([re, im], [sum_re, sum_im]) in row.iter().zip(&mut sums) {
                    for lane in (0..STRIP).step_by(S::F32_LANES) {
                        let entry = Phasor::new(like.load(&re.0[lane..]), like.load(&im.0[lane..]));
                        let sum =
                            Phasor::new(like.load(&sum_re.0[lane..]), like.load(&sum_im.0[lane..]))
                                .plus_product(entry, x);
                        sum.re.store(&mut sum_re.0[lane..]);
                        sum.im.store(&mut sum_im.0[lane..]);
                    }
                }
            }
            for (place, &column) in block.columns.iter().enumerate() {
                let [re, im] = &sums[place / STRIP];
                y[column as usize] += C32::new(re.0[place % STRIP], im.0[place % STRIP]);
            }
        }
        y
    }
}

struct Multiply<'k> {
    block: &'k Block,
    x: &'k [C32],
    y: &'k mut [C32],
    width: usize,
    gathered: &'k mut Vec<[Strip; 2]>,
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, strips) = (f32::zeros(simd), self.block.width());
        self.gathered.clear();
        self.gathered.resize(strips * self.width, Default::default());
        for (vector, gathered) in self.gathered.chunks_exact_mut(strips).enumerate() {
            for ([re, im], columns) in gathered.iter_mut().zip(self.block.columns.chunks(STRIP)) {
                for (lane, &column) in columns.iter().enumerate() {
                    let value = self.x[column as usize * self.width + vector];
                    (re.0[lane], im.0[lane]) = (value.re, value.im);
                }
            }
        }
        for (row, y) in
            self.block.values.chunks_exact(strips).zip(self.y.chunks_exact_mut(self.width))
        {
            for (y, gathered) in y.iter_mut().zip(self.gathered.chunks_exact(strips)) {
                let (mut by_re, mut by_im) = (Phasor::zero(like), Phasor::zero(like));
                for ([re, im], [x_re, x_im]) in row.iter().zip(gathered) {
                    for lane in (0..STRIP).step_by(S::F32_LANES) {
                        let entry = Phasor::new(like.load(&re.0[lane..]), like.load(&im.0[lane..]));
                        by_re = by_re.plus(entry, like.load(&x_re.0[lane..]));
                        by_im = by_im.plus(entry, like.load(&x_im.0[lane..]));
                    }
                }
                *y = C32::new((by_re.re - by_im.im).sum(), (by_re.im + by_im.re).sum());
            }
        }
    }
}
