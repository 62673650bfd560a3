//! Vectors, constants, quadrature, special functions and SIMD lanes.

pub mod elementary;
pub mod lane_algebra;
pub mod lanes;
pub mod mie;
pub mod quadrature;
pub mod ranging;
pub mod slices;
pub mod sphere;

pub use glam::DVec3 as Vec3;
pub use num_complex::{Complex32 as C32, Complex64 as C64};

/// m/s
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// The impedance of free space η, in ohms.
pub const FREE_SPACE_IMPEDANCE: f64 = 376.730_313_412;
