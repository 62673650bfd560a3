//! Defects along edges: cracks, T-junctions, small holes and folds.

use super::Finding;
use super::box_tree::{Bounds, BoxTree};
use crate::math::Vec3;
use crate::mesh::bodies::Bodies;
use crate::mesh::{Mesh, Side};

/// A gap between free edges below this fraction of their length is a crack, not a slot.
const CRACK_WIDTH: f64 = 0.05;
/// A free edge this close to a triangle, as a fraction of its own triangle's size, lies on it.
const CONTACT: f64 = 3e-3;
/// Perimeter² over area for a round hole that takes 1 % of a body's area.
const SMALL_HOLE: f64 = 0.04 * std::f64::consts::PI;
/// Triangles on one edge overlap if the angle between them is below this, in radians.
const FOLD_ANGLE: f64 = 1e-4;

/// An edge as one of its triangles sees it.
pub struct Rim {
    triangle: usize,
    ends: [Vec3; 2],
    /// From the edge, square to it, to the triangle's opposite corner.
    altitude: Vec3,
}

impl Rim {
    fn new(mesh: &Mesh, side: Side) -> Self {
        let triangle = side.triangle as usize;
        let corners = mesh.corners(triangle);
        let [apex, a, b] = [0, 1, 2].map(|step| corners[(side.corner as usize + step) % 3]);
        Self { triangle, ends: [a, b], altitude: (apex - a).reject_from(b - a) }
    }

    fn middle(&self) -> Vec3 {
        self.ends[0].midpoint(self.ends[1])
    }

    fn length(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    fn finding(&self, other_triangle: usize) -> Finding {
        Finding { place: self.middle(), triangles: [self.triangle, other_triangle] }
    }

    fn contact_distance(&self) -> f64 {
        CONTACT * self.length().min(self.altitude.length())
    }

    /// Whether the two edges face each other across a narrow gap. The two sides of a thin strip
    /// face away, and the rims of stacked sheets face the same way.
    fn faces(&self, other: &Rim) -> bool {
        let gap = nearest_on_segment(self.middle(), other.ends) - self.middle();
        let inward = self.altitude.normalize();
        gap.length() < CRACK_WIDTH * self.length().min(other.length())
            && gap.dot(inward) < 0.4 * gap.length().min(self.altitude.length())
            && inward.dot(other.altitude.normalize()) < -0.5
    }
}

pub fn free_edges(mesh: &Mesh) -> Vec<Rim> {
    (0..mesh.edges.len())
        .filter_map(|edge| match mesh.edges.sides(edge) {
            &[side] => Some(Rim::new(mesh, side)),
            _ => None,
        })
        .collect()
}

/// Free edges that face another free edge, or lie on another triangle.
pub fn cracks(mesh: &Mesh, free_edges: &[Rim]) -> Vec<Finding> {
    if free_edges.is_empty() {
        return Vec::new();
    }
    let surroundings =
        |rim: &Rim| Bounds::around(&[rim.middle()]).padded(CRACK_WIDTH * rim.length());
    let tree = BoxTree::new(free_edges.iter().map(surroundings).enumerate());
    let mut opposite = vec![None; free_edges.len()];
    for other in free_edges {
        tree.search(Bounds::around(&other.ends), |e| {
            if free_edges[e].triangle != other.triangle && free_edges[e].faces(other) {
                opposite[e].get_or_insert(other.triangle);
            }
        });
    }
    for t in 0..mesh.triangles.len() {
        let corners = mesh.corners(t);
        tree.search(Bounds::around(&corners), |e| {
            let rim = &free_edges[e];
            if rim.triangle != t && distance(rim.middle(), corners) < rim.contact_distance() {
                opposite[e].get_or_insert(t);
            }
        });
    }
    (free_edges.iter().zip(opposite)).filter_map(|(rim, other)| Some(rim.finding(other?))).collect()
}

/// Bodies that lack a single triangle, or whose free edges are short beside their area.
pub fn small_holes(bodies: &Bodies, free_edges: &[Rim]) -> Vec<Finding> {
    let body_index = |rim: &Rim| bodies.index[rim.triangle];
    let mut rims: Vec<&Rim> = free_edges.iter().collect();
    rims.sort_by_key(|rim| body_index(rim));
    rims.chunk_by(|a, b| body_index(a) == body_index(b))
        .filter(|rims| {
            let body = bodies.of(rims[0].triangle);
            let perimeter: f64 = rims.iter().map(|rim| rim.length()).sum();
            let lacks_one_triangle = rims.len() == 3 && body.triangle_count > 6;
            lacks_one_triangle || perimeter * perimeter < SMALL_HOLE * body.area
        })
        .map(|rims| rims[0].finding(rims[0].triangle))
        .collect()
}

/// Edges that two triangles leave in the same direction.
pub fn overlaps(mesh: &Mesh) -> Vec<Finding> {
    // Bounds the work on an edge that absurdly many triangles share.
    const MOST_SIDES: usize = 32;
    let mut rims = Vec::new();
    (0..mesh.edges.len())
        .filter_map(|edge| {
            rims.clear();
            for &side in mesh.edges.sides(edge).iter().take(MOST_SIDES) {
                let rim = Rim::new(mesh, side);
                let folded = |other: &&Rim| {
                    let cosine = rim.altitude.dot(other.altitude);
                    cosine > 0.0
                        && rim.altitude.cross(other.altitude).length() < FOLD_ANGLE * cosine
                };
                if let Some(other) = rims.iter().find(folded) {
                    return Some(other.finding(rim.triangle));
                }
                rims.push(rim);
            }
            None
        })
        .collect()
}

fn nearest_on_segment(point: Vec3, [a, b]: [Vec3; 2]) -> Vec3 {
    let fraction = (point - a).dot(b - a) / a.distance_squared(b);
    a.lerp(b, fraction.clamp(0.0, 1.0))
}

fn distance(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let normal = (b - a).cross(c - a).normalize();
    let sides = [[a, b], [b, c], [c, a]];
    if (sides.iter()).all(|&[p, q]| (q - p).cross(point - p).dot(normal) >= 0.0) {
        return (point - a).dot(normal).abs();
    }
    let to_sides = sides.map(|side| nearest_on_segment(point, side).distance(point));
    to_sides.into_iter().fold(f64::INFINITY, f64::min)
}
