//! RWG functions (Rao, Wilton and Glisson, 1982) on the edges of a mesh, f = ±l/(2A)·(r − corner),
//! and rooftops on its quadrilaterals.

use super::{Triangle, TriangleHalf};
use crate::mesh::Mesh;

/// A current across an edge, from its first triangle into another.
/// An edge where n triangles meet has n − 1 of them, so no charge gathers on it.
/// A quadrilateral's diagonal has none. On the ground it has n, each from the ground into one triangle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rwg {
    pub edge: u32,
    side: u32,
}

impl Rwg {
    pub fn all(mesh: &Mesh) -> impl Iterator<Item = Self> {
        let on_edge = |edge: usize| {
            (u32::from(!mesh.is_grounded(edge))..mesh.metal_edges().sides(edge).len() as u32)
                .map(move |side| Self { edge: edge as u32, side })
        };
        (0..mesh.metal_edges().len()).filter(|&edge| mesh.carries_current(edge)).flat_map(on_edge)
    }

    /// On the mesh's own triangles.
    pub fn halves(self, mesh: &Mesh, wavenumber: f64) -> impl Iterator<Item = TriangleHalf> {
        let (edge, [start, end]) = (self.edge as usize, mesh.ends(self.edge as usize));
        let (sides, half_length) =
            (mesh.metal_edges().sides(edge), 0.5 * wavenumber * start.distance(end));
        let from = (!mesh.is_grounded(edge)).then_some((sides[0], half_length));
        let into = (sides[self.side as usize], -half_length);
        from.into_iter().chain([into]).flat_map(|(side, scale)| {
            let own = TriangleHalf { triangle: side.triangle, corner: side.corner.into(), scale };
            [own].into_iter().chain(across_diagonal(mesh, own).into_iter().flatten())
        })
    }
}

/// The RWG function between two of the triangles on an edge, by their places among its sides.
pub fn between(mesh: &Mesh, edge: usize, places: [u8; 2], wavenumber: f64) -> [TriangleHalf; 2] {
    let [start, end] = mesh.ends(edge);
    let half_length = 0.5 * wavenumber * start.distance(end);
    [(places[0], half_length), (places[1], -half_length)].map(|(place, scale)| {
        let side = mesh.metal_edges().sides(edge)[usize::from(place)];
        TriangleHalf { triangle: side.triangle, corner: side.corner.into(), scale }
    })
}

/// If a half-function lies on half a quadrilateral, the current across the diagonal that spreads its charge
/// evenly over both halves: the half-function's flux times the other half's share of the area.
fn across_diagonal(mesh: &Mesh, half: TriangleHalf) -> Option<[TriangleHalf; 2]> {
    let (near, far) = (half.triangle, mesh.mate[half.triangle as usize]);
    if near == far {
        return None;
    }
    let area = |t: u32| Triangle::new(mesh.corners(t as usize)).area();
    let scale = half.scale * area(far) / (area(near) + area(far));
    let on = |triangle: u32, mate: u32, scale: f64| {
        let [own, other] = [triangle, mate].map(|t| mesh.triangles()[t as usize]);
        let corner = own.iter().position(|vertex| !other.contains(vertex))? as u32;
        Some(TriangleHalf { triangle, corner, scale })
    };
    Some([on(near, far, -scale)?, on(far, near, scale)?])
}
