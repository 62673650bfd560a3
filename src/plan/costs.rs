//! The machine's cost model: what each step takes in seconds on one core with AVX2, and in bytes.
//!
//! The seconds are fitted to the runs of `benches/`. They choose between methods and make the forecast.

use crate::numerics::lanes;

/// The factor on all seconds for the processor that this runs on. It changes forecasts, and no choice.
pub fn of_processor() -> f64 {
    if lanes::width() == lanes::STRIP { 0.65 } else { 1.0 }
}

// Seconds of a solve.
/// To mesh, check and partition a triangle.
pub const MESH_TRIANGLE: f64 = 1e-6;
/// To fill the near field: the singular terms of a function, and each entry.
pub const FILL_FUNCTION: f64 = 1.6e-5;
pub const FILL_ENTRY: f64 = 4e-8;
/// The factor on a fill in a medium.
pub const IN_MEDIUM: f64 = 1.3;
/// To fill an entry in double precision, and for one operation of LU.
pub const DENSE_ENTRY: f64 = 8e-8;
pub const DENSE_FLOP: f64 = 3.5e-11;
/// To fit a row of the sparse approximate inverse.
pub const INVERSE_FUNCTION: f64 = 5e-5;
/// For one operation of LU on a subdomain.
pub const PATCH_FLOP: f64 = 4e-11;
/// In a product: for a near entry, an operation of the multipole method, and an unknown.
pub const NEAR_ENTRY: f64 = 7e-10;
pub const FAR_OPERATION: f64 = 7e-10;
pub const PRODUCT_FUNCTION: f64 = 3.5e-7;
/// The first and the last of those for each vector of a strip.
pub const STRIP_NEAR_ENTRY: f64 = 1.5e-10;
pub const STRIP_FUNCTION: f64 = 1e-7;
/// To orthogonalise one entry of a vector, for each vector that a shared search space reaches.
pub const SEARCHED_ENTRY: f64 = 1.9e-10;
/// To compress and recombine one entry of a right-hand side against one vector.
pub const COMBINED_ENTRY: f64 = 1.6e-9;
/// For the far field of one triangle in one direction.
pub const OBSERVATION: f64 = 1.6e-8;
/// The share of time that each doubling of the ranks adds, in messages and uneven work.
pub const DOUBLING: f64 = 0.12;

// Seconds of full spectra, for each cubed unknown.
pub const EIGENVALUES: f64 = 1.3e-9;
pub const SINGULAR_VALUES: f64 = 7e-10;

// Seconds of a scan's fit.
/// For the reaction of two current elements.
pub const SCAN_ELEMENT_PAIR: f64 = 3.5e-8;
/// In a product: for a near entry, an operation of the multipole method, and a byte of patterns.
pub const SCAN_NEAR_ENTRY: f64 = 8e-10;
pub const SCAN_FAR_OPERATION: f64 = 9e-10;
pub const SCAN_PATTERN_BYTE: f64 = 2e-10;
/// For the far field of one element, and for each direction of it.
pub const SCAN_ELEMENT_PATTERN: f64 = 2.5e-5;
pub const SCAN_PATTERN_DIRECTION: f64 = 3e-6;

// Bytes of a solve.
/// Of an idle rank.
pub const IDLE: f64 = 35e6;
/// Of ScaLAPACK and its BLAS.
pub const BLAS: f64 = 20e6;
/// Of a function with its triangles.
pub const FUNCTION: f64 = 260.0;
/// Of a triangle of the root's mesh; and the least while it is meshed, and while it is solved.
pub const TRIANGLE: f64 = 150.0;
pub const MESHING_TRIANGLE: f64 = 400.0;
pub const SOLVING_TRIANGLE: f64 = 2000.0;
/// Of work space on a rank that compresses right-hand sides.
pub const COMPRESSING: f64 = 25e6;

// Bytes of a scan's fit.
/// On every rank: of a coefficient, a sample, and a direction over which the power is integrated.
pub const SCAN_COEFFICIENT: f64 = 190.0;
pub const SCAN_SAMPLE: f64 = 200.0;
pub const SCAN_DIRECTION: f64 = 400.0;
/// On the root: of a triangle, and of a measured value.
pub const SCAN_TRIANGLE: f64 = 250.0;
pub const SCAN_VALUE: f64 = 100.0;
