//! Constants, units, media, reflection and exact solutions. The time factor is exp(+jωt).

pub mod layered_sphere;
pub mod material;
pub mod mie;
pub mod mirror;
pub mod planar_layers;
pub mod ranging;
pub mod skin_effect;
pub mod transition;
pub mod units;

/// m/s
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// The impedance of free space η, in ohms.
pub const FREE_SPACE_IMPEDANCE: f64 = 376.730_313_412;

/// In free space, in radians per metre.
pub fn wavenumber(hertz: f64) -> f64 {
    std::f64::consts::TAU * hertz / SPEED_OF_LIGHT
}
