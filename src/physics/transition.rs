//! Transition conditions: a surface that stands for thin layers (Senior and Volakis, 1995).
//!
//! It carries J = Aₑ·E and M = Aₘ·H, where E and H are the means of the tangential fields on its two
//! faces. Each A depends on the polarisation, and is taken as linear in sin²θ, or its inverse is.
//! Impedances are over that of the medium round it.

use bytemuck::{Pod, Zeroable};

use crate::numerics::C64;

/// The sin²θ at which the layers are matched, besides 0.
const OBLIQUE: f64 = 0.85;
/// The sin²θ at which a current's effect is judged, and the least effect that counts, beside the greatest.
const JUDGED: f64 = 0.75;
const NEGLIGIBLE: f64 = 0.003;
/// A sheet that is just like the medium round it still needs a finite impedance.
const LEAST_ADMITTANCE: f64 = 1e-9;

/// Aₑ and Aₘ, each for the TM and the TE wave.
pub type Admittances = [[C64; 2]; 2];

/// How one kind of current answers its field.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Response {
    /// A at normal incidence.
    pub admittance: C64,
    /// The slope of 1/A with sin²θ, for a current that has divergence.
    pub divergent: C64,
    /// The slope of A for one that has none. It stands for polarisation along the normal.
    pub solenoidal: C64,
}

impl Response {
    /// A term of the next order in 1/`solenoidal`. A real layer has it too; without it, waves much
    /// shorter than the layer is thick would resonate.
    pub fn stiffness(&self) -> C64 {
        if self.solenoidal.im > 0.0 { -self.solenoidal / 8.0 } else { C64::ZERO }
    }

    /// A for the two kinds of current.
    fn at(&self, sine_squared: f64) -> [C64; 2] {
        let Self { admittance, divergent, solenoidal } = *self;
        let normal = solenoidal * sine_squared;
        [
            admittance / (1.0 + admittance * divergent * sine_squared),
            admittance + normal / (1.0 + normal * self.stiffness()),
        ]
    }
}

/// The functions that a surface has, besides electric RWG ones.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Unknowns {
    pub magnetic: bool,
    /// Electric and magnetic loops round the vertices.
    pub loops: [bool; 2],
}

impl Unknowns {
    pub fn union(self, other: Self) -> Self {
        let loops = [0, 1].map(|kind| self.loops[kind] || other.loops[kind]);
        Self { magnetic: self.magnetic || other.magnetic, loops }
    }
}

/// Of the electric and of the magnetic current.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Transition(pub [Response; 2]);

impl Transition {
    /// The one that is closest to real layers, whose admittances `exact` gives for a sin²θ.
    pub fn fitted(exact: impl Fn(f64) -> Admittances) -> Self {
        let (normal, oblique) = (exact(0.0), exact(OBLIQUE));
        // J has divergence under the TM wave, and M under the TE wave.
        Self([0, 1].map(|kind| {
            let nonzero = |own: C64| {
                if own.norm() < LEAST_ADMITTANCE { LEAST_ADMITTANCE.into() } else { own }
            };
            let admittance = nonzero(normal[kind][0]);
            let divergent = (nonzero(oblique[kind][kind]).inv() - admittance.inv()) / OBLIQUE;
            // An inductive one would resonate with the charges of short waves.
            let is_stable = divergent.im <= 2.0 * divergent.re.abs();
            Response {
                admittance,
                divergent: divergent * f64::from(is_stable),
                solenoidal: nonzero((oblique[kind][1 - kind] - admittance) / OBLIQUE),
            }
        }))
    }

    pub fn at(&self, sine_squared: f64) -> Admittances {
        let [electric, [te, tm]] = self.0.map(|own| own.at(sine_squared));
        [electric, [tm, te]]
    }

    /// Those that change what it reflects or lets through.
    pub fn unknowns(&self) -> Unknowns {
        // The wave that a current without divergence sends out, over the incident one.
        let sent = |admittance: C64| admittance / (admittance + 2.0 * (1.0 - JUDGED).sqrt());
        let plain = self.0.map(|own| sent(own.admittance));
        let least = NEGLIGIBLE * plain[0].norm().max(plain[1].norm());
        let loops =
            [0, 1].map(|kind| (sent(self.0[kind].at(JUDGED)[1]) - plain[kind]).norm() > least);
        Unknowns { magnetic: plain[1].norm() > least, loops }
    }

    /// What is left of it with only these.
    pub fn with(mut self, unknowns: Unknowns) -> Self {
        self.0[1].admittance *= f64::from(unknowns.magnetic);
        (0..2).for_each(|kind| self.0[kind].solenoidal *= f64::from(unknowns.loops[kind]));
        self
    }
}
