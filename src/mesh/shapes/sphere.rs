//! The geodesic sphere: each face of an icosahedron cut into n² triangles.

use super::Density;
use crate::error::Result;
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::numerics::Vec3;

/// The mean edge is this times r/n.
const MEAN_EDGE: f64 = 1.2035;
/// 980 triangles, which enclose all but about 1 % of the volume.
const DEFAULT_LEAST_SUBDIVISIONS: f64 = 7.0;

pub fn sphere(radius: f64, density: Density) -> Result<TriangleSoup> {
    let edge = density.edge_within(MEAN_EDGE * radius / DEFAULT_LEAST_SUBDIVISIONS);
    let n = (MEAN_EDGE * radius / edge).round().max(1.0);
    require_room(20.0 * n * n, density.room)?;
    let n = n as usize;

    // Weights sin(w·γ), with γ the angle of an icosahedron's edge, space the points evenly along
    // that edge and nearly so inside the face. Plain weights w would crowd the corners.
    let edge_angle = 2f64.atan();
    let weight: Vec<f64> = (0..=n).map(|i| (edge_angle * i as f64 / n as f64).sin()).collect();
    let mut soup = TriangleSoup::default();
    for ([a, b, c], bands) in icosahedron().into_iter().zip(density.share.of_patches(&[n; 20])) {
        for row in (bands.start..=bands.end).filter(|_| !bands.is_empty()) {
            let first = soup.vertices.len() as u32;
            for i in 0..=row {
                let direction = weight[n - row] * a + weight[row - i] * b + weight[i] * c;
                soup.push_vertex(radius * direction.normalize());
            }
            for here in (first..first + row as u32).filter(|_| row > bands.start) {
                let above = here - row as u32;
                soup.triangles.push([above, here, here + 1]);
                if above + 1 < first {
                    soup.triangles.push([above, here + 1, above + 1]);
                }
            }
        }
    }
    Ok(soup)
}

/// Placed so that each coordinate plane is a mirror plane.
fn icosahedron() -> Vec<[Vec3; 3]> {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let mut corners = Vec::new();
    for s in [-1.0, 1.0] {
        for t in [-golden, golden] {
            corners.extend([[0.0, s, t], [s, t, 0.0], [t, 0.0, s]].map(Vec3::from_array));
        }
    }
    // Only neighbouring corners are less than a right angle apart.
    let mut faces = Vec::new();
    for (i, &a) in corners.iter().enumerate() {
        for (j, &b) in corners[..i].iter().enumerate() {
            for &c in &corners[..j] {
                if a.dot(b) > 0.0 && b.dot(c) > 0.0 && c.dot(a) > 0.0 {
                    faces.push([a, b, c]);
                }
            }
        }
    }
    faces
}
