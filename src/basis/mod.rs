//! Basis functions: RWG, rooftop, wire and junction functions. Each is a list of half-functions, the
//! parts of it that lie on one triangle or on one segment.

mod function;
mod impedance;
mod junction;
mod loops;
mod region;
mod rwg;
mod segment;
mod select;
#[cfg(test)]
mod tests;
mod triangle;
mod wire;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

pub use function::{CurrentSelection, Function};
pub use impedance::{MagneticCurrents, Neighbours, SurfaceTerms};
pub use junction::interface_edges;
pub use loops::Loop;
pub use region::{RegionMedium, Unknown};
pub use segment::{Segment, WireNode};
pub use triangle::Triangle;
pub use wire::SegmentHalf;

use crate::numerics::quadrature::Node;
use crate::numerics::{Vec3, packed};
use crate::physics::transition::Transition;

/// The part of a function that lies on one triangle: (scale/area)·(r − corner).
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TriangleHalf {
    pub triangle: u32,
    pub corner: u32,
    /// Half the flux out of the edge opposite the corner; for an RWG function, ± half its length.
    pub scale: f64,
}

/// Some of a model's functions in one region, with the triangles and the segments that they lie on.
/// Lengths are in radians (metres times the wavenumber), so k = 1 in every formula.
#[derive(Default, Serialize, Deserialize)]
pub struct Basis {
    #[serde(with = "packed")]
    pub triangles: Vec<Triangle>,
    #[serde(with = "packed")]
    halves: Vec<TriangleHalf>,
    /// Where each function's half-functions end.
    #[serde(with = "packed")]
    ends: Vec<u32>,
    #[serde(with = "packed")]
    pub segments: Vec<Segment>,
    #[serde(with = "packed")]
    wire_halves: Vec<SegmentHalf>,
    #[serde(with = "packed")]
    on_wires: Vec<wire::WireFunction>,
    /// The EFIE's share α in the equation that each function tests.
    #[serde(with = "packed")]
    pub alpha: Vec<f64>,
    /// Of each triangle; empty if all metal is perfect.
    #[serde(with = "packed")]
    pub surfaces: Vec<SurfaceTerms>,
    /// Those that `surfaces` refer to.
    #[serde(with = "packed")]
    pub transitions: Vec<Transition>,
    pub magnetic: Option<Box<MagneticCurrents>>,
    #[serde(with = "packed::one")]
    pub medium: RegionMedium,
    /// One for each function. It is left empty where each is an electric current with the weight 1.
    #[serde(with = "packed")]
    pub unknowns: Vec<Unknown>,
}

impl Basis {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Adds a function that lies on triangles alone.
    pub fn push(&mut self, halves: impl IntoIterator<Item = TriangleHalf>, alpha: f64) {
        self.halves.extend(halves);
        self.ends.push(self.halves.len() as u32);
        self.alpha.push(alpha);
    }

    /// The triangles on which some functions have any current, with repeats.
    pub fn support(&self, functions: Range<usize>) -> impl Iterator<Item = &Triangle> {
        let bases = [self].into_iter().chain(self.magnetic.iter().map(|magnetic| &magnetic.basis));
        bases.flat_map(move |basis| {
            basis.halves_of(functions.clone()).iter().map(|half| basis.triangle(half))
        })
    }

    pub fn triangle(&self, half: &TriangleHalf) -> &Triangle {
        &self.triangles[half.triangle as usize]
    }

    pub fn halves(&self, function: usize) -> &[TriangleHalf] {
        self.halves_of(function..function + 1)
    }

    pub fn halves_of(&self, functions: Range<usize>) -> &[TriangleHalf] {
        let start = |function: usize| function.checked_sub(1).map_or(0, |f| self.ends[f] as usize);
        &self.halves[start(functions.start)..start(functions.end)]
    }

    /// The midpoint of the edge that a function's current crosses, found from its first half-function.
    /// A function on a wire was given its centre.
    pub fn centre(&self, function: usize) -> Vec3 {
        let given = self.unknowns.get(function).map(|unknown| unknown.centre);
        if let Some(centre) = given.or_else(|| self.centre_on_wires(function)) {
            return centre;
        }
        let half = self.halves(function)[0];
        let corners = self.triangles[half.triangle as usize].corners;
        let free = half.corner as usize;
        0.5 * (corners[(free + 1) % 3] + corners[(free + 2) % 3])
    }

    /// Visits (position, f·dS) at each quadrature point of a function; if `is_rotated`, f × n for f,
    /// which wires do not have.
    pub fn sample(
        &self,
        function: usize,
        rule: &[Node],
        is_rotated: bool,
        mut visit: impl FnMut(Vec3, Vec3),
    ) {
        for half in self.halves(function) {
            let triangle = self.triangle(half);
            let corner = triangle.corners[half.corner as usize];
            let normal = is_rotated.then(|| triangle.normal());
            for node in rule {
                let point = triangle.point(node);
                let value = (point - corner) * (half.scale * node.weight);
                visit(point, normal.map_or(value, |normal| value.cross(normal)));
            }
        }
        for half in self.wire_halves(function).iter().filter(|_| !is_rotated) {
            let segment = self.segment(half);
            segment.sample(|node| visit(node.position, node.step * half.current(node.share)));
        }
    }
}

/// Numbers the distinct triangles or segments of some functions, and forgets them again at no cost.
pub struct Numbering {
    /// The triangles, in the order in which they were met.
    pub members: Vec<u32>,
    places: Vec<u32>,
}

impl Numbering {
    pub fn new(triangles: usize) -> Self {
        Self { members: Vec::new(), places: vec![0; triangles] }
    }

    pub fn place(&mut self, triangle: u32) -> u32 {
        let place = &mut self.places[triangle as usize];
        if self.members.get(*place as usize) != Some(&triangle) {
            *place = self.members.len() as u32;
            self.members.push(triangle);
        }
        *place
    }
}
