//! Measures of one triangle, and where a segment or another triangle meets it.

use crate::numerics::{Vec3, nearest};

/// A triangle whose [`flatness`] is below this is a sliver.
pub const SLIVER: f64 = 0.01;
/// Surfaces this close, as a fraction of a triangle's size, touch.
pub const TOUCH: f64 = 1e-6;

#[inline]
pub fn corners(vertices: &[Vec3], [a, b, c]: [u32; 3]) -> [Vec3; 3] {
    [vertices[a as usize], vertices[b as usize], vertices[c as usize]]
}

pub fn centroid([a, b, c]: [Vec3; 3]) -> Vec3 {
    (a + b + c) / 3.0
}

/// Along the normal (right-hand rule), and twice the area long.
pub fn cross([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

pub fn area(corners: [Vec3; 3]) -> f64 {
    0.5 * cross(corners).length()
}

pub fn normal(corners: [Vec3; 3]) -> Vec3 {
    cross(corners).normalize()
}

/// Of the tetrahedron on a triangle; positive if the normal points away from `apex`. About a point
/// of the body, the body's distance from the origin costs no digits.
pub fn volume_from(apex: Vec3, corners: [Vec3; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - apex);
    a.dot(b.cross(c)) / 6.0
}

/// Of a triangle with unit sides.
pub const EQUILATERAL_AREA: f64 = 0.433;

/// The edge of so many equilateral triangles that cover an area.
pub fn edge_for(area: f64, triangles: f64) -> f64 {
    (area / (EQUILATERAL_AREA * triangles)).sqrt()
}

/// A triangle's least height over its longest side; 0 if it is a point.
pub fn flatness(corners: [Vec3; 3]) -> f64 {
    let longest = longest_side(corners);
    2.0 * area(corners) / (longest * longest).max(f64::MIN_POSITIVE)
}

pub fn longest_side(corners: [Vec3; 3]) -> f64 {
    side_lengths(corners).into_iter().fold(0.0, f64::max)
}

pub fn side_lengths([a, b, c]: [Vec3; 3]) -> [f64; 3] {
    [b.distance(c), c.distance(a), a.distance(b)]
}

/// A point well inside. Its uneven weights keep a ray from it off the edges of a regular grid.
pub fn off_centre([a, b, c]: [Vec3; 3]) -> Vec3 {
    a + 0.293_871_3 * (b - a) + 0.371_946_7 * (c - a)
}

pub fn distance(point: Vec3, corners: [Vec3; 3]) -> f64 {
    nearest::on_triangle(point, corners).distance(point)
}

pub fn share_a_vertex(one: [u32; 3], other: [u32; 3]) -> bool {
    one.iter().any(|vertex| other.contains(vertex))
}

/// A point where a side of one triangle meets the other. A shared vertex counts, since no
/// current passes through one.
pub fn contact(a: [Vec3; 3], b: [Vec3; 3]) -> Option<Vec3> {
    [(a, b), (b, a)].into_iter().find_map(|(sides, face)| {
        (0..3).find_map(|i| pierce([sides[i], sides[(i + 1) % 3]], face, TOUCH))
    })
}

/// Where a segment passes through a triangle (Möller and Trumbore, 1997), each grown by `slack`.
pub fn pierce([start, end]: [Vec3; 2], [a, b, c]: [Vec3; 3], slack: f64) -> Option<Vec3> {
    let (along, ab, ac, offset) = (end - start, b - a, c - a, start - a);
    let normal = ab.cross(ac);
    let determinant = -along.dot(normal);
    if determinant.abs() <= 1e-9 * along.length() * normal.length() {
        return None;
    }
    let moment = offset.cross(along);
    let [u, v, s] = [ac.dot(moment), -ab.dot(moment), offset.dot(normal)].map(|x| x / determinant);
    let inside = [u, v, 1.0 - u - v, s, 1.0 - s].iter().all(|&x| x >= -slack);
    inside.then(|| start + s * along)
}

/// At each corner, in radians.
pub fn angles(corners: [Vec3; 3]) -> [f64; 3] {
    [0, 1, 2].map(|own| {
        let [u, v] = [1, 2].map(|step| corners[(own + step) % 3] - corners[own]);
        u.angle_between(v)
    })
}
