//! Aggregation and disaggregation in the leaves: between the functions in a cube and its pattern.

mod many_vectors;
mod one_vector;

use bytemuck::Pod;

use super::expansions::Expansions;
use super::sampling::{Block, Packing, Sampling};
use crate::numerics::C32;
use crate::numerics::lane_algebra::{Phasor, Triple};
use crate::numerics::lanes::{self, ComplexStrip, Lanes, STRIP, Strip};

/// What a receiver tests. As a source, each is the transpose of that receiver.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Electric,
    /// η·H
    Magnetic,
}

/// The harmonics and unit vectors at the leaves' samples. Only those of the packing in use are filled.
#[derive(Default)]
pub struct LeafTables {
    one: one_vector::Tables,
    many: many_vectors::Tables,
}

impl LeafTables {
    pub fn new(sampling: &Sampling, degree: usize) -> Self {
        let mut tables = Self::default();
        match sampling.packing {
            Packing::Directions => tables.one = one_vector::Tables::new(sampling, degree),
            Packing::Vectors => tables.many = many_vectors::Tables::new(sampling, degree),
        }
        tables
    }

    /// Between some leaves' functions, which begin at `starts`, and their patterns.
    pub fn flops<A: Amplitude>(&self, starts: &[usize], expansions: &Expansions) -> f64 {
        let of_leaf = self.one.flops() + self.many.flops();
        let of_functions = 4 * A::VECTORS * expansions.coefficients.len();
        (STRIP * ((starts.len() - 1) * of_leaf + of_functions)) as f64
    }
}

/// jˡ
fn phase(harmonic: usize) -> C32 {
    C32::I.powu(harmonic.isqrt() as u32)
}

/// Work space of one thread.
#[derive(Default)]
pub struct Scratch {
    /// A cube's coefficients.
    moments: Vec<Strip>,
    /// The same as [x, y, z][re, im] of each harmonic, and of each Fourier term in each row.
    harmonics: Vec<[Strip; 6]>,
    fourier: Vec<[Strip; 6]>,
    /// For each strip of the pattern, [x, y, z][re, im].
    cartesian: Vec<[Strip; 6]>,
}

/// The functions of one leaf, of which there is at least one.
pub struct Leaf<'k> {
    pub tables: &'k LeafTables,
    pub scratch: &'k mut Scratch,
    pub coefficients: &'k [Strip],
    pub is_complex: bool,
    pub field: Field,
}

/// The coefficient of one function: in one vector, or in a strip of them. It must suit the [`Packing`].
pub trait Amplitude: Pod + Default + Send + Sync {
    const VECTORS: usize;

    fn times(self, factor: C32) -> Self;
    /// Σ strength·(the function's pattern). Electric sources overwrite `pattern`, magnetic ones add to it.
    fn radiate(leaf: Leaf, strengths: &[Self], pattern: &mut [Block]);
    /// Each function's test of the incoming plane waves.
    fn receive(leaf: Leaf, pattern: &[Block], tests: &mut [Self]);
}

impl Amplitude for C32 {
    const VECTORS: usize = 1;

    fn times(self, factor: C32) -> Self {
        self * factor
    }

    fn radiate(leaf: Leaf, strengths: &[Self], pattern: &mut [Block]) {
        lanes::run(one_vector::Radiate { leaf, strengths, pattern });
    }

    fn receive(leaf: Leaf, pattern: &[Block], tests: &mut [Self]) {
        lanes::run(one_vector::Receive { leaf, pattern, tests });
    }
}

impl Amplitude for ComplexStrip {
    const VECTORS: usize = STRIP;

    fn times(self, factor: C32) -> Self {
        let [Strip(re), Strip(im)] = self;
        [
            Strip(std::array::from_fn(|lane| re[lane] * factor.re - im[lane] * factor.im)),
            Strip(std::array::from_fn(|lane| re[lane] * factor.im + im[lane] * factor.re)),
        ]
    }

    fn radiate(leaf: Leaf, strengths: &[Self], pattern: &mut [Block]) {
        lanes::run(many_vectors::Radiate { leaf, strengths, pattern });
    }

    fn receive(leaf: Leaf, pattern: &[Block], tests: &mut [Self]) {
        lanes::run(many_vectors::Receive { leaf, pattern, tests });
    }
}

/// Puts the θ and φ components of a vector into some lanes of a pattern. `units` are θ̂ and φ̂.
#[inline(always)]
fn radiate_across<L: Lanes<Real = f32>>(
    vector: [Phasor<L>; 3],
    units: [[L; 3]; 2],
    field: Field,
    pattern: &mut Block,
    lane: usize,
) {
    let (like, components) = (units[0][0], pattern.as_chunks_mut().0);
    for (component, unit) in units.into_iter().enumerate() {
        let value = Triple(unit).along(vector);
        if field == Field::Electric {
            value.store(&mut components[component], lane);
        } else {
            // k̂ × θ̂ = φ̂ and k̂ × φ̂ = −θ̂
            let (other, sign) = (&mut components[1 - component], [1.0, -1.0][component]);
            Phasor::load(like, other, lane).plus(value, like.constant(sign)).store(other, lane);
        }
    }
}

/// E = E_θ θ̂ + E_φ φ̂, and ηH = k̂ × E = E_θ φ̂ − E_φ θ̂, in some lanes.
#[inline(always)]
fn cartesian<L: Lanes<Real = f32>>(
    wave: &Block,
    [theta, phi]: [[L; 3]; 2],
    field: Field,
    lane: usize,
) -> [Phasor<L>; 3] {
    let (like, components) = (theta[0], wave.as_chunks().0);
    let first = Phasor::load(like, &components[0], lane);
    let second = Phasor::load(like, &components[1], lane);
    let (along_theta, along_phi) = match field {
        Field::Electric => (first, second),
        Field::Magnetic => (Phasor::new(-second.re, -second.im), first),
    };
    let mut vector = [first; 3];
    for (axis, value) in vector.iter_mut().enumerate() {
        *value = (along_theta * theta[axis]).plus(along_phi, phi[axis]);
    }
    vector
}
