//! Integrals of the homogeneous Green's function over triangles and wires: entries, excitations and fields.
//!
//! Lengths are in radians, so G = exp(−jR)/(4πR), and the unknowns are η·J, in V/m.
//! The kernels can also take their sources mirrored in z = 0, with the weights of a `Mirror`.

mod excitation;
mod filler;
mod kernel;
mod loss;
mod radiator;
mod sources;
mod triangle;
mod wire;

pub use filler::RegionFiller;
pub use loss::{metal_loss, transition_loss};
pub use radiator::{Densities, RegionCurrents, RegionRadiator};
pub use sources::dipoles::Dipoles;
pub use sources::elements::{DipoleArray, Element, ElementGroups};
pub use sources::grid::{bandwidth, grid_frames, transverse};
pub use sources::incident::{PlaneWave, PointSource};
pub use triangle::pair::Tester;
pub use wire::pocklington::point_matched;

use crate::numerics::C64;
use crate::numerics::lanes::Real;
use crate::numerics::quadrature::{Node, triangle_rule};
use crate::problem::Quadrature;

/// A row or a column: its place in a tile, and its function.
pub type Line = (usize, usize);

/// Entries stored row by row, and those of the rows and columns to which a term is added.
pub struct Tile<'t, R> {
    pub entries: &'t mut [[R; 2]],
    pub width: usize,
    pub rows: &'t [Line],
    pub columns: &'t [Line],
}

#[inline]
pub fn add_to<R: Real>([re, im]: &mut [R; 2], value: C64) {
    *re += R::of(value.re);
    *im += R::of(value.im);
}

/// Quadrature rules by the distance between two triangles.
pub struct Rules {
    /// On both triangles of a distant pair, and for everything smooth.
    pub far: Vec<Node>,
    /// On both triangles of a pair with about one triangle between them.
    near: Vec<Node>,
    /// On the testing triangle of a pair that touches or nearly does.
    singular: Vec<Node>,
    /// Instead of `singular`, for slivers and for sheets that nearly coincide.
    awkward: Vec<Node>,
}

impl Rules {
    /// Rules with the given numbers of points, or else those that suit edges this long (radians).
    pub fn new(edge: f64, Quadrature { far, near, singular }: Quadrature) -> Self {
        let coarse = edge > 0.9;
        Self {
            far: triangle_rule(far.unwrap_or(if coarse { 6 } else { 3 })),
            near: triangle_rule(near.unwrap_or(if coarse { 7 } else { 6 })),
            singular: triangle_rule(singular.unwrap_or(27)),
            awkward: triangle_rule(singular.unwrap_or(75)),
        }
    }

    /// For a preconditioner, which is no worse for entries that are a few per cent off.
    pub fn coarse(&self) -> Self {
        let [far, near, singular, awkward] = [1, 3, 7, 27].map(triangle_rule);
        Self { far, near, singular, awkward }
    }
}
