//! Flat layers as transmission lines. Lengths are in the radians of the medium round them, and impedances are over its own.

use super::material::Material;
use crate::numerics::C64;

/// V and I on a line, up to a common factor: an impedance that may be infinite.
pub type Load = [C64; 2];

pub const OPEN: Load = [C64::ONE, C64::ZERO];
pub const SHORT: Load = [C64::ZERO, C64::ONE];

#[derive(Clone, Copy)]
pub struct Slab {
    pub material: Material,
    /// A negative one moves the plane of reference back.
    pub thickness: C64,
}

/// What the TM and the TE wave meet on slabs that run outwards from a `backing`. The wave has sin²θ = `sine_squared` outside.
pub fn seen_through(slabs: &[Slab], backing: Load, sine_squared: f64) -> [Load; 2] {
    slabs.iter().fold([backing; 2], |[tm, te], slab| {
        let Material { permittivity, permeability } = slab.material;
        let across = (permittivity * permeability - sine_squared).sqrt() + 1e-9;
        let turn = across * slab.thickness;
        // Where they would overflow, the backing has long been hidden.
        let turn = C64::new(turn.re, turn.im.clamp(-20.0, 20.0));
        let (cosine, sine) = (turn.cos(), C64::I * turn.sin());
        let along = |[voltage, current]: Load, line: C64| {
            let load = [
                cosine * voltage + line * sine * current,
                cosine * current + sine * voltage / line,
            ];
            load.map(|own| own / load[0].norm().max(load[1].norm()))
        };
        [along(tm, across / permittivity), along(te, permeability / across)]
    })
}
