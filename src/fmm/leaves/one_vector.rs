//! The leaves' kernels for one vector, with harmonics or directions in the lanes.
//!
//! A harmonic's index has the parity of its m. So the sum of two opposite samples goes with the
//! first of each two harmonics, and their difference with the second.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::Leaf;
use crate::fmm::expansions::Expansions;
use crate::fmm::harmonics::Harmonics;
use crate::fmm::sampling::{Block, Sampling};
use crate::numerics::lane_algebra::Phasor;
use crate::numerics::lanes::{ComplexStrip, Lanes, Real, STRIP, Strip, prefetch};
use crate::numerics::{C32, Vec3};

type Opposites = crate::fmm::opposites::Opposites<1>;

#[derive(Default)]
pub struct Tables {
    /// Of harmonics.
    pairs: usize,
    /// (2l + 1)·C_lm at the first of each two samples, indexed [strip of directions][pair of harmonics].
    harmonics: Vec<Strip>,
    /// jˡ of each coefficient, and 0 where there is none.
    phases: Vec<ComplexStrip>,
    /// For each strip of directions, [θ̂, φ̂][x, y, z].
    units: Vec<[[Strip; 3]; 2]>,
}

impl Tables {
    pub fn new(sampling: &Sampling, degree: usize) -> Self {
        let functions = Harmonics::new(degree, false);
        let (pairs, mut units) = (functions.count().div_ceil(2), Vec::new());
        let strips = (sampling.rows.len() * sampling.ring()).div_ceil(STRIP);
        let mut harmonics = vec![Strip::default(); strips * pairs];
        for (strip, harmonics) in harmonics.chunks_mut(pairs).enumerate() {
            let frames = sampling.frames(strip * STRIP);
            for (lane, frame) in frames.iter().enumerate().step_by(2) {
                for (harmonic, value) in functions.weighted(frame.radial).into_iter().enumerate() {
                    harmonics[harmonic / 2].0[lane + harmonic % 2] = value as f32;
                }
            }
            let components =
                |unit: [Vec3; STRIP]| [0, 1, 2].map(|axis| Strip(unit.map(|u| u[axis] as f32)));
            units.push([components(frames.map(|f| f.theta)), components(frames.map(|f| f.phi))]);
        }
        let mut phases = vec![ComplexStrip::default(); (6 * pairs).div_ceil(STRIP)];
        for index in 0..3 * functions.count() {
            let (place, phase) = (Expansions::place(index), super::phase(index / 3));
            let [re, im] = &mut phases[place / STRIP];
            (re.0[place % STRIP], im.0[place % STRIP]) = (phase.re, phase.im);
        }
        Self { pairs, harmonics, phases, units }
    }

    /// In each lane, for one leaf.
    pub fn flops(&self) -> usize {
        12 * self.harmonics.len() + 24 * self.units.len()
    }
}

pub struct Radiate<'k> {
    pub leaf: Leaf<'k>,
    pub strengths: &'k [C32],
    pub pattern: &'k mut [Block],
}

impl WithSimd for Radiate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, leaf) = (f32::zeros(simd), self.leaf);
        let tables = &leaf.tables.one;
        let (width, real) = (leaf.coefficients.len() / self.strengths.len(), tables.phases.len());
        leaf.scratch.moments.resize(2 * real, Strip::default());
        let (re, im) = leaf.scratch.moments.split_at_mut(real);
        for (strip, phases) in tables.phases.iter().enumerate() {
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut sum = Phasor::zero(like);
                for (function, strength) in
                    leaf.coefficients.chunks_exact(width).zip(self.strengths)
                {
                    let (re, im) = (like.splat(strength.re), like.splat(strength.im));
                    sum = sum.plus(Phasor::new(re, im), like.load(&function[strip].0[lane..]));
                    if leaf.is_complex {
                        sum = sum.plus(
                            Phasor::new(-im, re),
                            like.load(&function[real + strip].0[lane..]),
                        );
                    }
                }
                let moment = sum.product(Phasor::load(like, phases, lane));
                moment.re.store(&mut re[strip].0[lane..]);
                moment.im.store(&mut im[strip].0[lane..]);
            }
        }
        let [re, im]: [&[[[f32; 2]; 3]]; 2] =
            [cast_slice(re).as_chunks().0, cast_slice(im).as_chunks().0];
        let next_leaf = leaf.coefficients.as_ptr_range().end;
        let share = leaf.coefficients.len().div_ceil(tables.units.len());
        let members = Opposites::vectors::<<f32 as Real>::Lanes<S>>();
        for (strip, harmonics) in tables.harmonics.chunks_exact(tables.pairs).enumerate() {
            (strip * share..(strip + 1) * share)
                .for_each(|at| prefetch(next_leaf.wrapping_add(at)));
            for first in (0..STRIP).step_by(members * S::F32_LANES) {
                let mut sums = [[Phasor::zero(like); 2]; 3];
                for (harmonic, (re, im)) in harmonics.iter().zip(re.iter().zip(im)) {
                    for (sums, (re, im)) in sums.iter_mut().zip(re.iter().zip(im)) {
                        for (member, sum) in sums[..members].iter_mut().enumerate() {
                            let re = Opposites::splat(like, re, member);
                            let moment = Phasor::new(re, Opposites::splat(like, im, member));
                            *sum = sum.plus(moment, like.load(&harmonic.0[first + member..]));
                        }
                    }
                }
                let [x, y, z] = sums;
                let [x, y, z] =
                    [Opposites::butterfly(x), Opposites::butterfly(y), Opposites::butterfly(z)];
                for member in 0..members {
                    let (vector, lane) = ([x[member], y[member], z[member]], first + member);
                    let units = load_units(like, &tables.units[strip], lane);
                    super::radiate_across(
                        vector,
                        units,
                        leaf.field,
                        &mut self.pattern[strip],
                        lane,
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn load_units<L: Lanes<Real = f32>>(like: L, units: &[[Strip; 3]; 2], lane: usize) -> [[L; 3]; 2] {
    let mut loaded = [[like; 3]; 2];
    for (vector, strip) in loaded.as_flattened_mut().iter_mut().zip(units.as_flattened()) {
        *vector = like.load(&strip.0[lane..]);
    }
    loaded
}

pub struct Receive<'k> {
    pub leaf: Leaf<'k>,
    pub pattern: &'k [Block],
    pub tests: &'k mut [C32],
}

impl WithSimd for Receive<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, leaf) = (f32::zeros(simd), self.leaf);
        let (tables, scratch) = (&leaf.tables.one, leaf.scratch);
        let members = Opposites::vectors::<<f32 as Real>::Lanes<S>>();
        scratch.cartesian.resize(tables.units.len(), Default::default());
        for ((vector, units), wave) in
            scratch.cartesian.iter_mut().zip(&tables.units).zip(self.pattern)
        {
            for first in (0..STRIP).step_by(members * S::F32_LANES) {
                let mut values = [[Phasor::zero(like); 3]; 2];
                for (lane, value) in (first..).zip(&mut values[..members]) {
                    *value =
                        super::cartesian(wave, load_units(like, units, lane), leaf.field, lane);
                }
                for (axis, parts) in vector.as_chunks_mut().0.iter_mut().enumerate() {
                    let values = Opposites::butterfly([values[0][axis], values[1][axis]]);
                    for (lane, value) in (first..).zip(&values[..members]) {
                        value.store(parts, lane);
                    }
                }
            }
        }
        let (width, real) = (leaf.coefficients.len() / self.tests.len(), tables.phases.len());
        scratch.moments.resize(2 * real, Strip::default());
        let (re, im) = scratch.moments.split_at_mut(real);
        let mut coming = leaf.coefficients.chunks(leaf.coefficients.len().div_ceil(tables.pairs));
        let (next_leaf, share) =
            (self.pattern.as_ptr_range().end, (4 * self.pattern.len()).div_ceil(tables.pairs));
        for pair in 0..tables.pairs {
            coming.next().unwrap_or_default().iter().for_each(|strip| prefetch(strip));
            (pair * share..(pair + 1) * share)
                .for_each(|at| prefetch(next_leaf.cast::<Strip>().wrapping_add(at)));
            let mut sums = [[Phasor::zero(like); 2]; 3];
            for (strip, vector) in scratch.cartesian.iter().enumerate() {
                let harmonics = &tables.harmonics[strip * tables.pairs + pair];
                for first in (0..STRIP).step_by(members * S::F32_LANES) {
                    for member in 0..members {
                        let harmonic = like.load(&harmonics.0[first + member..]);
                        for (sums, parts) in sums.iter_mut().zip(vector.as_chunks().0) {
                            sums[member] = sums[member]
                                .plus(Phasor::load(like, parts, first + member), harmonic);
                        }
                    }
                }
            }
            for (axis, [a, b]) in sums.into_iter().enumerate() {
                cast_slice_mut(re)[3 * pair + axis] = Opposites::sums([a.re, b.re]);
                cast_slice_mut(im)[3 * pair + axis] = Opposites::sums([a.im, b.im]);
            }
        }
        for ((re, im), phases) in re.iter_mut().zip(&mut *im).zip(&tables.phases) {
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let (phase, re, im) =
                    (Phasor::load(like, phases, lane), &mut re.0[lane..], &mut im.0[lane..]);
                let moment = Phasor::new(like.load(re), like.load(im))
                    .product(Phasor::new(phase.re, -phase.im));
                moment.re.store(re);
                moment.im.store(im);
            }
        }
        for (function, test) in leaf.coefficients.chunks_exact(width).zip(self.tests) {
            let mut sum = Phasor::zero(like);
            for (strip, ((re, im), own)) in re.iter().zip(&*im).zip(function).enumerate() {
                for lane in (0..STRIP).step_by(S::F32_LANES) {
                    let (re, im) = (like.load(&re.0[lane..]), like.load(&im.0[lane..]));
                    sum = sum.plus(Phasor::new(re, im), like.load(&own.0[lane..]));
                    if leaf.is_complex {
                        sum = sum.plus(
                            Phasor::new(-im, re),
                            like.load(&function[real + strip].0[lane..]),
                        );
                    }
                }
            }
            *test = C32::new(sum.re.sum(), sum.im.sum());
        }
    }
}
