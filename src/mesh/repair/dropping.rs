//! Drops the faces that no field reaches, and loose pieces far below the mesh size.

use super::changes::{Change, Changes};
use super::surface::{Face, Surface};
use crate::mesh::geometry::{Bounds, triangle};
use crate::mesh::topology::{DisjointSets, Spaces};
use crate::numerics::Vec3;

/// As a fraction of an edge. A ball of that diameter at a tenth of a wavelength has an RCS of −60 dB λ².
const FRAGMENT: f64 = 1.0 / 3.0;
/// If such pieces have more than this fraction of their part's area, they are the model.
const FRAGMENTS_AREA: f64 = 0.02;

/// The faces of a body of some medium stay, since it must be closed when its region is found.
pub fn drop_shielded(
    surface: &mut Surface,
    sources: &[Vec3],
    gaps: &[Vec3],
    changes: &mut Changes,
) {
    let is_metal =
        |face: &Face| surface.label(face).is_opaque && surface.tolerances(face).is_repaired;
    let metal = surface.select(is_metal);
    let triangles = Vec::from_iter(metal.iter().map(|&index| surface.faces[index].corners));
    // A gap on a part that is not repaired lies on none of those triangles, but in a space between them.
    let has_others = surface.tolerances.iter().any(|own| !own.is_repaired);
    let sources = [sources, if has_others { gaps } else { &[] }].concat();
    let spaces = Spaces::new(&surface.vertices, &triangles, surface.has_ground, &sources, gaps);
    let mut is_dropped = vec![false; surface.faces.len()];
    for (triangle, &index) in metal.iter().enumerate() {
        let face = &surface.faces[index];
        let is_reached = spaces.is_reached(2 * triangle) || spaces.is_reached(2 * triangle + 1);
        if !is_reached && !surface.label(face).is_interface {
            changes.add_face(Change::Shielded, surface, face);
            is_dropped[index] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    surface.faces.retain(|_| is_dropped.next() == Some(false));
}

pub fn drop_fragments(surface: &mut Surface, parts: usize, changes: &mut Changes) {
    let triangles = surface.faces.iter().map(|face| face.corners);
    let (piece_of, count) =
        DisjointSets::of_vertices(surface.vertices.len(), triangles).into_numbered();
    let piece = |face: &Face| piece_of[face.corners[0] as usize] as usize;
    let (mut bounds, mut limits) = (vec![Bounds::EMPTY; count], vec![f64::INFINITY; count]);
    for face in &surface.faces {
        let (own, piece) = (surface.tolerances(face), piece(face));
        bounds[piece] = bounds[piece].union(Bounds::around(&surface.corners(face)));
        let limit = if own.is_remeshed && !own.is_delicate { FRAGMENT * own.edge } else { 0.0 };
        limits[piece] = limits[piece].min(limit);
    }
    let diameter = |piece: usize| bounds[piece].low.distance(bounds[piece].high);
    let is_small = |face: &Face| diameter(piece(face)) < limits[piece(face)];
    let mut excess = vec![0.0; parts];
    for face in &surface.faces {
        let share = f64::from(is_small(face)) - FRAGMENTS_AREA;
        excess[surface.label(face).part as usize] += share * triangle::area(surface.corners(face));
    }
    let mut is_dropped = vec![false; count];
    for face in surface.faces.iter().filter(|face| is_small(face)) {
        let part = surface.label(face).part;
        if excess[part as usize] < 0.0 && !std::mem::replace(&mut is_dropped[piece(face)], true) {
            changes.add(Change::Fragment, part, surface.at(face.corners[0]), diameter(piece(face)));
        }
    }
    surface.faces.retain(|face| !is_dropped[piece(face)]);
}
