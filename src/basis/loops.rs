//! Loop functions, n × ∇φ, where φ falls linearly from a vertex to its neighbours.
//!
//! A layer that is polarised along its normal radiates as such a current does: a magnetic one for
//! electric polarisation, and an electric one for magnetisation.

use super::TriangleHalf;
use crate::mesh::{Mesh, Side};

#[derive(Clone, Copy)]
pub struct Loop {
    /// One of its triangles, and its vertex as a corner of that.
    pub start: Side,
    pub is_magnetic: bool,
}

impl Loop {
    /// Those of the vertices that lie within a smooth sheet of triangles which all `carry` them.
    pub fn all(mesh: &Mesh, is_magnetic: bool, carry: impl Fn(usize) -> bool) -> Vec<Self> {
        let mut starts = vec![(None, 0); mesh.vertices.len()];
        for (triangle, vertices) in (0..).zip(mesh.metal_triangles()) {
            for (corner, &vertex) in (0..).zip(vertices) {
                let (start, count) = &mut starts[vertex as usize];
                (*start, *count) = (Some(Side { triangle, corner }), *count + 1);
            }
        }
        let of_vertex = |(start, count): (Option<Side>, usize)| {
            let own =
                Self { start: start.filter(|own| carry(own.triangle as usize))?, is_magnetic };
            let fan = own.fan(mesh).filter(|fan| fan.len() == count)?;
            fan.iter().all(|side| carry(side.triangle as usize)).then_some(own)
        };
        starts.into_iter().filter_map(of_vertex).collect()
    }

    pub fn vertex(self, mesh: &Mesh) -> u32 {
        mesh.triangles()[self.start.triangle as usize][usize::from(self.start.corner)]
    }

    /// Its triangles in turn, each with the corner at its vertex. `None` unless they close, and wind alike.
    fn fan(self, mesh: &Mesh) -> Option<Vec<Side>> {
        let (mut fan, edges, triangles) = (vec![self.start], mesh.metal_edges(), mesh.triangles());
        loop {
            let last = fan[fan.len() - 1];
            let side = Side { corner: (last.corner + 1) % 3, ..last };
            let ends @ [from, to] = side.ends(triangles);
            let &[a, b] = edges.sides(edges.find(ends)?) else { return None };
            let next = Some(if a == side { b } else { a })
                .filter(|own| own.ends(triangles) == [to, from])?;
            if next.triangle == self.start.triangle {
                return Some(fan);
            }
            fan.push(Side { corner: (next.corner + 1) % 3, ..next });
        }
    }

    /// Two for each triangle, whose charges cancel. φ peaks at the mean length of the far sides, so
    /// that the current is about as strong as an RWG function's.
    pub fn halves(self, mesh: &Mesh, wavenumber: f64) -> Vec<TriangleHalf> {
        let fan = self.fan(mesh).unwrap_or_default();
        let length = |side: &Side| {
            let [a, b] = side.ends(mesh.triangles()).map(|end| mesh.vertices[end as usize]);
            a.distance(b)
        };
        let scale = 0.5 * wavenumber * fan.iter().map(length).sum::<f64>() / fan.len() as f64;
        let pair = |&Side { triangle, corner }: &Side| {
            [(1, scale), (2, -scale)].map(|(step, scale)| TriangleHalf {
                triangle,
                corner: (u32::from(corner) + step) % 3,
                scale,
            })
        };
        fan.iter().flat_map(pair).collect()
    }

    /// From a loop's two half-functions on a triangle: the corner at which φ peaks, and its value there.
    pub fn peak([first, second]: &[TriangleHalf; 2]) -> (u32, f64) {
        let corner = 3 - first.corner - second.corner;
        (corner, if first.corner == (corner + 1) % 3 { 2.0 } else { -2.0 } * first.scale)
    }
}
