//! Rao–Wilton–Glisson functions on the edges of a mesh, and rooftops on its quadrilaterals.

use super::{Basis, Numbering, Piece, Triangle};
use crate::math::Vec3;
use crate::mesh::{Mesh, Side};

/// A current across an edge, from its first triangle into another.
/// An edge where n triangles meet has n − 1 of them, so no charge gathers on it.
/// A quadrilateral's diagonal has none.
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
        (0..mesh.edges.len()).filter(|&edge| !mesh.is_diagonal(edge)).flat_map(on_edge).collect()
    }

    fn ends(self, mesh: &Mesh) -> [Vec3; 2] {
        mesh.edges.vertices(self.edge as usize).map(|vertex| mesh.vertices[vertex as usize])
    }

    /// Where the current comes from, and where it goes.
    fn sides(self, mesh: &Mesh) -> [Side; 2] {
        [0, self.side as usize].map(|side| mesh.edges.sides(self.edge as usize)[side])
    }

    pub fn midpoint(self, mesh: &Mesh) -> Vec3 {
        let [start, end] = self.ends(mesh);
        0.5 * (start + end)
    }

    /// From the midpoint to the farthest corner of the function's triangles and quadrilaterals.
    pub fn reach(self, mesh: &Mesh) -> f64 {
        let midpoint = self.midpoint(mesh);
        let [from, to] = self.sides(mesh).map(|side| side.triangle);
        let corners = [from, to, mesh.mate[from as usize], mesh.mate[to as usize]]
            .map(|triangle| mesh.triangles[triangle as usize]);
        let square = |&vertex: &u32| mesh.vertices[vertex as usize].distance_squared(midpoint);
        corners.as_flattened().iter().map(square).fold(0.0, f64::max).sqrt()
    }

    /// The functions as pieces, with the α that `alpha` gives for an edge of the mesh.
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
            for (side, scale) in function.sides(mesh).into_iter().zip([half_length, -half_length]) {
                let own = Piece { triangle: side.triangle, corner: side.corner.into(), scale };
                let pieces =
                    [own].into_iter().chain(across_diagonal(mesh, own).into_iter().flatten());
                basis.pieces.extend(
                    pieces
                        .map(|piece| Piece { triangle: numbering.place(piece.triangle), ..piece }),
                );
            }
            basis.ends.push(basis.pieces.len() as u32);
            basis.alpha.push(alpha(function.edge as usize));
        }
        let triangle = |&id: &u32| Triangle {
            corners: mesh.triangles[id as usize].map(|v| mesh.vertices[v as usize] * wavenumber),
            id: id.into(),
        };
        basis.triangles = numbering.members.iter().map(triangle).collect();
        basis
    }
}

/// If a piece lies on half a quadrilateral, the current across the diagonal that spreads its charge
/// evenly over both halves: the piece's flux times the other half's share of the area.
fn across_diagonal(mesh: &Mesh, piece: Piece) -> Option<[Piece; 2]> {
    let (near, far) = (piece.triangle, mesh.mate[piece.triangle as usize]);
    if near == far {
        return None;
    }
    let area = |t: u32| Triangle { corners: mesh.corners(t as usize), id: t.into() }.area();
    let scale = piece.scale * area(far) / (area(near) + area(far));
    let on = |triangle: u32, mate: u32, scale: f64| {
        let [own, other] = [triangle, mate].map(|t| mesh.triangles[t as usize]);
        let corner = own.iter().position(|vertex| !other.contains(vertex))? as u32;
        Some(Piece { triangle, corner, scale })
    };
    Some([on(near, far, -scale)?, on(far, near, scale)?])
}
