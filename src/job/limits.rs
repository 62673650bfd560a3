//! The bounds on a job. Counts are checked before anything is expanded; the ranges keep every
//! product of lengths, scales and wavenumbers finite.

use std::ops::RangeInclusive;

pub const FILE_BYTES: usize = 8 << 20;
pub const FREQUENCIES: usize = 100_000;
/// Values of one `theta` or `phi`.
pub const ANGLES: usize = 1_000_000;
/// θ × φ of one table.
pub const DIRECTIONS: usize = 10_000_000;
/// Over all `[[field]]` tables.
pub const FIELD_POINTS: usize = 2_000_000;
/// Counting the copies that `repeat` makes.
pub const PARTS: usize = 100_000;
/// These three count copies too.
pub const PORTS: usize = 4096;
pub const LOADS: usize = 4096;
pub const DIPOLES: usize = 100_000;
pub const LINKS: usize = 512;
pub const MEDIA: usize = 255;
/// Of one coating, and of one kind in a medium.
pub const LAYERS: usize = 100;
pub const DISPERSION_TERMS: usize = 100;
/// Given, or made along curves; over all wires and their copies.
pub const WIRE_POINTS: usize = 2_000_000;
pub const CELLS_PER_SIDE: usize = 100_000;
/// Of the figures on one face of a board; a rectangle or a disc counts as four.
pub const BOARD_CORNERS: usize = 10_000;
pub const BOARD_FEEDS: usize = 4096;
pub const ITERATIONS: usize = 1_000_000;
/// Values of `conditioning.alpha`.
pub const ALPHAS: usize = 201;

/// Of a NEC deck. These two count copies.
pub const DECK_SEGMENTS: usize = 1_000_000;
pub const DECK_WIRES: usize = 50_000;

pub const PARAMETERS: usize = 1000;
pub const EXPRESSION_BYTES: usize = 1000;
/// Parentheses, signs and powers inside one another.
pub const EXPRESSION_DEPTH: usize = 50;

pub const CASES: usize = 10_000;
pub const SWEPT_KEYS: usize = 32;
/// Cases × bytes of keys and values, which bounds the time to check a sweep.
pub const SWEEP_TEXT: usize = 32 << 20;
/// Bytes of the expanded cases together.
pub const SWEEP_MEMORY: usize = 256 << 20;

pub const HERTZ: RangeInclusive<f64> = 1.0..=1e16;
/// Of a term of a medium.
pub const POLE_HERTZ: RangeInclusive<f64> = 1e-4..=1e19;
/// Of a size, a coordinate, a source's strength or a material's loss, in SI units.
pub const LARGEST: f64 = 1e12;
/// Sizes in metres, and `scale`.
pub const MAGNITUDE: RangeInclusive<f64> = 1e-12..=LARGEST;
pub const WIRE_RADIUS: RangeInclusive<f64> = 1e-30..=1e12;
/// The modulus of a relative permittivity or permeability.
pub const MATERIAL: RangeInclusive<f64> = 1e-3..=1e8;
pub const DEGREES: RangeInclusive<f64> = -360.0..=360.0;
/// The modulus of a source's or a surface's impedance.
pub const SOURCE_OHMS: f64 = 1e6;
