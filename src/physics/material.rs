//! A homogeneous medium at one frequency.

use bytemuck::{Pod, Zeroable};

use crate::numerics::C64;

/// Relative values. Neither has a positive imaginary part.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Material {
    pub permittivity: C64,
    pub permeability: C64,
}

impl Default for Material {
    fn default() -> Self {
        Self::FREE_SPACE
    }
}

/// A body of less contrast needs edges below a tenth of a wavelength.
const FAINT: f64 = 0.03;
/// A plasmon of a higher index is bound so tightly that little excites it.
const SLOWEST: f64 = 2.0;
/// In nepers for each of a medium's own radians. A wave that loses more needs a mesh in proportion to its range.
const UNDAMPED: f64 = 0.05;
/// For a lossy body and for a thin one: the least index that it is meshed for, and the least share of
/// its own. Larger triangles would not be integrated well.
const LEAST_INDICES: [f64; 2] = [1.25, 1.7];
const LEAST_SHARES: [f64; 2] = [0.1, 0.2];
/// In nepers for each radian of height. A wave that decays less is hardly bound.
const LOOSEST: f64 = 0.3;

/// If a surface of this impedance, over η, guides a bound wave with little loss: that wave's index.
/// It is TM on an inductive surface, and TE on a capacitive one.
pub fn surface_wave(impedance: C64) -> Option<f64> {
    let (resistance, reactance) = (impedance.re, impedance.im);
    let decay = if reactance > 0.0 { reactance } else { -reactance.recip() };
    (resistance < 0.5 * reactance.abs() && decay > LOOSEST).then(|| decay.hypot(1.0))
}

/// The root with which a wave decays, on the negative axis too.
fn passive_root(value: C64) -> C64 {
    let root = value.sqrt();
    C64::new(root.re, -root.im.abs())
}

impl Material {
    pub const FREE_SPACE: Self = Self { permittivity: C64::ONE, permeability: C64::ONE };

    /// Its wavenumber over that of free space.
    pub fn index(self) -> C64 {
        passive_root(self.permittivity) * passive_root(self.permeability)
    }

    /// Over that of free space.
    pub fn impedance(self) -> C64 {
        passive_root(self.permeability) / passive_root(self.permittivity)
    }

    /// With the values of another medium as the units.
    pub fn over(self, other: Self) -> Self {
        Self {
            permittivity: self.permittivity / other.permittivity,
            permeability: self.permeability / other.permeability,
        }
    }

    /// Its own radians in one of free space.
    pub fn scale(self) -> f64 {
        self.index().norm()
    }

    /// In its own radians, so of modulus 1; just 1 if a wave does not decay.
    pub fn wavenumber(self) -> C64 {
        self.index() / self.scale()
    }

    /// How far it is from free space.
    pub fn contrast(self) -> f64 {
        (self.permittivity - 1.0).norm() + (self.permeability - 1.0).norm()
    }

    /// By how much the default edge on a body of it is shorter than in free space.
    pub fn mesh_index(self) -> f64 {
        let plasmon =
            |value: C64| if value.re < -1.0 { (value / (value + 1.0)).sqrt().re } else { 1.0 };
        let plasmons = plasmon(self.permittivity).max(plasmon(self.permeability));
        // A faint echo's error goes as the cube of the edge, over the contrast.
        let faint = if self.contrast() > 0.0 { (FAINT / self.contrast()).cbrt() } else { 1.0 };
        self.scale().max(plasmons.max(faint).clamp(1.0, SLOWEST))
    }

    /// The same where only plane waves fall on it, if it is a slab of at most this thickness in free space's radians.
    ///
    /// The currents then follow the waves outside, and any that it carries far along its surface.
    pub fn surface_index(self, thickness: Option<f64>) -> f64 {
        let loss = -self.wavenumber().im;
        let of_loss = if loss > UNDAMPED { (UNDAMPED / loss).max(LEAST_SHARES[0]) } else { 1.0 };
        let of_slab = |radians| self.slab_index(radians).max(LEAST_SHARES[1] * self.scale());
        let [if_lossy, if_thin] =
            [self.scale() * of_loss, thickness.map_or(f64::INFINITY, of_slab)];
        let along = if_lossy.max(LEAST_INDICES[0]).min(if_thin.max(LEAST_INDICES[1]));
        if along < self.scale() { along } else { self.mesh_index() }
    }

    /// Of the slowest wave in a slab, taken as lossless: tan(q·t/2) = w·κ/q, where w is μ for TE and ε for TM.
    fn slab_index(self, thickness: f64) -> f64 {
        let (index, weight) =
            (self.scale(), self.permittivity.norm().min(self.permeability.norm()));
        let halve = |[low, high]: [f64; 2], _| {
            let middle = low.midpoint(high);
            let (inside, outside) =
                ((index * index - middle * middle).sqrt(), (middle * middle - 1.0).sqrt());
            if 0.5 * inside * thickness > (weight * outside).atan2(inside) {
                [middle, high]
            } else {
                [low, middle]
            }
        };
        (0..20).fold([1.0, index.max(1.0)], halve)[1]
    }

    pub fn is_lossy(self) -> bool {
        self.permittivity.im < 0.0 || self.permeability.im < 0.0
    }
}
