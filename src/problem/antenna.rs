//! What feeds and loads an antenna. SI units.

use std::f64::consts::TAU;

use crate::numerics::{C64, Vec3};
use crate::physics::{FREE_SPACE_IMPEDANCE, wavenumber};

/// In ohms. An open circuit has this impedance, which keeps the matrix finite.
pub const OPEN_CIRCUIT: f64 = 1e10;

/// Where a gap is cut, in the model's coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    /// The dotted key of its table, such as `port.0`.
    pub key: String,
    /// The index of the only part that it may lie on.
    pub part: Option<usize>,
    /// The same for a wire.
    pub wire: Option<usize>,
    pub anchor: Anchor,
    /// Of a positive current; a unit vector.
    pub direction: Option<Vec3>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Anchor {
    /// Without a width it is a delta gap.
    Point { at: Vec3, width: Option<f64> },
    /// From one mesh group into another.
    Between([String; 2]),
    /// Along the line elements of a group.
    Lines(String),
}

/// A source behind an impedance, across a gap.
#[derive(Debug, Clone, PartialEq)]
pub struct Port {
    pub name: String,
    pub site: Site,
    pub z0: f64,
    /// Peak volts, times any weight.
    pub emf: C64,
    pub source_impedance: C64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Load {
    pub site: Site,
    pub circuit: Lumped,
}

/// An element that is `None` is not there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Lumped {
    Fixed(C64),
    Rlc { r: Option<f64>, l: Option<f64>, c: Option<f64>, is_parallel: bool },
}

impl Lumped {
    pub fn impedance(self, hertz: f64) -> C64 {
        let impedance = match self {
            Self::Fixed(impedance) => impedance,
            Self::Rlc { r, l, c, is_parallel } => {
                let s = C64::new(0.0, TAU * hertz);
                let each = [r.map(C64::from), l.map(|l| s * l), c.map(|c| (s * c).inv())];
                let each = each.into_iter().flatten();
                match is_parallel {
                    false => each.sum(),
                    true if each.clone().any(|z| z == C64::ZERO) => C64::ZERO,
                    true => each.map(|z| z.inv()).sum::<C64>().inv(),
                }
            }
        };
        if impedance.norm() <= OPEN_CIRCUIT { impedance } else { C64::new(0.0, -OPEN_CIRCUIT) }
    }
}

/// A network between two gaps.
#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub ends: [Site; 2],
    pub network: TwoPort,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TwoPort {
    Line {
        z0: f64,
        length: f64,
        is_crossed: bool,
        shunt: [C64; 2],
    },
    /// Y₁₁, Y₁₂ and Y₂₂.
    Admittance([C64; 3]),
}

impl TwoPort {
    pub fn is_passive(self) -> bool {
        let [g11, g12, g22] = match self {
            Self::Line { shunt, .. } => [shunt[0].re, 0.0, shunt[1].re],
            Self::Admittance(entries) => entries.map(|entry| entry.re),
        };
        g11.min(g22) >= 0.0 && g11 * g22 >= g12 * g12
    }

    /// Two rows of factors on (V₁, V₂, I₁, I₂) whose sums are zero, with the currents flowing in.
    /// A line of whole half waves has no admittance matrix.
    pub fn equations(self, hertz: f64) -> [[C64; 4]; 2] {
        match self {
            Self::Admittance([y11, y12, y22]) => {
                [[y11, y12, -C64::ONE, C64::ZERO], [y12, y22, C64::ZERO, -C64::ONE]]
            }
            // The wave V/z0 + I that enters one end leaves the other as V/z0 − I.
            Self::Line { z0, length, is_crossed, shunt } => {
                let delay = C64::cis(-wavenumber(hertz) * length);
                let delay = if is_crossed { -delay } else { delay };
                let entering = shunt.map(|shunt| delay * (z0.recip() - shunt));
                let leaving = shunt.map(|shunt| z0.recip() + shunt);
                [
                    [leaving[0], -entering[1], -C64::ONE, -delay],
                    [-entering[0], leaving[1], -delay, -C64::ONE],
                ]
            }
        }
    }
}

/// An impressed point source.
#[derive(Debug, Clone, PartialEq)]
pub struct Dipole {
    /// The dotted key of its table.
    pub key: String,
    pub at: Vec3,
    /// A·m, or V·m if it is magnetic; times any weight.
    pub moment: [C64; 3],
    pub is_magnetic: bool,
}

/// The relative permittivity ε − jσ/(ωε₀).
pub fn with_conduction(permittivity: C64, conductivity: f64, hertz: f64) -> C64 {
    permittivity - C64::I * (conductivity * FREE_SPACE_IMPEDANCE / wavenumber(hertz))
}
