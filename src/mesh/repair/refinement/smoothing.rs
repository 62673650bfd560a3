//! Infers the smooth surface that a mesh file's facets stand for, as an arc on each edge.
//!
//! Each end of an edge tells the arc's height, from its normal (Max, 1999) or from the curve of its
//! crease. The two are limited by each other, so a flat face stays flat.

use smallvec::SmallVec;

use super::singularities::CREASE;
use crate::mesh::MeshContext;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;

/// Adds the arcs of the parts that `are_chosen`. Any that the soup has already prevail.
pub fn smooth(soup: &mut TriangleSoup, are_chosen: &[bool], context: &MeshContext) {
    if !are_chosen.contains(&true) {
        return;
    }
    let (vertices, edges) = (&soup.vertices, soup.edges());
    let mut creases = vec![SmallVec::<[u32; 2]>::new(); vertices.len()];
    for edge in 0..edges.len() {
        let [a, b] = edges.vertices(edge);
        if !matches!(edges.sides(edge), &[one, other] if one.turn_cosine(other, vertices, &soup.triangles) > CREASE)
        {
            creases[a as usize].push(b);
            creases[b as usize].push(a);
        }
    }
    let mut normals = vec![Vec3::ZERO; vertices.len()];
    for (t, own) in soup.triangles.iter().enumerate() {
        let corners = soup.corners(t);
        for corner in 0..3 {
            let [u, v] = [1, 2].map(|step| corners[(corner + step) % 3] - corners[corner]);
            let (term, sum) = (
                u.cross(v) / (u.length_squared() * v.length_squared()),
                &mut normals[own[corner] as usize],
            );
            *sum += term * term.dot(*sum).signum();
        }
    }
    // A parabola that leaves one end along a tangent bulges by a quarter of its other end's distance from that.
    let from_end = |from: u32, to: u32| {
        let (at, around) = (vertices[from as usize], &creases[from as usize]);
        let chord = vertices[to as usize] - at;
        match around[..] {
            [] => Some(-0.25 * chord.project_onto(normals[from as usize])),
            [one, other] if around.contains(&to) => {
                let before = at - vertices[(one + other - to) as usize];
                let tangent = before / before.length_squared() + chord / chord.length_squared();
                (before.normalize().dot(chord.normalize()) > CREASE)
                    .then(|| -0.25 * chord.reject_from(tangent))
            }
            _ => None,
        }
    };
    // Wires and gaps were placed on the facets, so those stay.
    let places = context.wire_joints.iter().copied().chain(context.gaps(soup));
    let places = BoxTree::new(places.map(|at| Bounds::around(&[at])).enumerate());
    let arc = |edge: usize| {
        let ([a, b], sides) = (edges.vertices(edge), edges.sides(edge));
        let bulge = match [from_end(a, b), from_end(b, a)] {
            [Some(one), Some(other)] => limited(one, other),
            [one, other] => one.or(other)?,
        };
        let [start, end] = [a, b].map(|own| vertices[own as usize]);
        let middle = start.midpoint(end) + bulge;
        let is_own =
            sides.iter().all(|side| are_chosen[soup.part_of[side.triangle as usize] as usize]);
        let is_curved = bulge.length() > triangle::TOUCH * start.distance(end);
        (is_own
            && is_curved
            && (!context.has_ground || middle.z >= 0.0)
            && !places.any(Bounds::around(&[start, end]).padded(start.distance(end)), |_| true))
        .then_some([start, end, middle])
    };
    // Of two arcs on one edge the later counts.
    let arcs = Vec::from_iter((0..edges.len()).filter_map(arc));
    soup.arcs.splice(0..0, arcs);
}

/// Their mean, but no more than twice the lesser; zero if they are opposed.
fn limited(one: Vec3, other: Vec3) -> Vec3 {
    let most = if one.dot(other) > 0.0 { 2.0 * one.length().min(other.length()) } else { 0.0 };
    one.midpoint(other).clamp_length_max(most)
}
