//! The leaves' kernels with a vector in each lane. Harmonics are summed over l, and then over m.

use itertools::Itertools;
use pulp::{Simd, WithSimd};

use super::Leaf;
use crate::fmm::expansions::Expansions;
use crate::fmm::harmonics::Harmonics;
use crate::fmm::sampling::{Block, Sampling};
use crate::fmm::stencil::{Entry, Lengths, Stencil, transposed};
use crate::numerics::C32;
use crate::numerics::lane_algebra::Phasor;
use crate::numerics::lanes::{ComplexStrip, Lanes, Real, STRIP, Strip, prefetch};

/// Moments, or functions, that are summed at a time.
const GROUP: usize = 4;

/// Each pair of stencils is for radiating, and its transpose for receiving.
#[derive(Default)]
pub struct Tables {
    rows: usize,
    /// jˡ of each harmonic.
    phases: Vec<C32>,
    /// From the harmonics to the Fourier terms in φ, indexed [m][row].
    legendre: [Stencil<2>; 2],
    /// From those to their sums over half a ring, indexed [even m, odd m][φ][row].
    fourier: [Stencil<2>; 2],
    /// For each sample of the pattern, [θ̂, φ̂][x, y, z].
    units: Vec<[[f32; 3]; 2]>,
    /// For each sample of the pattern, its place among the Cartesian ones.
    places: Vec<usize>,
}

impl Tables {
    pub fn new(sampling: &Sampling, degree: usize) -> Self {
        let (functions, rows, ring) =
            (Harmonics::new(degree, false), sampling.rows.len(), sampling.ring());
        // Term m goes with cos(m·φ), or for a negative m with sin(|m|·φ). The even ones come first.
        let orders =
            Vec::from_iter((-(degree as isize)..=degree as isize).sorted_by_key(|m| m & 1));
        let (mut legendre, mut fourier, terms) = (Vec::new(), Vec::new(), orders.len());
        for row in 0..rows {
            let values = functions.weighted(sampling.frame(row * ring).radial);
            for (term, &m) in orders.iter().enumerate() {
                for zonal in (m.unsigned_abs()..=degree).map(|l| l * l + l) {
                    let of_cosine = values[zonal + m.unsigned_abs()];
                    legendre.push((
                        term * rows + row,
                        zonal.wrapping_add_signed(m),
                        [of_cosine; 2],
                    ));
                }
            }
        }
        for (column, (term, &m)) in (0..ring / 2).cartesian_product(orders.iter().enumerate()) {
            let angle = m.abs() as f64 * sampling.phi(2 * column);
            let output = column + (m & 1) as usize * ring / 2;
            fourier.push((output, term, [if m < 0 { angle.sin() } else { angle.cos() }; 2]));
        }
        let units = |sample: usize| {
            let frame = sampling.frame(sample);
            [frame.theta, frame.phi].map(|unit| unit.as_vec3().to_array())
        };
        let both_ways = |[outputs, inputs]: [usize; 2], samples: usize, entries: &[Entry]| {
            [
                Stencil::evenly_spaced([outputs, inputs], samples * 6 * STRIP, entries),
                Stencil::evenly_spaced(
                    [inputs, outputs],
                    samples * 6 * STRIP,
                    &transposed(entries),
                ),
            ]
        };
        let place = |sample: usize| (sample % 2 * ring + sample % ring) / 2 * rows + sample / ring;
        Self {
            rows,
            phases: (0..functions.count()).map(super::phase).collect(),
            legendre: both_ways([terms * rows, functions.count()], 1, &legendre),
            fourier: both_ways([ring, terms], rows, &fourier),
            units: (0..rows * ring).map(units).collect(),
            places: (0..rows * ring).map(place).collect(),
        }
    }

    /// In each lane, for one leaf.
    pub fn flops(&self) -> usize {
        12 * (self.legendre[0].taps() + self.rows * self.fourier[0].taps()) + 24 * self.units.len()
    }

    #[inline(always)]
    fn units<L: Lanes<Real = f32>>(&self, like: L, sample: usize) -> [[L; 3]; 2] {
        let mut units = [[like; 3]; 2];
        for (vector, &value) in
            units.as_flattened_mut().iter_mut().zip(self.units[sample].as_flattened())
        {
            *vector = like.splat(value);
        }
        units
    }
}

/// Each input and each output of the stencil is a run of so many `samples`.
#[inline(always)]
fn transform<L: Lanes<Real = f32>>(
    like: L,
    stencil: &Stencil<2>,
    (input, output): (&[[Strip; 6]], &mut [[Strip; 6]]),
    (samples, coming): (usize, &mut *const Strip),
) {
    // All parts have the same weights, so any six pieces of a run will do as planes.
    let lengths = Lengths { run: samples * STRIP, planes: [samples * STRIP; 2] };
    let ends = (bytemuck::cast_slice(input), bytemuck::cast_slice_mut(output));
    stencil.apply::<L, 6, STRIP>(like, ends, lengths, coming);
}

/// Half a turn on, the odd terms change sign. So the samples are the sum and the difference of the
/// even and the odd part. This is its own transpose.
#[inline(always)]
fn butterfly<L: Lanes<Real = f32>>(like: L, samples: &mut [[Strip; 6]]) {
    let values: &mut [f32] = bytemuck::cast_slice_mut(samples);
    let (even, odd) = values.split_at_mut(values.len() / 2);
    for (even, odd) in even.chunks_exact_mut(L::WIDTH).zip(odd.chunks_exact_mut(L::WIDTH)) {
        let (first, second) = (like.load(even), like.load(odd));
        (first + second).store(even);
        (first - second).store(odd);
    }
}

impl Leaf<'_> {
    /// Sizes the work space, and returns the coefficients of one function.
    #[inline(always)]
    fn prepare(&mut self, functions: usize) -> usize {
        let (tables, length) = (&self.tables.many, self.coefficients.len() / functions * STRIP);
        self.scratch.moments.resize(2 * length, Strip::default());
        self.scratch.harmonics.resize(tables.phases.len(), Default::default());
        self.scratch.fourier.resize(tables.legendre[0].outputs.len(), Default::default());
        self.scratch.cartesian.resize(tables.units.len(), Default::default());
        length
    }
}

pub struct Radiate<'k> {
    pub leaf: Leaf<'k>,
    pub strengths: &'k [ComplexStrip],
    pub pattern: &'k mut [Block],
}

impl WithSimd for Radiate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (like, length) = (f32::zeros(simd), self.leaf.prepare(self.strengths.len()));
        let Leaf { tables, scratch, coefficients, is_complex, field } = self.leaf;
        let (coming, moments) =
            (&mut coefficients.as_ptr_range().end, scratch.moments.as_chunks_mut().0);
        let coefficients: &[[f32; GROUP]] = bytemuck::cast_slice(coefficients);
        for (group, moments) in moments.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut sums = [Phasor::zero(like); GROUP];
                for (function, strength) in self.strengths.iter().enumerate() {
                    let strength = Phasor::load(like, strength, lane);
                    for (sum, &weight) in
                        sums.iter_mut().zip(&coefficients[function * length / GROUP + group])
                    {
                        *sum = sum.plus(strength, like.splat(weight));
                    }
                }
                for (sum, moment) in sums.iter().zip(&mut *moments) {
                    sum.store(moment, lane);
                }
            }
        }
        let harmonics = scratch.harmonics.as_flattened_mut().as_chunks_mut().0;
        for (index, harmonic) in harmonics.iter_mut().enumerate() {
            let (phase, index) = (tables.many.phases[index / 3], Expansions::place(index));
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut moment = Phasor::load(like, &moments[index], lane);
                if is_complex {
                    let Phasor { re, im } = Phasor::load(like, &moments[index + length / 2], lane);
                    moment = moment + Phasor::new(-im, re);
                }
                moment
                    .product(Phasor::new(like.splat(phase.re), like.splat(phase.im)))
                    .store(harmonic, lane);
            }
        }
        let tables = &tables.many;
        transform(
            like,
            &tables.legendre[0],
            (&scratch.harmonics, &mut scratch.fourier),
            (1, coming),
        );
        let (ends, coming) =
            ((&scratch.fourier[..], &mut scratch.cartesian[..]), &mut self.pattern.as_ptr().cast());
        transform(like, &tables.fourier[0], ends, (tables.rows, coming));
        butterfly(like, &mut scratch.cartesian);
        for (sample, wave) in self.pattern.iter_mut().enumerate() {
            let parts = scratch.cartesian[tables.places[sample]].as_chunks().0;
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut vector = [Phasor::zero(like); 3];
                for (component, parts) in vector.iter_mut().zip(parts) {
                    *component = Phasor::load(like, parts, lane);
                }
                super::radiate_across(vector, tables.units(like, sample), field, wave, lane);
            }
        }
    }
}

pub struct Receive<'k> {
    pub leaf: Leaf<'k>,
    pub pattern: &'k [Block],
    pub tests: &'k mut [ComplexStrip],
}

impl WithSimd for Receive<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (like, length) = (f32::zeros(simd), self.leaf.prepare(self.tests.len()));
        let Leaf { tables, scratch, coefficients, is_complex, field } = self.leaf;
        let tables = &tables.many;
        for (sample, wave) in self.pattern.iter().enumerate() {
            let vector = &mut scratch.cartesian[tables.places[sample]];
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let values = super::cartesian(wave, tables.units(like, sample), field, lane);
                for (value, parts) in values.iter().zip(vector.as_chunks_mut().0) {
                    value.store(parts, lane);
                }
            }
        }
        butterfly(like, &mut scratch.cartesian);
        let coming = &mut coefficients.as_ptr();
        let ends = (&scratch.cartesian[..], &mut scratch.fourier[..]);
        transform(like, &tables.fourier[1], ends, (tables.rows, coming));
        transform(
            like,
            &tables.legendre[1],
            (&scratch.fourier, &mut scratch.harmonics),
            (1, coming),
        );
        let moments: &mut [ComplexStrip] = scratch.moments.as_chunks_mut().0;
        for (index, harmonic) in scratch.harmonics.as_flattened().as_chunks().0.iter().enumerate() {
            let (phase, index) = (tables.phases[index / 3], Expansions::place(index));
            let phase = Phasor::new(like.splat(phase.re), like.splat(-phase.im));
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let moment = Phasor::load(like, harmonic, lane).product(phase);
                moment.store(&mut moments[index], lane);
                if is_complex {
                    Phasor::new(-moment.im, moment.re)
                        .store(&mut moments[index + length / 2], lane);
                }
            }
        }
        let (moments, mut coming) =
            (&moments[..length], self.pattern.as_ptr_range().end.cast::<Strip>());
        let coefficients: &[f32] = bytemuck::cast_slice(coefficients);
        for (tests, own) in self.tests.chunks_mut(GROUP).zip(coefficients.chunks(GROUP * length)) {
            // A short group repeats its last function.
            let mut functions = [&own[..length]; GROUP];
            for (index, function) in functions.iter_mut().enumerate() {
                *function = &own[index.min(tests.len() - 1) * length..][..length];
            }
            for lane in (0..STRIP).step_by(S::F32_LANES) {
                let mut sums = [Phasor::zero(like); GROUP];
                for (index, moment) in moments.iter().enumerate() {
                    prefetch(coming);
                    coming = coming.wrapping_byte_add(2 * S::F32_LANES);
                    let moment = Phasor::load(like, moment, lane);
                    for (sum, function) in sums.iter_mut().zip(functions) {
                        *sum = sum.plus(moment, like.splat(function[index]));
                    }
                }
                // A loop of fixed length keeps the sums in registers.
                for (index, sum) in sums.iter().enumerate() {
                    if let Some(test) = tests.get_mut(index) {
                        sum.store(test, lane);
                    }
                }
            }
        }
    }
}
