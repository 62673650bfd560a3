//! Translation on one level: the incoming waves of a cube are Σ T(k̂)·F(k̂) over its interaction list.

use std::f64::consts::PI;

use glam::I64Vec3;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::LevelLayout;
use super::interaction_lists::{InteractionLists, Tile};
use super::sampling::{Block, Packing, hankel};
use crate::numerics::lane_algebra::{Phasor, ProductSum, Triple};
use crate::numerics::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::numerics::slices::zeroed_strips;
use crate::numerics::{C32, C64, Vec3};

pub struct Translator {
    pairs: InteractionLists,
    packing: Packing,
    /// The samples in a row.
    ring: usize,
    /// Of a cube's pattern on this rank.
    pub blocks: usize,
    /// Indexed [run of directions][step][re, im][direction]. A run is as long as [`Self::run`] says.
    /// They include the quadrature weights.
    operators: Vec<Strip>,
}

impl Translator {
    pub fn new(pairs: InteractionLists, layout: &LevelLayout) -> Self {
        let LevelLayout { comm, tree, level, split, sampling, wavenumber } = *layout;
        let (side, rows) = (tree.side(level), split.rows(comm.rank()));
        let term = |(l, h): (usize, C64)| {
            (-C64::I).powu(l as u32 % 4) * h * (2 * l + 1) as f64 * wavenumber.powu(2)
        };
        let of_step = |step: &I64Vec3| {
            let (direction, length) = step.as_dvec3().normalize_and_length();
            let orders = hankel(wavenumber * length * side).take(sampling.bandwidth + 1);
            (direction, orders.enumerate().map(term).collect())
        };
        let series: Vec<(Vec3, Vec<C64>)> = pairs.steps.iter().map(of_step).collect();
        let recurrence: Vec<f64> =
            (0..=sampling.bandwidth).map(|l| l as f64 / (l + 1) as f64).collect();
        let (ring, packing) = (sampling.ring(), sampling.packing);
        let mut operators = zeroed_strips((rows.len() * ring).div_ceil(STRIP) * 2 * series.len());
        let strips = operators.par_chunks_mut(2 * series.len().max(1));
        strips.enumerate().for_each(|(strip, operators)| {
            let first = rows.start * ring + strip * STRIP;
            let frames = sampling.frames(first);
            let row = |lane: usize| sampling.rows[..rows.end].get((first + lane) / ring);
            let weight = |lane: usize| row(lane).map_or(0.0, |row| row.1);
            lanes::run(FillOperators {
                directions: [0, 1, 2].map(|axis| frames.map(|frame| frame.radial[axis])),
                weights: std::array::from_fn(|lane| weight(lane) / (16.0 * PI * PI)),
                series: &series,
                recurrence: &recurrence,
                run: Self::run(packing),
                operators,
            });
        });
        Self { pairs, packing, ring, blocks: packing.blocks(rows.len() * ring), operators }
    }

    /// The directions that one vector of a pattern holds.
    fn run(packing: Packing) -> usize {
        if packing == Packing::Directions { lanes::width() } else { 1 }
    }

    /// Multiplies each operator by a function of (its step, the row among this rank's `rows`).
    pub fn weighted(mut self, rows: usize, weight: impl Fn(usize, usize) -> C32 + Sync) -> Self {
        let (steps, run, ring) = (self.pairs.steps.len(), Self::run(self.packing), self.ring);
        let operators = bytemuck::cast_slice_mut::<_, f32>(&mut self.operators);
        operators.par_chunks_mut(2 * run * steps.max(1)).enumerate().for_each(|(index, values)| {
            for (step, operator) in values.chunks_exact_mut(2 * run).enumerate() {
                let (re, im) = operator.split_at_mut(run);
                for (sample, (re, im)) in (index * run..rows * ring).zip(re.iter_mut().zip(im)) {
                    C32 { re: *re, im: *im } = C32::new(*re, *im) * weight(step, sample / ring);
                }
            }
        });
        self
    }

    pub fn flops(&self) -> f64 {
        let pairs: usize = self.pairs.tiles.iter().map(Tile::pairs).sum();
        (16 * pairs * self.blocks * STRIP) as f64
    }

    /// `outgoing` holds this rank's cubes and then the halo, `step` blocks apart. Overwrites `incoming`.
    pub fn apply(&self, (outgoing, step): (&[Strip], usize), incoming: &mut [Strip]) {
        let (outgoing, incoming) = (outgoing.as_chunks().0, incoming.as_chunks_mut().0);
        let receivers = self.pairs.tiles.first().map_or(1, |tile| tile.receivers);
        let tiles = incoming.par_chunks_mut(receivers * self.blocks).zip(&self.pairs.tiles);
        tiles.for_each(|(incoming, tile)| match self.packing {
            Packing::Directions => {
                lanes::run(Translate::<false> { translator: self, tile, outgoing, step, incoming })
            }
            Packing::Vectors => {
                lanes::run(Translate::<true> { translator: self, tile, outgoing, step, incoming })
            }
        });
    }
}

/// T = weight·k²·Σ (−j)ˡ (2l + 1) h_l(kD) P_l(k̂·D̂), for one strip of directions.
struct FillOperators<'k> {
    directions: [[f64; STRIP]; 3],
    weights: [f64; STRIP],
    series: &'k [(Vec3, Vec<C64>)],
    /// l/(l + 1)
    recurrence: &'k [f64],
    run: usize,
    operators: &'k mut [Strip],
}

impl WithSimd for FillOperators<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f64::zeros(simd);
        let [x, y, z] = &self.directions;
        let operators: &mut [f32] = bytemuck::cast_slice_mut(self.operators);
        for (step, (direction, terms)) in self.series.iter().enumerate() {
            let mut values = [[0.0; STRIP]; 2];
            for lane in (0..STRIP).step_by(S::F64_LANES) {
                let wave =
                    Triple([like.load(&x[lane..]), like.load(&y[lane..]), like.load(&z[lane..])]);
                let cosine = wave.dot(Triple::splat(like, *direction));
                let (mut last, mut this, mut sum) =
                    (like, like.load(&self.weights[lane..]), Phasor::zero(like));
                for (term, &ratio) in terms.iter().zip(self.recurrence) {
                    sum = sum.plus(Phasor::new(like.splat(term.re), like.splat(term.im)), this);
                    (last, this) = (this, last.times(-ratio).plus(cosine.times(1.0 + ratio), this));
                }
                sum.re.store(&mut values[0][lane..]);
                sum.im.store(&mut values[1][lane..]);
            }
            for (part, values) in values.iter().enumerate() {
                for (run, values) in values.chunks_exact(self.run).enumerate() {
                    let places =
                        &mut operators[((run * self.series.len() + step) * 2 + part) * self.run..];
                    places.iter_mut().zip(values).for_each(|(place, &value)| *place = value as f32);
                }
            }
        }
    }
}

struct Translate<'k, const ARE_VECTORS_PACKED: bool> {
    translator: &'k Translator,
    tile: &'k Tile,
    outgoing: &'k [Block],
    step: usize,
    incoming: &'k mut [Block],
}

impl<const ARE_VECTORS_PACKED: bool> WithSimd for Translate<'_, ARE_VECTORS_PACKED> {
    type Output = ();

    /// One vector of lanes at a time, with the sources' values packed to fit the nearest cache.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, width, tile) = (f32::zeros(simd), S::F32_LANES, self.tile);
        let (blocks, steps) = (self.translator.blocks, self.translator.pairs.steps.len());
        let operators: &[f32] = bytemuck::cast_slice(&self.translator.operators);
        let mut packed = vec![[like; 4]; tile.sources.len() * STRIP / width];
        let mut numbers = vec![[0.0; 3]; if ARE_VECTORS_PACKED { steps } else { 0 }];
        for block in 0..blocks {
            for (index, &source) in tile.sources.iter().enumerate() {
                let sample = &self.outgoing[source as usize * self.step + block];
                for vector in 0..STRIP / width {
                    for (value, strip) in
                        packed[vector * tile.sources.len() + index].iter_mut().zip(sample)
                    {
                        *value = like.load(&strip.0[vector * width..]);
                    }
                }
            }
            for (number, &[re, im]) in
                numbers.iter_mut().zip(operators[block * 2 * steps..].as_chunks().0)
            {
                *number = [re, im, re + im];
            }
            // The next block's values come from memory while these are summed.
            let turns = tile.counts.len() * STRIP / width;
            let mut coming = tile.sources.chunks(tile.sources.len().div_ceil(turns).max(1));
            for vector in 0..STRIP / width {
                let packed = &packed[vector * tile.sources.len()..][..tile.sources.len()];
                let operators: &[f32] = match ARE_VECTORS_PACKED {
                    true => numbers.as_flattened(),
                    false => {
                        &operators[(block * STRIP + vector * width) * 2 * steps..]
                            [..2 * width * steps]
                    }
                };
                let (mut shared, mut single) = (&tile.shared[..], &tile.single[..]);
                for (incoming, counts) in self.incoming.chunks_mut(2 * blocks).zip(&tile.counts) {
                    for &source in coming.next().unwrap_or_default() {
                        prefetch_sample(
                            self.outgoing
                                .as_ptr()
                                .wrapping_add(source as usize * self.step + block + 1),
                        );
                    }
                    let mut sums = [[ProductSum::zero(like); 2]; 2];
                    for (source, steps) in shared.split_off(..counts[0]).unwrap_or_default() {
                        let source = packed[*source as usize];
                        add::<_, ARE_VECTORS_PACKED>(&mut sums[0], source, operators, steps[0]);
                        add::<_, ARE_VECTORS_PACKED>(&mut sums[1], source, operators, steps[1]);
                    }
                    for (member, sums) in sums.iter_mut().enumerate() {
                        prefetch_sample(
                            incoming.as_ptr().wrapping_add(member * blocks + block + 1),
                        );
                        for &(source, step) in
                            single.split_off(..counts[1 + member]).unwrap_or_default()
                        {
                            add::<_, ARE_VECTORS_PACKED>(
                                sums,
                                packed[source as usize],
                                operators,
                                step,
                            );
                        }
                        if let Some(sample) = incoming.get_mut(member * blocks + block) {
                            for (sum, strips) in sums.iter().zip(sample.as_chunks_mut().0) {
                                sum.total().store(strips, vector * width);
                            }
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn prefetch_sample(sample: *const Block) {
    (0..4).for_each(|part| lanes::prefetch(sample.cast::<Strip>().wrapping_add(part)));
}

/// sums += operator·source, for the θ and the φ component.
#[inline(always)]
fn add<L: Lanes<Real = f32>, const ARE_VECTORS_PACKED: bool>(
    [theta, phi]: &mut [ProductSum<L>; 2],
    [a, b, c, d]: [L; 4],
    operators: &[f32],
    step: u32,
) {
    if ARE_VECTORS_PACKED {
        let operator = operators.as_chunks().0[step as usize];
        theta.add(operator, Phasor::new(a, b));
        phi.add(operator, Phasor::new(c, d));
    } else {
        let (re, im) = operators[step as usize * 2 * L::WIDTH..][..2 * L::WIDTH].split_at(L::WIDTH);
        let operator = Phasor::new(a.load(re), a.load(im));
        theta.add_vectors(operator, operator.re + operator.im, Phasor::new(a, b));
        phi.add_vectors(operator, operator.re + operator.im, Phasor::new(c, d));
    }
}
