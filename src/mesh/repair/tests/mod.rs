mod grading;
mod jobs;
mod mending;
mod remeshing;
mod unions;

use std::f64::consts::TAU;

use glam::DAffine3;

use crate::mesh::Mesh;
use crate::mesh::geometry::triangle;
use crate::mesh::tests::{from_soups, joined, loose, part, quadrilateral_grid};
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use crate::problem::Shape;

fn remeshed(soup: TriangleSoup, edge: f64) -> Mesh {
    from_soups(vec![(soup, Some(edge))]).unwrap()
}

fn shape(shape: Shape, edge: f64) -> TriangleSoup {
    loose(&joined(&[part(shape, edge, false)]))
}

fn square(place: impl Fn(f64, f64) -> Vec3) -> TriangleSoup {
    quadrilateral_grid(1, place)
}

/// Twelve triangles.
fn block(low: Vec3, high: Vec3) -> TriangleSoup {
    let mut soup = TriangleSoup::default();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        soup.append(square(|u, v| {
            let mut shares = [side, u, v];
            shares.rotate_right(axis);
            low + Vec3::from(shares) * (high - low)
        }));
    }
    soup.quadrilaterals.clear();
    soup
}

/// A closed prism as CAD exports it: two needles to a facet, and fans from a corner on the ends.
fn faceted_rod(facets: u32, radius: f64, height: f64) -> TriangleSoup {
    let corner = |i: u32, z: f64| {
        let (sin, cos) = (TAU * f64::from(i % facets) / f64::from(facets)).sin_cos();
        Vec3::new(radius * cos, radius * sin, z)
    };
    let mut soup = TriangleSoup::default();
    for i in 0..facets {
        soup.push_triangle([corner(i, 0.0), corner(i + 1, 0.0), corner(i, height)]);
        soup.push_triangle([corner(i + 1, 0.0), corner(i + 1, height), corner(i, height)]);
        if (1..facets - 1).contains(&i) {
            soup.push_triangle([0, i + 1, i].map(|i| corner(i, 0.0)));
            soup.push_triangle([0, i, i + 1].map(|i| corner(i, height)));
        }
    }
    soup
}

fn placed(mut soup: TriangleSoup, placing: DAffine3) -> TriangleSoup {
    soup.vertices.iter_mut().for_each(|vertex| *vertex = placing.transform_point3(*vertex));
    soup
}

fn one_file(soups: impl IntoIterator<Item = TriangleSoup>) -> TriangleSoup {
    let mut all = TriangleSoup::default();
    soups.into_iter().for_each(|soup| all.append(soup));
    all
}

/// Of the edges that have a number of triangles which `counts` accepts.
fn lengths(mesh: &Mesh, counts: impl Fn(usize) -> bool) -> Vec<f64> {
    let edges = (0..mesh.edges.len()).filter(|&edge| counts(mesh.edges.sides(edge).len()));
    edges.map(|edge| mesh.ends(edge)).map(|[a, b]| a.distance(b)).collect()
}

fn length(mesh: &Mesh, counts: impl Fn(usize) -> bool) -> f64 {
    lengths(mesh, counts).iter().sum()
}

fn area(mesh: &Mesh) -> f64 {
    mesh.area(0..mesh.triangles.len() as u32)
}

/// Within its hulls.
fn volume(mesh: &Mesh) -> f64 {
    let hulls = (0..mesh.triangles.len()).filter(|&t| mesh.closed[t]).map(|t| mesh.corners(t));
    hulls.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

fn least_flatness(mesh: &Mesh) -> f64 {
    (0..mesh.triangles.len()).map(|t| triangle::flatness(mesh.corners(t))).fold(1.0, f64::min)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}
