//! Integrals over flat triangles (Gibson, 2008), with ∇G taken at the observer:
//!
//! Z_E = jk∫∫(f·f′ − ∇·f ∇′·f′/k²)·G, and η·Z_M = ½∫f·f′ − ∫f·(n × ∫∇G × f′), both over η.

mod close_pairs;
pub mod filler;
pub mod image_weights;
pub mod interactions;
pub mod mfie_correction;
pub mod pair;
pub mod potential;
pub mod radiator;
pub mod table;
pub mod transition;
