//! Rao–Wilton–Glisson functions on the edges of a mesh.

use super::{Basis, Numbering, Piece, Triangle};
use crate::math::Vec3;
use crate::mesh::Mesh;

/// A current across an edge, from its first triangle into another.
/// An edge where n triangles meet has n − 1 of them, so no charge gathers on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rwg {
    edge: u32,
    side: u32,
}

impl Rwg {
    pub fn all(mesh: &Mesh) -> Vec<Self> {
        let on_edge = |edge: usize| {
            (1..mesh.edges.sides(edge).len() as u32)
                .map(move |side| Self { edge: edge as u32, side })
        };
        (0..mesh.edges.len()).flat_map(on_edge).collect()
    }

    fn ends(self, mesh: &Mesh) -> [Vec3; 2] {
        mesh.edges.vertices(self.edge as usize).map(|vertex| mesh.vertices[vertex as usize])
    }

    pub fn midpoint(self, mesh: &Mesh) -> Vec3 {
        let [start, end] = self.ends(mesh);
        0.5 * (start + end)
    }

    /// From the midpoint to the farthest corner of the function's triangles.
    pub fn reach(self, mesh: &Mesh) -> f64 {
        let (sides, midpoint) = (mesh.edges.sides(self.edge as usize), self.midpoint(mesh));
        let corners =
            [0, self.side as usize].map(|side| mesh.triangles[sides[side].triangle as usize]);
        let square = |&vertex: &u32| mesh.vertices[vertex as usize].distance_squared(midpoint);
        corners.as_flattened().iter().map(square).fold(0.0, f64::max).sqrt()
    }

    /// The functions as pieces, with the α that `alpha` gives for a triangle of the mesh.
    pub fn basis(
        functions: impl Iterator<Item = Self>,
        mesh: &Mesh,
        wavenumber: f64,
        alpha: impl Fn(usize) -> f64,
    ) -> Basis {
        let mut basis = Basis::default();
        let mut numbering = Numbering::new(mesh.triangles.len());
        for function in functions {
            let [start, end] = function.ends(mesh);
            let half_length = 0.5 * wavenumber * start.distance(end);
            let sides = mesh.edges.sides(function.edge as usize);
            for (side, scale) in
                [(&sides[0], half_length), (&sides[function.side as usize], -half_length)]
            {
                let triangle = numbering.place(side.triangle);
                basis.pieces.push(Piece { triangle, corner: side.corner.into(), scale });
            }
            basis.ends.push(basis.pieces.len() as u32);
            basis.alpha.push(alpha(sides[0].triangle as usize));
        }
        let triangle = |&id: &u32| Triangle {
            corners: mesh.triangles[id as usize].map(|v| mesh.vertices[v as usize] * wavenumber),
            id: id.into(),
        };
        basis.triangles = numbering.members.iter().map(triangle).collect();
        basis
    }
}
