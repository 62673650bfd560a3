//! Finds the edges and tips at which the field is singular (Meixner, 1972): rims, convex creases of
//! metal, creases of a medium, and the lines where a medium meets metal or another medium.

use std::f64::consts::TAU;

use rustc_hash::FxHashSet;

use crate::mesh::MeshContext;
use crate::mesh::geometry::{triangle, undirected};
use crate::mesh::topology::{Edges, Side, Spaces, TriangleSoup};

/// The cosine of 35°. A surface that turns less has no singularity to speak of.
pub const CREASE: f64 = 0.819;
/// The angles at a tip add up to less than this, in radians.
const TIP: f64 = 0.8 * TAU;

pub struct Singularities {
    /// Undirected.
    pub edges: FxHashSet<[u32; 2]>,
    /// For each vertex, whether it is a tip or lies on such an edge.
    pub vertices: Vec<bool>,
}

impl Singularities {
    pub fn find(soup: &TriangleSoup, context: &MeshContext) -> Self {
        let (is_metal, edges) = (soup.opaque(), soup.edges());
        let of_media = |&edge: &usize| match edges.sides(edge) {
            sides if sides.iter().all(|side| is_metal[side.triangle as usize]) => false,
            &[a, b] => a.turn_cosine(b, &soup.vertices, &soup.triangles) < CREASE,
            _ => true,
        };
        let of_media = (0..edges.len()).filter(of_media).map(|edge| edges.vertices(edge));
        let is_grounded =
            |vertex: u32| context.has_ground && soup.vertices[vertex as usize].z == 0.0;
        let singular = of_media.chain(of_metal(soup, &is_metal, context));
        let edges: FxHashSet<_> = singular
            .filter(|&[a, b]| !(is_grounded(a) && is_grounded(b)))
            .map(undirected)
            .collect();

        let mut angles = vec![0.0; soup.vertices.len()];
        for (t, vertices) in soup.triangles.iter().enumerate() {
            let own = vertices.iter().zip(triangle::angles(soup.corners(t)));
            own.for_each(|(&vertex, angle)| angles[vertex as usize] += angle);
        }
        let is_tip = |(vertex, angle): (u32, f64)| angle < TIP && !is_grounded(vertex);
        let mut vertices = Vec::from_iter((0..).zip(angles).map(is_tip));
        edges.iter().flatten().for_each(|&vertex| vertices[vertex as usize] = true);
        Self { edges, vertices }
    }
}

/// The rims of metal, and the creases whose convex side a field can reach.
fn of_metal(soup: &TriangleSoup, is_metal: &[bool], context: &MeshContext) -> Vec<[u32; 2]> {
    let metal = soup.triangles.iter().zip(is_metal).filter(|own| *own.1);
    let (vertices, metal) = (&soup.vertices[..], &Vec::from_iter(metal.map(|own| *own.0)));
    let edges = Edges::new(metal, vertices.len());
    let spaces =
        Spaces::new(vertices, metal, context.has_ground, &context.sources, &context.gaps(soup));
    let is_convex = |own: Side, other: Side| {
        let normal = triangle::normal(triangle::corners(vertices, metal[own.triangle as usize]));
        let face = usize::from(normal.dot(other.altitude(vertices, metal)) > 0.0);
        spaces.is_reached(2 * own.triangle as usize + face)
    };
    let is_singular = |&edge: &usize| match *edges.sides(edge) {
        [_] => true,
        [a, b] => a.turn_cosine(b, vertices, metal) < CREASE && is_convex(a, b),
        _ => false,
    };
    (0..edges.len()).filter(is_singular).map(|edge| edges.vertices(edge)).collect()
}
