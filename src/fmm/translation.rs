//! From the outgoing patterns of far cubes to incoming plane waves, on one level.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::IVec3;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::sampling::{Sampling, hankel};
use super::split::Split;
use super::tree::Tree;
use crate::math::lane_algebra::{Phasor, Triple};
use crate::math::lanes::{self, Lanes, Real, STRIP, Strip};
use crate::math::{C64, Vec3};

/// Neighbouring receivers share most of their sources, so this many go through a strip together.
const TILE: usize = 32;

/// The pairs that one rank translates.
pub struct Pairs {
    /// Sources that other ranks hold. They are numbered after this rank's own cubes.
    pub halo: Vec<usize>,
    /// The distinct steps from source to receiver, in cubes.
    pub steps: Vec<IVec3>,
    /// (source, step) for each receiver in turn.
    list: Vec<[u32; 2]>,
    starts: Vec<usize>,
}

impl Pairs {
    pub fn new(tree: &Tree, level: usize, split: &Split, rank: usize) -> Self {
        let own = split.cubes(rank);
        let (mut steps, mut list, mut halo) = (Vec::new(), Vec::new(), Vec::new());
        let mut starts = vec![0; own.len() + 1];
        // Below the top no step is longer than three cubes, and a table is much the faster.
        let (mut short, mut long) = ([u32::MAX; 343], HashMap::new());
        tree.for_far_pairs(level, own.clone(), |receiver, source, step| {
            let number = if step.abs().max_element() <= 3 {
                &mut short[(step + 3).dot(IVec3::new(1, 7, 49)) as usize]
            } else {
                long.entry(step).or_insert(u32::MAX)
            };
            if *number == u32::MAX {
                *number = steps.len() as u32;
                steps.push(step);
            }
            list.push([source as u32, *number]);
            starts[receiver - own.start + 1] += 1;
        });
        (1..starts.len()).for_each(|receiver| starts[receiver] += starts[receiver - 1]);
        let mut places = vec![u32::MAX; tree.cubes(level)];
        own.clone()
            .for_each(|cube| places[cube] = (cube - own.start) as u32);
        for [source, _] in &mut list {
            if places[*source as usize] == u32::MAX {
                places[*source as usize] = (own.len() + halo.len()) as u32;
                halo.push(*source as usize);
            }
            *source = places[*source as usize];
        }
        list.shrink_to_fit();
        Self {
            halo,
            steps,
            list,
            starts,
        }
    }
}

pub struct Translator {
    pairs: Pairs,
    rows: usize,
    blocks: usize,
    /// Indexed [strip of directions][step][re, im], with the quadrature weights in them.
    operators: Vec<Strip>,
}

impl Translator {
    pub fn new(pairs: Pairs, side: f64, sampling: &Sampling, rows: std::ops::Range<usize>) -> Self {
        let series: Vec<(Vec3, Vec<C64>)> = pairs
            .steps
            .iter()
            .map(|step| {
                let (direction, length) = step.as_dvec3().normalize_and_length();
                let term =
                    |(l, h): (usize, C64)| (-C64::I).powu(l as u32 % 4) * h * (2 * l + 1) as f64;
                (
                    direction,
                    hankel(length * side)
                        .take(sampling.bandwidth + 1)
                        .enumerate()
                        .map(term)
                        .collect(),
                )
            })
            .collect();
        let recurrence: Vec<f64> = (0..=sampling.bandwidth)
            .map(|l| l as f64 / (l + 1) as f64)
            .collect();
        let mut operators = lanes::zeroed_strips(rows.len() * sampling.blocks * 2 * series.len());
        operators
            .par_chunks_mut(2 * series.len().max(1))
            .enumerate()
            .for_each(|(strip, operators)| {
                let row = rows.start + strip / sampling.blocks;
                let frames = sampling.frames(row, strip % sampling.blocks);
                lanes::run(FillOperators {
                    directions: [0, 1, 2].map(|axis| frames.map(|frame| frame.radial[axis])),
                    weight: sampling.rows[row].1 / (16.0 * PI * PI),
                    series: &series,
                    recurrence: &recurrence,
                    operators,
                });
            });
        Self {
            pairs,
            rows: rows.len(),
            blocks: sampling.blocks,
            operators,
        }
    }

    /// `outgoing` holds this rank's cubes and then the halo. Overwrites `incoming`.
    pub fn apply(&self, outgoing: &[Strip], incoming: &mut [Strip]) {
        let cube_strips = self.rows * 4 * self.blocks;
        let cubes = incoming.len() / cube_strips;
        let tile = (cubes / (4 * rayon::current_num_threads())).clamp(1, TILE);
        incoming
            .par_chunks_mut(tile * cube_strips)
            .enumerate()
            .for_each(|(index, incoming)| {
                lanes::run(Translate {
                    translator: self,
                    first: index * tile,
                    outgoing,
                    incoming,
                });
            });
    }
}

/// T = weight·Σ (−j)ˡ (2l + 1) h_l(D) P_l(k̂·D̂), for one strip of directions.
struct FillOperators<'k> {
    directions: [[f64; STRIP]; 3],
    weight: f64,
    series: &'k [(Vec3, Vec<C64>)],
    /// l/(l + 1)
    recurrence: &'k [f64],
    operators: &'k mut [Strip],
}

impl WithSimd for FillOperators<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f64::zeros(simd);
        let [x, y, z] = &self.directions;
        for ((direction, terms), operator) in
            self.series.iter().zip(self.operators.chunks_exact_mut(2))
        {
            let mut values = [[0.0; STRIP]; 2];
            for lane in (0..STRIP).step_by(S::F64_LANES) {
                let wave = Triple([
                    like.load(&x[lane..]),
                    like.load(&y[lane..]),
                    like.load(&z[lane..]),
                ]);
                let cosine = wave.dot(Triple::splat(like, *direction));
                let (mut last, mut this, mut sum) =
                    (like, like.constant(self.weight), Phasor::zero(like));
                for (term, &ratio) in terms.iter().zip(self.recurrence) {
                    sum = sum.plus(Phasor::new(like.splat(term.re), like.splat(term.im)), this);
                    (last, this) = (
                        this,
                        last.times(-ratio).plus(cosine.times(1.0 + ratio), this),
                    );
                }
                sum.re.store(&mut values[0][lane..]);
                sum.im.store(&mut values[1][lane..]);
            }
            for (strip, values) in operator.iter_mut().zip(&values) {
                strip
                    .0
                    .iter_mut()
                    .zip(values)
                    .for_each(|(single, &double)| *single = double as f32);
            }
        }
    }
}

struct Translate<'k> {
    translator: &'k Translator,
    /// The tile's first receiver.
    first: usize,
    outgoing: &'k [Strip],
    incoming: &'k mut [Strip],
}

impl WithSimd for Translate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let like = f32::zeros(simd);
        let Translator {
            pairs,
            rows,
            blocks,
            operators,
        } = self.translator;
        let (blocks, cube_strips, steps) = (*blocks, rows * 4 * blocks, pairs.steps.len());
        let operators: &[[Strip; 2]] = bytemuck::cast_slice(operators);
        for strip in 0..rows * blocks {
            let operators = &operators[strip * steps..][..steps];
            let place = strip / blocks * 4 * blocks + strip % blocks;
            let receivers = self.incoming.chunks_exact_mut(cube_strips);
            for (incoming, bounds) in receivers.zip(pairs.starts[self.first..].windows(2)) {
                for lane in (0..STRIP).step_by(S::F32_LANES) {
                    // Each part of the pattern times each part of the operator: eight short chains.
                    let mut sums = [Phasor::zero(like); 4];
                    for &[source, step] in &pairs.list[bounds[0]..bounds[1]] {
                        let [re, im] = &operators[step as usize];
                        let operator =
                            Phasor::new(like.load(&re.0[lane..]), like.load(&im.0[lane..]));
                        let pattern =
                            &self.outgoing[source as usize * cube_strips + place..][..=3 * blocks];
                        for (part, sum) in sums.iter_mut().enumerate() {
                            *sum = sum.plus(operator, like.load(&pattern[part * blocks].0[lane..]));
                        }
                    }
                    for part in [0, 2] {
                        (sums[part].re - sums[part + 1].im)
                            .store(&mut incoming[place + part * blocks].0[lane..]);
                        (sums[part].im + sums[part + 1].re)
                            .store(&mut incoming[place + (part + 1) * blocks].0[lane..]);
                    }
                }
            }
        }
    }
}
