//! Interpolation of a child's pattern to its parent's finer samples, with the shift to its centre;
//! and the transpose of that, anterpolation.
//!
//! The child is taken apart into planes of the sums and differences of opposite samples. Those are
//! interpolated along θ, then along φ, and put together again in the parent.

mod weights;

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::opposites::Opposites;
use super::partition::{LevelPartition, Run};
use super::sampling::{Block, Packing, Resolution, Sampling};
use super::stencil::{Lengths, RingStencil, Stencil, transposed};
use crate::numerics::lane_algebra::Phasor;
use crate::numerics::lanes::{Lanes, STRIP, Strip};
use crate::numerics::{C64, narrow};

pub struct Interpolator {
    pub packing: Packing,
    /// The child's rows that are needed for this rank's rows of the parent.
    pub runs: Vec<Run>,
    /// The numbers in a plane of those runs that belong to no such row.
    gaps: Vec<Range<usize>>,
    parent_rows: usize,
    /// The numbers in a ring, and in a plane: of the child, halfway, and of the parent's rows in work.
    rings: [usize; 3],
    planes: [usize; 3],
    /// Upwards, then downwards.
    along_theta: [Stencil<3>; 2],
    along_phi: AlongPhi,
    /// exp(j·k·(child's centre − parent's)), indexed [octant][re, im][sample], and 0 after the last
    /// sample. The opposite octant has the inverse shift.
    shifts: [[Vec<Strip>; 2]; 8],
}

/// Upwards, then downwards.
enum AlongPhi {
    Directions([RingStencil; 2]),
    Vectors([Stencil<3>; 2]),
}

/// Work space of one thread.
pub struct Scratch {
    /// Four each: of the child, halfway, and of a few rows of the parent.
    planes: [Vec<Strip>; 3],
    /// Where the strips lie that will be needed next.
    pub coming: *const Strip,
}

/// The parent's rows that go through the stencil along φ and the shift together, while they are in
/// cache. They fill whole blocks.
const fn rows_together(lanes: usize) -> usize {
    if lanes == 1 { STRIP / 2 } else { 1 }
}

impl Interpolator {
    /// For some rows of the parent. `side` is that of a child.
    pub fn new(
        (child, split): (&Sampling, &LevelPartition),
        (parent, rows): (&Sampling, Range<usize>),
        resolution: Resolution,
        side: f64,
    ) -> Self {
        let (packing, lanes) = (resolution.packing, resolution.packing.lanes());
        let fit = (resolution.taps(), 0.5 * resolution.diameter(side));
        let (child_rows, theta) = weights::along_theta(child, &parent.rows[rows.clone()], fit);
        let (runs, phi) = (split.runs(child_rows), weights::along_phi(child, parent, fit));
        let [ring, parent_ring] = [child, parent].map(|own| own.ring() * lanes);
        let rings = [ring, ring.next_multiple_of(STRIP), parent_ring];
        let whole = STRIP * runs.iter().map(|run| run.blocks.len()).sum::<usize>();
        let starts = Vec::from_iter(split.row_starts(&runs).map(|sample| sample * lanes));
        let ends = [0].into_iter().chain(starts.iter().map(|start| start + ring));
        let gaps = ends.zip(starts.iter().chain([&whole])).map(|(end, &start)| end..start);
        let halfway = Vec::from_iter((0..rows.len()).map(|row| row * rings[1]));
        let (pairs, back) = ([parent.bandwidth, child.bandwidth], transposed(&phi));
        let ways = [(pairs, &phi), ([pairs[1], pairs[0]], &back)];
        Self {
            packing,
            runs,
            gaps: gaps.filter(|gap| !gap.is_empty()).collect(),
            parent_rows: rows.len(),
            rings,
            // The stencils may run past the end by a strip.
            planes: [whole, rows.len() * rings[1], rows_together(lanes) * parent_ring]
                .map(|length| length + STRIP),
            along_theta: [
                Stencil::new(&halfway, &starts, &theta),
                Stencil::new(&starts, &halfway, &transposed(&theta)),
            ],
            along_phi: match packing {
                Packing::Directions => {
                    AlongPhi::Directions(ways.map(|way| RingStencil::new(way.0, way.1)))
                }
                Packing::Vectors => AlongPhi::Vectors(
                    ways.map(|way| Stencil::evenly_spaced(way.0, 2 * STRIP, way.1)),
                ),
            },
            shifts: shifts(parent, rows, resolution.wavenumber * side),
        }
    }

    /// For one child.
    pub fn flops(&self, is_down: bool) -> usize {
        let way = usize::from(is_down);
        let along_phi = match &self.along_phi {
            AlongPhi::Directions(stencils) => stencils[way].multiplications(),
            AlongPhi::Vectors(stencils) => 2 * STRIP * stencils[way].taps(),
        };
        let of_row = along_phi + 2 * self.rings[2];
        8 * (self.along_theta[way].taps() * self.rings[1] + self.parent_rows * of_row)
    }

    pub fn scratch(&self) -> Scratch {
        let planes = self.planes.map(|length| vec![Strip::default(); 4 * length / STRIP]);
        Scratch { planes, coming: std::ptr::null() }
    }

    /// Adds a child to its parent, which the first one overwrites. The child's runs come in `pieces`.
    #[inline(always)]
    pub fn interpolate<L: Lanes<Real = f32>, const LANES: usize>(
        &self,
        like: L,
        (octant, pieces): (usize, [&[Block]; 3]),
        (parent, is_first): (&mut [Block], bool),
        Scratch { planes: [child, halfway, rows], coming }: &mut Scratch,
    ) {
        let (child, halfway, rows): (&mut [f32], &mut [f32], &mut [f32]) =
            (cast_slice_mut(child), cast_slice_mut(halfway), cast_slice_mut(rows));
        let (mut start, planes) = (0, self.planes);
        for blocks in pieces {
            take_apart::<L, LANES>(like, blocks, None, (&mut child[start..], planes[0]));
            start += STRIP * blocks.len();
        }
        let lengths = Lengths { run: self.rings[0], planes: [planes[0], planes[1]] };
        self.along_theta[0].apply::<L, 4, LANES>(like, (child, halfway), lengths, coming);
        let together = rows_together(LANES);
        for (group, blocks) in parent.chunks_mut(together * self.rings[2] / STRIP).enumerate() {
            let first = group * together;
            let ends = (&halfway[first * self.rings[1]..], &mut *rows);
            self.along_rings::<L, LANES>(
                like,
                (0, together.min(self.parent_rows - first)),
                ends,
                coming,
            );
            let shifts = Some(self.shifts(octant, first * self.rings[2] / LANES));
            put_together::<L, LANES>(like, (rows, planes[2]), shifts, (blocks, is_first));
        }
    }

    /// Gives a child its share of the waves that come into its parent. The middle one of its
    /// `pieces` is added to, and the others are overwritten.
    #[inline(always)]
    pub fn anterpolate<L: Lanes<Real = f32>, const LANES: usize>(
        &self,
        like: L,
        parent: &[Block],
        (octant, pieces): (usize, [&mut [Block]; 3]),
        Scratch { planes: [child, halfway, rows], coming }: &mut Scratch,
    ) {
        let (child, halfway, rows): (&mut [f32], &mut [f32], &mut [f32]) =
            (cast_slice_mut(child), cast_slice_mut(halfway), cast_slice_mut(rows));
        let (together, planes) = (rows_together(LANES), self.planes);
        for (group, blocks) in parent.chunks(together * self.rings[2] / STRIP).enumerate() {
            let first = group * together;
            let shifts = Some(self.shifts(7 - octant, first * self.rings[2] / LANES));
            take_apart::<L, LANES>(like, blocks, shifts, (rows, planes[2]));
            let ends = (&*rows, &mut halfway[first * self.rings[1]..]);
            self.along_rings::<L, LANES>(
                like,
                (1, together.min(self.parent_rows - first)),
                ends,
                coming,
            );
        }
        let lengths = Lengths { run: self.rings[0], planes: [planes[1], planes[0]] };
        self.along_theta[1].apply::<L, 4, LANES>(like, (halfway, child), lengths, coming);
        for gap in &self.gaps {
            child.chunks_exact_mut(planes[0]).for_each(|plane| plane[gap.clone()].fill(0.0));
        }
        let mut start = 0;
        for (piece, blocks) in pieces.into_iter().enumerate() {
            put_together::<L, LANES>(
                like,
                (&child[start..], planes[0]),
                None,
                (blocks, piece != 1),
            );
            start += STRIP * blocks.len();
        }
    }

    /// From one of the parent's samples on.
    #[inline(always)]
    fn shifts(&self, octant: usize, first: usize) -> [&[f32]; 2] {
        let [re, im] = &self.shifts[octant];
        [&cast_slice(re)[first..], &cast_slice(im)[first..]]
    }

    /// Interpolates so many rows along φ: upwards if `way` is 0, downwards if it is 1.
    #[inline(always)]
    fn along_rings<L: Lanes<Real = f32>, const LANES: usize>(
        &self,
        like: L,
        (way, rows): (usize, usize),
        (input, output): (&[f32], &mut [f32]),
        coming: &mut *const Strip,
    ) {
        let steps = [self.rings[1 + way], self.rings[2 - way]];
        let planes = [self.planes[1 + way], self.planes[2 - way]];
        match &self.along_phi {
            // Two rows at a time keep the multipliers busy.
            AlongPhi::Directions(stencils) if LANES == 1 => {
                for row in (0..rows).step_by(2) {
                    let ends = (&input[row * steps[0]..], &mut output[row * steps[1]..]);
                    match rows - row {
                        1 => stencils[way].apply::<L, 1>(like, ends, steps, planes),
                        _ => stencils[way].apply::<L, 2>(like, ends, steps, planes),
                    }
                }
            }
            AlongPhi::Vectors(stencils) if LANES == STRIP => {
                let lengths = Lengths { run: 2 * STRIP, planes };
                stencils[way].apply::<L, 4, STRIP>(like, (input, output), lengths, coming);
            }
            _ => unreachable!("the lanes are those of the packing"),
        }
    }
}

/// `side` is a child's, times the wavenumber.
fn shifts(parent: &Sampling, rows: Range<usize>, side: C64) -> [[Vec<Strip>; 2]; 8] {
    let samples = rows.start * parent.ring()..rows.end * parent.ring();
    let zeros = vec![Strip::default(); samples.len().div_ceil(STRIP)];
    let mut all: [[Vec<Strip>; 2]; 8] = std::array::from_fn(|_| [zeros.clone(), zeros.clone()]);
    for (place, sample) in samples.enumerate() {
        let along_axes = parent.frame(sample).radial.to_array().map(|cosine| {
            let forward = (0.5 * C64::I * side * cosine).exp();
            [forward.inv(), forward]
        });
        for (octant, [re, im]) in all.iter_mut().enumerate() {
            let shift = narrow((0..3).map(|axis| along_axes[axis][octant >> axis & 1]).product());
            re[place / STRIP].0[place % STRIP] = shift.re;
            im[place / STRIP].0[place % STRIP] = shift.im;
        }
    }
    all
}

/// The shifts for the vector at this place in a plane.
#[inline(always)]
fn shift_at<L: Lanes<Real = f32>, const LANES: usize>(
    like: L,
    [re, im]: [&[f32]; 2],
    place: usize,
) -> Phasor<L> {
    match LANES {
        1 => Phasor::new(like.load(&re[place..]), like.load(&im[place..])),
        _ => Phasor::new(like.splat(re[place / LANES]), like.splat(im[place / LANES])),
    }
}

/// planes = butterfly(blocks·shifts), where each of the planes has this `length`.
#[inline(always)]
fn take_apart<L: Lanes<Real = f32>, const LANES: usize>(
    like: L,
    blocks: &[Block],
    shifts: Option<[&[f32]; 2]>,
    (planes, length): (&mut [f32], usize),
) {
    let vectors = Opposites::<LANES>::vectors::<L>();
    for first in (0..STRIP * blocks.len()).step_by(L::WIDTH) {
        if !Opposites::<LANES>::is_first::<L>(first) {
            continue;
        }
        for component in 0..2 {
            let mut values = [Phasor::zero(like); 2];
            for (member, value) in values[..vectors].iter_mut().enumerate() {
                let place = first + member * LANES;
                let strips = &blocks[place / STRIP].as_chunks().0[component];
                *value = Phasor::load(like, strips, place % STRIP);
                if let Some(shifts) = shifts {
                    *value = value.product(shift_at::<L, LANES>(like, shifts, place));
                }
            }
            let values = Opposites::<LANES>::butterfly(values);
            for (member, value) in values[..vectors].iter().enumerate() {
                let place = 2 * component * length + first + member * LANES;
                value.re.store(&mut planes[place..]);
                value.im.store(&mut planes[place + length..]);
            }
        }
    }
}

/// blocks += butterfly(planes)·shifts, where the blocks may count as zero.
#[inline(always)]
fn put_together<L: Lanes<Real = f32>, const LANES: usize>(
    like: L,
    (planes, length): (&[f32], usize),
    shifts: Option<[&[f32]; 2]>,
    (blocks, are_zero): (&mut [Block], bool),
) {
    let vectors = Opposites::<LANES>::vectors::<L>();
    for first in (0..STRIP * blocks.len()).step_by(L::WIDTH) {
        if !Opposites::<LANES>::is_first::<L>(first) {
            continue;
        }
        for component in 0..2 {
            let mut values = [Phasor::zero(like); 2];
            for (member, value) in values[..vectors].iter_mut().enumerate() {
                let place = 2 * component * length + first + member * LANES;
                *value =
                    Phasor::new(like.load(&planes[place..]), like.load(&planes[place + length..]));
            }
            let values = Opposites::<LANES>::butterfly(values);
            for (member, &value) in values[..vectors].iter().enumerate() {
                let place = first + member * LANES;
                let strips = &mut blocks[place / STRIP].as_chunks_mut().0[component];
                let before = if are_zero {
                    Phasor::zero(like)
                } else {
                    Phasor::load(like, strips, place % STRIP)
                };
                let sum = match shifts {
                    Some(shifts) => {
                        before.plus_product(value, shift_at::<L, LANES>(like, shifts, place))
                    }
                    None => before + value,
                };
                sum.store(strips, place % STRIP);
            }
        }
    }
}
