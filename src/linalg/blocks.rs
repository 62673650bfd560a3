//! A sparse matrix in single precision, as dense blocks of consecutive rows.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::math::C32;
use crate::math::lane_algebra::Phasor;
use crate::math::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::math::slices::split_by_lengths;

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
        Self {
            rows,
            columns,
            values,
        }
    }

    pub fn bytes(rows: usize, columns: usize) -> usize {
        rows * columns.div_ceil(STRIP) * size_of::<[Strip; 2]>() + 4 * columns + 128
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
    blocks
        .par_iter()
        .zip(pieces)
        .for_each_init(Vec::new, |gathered, (block, y)| {
            lanes::run(Multiply {
                block,
                x,
                y,
                width,
                gathered,
            });
        });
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
        self.gathered
            .resize(strips * self.width, Default::default());
        for (vector, gathered) in self.gathered.chunks_exact_mut(strips).enumerate() {
            for ([re, im], columns) in gathered.iter_mut().zip(self.block.columns.chunks(STRIP)) {
                for (lane, &column) in columns.iter().enumerate() {
                    let value = self.x[column as usize * self.width + vector];
                    (re.0[lane], im.0[lane]) = (value.re, value.im);
                }
            }
        }
        for (row, y) in self
            .block
            .values
            .chunks_exact(strips)
            .zip(self.y.chunks_exact_mut(self.width))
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
