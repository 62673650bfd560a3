use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DQuat};
use proptest::prelude::*;

use super::{contacts, imprint};
use crate::mesh::geometry::planar::Point;
use crate::mesh::geometry::{sides, triangle, undirected};
use crate::mesh::parts::Welder;
use crate::mesh::shapes;
use crate::mesh::tests::{ball, seeded};
use crate::mesh::topology::{Group, TriangleSoup};
use crate::numerics::Vec3;
use crate::problem::board::{Board, Feed, FeedKind, Figure, Outline};
use crate::problem::{Fill, Part, Shape};

/// A part's triangles, and whether it is filled.
type Body = (TriangleSoup, bool);

fn shape(shape: Shape, edge: f64, at: [f64; 3]) -> TriangleSoup {
    let soup = shapes::generate(&shape, (edge, false, 1.0), usize::MAX).unwrap();
    placed(soup, DAffine3::from_translation(at.into()))
}

fn placed(mut soup: TriangleSoup, transform: DAffine3) -> TriangleSoup {
    soup.vertices.iter_mut().for_each(|vertex| *vertex = transform.transform_point3(*vertex));
    soup
}

fn block(size: [f64; 3], edge: f64, at: [f64; 3]) -> Body {
    (shape(Shape::Box { size }, edge, at), true)
}

fn plate(size: [f64; 2], edge: f64, at: [f64; 3]) -> Body {
    (shape(Shape::Plate { size, cells: None }, edge, at), false)
}

struct Model {
    soup: TriangleSoup,

    parts: Vec<Part>,
}

impl Model {
    /// Each body gets a group that is labelled by its index.
    fn welded(bodies: Vec<Body>) -> Self {
        let (mut welder, mut parts) = (Welder::default(), Vec::new());
        for (label, (mut soup, is_filled)) in (0..).zip(bodies) {
            let triangles = (0..soup.triangles.len() as u32).collect();
            soup.groups.push(Group { label: Some(label), triangles, ..Group::default() });
            welder.add(soup, Vec3::ZERO);
            let fill = Fill { key: String::new(), region: 1, metal: Vec::new() };
            parts.push(Part { fill: is_filled.then_some(fill), ..ball(1.0) });
        }
        let welded = welder.finish(&parts).unwrap();
        Self { soup: welded.soup, parts }
    }

    /// Checks that no contact is left, and that each group has its area, its rim and its lines.
    fn imprinted(bodies: Vec<Body>, slack: f64) -> Self {
        let mut model = Self::welded(bodies);
        let before = model.measures();
        imprint(&mut model.soup, &model.parts).unwrap();
        for (before, after) in before.iter().zip(model.measures()) {
            assert!((0..3).all(|i| (before[i] - after[i]).abs() < slack), "{before:?} {after:?}");
        }
        let Self { soup, parts } = &model;
        assert_eq!(contacts::find(soup, parts).len(), 0);
        let uses = model.uses(0..soup.triangles.len() as u32);
        let mut lines = soup.groups.iter().flat_map(|group| &group.lines);
        assert!(lines.all(|&line| uses.contains_key(&undirected(line))));
        model
    }

    fn corners(&self, triangle: u32) -> [Vec3; 3] {
        self.soup.corners(triangle as usize)
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        self.soup.vertices[a as usize].distance(self.soup.vertices[b as usize])
    }

    fn uses(&self, triangles: impl Iterator<Item = u32>) -> BTreeMap<[u32; 2], usize> {
        let mut uses = BTreeMap::new();
        for side in triangles.flat_map(|t| sides(self.soup.triangles[t as usize])) {
            *uses.entry(undirected(side)).or_default() += 1;
        }
        uses
    }

    /// A crack or a hanging node would lengthen the rim.
    fn measures(&self) -> Vec<[f64; 3]> {
        let measure = |group: &Group| {
            let rim = self.uses(group.triangles.iter().copied()).into_iter().filter(|e| e.1 != 2);
            [
                group.triangles.iter().map(|&t| triangle::area(self.corners(t))).sum(),
                rim.map(|edge| self.length(edge.0)).sum(),
                group.lines.iter().map(|&line| self.length(line)).sum(),
            ]
        };
        self.soup.groups.iter().map(measure).collect()
    }

    fn body(&self, label: i64) -> &[u32] {
        &self.soup.groups.iter().find(|group| group.label == Some(label)).unwrap().triangles
    }

    fn shared_area(&self, one: i64, other: i64) -> f64 {
        let shared = self.body(one).iter().filter(|t| self.body(other).binary_search(t).is_ok());
        shared.map(|&t| triangle::area(self.corners(t))).sum()
    }

    fn flattest(&self) -> f64 {
        let all = 0..self.soup.triangles.len() as u32;
        all.map(|t| triangle::flatness(self.corners(t))).fold(1.0, f64::min)
    }
}

#[test]
fn a_block_on_a_plate_shares_its_floor_with_the_metal() {
    let bodies =
        vec![block([1.0, 0.7, 0.4], 0.17, [0.11, 0.03, 0.2]), plate([2.0; 2], 0.3, [0.0; 3])];
    let before = bodies.iter().map(|body| body.0.triangles.len()).sum::<usize>();
    let model = Model::imprinted(bodies, 1e-9);
    assert!((model.shared_area(0, 1) - 0.7).abs() < 1e-9);
    assert!(model.body(1).iter().all(|&t| model.soup.part_of[t as usize] == 1));
    assert!(model.soup.triangles.len() < before + before / 10);
    assert!(model.flattest() > 0.15, "{}", model.flattest());
}

#[test]
fn blocks_with_different_meshes_share_a_wall_without_slivers() {
    for edge in [0.11, 0.13, 0.15, 0.19, 0.3] {
        let bodies = vec![block([1.0; 3], 0.14, [0.0; 3]), block([1.0; 3], edge, [1.0, 0.0, 0.0])];
        let model = Model::imprinted(bodies, 1e-9);
        assert!((model.shared_area(0, 1) - 1.0).abs() < 1e-9);
        assert!(model.flattest() > 0.1, "{edge}: {}", model.flattest());
    }
}

#[test]
fn cells_grow_by_steps_from_a_fine_cylinder_on_a_coarse_plate() {
    let rod = shape(Shape::Cylinder { radius: 0.05, height: 0.1 }, 0.015, [0.21, 0.13, 0.05]);
    let model = Model::imprinted(vec![plate([3.0; 2], 0.8, [0.0; 3]), (rod, true)], 1e-9);
    assert!((model.shared_area(0, 1) / (std::f64::consts::PI * 0.0025) - 1.0).abs() < 0.03);
    assert!(model.flattest() > 0.1, "{}", model.flattest());
}

#[test]
fn a_disc_that_overhangs_a_block_is_cut_at_its_edge() {
    let disc = shape(Shape::Disc { radius: 0.3 }, 0.08, [0.5, 0.02, 0.5]);
    let half = 0.5 * disc.area();
    let model = Model::imprinted(vec![block([1.0; 3], 0.2, [0.0; 3]), (disc, false)], 1e-9);
    assert!((model.shared_area(0, 1) / half - 1.0).abs() < 0.01);
}

#[test]
fn a_block_in_the_corner_of_another_shares_three_faces() {
    let bodies = vec![block([1.0; 3], 0.23, [0.0; 3]), block([0.4; 3], 0.15, [0.3; 3])];
    assert!((Model::imprinted(bodies, 1e-9).shared_area(0, 1) - 0.48).abs() < 1e-9);
}

#[test]
fn a_fin_is_joined_along_its_whole_foot() {
    for (length, turn, joined) in [(0.6, 0.4, 0.6), (1.5, 0.0, 1.0)] {
        let upright = DQuat::from_rotation_z(turn) * DQuat::from_rotation_x(90_f64.to_radians());
        let place = DAffine3::from_rotation_translation(upright, Vec3::new(0.03, 0.0, 0.7));
        let fin = placed(plate([length, 0.4], 0.13, [0.0; 3]).0, place);
        let model = Model::imprinted(vec![block([1.0; 3], 0.2, [0.0; 3]), (fin, false)], 1e-9);
        let uses = model.uses(0..model.soup.triangles.len() as u32);
        let foot: f64 = uses.iter().filter(|e| *e.1 == 3).map(|e| model.length(*e.0)).sum();
        assert!((foot - joined).abs() < 1e-9, "{foot}");
    }
}

#[test]
fn stacked_boards_keep_their_metal_and_their_feeds() {
    let board = |side: f64, outline: Outline, kind: FeedKind, at: [f64; 3]| {
        let figure = |outline| vec![Figure { outline, is_hole: false }];
        let ground = Outline::rectangle(Point::ZERO, Point::splat(side));
        let feeds = vec![Feed { name: "feed".into(), at: Point::new(0.2, 0.1), kind }];
        let faces = [figure(outline), figure(ground)];
        let board = Board { size: [side, side, 0.2], faces, feeds };
        (shape(Shape::Board(Arc::new(board)), 0.6, at), true)
    };
    let patch = Outline::rectangle(Point::ZERO, Point::new(3.0, 2.0));
    let gap = FeedKind::Gap { direction: Point::X, face: 0 };
    let disc = Outline::Disc { centre: Point::ZERO, radius: 1.3 };
    let upper = board(4.0, disc, FeedKind::Probe { radius: 0.06 }, [0.0, 0.13, 0.2]);
    let model = Model::imprinted(vec![board(6.0, patch, gap, [0.0; 3]), upper], 1e-9);
    assert!((model.shared_area(0, 1) - 16.0).abs() < 1e-9);
    assert!(model.flattest() > 0.01, "{}", model.flattest());
}

#[test]
fn single_precision_rounding_hides_no_contact() {
    let turn = DAffine3::from_quat(DQuat::from_scaled_axis(Vec3::new(0.3, 0.5, 0.7)));
    let rounded = |(soup, is_filled): Body| {
        let mut soup = placed(soup, turn);
        soup.vertices.iter_mut().for_each(|vertex| *vertex = vertex.as_vec3().as_dvec3());
        (soup, is_filled)
    };
    let bodies = [block([1.0; 3], 0.2, [0.0; 3]), block([1.0; 3], 0.15, [1.0, 0.3, 0.0])];
    let model = Model::imprinted(bodies.map(rounded).into(), 1e-5);
    assert!((model.shared_area(0, 1) - 0.7).abs() < 1e-5);
    assert!(model.flattest() > 0.05, "{}", model.flattest());
}

#[test]
fn what_is_apart_or_matches_or_is_all_metal_is_untouched() {
    let cube = |at| block([1.0; 3], 0.2, at);
    let sphere = |radius| (shape(Shape::Sphere { radius }, 0.1, [0.0; 3]), true);
    for bodies in [
        vec![cube([0.0; 3]), plate([2.0; 2], 0.3, [0.0, 0.0, 0.501])],
        vec![cube([0.0; 3]), cube([0.0; 3])],
        vec![(cube([0.0; 3]).0, false), plate([2.0; 2], 0.3, [0.0, 0.0, 0.5])],
        vec![sphere(1.0), sphere(0.99)],
    ] {
        let mut model = Model::welded(bodies);
        let before = model.soup.clone();
        imprint(&mut model.soup, &model.parts).unwrap();
        assert!(model.soup == before);
    }
}

#[test]
fn a_fan_of_long_triangles_is_imprinted() {
    let rim = |k: u32| {
        (0.4 * Point::from_angle(f64::from(k) / 1200.0 * std::f64::consts::TAU)).extend(0.5)
    };
    let mut fan = TriangleSoup::default();
    (0..1200).for_each(|k| fan.push_triangle([rim(k), rim((k + 1) % 1200), 0.5 * Vec3::Z]));
    let area = fan.area();
    let model = Model::imprinted(vec![block([1.0; 3], 0.2, [0.0; 3]), (fan, false)], 1e-9);
    assert!((model.shared_area(0, 1) - area).abs() < 1e-9);
}

#[test]
fn a_part_that_overlaps_itself_is_left_whole() {
    let mut twice = plate([0.5; 2], 0.2, [0.0, 0.0, 0.5]).0;
    twice.append(plate([0.5; 2], 0.15, [0.1, 0.1, 0.5]).0);
    let mut model = Model::welded(vec![block([1.0; 3], 0.2, [0.0; 3]), (twice, false)]);
    imprint(&mut model.soup, &model.parts).unwrap();
    assert!((model.measures()[1][0] - 0.5).abs() < 1e-9);
}

proptest! {
    #![proptest_config(seeded(48))]

    /// Sizes and places are in tenths, so that sides are often flush.
    #[test]
    fn blocks_on_each_other_share_exactly_their_overlap(
        sizes in prop::array::uniform2(prop::array::uniform2(3..14)),
        shift in prop::array::uniform2(-2..3),
        edges in prop::array::uniform3(0.12..0.4),
        twist in prop_oneof![Just(0.0), 0.0..1.5],
        turn in prop::array::uniform3(-2.0..2.0),
    ) {
        let tenths = |whole: [i32; 2]| Point::from(whole.map(f64::from)) / 10.0;
        let ([lower, upper], shift) = (sizes.map(tenths), tenths(shift));
        let (top, _) = block(upper.extend(0.4).into(), edges[1], shift.extend(0.2).into());
        let bodies = [
            block(lower.extend(0.4).into(), edges[0], [0.0, 0.0, -0.2]),
            (placed(top, DAffine3::from_rotation_z(twist)), true),
            plate([0.6, 0.2], edges[2], [0.0; 3]),
        ];
        let turn = DAffine3::from_quat(DQuat::from_scaled_axis(turn.into()));
        let model = Model::imprinted(bodies.map(|(soup, fill)| (placed(soup, turn), fill)).into(), 1e-5);
        let overlap = (lower / 2.0).min(shift + upper / 2.0) - (-lower / 2.0).max(shift - upper / 2.0);
        prop_assert!(twist != 0.0 || (model.shared_area(0, 1) - overlap.x * overlap.y).abs() < 1e-9);
        prop_assert!((model.shared_area(0, 2) - 0.2 * lower.x.min(0.6)).abs() < 1e-5);
        // A twist may bring a corner as near to another outline as it likes.
        prop_assert!(twist != 0.0 || model.flattest() > 0.04, "{}", model.flattest());
    }
}
