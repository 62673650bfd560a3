use std::f64::consts::TAU;

use proptest::prelude::*;

use crate::job::Shape;
use crate::math::Vec3;
use crate::mesh::soup::{self, Soup};
use crate::mesh::tests::{
    assert_warns, from_soups, joined, loose, part, quadrilateral_grid, seeded, volume,
};
use crate::mesh::{Group, Mesh};

fn refined(soup: Soup, edge: f64) -> Mesh {
    from_soups(vec![(soup, Some(edge))]).unwrap()
}

fn shape(shape: Shape, edge: f64) -> Soup {
    loose(&joined(&[part(shape, edge, false)]))
}

fn square(place: impl Fn(f64, f64) -> Vec3) -> Soup {
    quadrilateral_grid(1, place)
}

/// Of the edges that have a number of triangles which `counts` accepts.
fn lengths(mesh: &Mesh, counts: impl Fn(usize) -> bool) -> Vec<f64> {
    let edges = (0..mesh.edges.len()).filter(|&edge| counts(mesh.edges.sides(edge).len()));
    let ends = edges.map(|edge| mesh.edges.vertices(edge).map(|v| mesh.vertices[v as usize]));
    ends.map(|[a, b]| a.distance(b)).collect()
}

fn area(mesh: &Mesh, triangles: impl Iterator<Item = usize>) -> f64 {
    triangles.map(|t| soup::area(mesh.corners(t))).sum()
}

/// A closed prism as CAD exports it: two needles to a facet, and fans from a corner on the ends.
fn faceted_rod(facets: u32, radius: f64, height: f64) -> Soup {
    let corner = |i: u32, z: f64| {
        let (sin, cos) = (TAU * f64::from(i % facets) / f64::from(facets)).sin_cos();
        Vec3::new(radius * cos, radius * sin, z)
    };
    let mut soup = Soup::default();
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

#[test]
fn the_mean_edge_is_near_the_one_asked_and_the_body_stays() {
    let bodies = [
        (shape(Shape::Box { size: [1.0, 0.7, 0.4] }, 10.0), vec![0.2, 0.13, 0.09, 0.05, 0.031]),
        (shape(Shape::Sphere { radius: 1.0 }, 0.3), vec![0.26, 0.22, 0.18, 0.15, 0.11, 0.07]),
    ];
    for (soup, edges) in bodies {
        let before = from_soups(vec![(soup.clone(), None)]).unwrap();
        for edge in edges {
            let mesh = refined(soup.clone(), edge);
            let lengths = lengths(&mesh, |_| true);
            let mean = lengths.iter().sum::<f64>() / lengths.len() as f64 / edge;
            assert!((0.8..1.01).contains(&mean), "{edge}: {mean}");
            assert!(lengths.iter().all(|&length| length <= 1.6 * edge));
            assert!((0..mesh.triangles.len()).all(|t| soup::flatness(mesh.corners(t)) > 0.15));
            assert_eq!((mesh.closed_bodies, mesh.open_bodies), (1, 0));
            assert!((volume(&mesh) / volume(&before) - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn needles_become_as_few_triangles_as_their_facets_allow() {
    let rod = faceted_rod(200, 0.5, 4.0);
    assert_warns(&from_soups(vec![(rod.clone(), None)]).unwrap(), &["sliver"]);
    let mesh = refined(rod, 0.1);
    assert_warns(&mesh, &[]);
    // Each facet needs 2 × 40, and each end about 200 + 180.
    assert!((16_000..17_200).contains(&mesh.triangles.len()), "{}", mesh.triangles.len());
    assert_eq!((mesh.closed_bodies, mesh.open_bodies), (1, 0));
}

#[test]
fn a_mesh_that_is_fine_enough_is_left_alone() {
    let grid = quadrilateral_grid(4, |x, y| Vec3::new(x, y, 0.0));
    let before = from_soups(vec![(grid.clone(), None)]).unwrap();
    assert_eq!(refined(grid.clone(), 1.0).hash(), before.hash());
    assert_eq!(refined(grid, 30.0).hash(), before.hash());
}

#[test]
fn cuts_run_across_junctions_and_into_other_parts() {
    let wing = |x: f64, z: f64| square(move |u, v| Vec3::new(x * u, v, z * u));
    let parts =
        vec![(wing(1.0, 0.0), Some(0.1)), (wing(-1.0, 0.0), None), (wing(0.0, 1.0), Some(0.3))];
    let mesh = from_soups(parts).unwrap();
    assert_warns(&mesh, &[]);
    let junctions = lengths(&mesh, |sides| sides == 3);
    assert!(junctions.len() == 10 && junctions.iter().all(|length| (length - 0.1).abs() < 1e-12));
    assert!((lengths(&mesh, |sides| sides == 1).iter().sum::<f64>() - 9.0).abs() < 1e-12);
    assert_eq!(mesh.part_of.iter().filter(|&&part| part == 1).count(), 11);
}

#[test]
fn groups_keep_their_ground() {
    let mut grid = quadrilateral_grid(2, |x, y| Vec3::new(x, y, 0.0));
    grid.groups = vec![Group { triangles: vec![0], lines: vec![[4, 5]], ..Group::default() }];
    let mesh = refined(grid, 0.1);
    let group = &mesh.groups[0];
    assert!((area(&mesh, group.triangles.iter().map(|&t| t as usize)) - 0.5).abs() < 1e-12);
    let corners = group.triangles.iter().flat_map(|&t| mesh.corners(t as usize));
    assert!(corners.into_iter().all(|c| c.x <= 1.0 && c.y <= c.x + 1e-12));
    let steps = group.lines.iter().map(|line| line.map(|v| mesh.vertices[v as usize]));
    assert_eq!(steps.filter(|&[a, b]| (b - a).abs_diff_eq(0.1 * Vec3::X, 1e-12)).count(), 10);
}

#[test]
fn too_fine_an_edge_is_refused_at_once() {
    for edge in [1e-4, 1e-12] {
        let soup = square(|x, y| Vec3::new(x, y, 0.0));
        let message = from_soups(vec![(soup, Some(edge))]).unwrap_err().to_string();
        assert!(message.contains("cannot fit in memory") && message.contains("unit"), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_soup_keeps_its_area_rims_and_junctions(
        points in prop::collection::vec(prop::array::uniform3(0.0..1.0), 7),
        triangles in prop::collection::vec(prop::array::uniform3(0..7u32), 1..16),
        edge in 0.08..0.6,
    ) {
        let vertices = points.into_iter().map(Vec3::from).collect();
        let soup = Soup { vertices, triangles, ..Soup::default() };
        if let Ok(before) = from_soups(vec![(soup.clone(), None)]) {
            let measures = |mesh: &Mesh| Vec3::new(
                area(mesh, 0..mesh.triangles.len()),
                lengths(mesh, |sides| sides == 1).iter().sum(),
                lengths(mesh, |sides| sides > 2).iter().sum(),
            );
            let mesh = refined(soup, edge);
            prop_assert!(measures(&mesh).abs_diff_eq(measures(&before), 1e-9));
            prop_assert!(lengths(&mesh, |_| true).iter().all(|&length| length <= 1.6 * edge));
        }
    }
}
