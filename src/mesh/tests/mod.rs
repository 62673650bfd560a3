mod topology;

use super::geometry::triangle;
use super::parts::Welder;
use super::topology::TriangleSoup;
use super::*;
use crate::error::{Error, Result};
use crate::problem::Shape;
use glam::{DAffine3, DQuat};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn part(shape: Shape, edge: f64, edge_is_default: bool) -> Part {
    Part {
        fill: None,
        index: 1.0,
        density: 1.0,
        bisection: 1.0,
        rows: 0,
        faces: Vec::new(),
        is_smoothed: false,
        only: Vec::new(),
        repair: true,
        name: "body".into(),
        geometry: Geometry::Shape { shape, edge, edge_is_default },
        transform: DAffine3::IDENTITY,
    }
}

pub fn volume(mesh: &Mesh) -> f64 {
    let all = mesh.triangles.iter().map(|&t| triangle::corners(&mesh.vertices, t));
    all.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

/// As if each were a file, with the edge that it is remeshed to. Without one it is taken as it is.
pub fn from_soups(soups: Vec<(TriangleSoup, Option<f64>)>) -> Result<Mesh> {
    let (mut welder, mut parts) = (Welder::default(), Vec::new());
    for (soup, edge) in soups {
        welder.add(soup, Vec3::ZERO);
        let geometry =
            Geometry::File { path: "body.stl".into(), unit: None, edge, wavelength: None };
        parts.push(Part { name: "body".into(), geometry, ..ball(1.0) });
    }
    let known = (vec![None; parts.len()], Default::default());
    MeshBuilder::of_welded(
        welder.finish(&parts)?,
        &parts,
        known,
        &MeshContext::default(),
        10_000_000,
    )?
    .build_surfaces()
}

pub fn from_soup(soup: TriangleSoup) -> Result<Mesh> {
    from_soups(vec![(soup, None)])
}

/// `place` takes the whole coordinates of a node, each from 0 to `cells`.
pub fn quadrilateral_grid(cells: u32, place: impl Fn(f64, f64) -> Vec3) -> TriangleSoup {
    let (mut soup, row) = (TriangleSoup::default(), cells + 1);
    soup.vertices.extend((0..row * row).map(|v| place((v % row).into(), (v / row).into())));
    for cell in 0..cells * cells {
        let a = cell + cell / cells;
        soup.triangles.extend([[a, a + 1, a + row + 1], [a, a + row + 1, a + row]]);
        soup.quadrilaterals.push([2 * cell, 2 * cell + 1]);
    }
    soup
}

pub fn moved(mut part: Part, name: &str, to: [f64; 3]) -> Part {
    part.name = name.into();
    part.transform.translation = to.into();
    part
}

pub fn ball(radius: f64) -> Part {
    part(Shape::Sphere { radius }, 0.3 * radius, false)
}

pub fn plate(size: [f64; 2], cells: [usize; 2]) -> Part {
    let cells = Some(cells);
    part(Shape::Plate { size, cells }, 1.0, false)
}

pub fn upright(mut part: Part) -> Part {
    part.transform = DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2);
    part
}

pub fn joined(parts: &[Part]) -> Mesh {
    build(parts, false, usize::MAX).unwrap()
}

pub fn unrepaired(parts: &[Part]) -> Mesh {
    joined(&Vec::from_iter(parts.iter().map(|part| Part { repair: false, ..part.clone() })))
}

/// Each triangle with vertices of its own, as in an STL file.
pub fn loose(mesh: &Mesh) -> TriangleSoup {
    let mut soup = TriangleSoup::default();
    for &triangle in &mesh.triangles {
        soup.push_triangle(triangle::corners(&mesh.vertices, triangle));
    }
    soup
}

#[track_caller]
pub fn assert_warns(mesh: &Mesh, expected: &[&str]) {
    let found = &mesh.warnings;
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (warning, words) in found.iter().zip(expected) {
        assert!(warning.contains(words), "{found:#?}");
    }
}

fn assert_edges_match_triangles(mesh: &Mesh) {
    let mut sides = 0;
    for edge in 0..mesh.edges.len() {
        for side in mesh.edges.sides(edge) {
            let [a, b] = side.ends(&mesh.triangles);
            assert_eq!([a.min(b), a.max(b)], mesh.edges.vertices(edge));
            sides += 1;
        }
        if let [a, b] = mesh.edges.sides(edge)
            && mesh.closed[a.triangle as usize]
        {
            assert_ne!(a.ends(&mesh.triangles), b.ends(&mesh.triangles));
        }
    }
    assert_eq!(sides, 3 * mesh.triangles.len());
}

#[test]
fn parts_that_share_vertices_become_one_body() {
    let half = || plate([1.0, 1.0], [3, 3]);
    let mesh = joined(&[half(), moved(half(), "right", [1.0, 1e-7, 0.0])]);
    assert_eq!((mesh.vertices.len(), mesh.open_bodies), (28, 1));
    assert_eq!(mesh.part_of, [[0; 18], [1; 18]].concat());
    assert_warns(&mesh, &[]);
}

#[test]
fn close_sheets_stay_apart_without_a_warning() {
    for (cells, gap) in [(10, 1e-3), (1000, 1e-5), (1, 1e-2)] {
        let sheet = || plate([1.0, 1.0 / cells as f64], [cells, 1]);
        let mesh = joined(&[sheet(), moved(sheet(), "top", [0.0, 0.0, gap])]);
        assert_eq!(mesh.open_bodies, 2);
        assert_warns(&mesh, &[]);
    }
}

#[test]
fn a_thin_strip_is_not_a_crack() {
    assert_warns(&joined(&[plate([0.5, 1e-5], [20, 1])]), &[]);
}

#[test]
fn a_fin_on_shared_edges_is_a_junction() {
    let fin = moved(upright(plate([1.0, 1.0], [4, 4])), "fin", [0.0, 0.0, 1.0]);
    let mesh = joined(&[part(Shape::Box { size: [1.0; 3] }, 0.28, false), fin]);
    let junctions = (0..mesh.edges.len()).filter(|&e| mesh.edges.sides(e).len() == 3);
    assert_eq!(junctions.count(), 4);
    assert_eq!((mesh.closed_bodies, mesh.open_bodies), (1, 1));
    assert_warns(&mesh, &[]);
}

#[test]
fn bodies_are_classified_one_by_one() {
    let sheet = moved(plate([3.0, 3.0], [2, 2]), "ground", [0.0, 0.0, -1.1]);
    let mesh = joined(&[ball(1.0), sheet, moved(ball(1.0), "twin", [1.5, 1.5, 0.0])]);
    assert_eq!((mesh.closed_bodies, mesh.open_bodies), (2, 1));
    assert!((mesh.closed.iter().zip(&mesh.part_of)).all(|(&closed, &part)| closed == (part != 1)));
    assert_warns(&mesh, &[]);
}

#[test]
fn nested_and_cutting_bodies_are_named() {
    let with = |other: Part, x: f64| unrepaired(&[ball(1.0), moved(other, "other", [x, 0.0, 0.0])]);
    let inside = "parts \"other\" and \"body\": a body lies inside";
    assert_warns(&with(ball(0.5), 0.0), &[inside]);
    assert_warns(&with(plate([0.5, 0.5], [2, 2]), 0.1), &[inside]);
    assert_warns(&with(ball(0.5), 0.9), &["cut or touch"]);
    assert_warns(&with(plate([3.0, 3.0], [2, 2]), 0.0), &["cut or touch"]);
}

#[test]
fn cracks_and_t_junctions_are_found() {
    let beside = |cells, x| {
        let right = moved(plate([1.0, 1.0], cells), "right", [x, 0.0, 0.0]);
        unrepaired(&[plate([1.0, 1.0], [2, 2]), right]).warnings.concat()
    };
    assert!(beside([4, 4], 1.0).contains("crack"));
    assert!(beside([2, 2], 1.005).contains("crack"));
    assert!(beside([3, 3], 0.6).contains("crack"));
    assert_eq!(beside([2, 2], 1.1), "");
}

#[test]
fn missing_triangles_are_found() {
    for missing in [&[5][..], &[300, 150, 5], &[6, 5]] {
        let mut soup = loose(&joined(&[ball(1.0)]));
        missing.iter().for_each(|&triangle| _ = soup.triangles.remove(triangle));
        let mesh = from_soup(soup).unwrap();
        assert_eq!(mesh.closed_bodies, 0);
        assert_warns(&mesh, &["small hole"]);
    }
}

#[test]
fn useless_triangles_are_dropped_or_named() {
    let mut soup = loose(&joined(&[ball(1.0)]));
    let count = soup.triangles.len();
    soup.triangles.extend([[2, 1, 0], [0, 0, 1]]);
    soup.push_triangle([3.0, 4.0, 5.0].map(Vec3::splat));
    soup.push_triangle(Vec3::AXES.map(|axis| 5.0 * axis));
    let mesh = from_soup(soup).unwrap();
    assert_eq!((mesh.triangles.len(), mesh.closed_bodies), (count + 1, 1));
    assert_warns(&mesh, &["2 degenerate", "1 duplicate", "isolated"]);
}

#[test]
fn a_sheet_meshed_twice_is_not_a_closed_body() {
    let mesh = from_soup(TriangleSoup {
        vertices: vec![Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Y, Vec3::Y],
        triangles: vec![[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]],
        ..TriangleSoup::default()
    })
    .unwrap();
    assert_eq!(mesh.closed_bodies, 0);
    assert_warns(&mesh, &["overlap"]);
}

#[test]
fn the_triangle_limit_covers_all_parts() {
    let parts = [ball(1.0), moved(ball(1.0), "second", [3.0, 0.0, 0.0])];
    assert!(build(&parts, false, 640).is_ok());
    let message = build(&parts, false, 639).unwrap_err().to_string();
    assert!(message.contains("\"second\"") && message.contains("cannot fit in memory"));
}

#[test]
fn absurd_transforms_are_refused() {
    for scale in [0.0, f64::NAN, 1e300, 1e-300] {
        let mut part = ball(1.0);
        part.transform = DAffine3::from_scale(Vec3::splat(scale));
        assert!(matches!(build(&[part], false, 1000), Err(Error::Input(_))));
    }
}

#[test]
fn groups_and_quadrilaterals_follow_the_weld() {
    let square = |label| TriangleSoup {
        vertices: vec![Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Y, Vec3::Y, Vec3::X, Vec3::Z],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        quadrilaterals: vec![[0, 1]],

        groups: vec![Group {
            label: Some(label),
            triangles: vec![1],
            lines: vec![[4, 2], [0, 5]],
            ..Group::default()
        }],
        ..TriangleSoup::default()
    };
    let mut twice = square(1);
    twice.append(square(2));
    let mesh = from_soup(twice).unwrap();
    assert_eq!((mesh.mate, mesh.groups.len()), (vec![1, 0], 2));
    for group in mesh.groups {
        assert_eq!((group.triangles, group.lines), (vec![1], vec![[1, 2]]));
    }
    let mut pinched = square(1);
    pinched.vertices[1] = Vec3::ZERO;
    let mesh = from_soup(pinched).unwrap();
    assert_eq!((mesh.mate, &mesh.groups[0].triangles), (vec![0], &vec![0]));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_scrambled_rounded_body_closes_and_faces_outward(
        scale in prop::array::uniform3(prop_oneof![-2.0..-0.5, 0.5..2.0]),
        turn in prop::array::uniform3(-3.0..3.0),
        offset in prop::array::uniform3(-20.0..20.0),
        flips in prop::collection::vec(any::<bool>(), 320),
        noise in prop::collection::vec(-5e-6..5e-6, 960),
    ) {
        let mut part = ball(1.0);
        let rotation = DQuat::from_scaled_axis(turn.into());
        part.transform = DAffine3::from_scale_rotation_translation(scale.into(), rotation, offset.into());
        let clean = joined(&[part]);
        prop_assert!(volume(&clean) > 0.0);

        let mut soup = loose(&clean);
        for (triangle, flip) in soup.triangles.iter_mut().zip(flips) {
            triangle.swap(0, flip.into());
        }
        for (vertex, noise) in soup.vertices.iter_mut().zip(noise) {
            *vertex *= 1.0 + noise;
        }
        let mesh = from_soup(soup).unwrap();
        prop_assert_eq!((mesh.closed_bodies, mesh.open_bodies), (1, 0));
        prop_assert!((volume(&mesh) / volume(&clean) - 1.0).abs() < 1e-3);
        assert_edges_match_triangles(&mesh);
    }

    #[test]
    fn any_soup_gives_a_consistent_mesh(
        points in prop::collection::vec(prop::array::uniform3(0..3u8), 8),
        triangles in prop::collection::vec(prop::array::uniform3(0..8u32), 0..40),
    ) {
        let vertices = points.iter().map(|point| point.map(f64::from).into()).collect();
        if let Ok(mesh) = from_soup(TriangleSoup { vertices, triangles, ..TriangleSoup::default() }) {
            assert_edges_match_triangles(&mesh);
        }
    }
}

pub fn build(parts: &[Part], has_ground: bool, max_triangles: usize) -> Result<Mesh> {
    MeshBuilder::new(parts, &MeshContext { has_ground, ..MeshContext::default() }, max_triangles)?
        .build_surfaces()
}
