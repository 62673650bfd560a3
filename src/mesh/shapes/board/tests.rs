use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;
use std::path::Path;

use proptest::prelude::*;

use crate::error::Result;
use crate::job::{Job, parse_cases};
use crate::mesh::geometry::planar::Point;
use crate::mesh::geometry::{sides, triangle, undirected};
use crate::mesh::tests::seeded;
use crate::mesh::topology::TriangleSoup;
use crate::mesh::{GapFinder, Mesh, MeshBuilder, shapes};
use crate::numerics::Vec3;
use crate::problem::Shape;
use crate::problem::board::{Board, Feed, FeedKind, Figure, Outline};

const SIZE: [f64; 3] = [60.0, 40.0, 1.5];

fn rectangle(centre: [f64; 2], sides: [f64; 2], is_hole: bool) -> Figure {
    Figure { outline: Outline::rectangle(centre.into(), sides.into()), is_hole }
}

fn disc(centre: [f64; 2], radius: f64, is_hole: bool) -> Figure {
    Figure { outline: Outline::Disc { centre: centre.into(), radius }, is_hole }
}

fn grounded(top: Vec<Figure>, feeds: &[([f64; 2], FeedKind)]) -> Board {
    let feed = |&(at, kind): &([f64; 2], _)| Feed { name: "feed".into(), at: at.into(), kind };
    let faces = [top, vec![rectangle([0.0; 2], [60.0, 40.0], false)]];
    Board { size: SIZE, faces, feeds: feeds.iter().map(feed).collect() }
}

fn generate(board: &Board, edge: f64) -> Result<TriangleSoup> {
    shapes::generate(&Shape::Board(board.clone().into()), (edge, false, 1.0), 1_000_000)
}

fn group(soup: &TriangleSoup, name: &str) -> Vec<[Vec3; 3]> {
    let groups = soup.groups.iter().filter(|group| group.is_called(name));
    let triangles = groups.flat_map(|group| &group.triangles);
    triangles.map(|&t| soup.corners(t as usize)).collect()
}

fn area(soup: &TriangleSoup, name: &str) -> f64 {
    group(soup, name).into_iter().map(triangle::area).sum()
}

/// Without its probes, it is one closed surface that is wound outwards and has the board's area and volume.
fn assert_sound(soup: &TriangleSoup, board: &Board) {
    let is_probe = |name: &str| {
        (board.feeds.iter()).any(|f| f.name == name && matches!(f.kind, FeedKind::Probe { .. }))
    };
    let probes = soup.groups.iter().filter(|group| is_probe(&group.title()));
    let inner: BTreeSet<u32> = probes.flat_map(|group| group.triangles.clone()).collect();
    let skin =
        Vec::from_iter((0..).zip(&soup.triangles).filter(|t| !inner.contains(&t.0)).map(|t| *t.1));
    let sides: BTreeSet<[u32; 2]> = skin.iter().flat_map(|&t| sides(t)).collect();
    assert_eq!(sides.len(), 3 * skin.len());
    assert!(sides.iter().all(|&[a, b]| sides.contains(&[b, a])));
    assert!(soup.groups.iter().flat_map(|group| &group.lines).all(|line| sides.contains(line)));
    let corners = || skin.iter().map(|&t| triangle::corners(&soup.vertices, t));
    let [x, y, z] = board.size;
    let volume: f64 = corners().map(|corners| triangle::volume_from(Vec3::ZERO, corners)).sum();
    assert!((volume / (x * y * z) - 1.0).abs() < 1e-9);
    let area: f64 = corners().map(triangle::area).sum();
    assert!((area / (2.0 * (x * y + y * z + z * x)) - 1.0).abs() < 1e-9);
}

/// The least height over length, and the widest angle in degrees.
fn quality(soup: &TriangleSoup) -> (f64, f64) {
    soup.triangles.iter().fold((1.0, 0.0), |(flattest, widest), &triangle| {
        let corners @ [a, b, c] = triangle::corners(&soup.vertices, triangle);
        let angles =
            [[a, b, c], [b, c, a], [c, a, b]].map(|[a, b, c]| (b - a).angle_between(c - a));
        let angle = angles.into_iter().fold(0.0, f64::max).to_degrees();
        (triangle::flatness(corners).min(flattest), angle.max(widest))
    })
}

fn example(name: &str, overrides: &[&str]) -> (Job, Mesh) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("jobs/board-{name}.toml"));
    let overrides = Vec::from_iter(overrides.iter().map(|text| text.to_string()));
    let text = std::fs::read_to_string(&path).unwrap();
    let job = parse_cases(&text, &path, &overrides).unwrap().cases.swap_remove(0).job;
    let mesh = MeshBuilder::new(&job.problem.parts, &Default::default(), 1_000_000)
        .unwrap()
        .build_surfaces()
        .unwrap();
    (job, mesh)
}

#[test]
fn the_examples_are_small_and_their_ports_are_found() {
    for name in ["patch", "array-3", "array-5", "disc-probe", "half-disc-probe"] {
        let (job, mesh) = example(name, &[]);
        assert_eq!(mesh.warnings, [""; 0], "{name}");
        assert!(mesh.metal_edges().len() < 5000, "{name}: {}", mesh.metal_edges().len());
        let finder = GapFinder::new(&mesh);
        assert!(
            job.problem.sites().all(|site| finder.find(site).unwrap().shares.len() >= 3),
            "{name}"
        );
    }
}

#[test]
fn a_probes_current_runs_from_the_bottom_to_the_top_of_each_copy() {
    let changes = ["part.0.rotate=[0, -90, 0]", "part.0.repeat={count=2, step=[0, 0.1, 0]}"];
    let (job, mesh) = example("patch", &changes);
    let finder = GapFinder::new(&mesh);
    assert_eq!(job.problem.ports.len(), 2);
    for (copy, site) in job.problem.sites().enumerate() {
        let gap = finder.find(site).unwrap();
        assert!(gap.centre.distance(Vec3::new(0.762e-3, 0.1 * copy as f64, -6e-3)) < 1e-9);
        let probe = &mesh.groups_named("feed", |part| part == copy).unwrap()[0].triangles;
        assert!(
            gap.shares.iter().all(|(side, share)| probe.contains(&side.triangle) && *share == -1.0)
        );
    }
}

#[test]
fn buried_and_nearly_coincident_edges_leave_no_trace() {
    let whole = grounded(vec![rectangle([0.0; 2], [30.0, 20.0], false)], &[]);
    let halves = vec![
        rectangle([-7.5, 0.0], [15.0, 20.0], false),
        rectangle([7.5005, 1e-3], [14.999, 20.0], false),
        disc([1.0, 2.0], 5.0, false),
    ];
    let [whole, halves] =
        [whole, grounded(halves, &[])].map(|board| generate(&board, 6.0).unwrap());
    assert_eq!(whole.triangles.len(), halves.triangles.len());
    assert!((area(&halves, "top") - 600.0).abs() < 1e-9);
}

#[test]
fn later_figures_win_and_arcs_converge() {
    let top = vec![
        disc([0.0; 2], 18.0, false),
        rectangle([0.0, 20.0], [80.0, 40.0], true),
        disc([0.0; 2], 9.0, true),
    ];
    let board = grounded(top, &[]);
    let [coarse, fine] = [6.0, 1.5].map(|edge| generate(&board, edge).unwrap());
    let miss =
        |soup: &TriangleSoup| (area(soup, "top") / (0.5 * PI * (18.0 * 18.0 - 81.0)) - 1.0).abs();
    assert!(miss(&coarse) < 6e-3 && miss(&fine) < 0.35 * miss(&coarse));
    assert!(fine.triangles.len() > 4 * coarse.triangles.len());
    assert_sound(&fine, &board);
}

#[test]
fn a_finely_drawn_curve_keeps_its_shape() {
    let corners = super::figures::circle(Point::ZERO, 15.0, 4000, 0.0).collect();
    let board = grounded(vec![Figure { outline: Outline::Polygon(corners), is_hole: false }], &[]);
    let miss = area(&generate(&board, 6.0).unwrap(), "top") - PI * 225.0;
    assert!(miss.abs() < 2.0 * PI * 15.0 * board.tolerance(), "{miss}");
}

#[test]
fn a_narrow_line_has_three_cells_across_its_feeds() {
    let line = || {
        vec![rectangle([-10.0, 0.0], [50.0, 0.8], false), rectangle([0.0, 9.0], [9.0; 2], false)]
    };
    let gap = FeedKind::Gap { direction: Point::X, face: 0 };
    let edge = FeedKind::Edge { width: None };
    for (feed, height, wall) in [(([1.0, 0.1], gap), 0.75, 0.0), (([-30.0, 0.1], edge), -0.75, 1.2)]
    {
        let board = grounded(line(), &[feed]);
        let soup = generate(&board, 6.0).unwrap();
        assert_sound(&soup, &board);
        let lines = soup.groups[2].lines.iter().map(|ends| ends.map(|v| soup.vertices[v as usize]));
        assert_eq!(lines.len(), 3);
        assert!(
            lines.clone().flatten().all(|end| (end.x - feed.0[0]).abs() < 1e-12 && end.z == height)
        );
        assert!((lines.map(|[a, b]| a.distance(b)).sum::<f64>() - 0.8).abs() < 1e-9);
        assert!((area(&soup, "feed") - wall).abs() < 1e-9);
    }
}

#[test]
fn what_cannot_be_meshed_is_refused() {
    let line = || vec![rectangle([0.0; 2], [60.0, 4.0], false)];
    let gap = ([0.0; 2], FeedKind::Gap { direction: Point::X, face: 0 });
    let wide = ([30.0, 0.0], FeedKind::Edge { width: Some(5.0) });
    let erased = vec![disc([0.0; 2], 3.0, false), disc([0.0; 2], 4.0, true)];
    for (board, edge, expected) in [
        (grounded(line(), &[wide]), 6.0, "is wider than the metal that it joins, near (30, 0, 0)"),
        (grounded(line(), &[gap, gap]), 6.0, "lies on another feed"),
        (
            grounded(line(), &[gap, ([0.0; 2], FeedKind::Probe { radius: 0.5 })]),
            6.0,
            "through a probe",
        ),
        (grounded(erased, &[]), 6.0, "the holes in `top` leave none of its metal"),
        (grounded(line(), &[]), 1e-9, "cannot fit in memory"),
    ] {
        let message = generate(&board, edge).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

/// On a grid of 1, so that sides often coincide.
fn whole_rectangle() -> impl Strategy<Value = Figure> {
    (-34..28, -24..18, 1..30, 1..30, prop::bool::weighted(0.3)).prop_map(|(x, y, w, h, is_hole)| {
        let [x, y, w, h]: [f64; 4] = [x, y, w, h].map(|whole: i32| whole.into());
        rectangle([x + w / 2.0, y + h / 2.0], [w, h], is_hole)
    })
}

fn any_figure() -> impl Strategy<Value = Figure> {
    let radii = prop::collection::vec(2.0..20.0, 3..8);
    let kinds =
        (-30.0..30.0, -20.0..20.0, radii, 0.0..PI, any::<bool>(), prop::bool::weighted(0.3));
    kinds.prop_map(|(x, y, radii, turn, is_disc, is_hole): (f64, f64, Vec<f64>, f64, _, _)| {
        let way = |k: usize| Point::from_angle(turn + 2.0 * PI * k as f64 / radii.len() as f64);
        let star = (0..radii.len()).map(|k| Point::new(x, y) + way(k) * radii[k]);
        match is_disc {
            true => disc([x, y], radii[0], is_hole),
            false => Figure { outline: Outline::Polygon(star.collect()), is_hole },
        }
    })
}

/// With a pad in the middle of both faces, so that neither is bare.
fn padded(mut faces: [Vec<Figure>; 2], thickness: f64) -> Board {
    faces.iter_mut().for_each(|face| face.push(rectangle([0.0; 2], [4.0; 2], false)));
    Board { size: [SIZE[0], SIZE[1], thickness], faces, feeds: Vec::new() }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn rectangles_keep_their_exact_area(
        faces in prop::array::uniform2(prop::collection::vec(whole_rectangle(), 0..6)),
        thickness in 0.3..12.0,
        edge in 3.0..12.0,
    ) {
        let board = padded(faces, thickness);
        let soup = generate(&board, edge).unwrap();
        assert_sound(&soup, &board);
        for (face, name) in ["top", "bottom"].into_iter().enumerate() {
            let cells = (0..2400).map(|k| Point::new(f64::from(k % 60) - 29.5, f64::from(k / 60) - 19.5));
            let exact = cells.filter(|&cell| board.is_metal(face, cell)).count() as f64;
            prop_assert!((area(&soup, name) - exact).abs() < 1e-8);
        }
        let (flattest, widest) = quality(&soup);
        prop_assert!(flattest > 0.01 && widest < 160.0, "{flattest} {widest}");
    }

    #[test]
    fn any_figures_give_a_sound_mesh(
        faces in prop::array::uniform2(prop::collection::vec(any_figure(), 0..4)),
        radius in 0.1..3.0,
        edge in 3.0..12.0,
    ) {
        let mut board = padded(faces, 1.5);
        board.feeds.push(Feed { name: "pin".into(), at: Point::X, kind: FeedKind::Probe { radius } });
        let soup = generate(&board, edge).unwrap();
        assert_sound(&soup, &board);
        let mut uses: BTreeMap<[u32; 2], usize> = BTreeMap::new();
        for side in soup.triangles.iter().flat_map(|&triangle| sides(triangle)) {
            *uses.entry(undirected(side)).or_default() += 1;
        }
        let base = &soup.groups[2].lines;
        prop_assert_eq!(uses.values().filter(|&&count| count != 2).count(), 2 * base.len());
        prop_assert!(base.iter().all(|&line| uses[&undirected(line)] == 3));
        // Only the slivers between chords and arcs may be on the wrong side of an outline.
        let is_astray = |corners: &[Vec3; 3]| {
            let centre = triangle::centroid(*corners).truncate();
            !board.is_metal(0, centre) && centre.distance(Point::X) > 1.1 * radius
        };
        let astray: f64 = group(&soup, "top").into_iter().filter(is_astray).map(triangle::area).sum();
        prop_assert!(astray < 0.01 * edge * edge, "{astray}");
        let (flattest, widest) = quality(&soup);
        prop_assert!(flattest > 1e-3 && widest < 175.0, "{flattest} {widest}");
    }
}
