//! The job as plain data: parsed, checked and with every default filled in.

mod geometry;

pub use geometry::{Geometry, Part, Shape};
