//! How finely each level resolves its patterns, and where on the sphere it samples them.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::numerics::C64;
use crate::numerics::lanes::{STRIP, Strip};
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::sphere::Frame;

/// The last term of a translation multiplies the rounding of f32 patterns by about |h_L|.
/// This bound keeps the noise of a product near 1e-6.
const LARGEST_HANKEL: f64 = 30.0;

/// In nepers, with one more for each digit. Past it, translation adds more error than field.
const FADED: f64 = 3.0;

/// What the lanes of a pattern's strips hold.
#[derive(Clone, Copy, PartialEq, Debug, Serialize, Deserialize)]
pub enum Packing {
    /// Neighbouring directions, for one vector at a time.
    Directions,
    /// One direction, for a strip of vectors. Each weight serves all vectors.
    Vectors,
}

impl Packing {
    /// Those that one sample takes.
    pub fn lanes(self) -> usize {
        if self == Self::Vectors { STRIP } else { 1 }
    }

    /// Those that so many samples take.
    pub fn blocks(self, samples: usize) -> usize {
        (samples * self.lanes()).div_ceil(STRIP)
    }
}

/// A strip of lanes of a pattern: [θ re, θ im, φ re, φ im].
pub type Block = [Strip; 4];

#[derive(Clone, Copy)]
pub struct Resolution {
    pub packing: Packing,
    pub digits: usize,
    /// How far a source lies from the point that places it in a cube, in radians.
    pub support_radius: f64,
    /// Of modulus 1. In a lossy medium it is complex.
    pub wavenumber: C64,
}

impl Resolution {
    /// The diameter of what a cube holds.
    pub fn diameter(&self, side: f64) -> f64 {
        3.0_f64.sqrt() * side + self.support_radius
    }

    /// The excess-bandwidth rule, L = kd + 1.8·digits^(2/3)·(kd)^(1/3).
    fn excess(&self, size: f64) -> f64 {
        size + 1.8 * (self.digits as f64).powf(2.0 / 3.0) * size.cbrt()
    }

    /// The order L of the translations between cubes of this side.
    pub fn bandwidth(&self, side: f64) -> usize {
        let wanted = self.excess(self.diameter(side)).ceil() as usize;
        let orders = hankel((2.0 * side).into()).take(wanted + 1);
        let stable = orders.take_while(|h| h.norm() < LARGEST_HANKEL).count();
        stable.max(3) - 1
    }

    /// The highest spherical harmonic in the pattern of one function.
    pub fn degree(&self, side: f64) -> usize {
        let degree = self.excess(0.5 * self.diameter(side)) - 1.0;
        (degree.round() as usize).clamp(2, self.bandwidth(side))
    }

    /// Whether a wave is still felt beyond a cube of this side.
    pub fn carries_across(&self, side: f64) -> bool {
        -self.wavenumber.im * (side - self.support_radius) < FADED + self.digits as f64
    }

    pub fn is_lossy(&self) -> bool {
        self.wavenumber != C64::ONE
    }

    /// The samples along each angle that one interpolated value draws on.
    pub fn taps(&self) -> usize {
        6 + 2 * self.digits
    }
}

/// The spherical Hankel functions of the second kind, from order 0 upwards.
pub fn hankel(x: C64) -> impl Iterator<Item = C64> {
    let before = (-C64::I * x).exp() / x;
    let start = (before, C64::I * before, 1.0);
    let next = move |&(last, this, odd): &(C64, C64, f64)| {
        Some((this, this * (odd / x) - last, odd + 2.0))
    };
    std::iter::successors(Some(start), next).map(|(_, this, _)| this)
}

/// Gauss rows in θ and even steps in φ: exact for harmonics up to twice the bandwidth, but for the last in φ.
///
/// A pattern is stored as blocks. Its samples run on from row to row, and each is followed by the one
/// half a turn further in φ. The lanes after a rank's last sample send and receive nothing.
pub struct Sampling {
    pub bandwidth: usize,
    pub packing: Packing,
    /// (θ, weight of a sample) of each row, from the north pole.
    pub rows: Vec<(f64, f64)>,
}

impl Sampling {
    pub fn new(bandwidth: usize, packing: Packing) -> Self {
        let (rule, step) = (gauss_legendre(bandwidth + 1), PI / bandwidth as f64);
        let rows = rule.iter().rev().map(|&(z, w)| (z.acos(), w * step)).collect();
        Self { bandwidth, packing, rows }
    }

    /// The samples in a row.
    pub fn ring(&self) -> usize {
        2 * self.bandwidth
    }

    pub fn phi(&self, column: usize) -> f64 {
        PI * (column / 2 + column % 2 * self.bandwidth) as f64 / self.bandwidth as f64
    }

    /// Samples are counted row by row. Those past the end repeat the last row.
    pub fn frame(&self, sample: usize) -> Frame {
        let row = (sample / self.ring()).min(self.bandwidth);
        Frame::from_radians(self.rows[row].0, self.phi(sample % self.ring()))
    }

    /// A strip of consecutive directions.
    pub fn frames(&self, first: usize) -> [Frame; STRIP] {
        std::array::from_fn(|lane| self.frame(first + lane))
    }
}
