//! Products of the blocks with a strip of vectors, one in each lane. Each entry is read once for all.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::{Block, Stored};
use crate::numerics::lane_algebra::{Phasor, ProductSum};
use crate::numerics::lanes::{self, ComplexStrip, Lanes, Real, STRIP, Strip};
use crate::numerics::slices::split_by_lengths;

/// Sums that are kept in registers at a time.
const ROWS: usize = 6;
const COLUMNS: usize = 4;

/// y = blocks·x. `y` starts at the first block's first row, and the blocks follow each other without gaps.
pub fn multiply(blocks: &[Block], x: &[ComplexStrip], y: &mut [ComplexStrip]) {
    let pieces = split_by_lengths(y, blocks.iter().map(|block| block.rows.len()));
    blocks.par_iter().zip(pieces).for_each_init(Vec::new, |entries, (block, y)| {
        lanes::run(Multiply { block, x, y, entries });
    });
}

/// blocksᵀ·x, with so many `columns`.
pub fn multiply_transposed(
    blocks: &[Block],
    x: &[ComplexStrip],
    columns: usize,
) -> Vec<ComplexStrip> {
    let mut y = vec![ComplexStrip::default(); columns];
    // The threads' products overlap, so one thread adds them.
    for blocks in blocks.chunks(8 * rayon::current_num_threads()) {
        let of_block = |block| lanes::run(MultiplyTransposed { block, x });
        let products: Vec<Vec<ComplexStrip>> = blocks.par_iter().map(of_block).collect();
        for (block, product) in blocks.iter().zip(products) {
            for (&column, term) in block.columns.iter().zip(&product) {
                lanes::add_strips(&mut y[column as usize], term);
            }
        }
    }
    y
}

struct Multiply<'k> {
    block: &'k Block,
    x: &'k [ComplexStrip],
    y: &'k mut [ComplexStrip],
    /// Of a few rows, in f32: [strip of columns][row][re, im, their sum].
    entries: &'k mut Vec<[[Strip; 3]; ROWS]>,
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, Self { block, x, y, entries }) = (f32::zeros(simd), self);
        let width = block.width();
        entries.resize(width, Default::default());
        for (group, y) in y.chunks_mut(ROWS).enumerate() {
            let rows = group * ROWS * width..(group * ROWS + y.len()) * width;
            let coming = if block.scales.is_empty() {
                unpack(like, &block.values[rows], &[1.0; ROWS], entries)
            } else {
                unpack(like, &block.rounded[rows], &block.scales[group * ROWS..], entries)
            };
            let rows = Rows { entries, columns: &block.columns, coming };
            match y.len() {
                ..=2 => rows.multiply::<_, 2>(like, x, y),
                3..=4 => rows.multiply::<_, 4>(like, x, y),
                _ => rows.multiply::<_, ROWS>(like, x, y),
            }
        }
    }
}

/// Returns the address at which the next rows lie.
#[inline(always)]
fn unpack<L: Lanes<Real = f32>>(
    like: L,
    stored: &[[impl Stored; 2]],
    scales: &[f32],
    entries: &mut [[[Strip; 3]; ROWS]],
) -> *const u8 {
    for (row, (stored, &scale)) in stored.chunks_exact(entries.len()).zip(scales).enumerate() {
        for (entries, [re, im]) in entries.iter_mut().zip(stored) {
            for lane in (0..STRIP).step_by(L::WIDTH) {
                let Phasor { re, im } =
                    Phasor::new(re.load(like, lane), im.load(like, lane)) * like.splat(scale);
                for (part, strip) in [re, im, re + im].into_iter().zip(&mut entries[row]) {
                    part.store(&mut strip.0[lane..]);
                }
            }
        }
    }
    stored.as_ptr_range().end.cast()
}

struct Rows<'k> {
    entries: &'k [[[Strip; 3]; ROWS]],
    columns: &'k [u32],
    /// Where the next rows lie. They come from memory while these are summed.
    coming: *const u8,
}

impl Rows<'_> {
    #[inline(always)]
    fn multiply<L: Lanes<Real = f32>, const COUNT: usize>(
        mut self,
        like: L,
        x: &[ComplexStrip],
        y: &mut [ComplexStrip],
    ) {
        for lane in (0..STRIP).step_by(L::WIDTH) {
            let mut sums = [ProductSum::zero(like); COUNT];
            for (entries, columns) in self.entries.iter().zip(self.columns.chunks(STRIP)) {
                for (place, &column) in (0..STRIP).zip(columns) {
                    lanes::prefetch(self.coming);
                    self.coming = self.coming.wrapping_add(ROWS * L::WIDTH / 2);
                    let x = Phasor::load(like, &x[column as usize], lane);
                    for (sum, [re, im, both]) in sums.iter_mut().zip(entries) {
                        sum.add([re.0[place], im.0[place], both.0[place]], x);
                    }
                }
            }
            // A loop of fixed length keeps the sums in registers.
            for (row, sum) in sums.iter().enumerate() {
                if let Some(y) = y.get_mut(row) {
                    sum.total().store(y, lane);
                }
            }
        }
    }
}

struct MultiplyTransposed<'k> {
    block: &'k Block,
    x: &'k [ComplexStrip],
}

impl WithSimd for MultiplyTransposed<'_> {
    /// For each of the block's columns.
    type Output = Vec<ComplexStrip>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<ComplexStrip> {
        let (like, Self { block, x }) = (f32::zeros(simd), self);
        block.assert_unrounded();
        let mut y = vec![ComplexStrip::default(); block.columns.len().next_multiple_of(COLUMNS)];
        for (group, y) in y.as_chunks_mut::<COLUMNS>().0.iter_mut().enumerate() {
            let (strip, first) = (group * COLUMNS / STRIP, group * COLUMNS % STRIP);
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut sums = [Phasor::zero(like); COLUMNS];
                for (row, x) in block.values.chunks_exact(block.width()).zip(&x[block.rows.clone()])
                {
                    let ([re, im], x) = (&row[strip], Phasor::load(like, x, lane));
                    for (place, sum) in (first..).zip(&mut sums) {
                        *sum = sum.plus_product(
                            Phasor::new(like.splat(re.0[place]), like.splat(im.0[place])),
                            x,
                        );
                    }
                }
                for (sum, y) in sums.iter().zip(&mut *y) {
                    sum.store(y, lane);
                }
            }
        }
        y
    }
}
