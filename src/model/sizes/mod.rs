//! Checks a model's sizes against the wavelength.

pub mod parts;
pub mod wires;
