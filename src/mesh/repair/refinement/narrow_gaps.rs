//! Refines a surface where a wire, the rim of a strip, or another face lies close over it.
//!
//! The charge that a conductor induces at the height h varies over a distance of about h. Larger
//! triangles cannot carry it, and the capacitance comes out too small. A broad gap is a resonator of
//! high Q, which magnifies the phase error of the usual edge.

use std::cell::LazyCell;

use super::Bisection;
use super::surface::Surface;
use crate::error::{Error, Result};
use crate::mesh::corrections::{GAP_AREA, GAP_PARALLEL, NARROW_GAP};
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::parts::MediumBoxes;
use crate::mesh::topology::{Side, TriangleSoup};
use crate::mesh::{MeshContext, is_file, shapes};
use crate::numerics::{Vec3, nearest};
use crate::problem::{Geometry, Part, Problem, Shape};

/// A triangle's longest side over its distance from a wire or a rim. A low dipole's reactance is
/// then within 1 %.
const SIDE_OVER_DISTANCE: f64 = 3.0;
/// Under the rim of a strip of width w, a side of this times √(w·h) is as good.
const UNDER_STRIP: f64 = 1.2;
/// A rim counts if its triangles are narrower than this fraction of the longest side under it.
const FINER: f64 = 0.35;
/// Of a wire that slopes down to a surface, this fraction of its greatest height is resolved.
const LOWEST: f64 = 0.1;
/// The sine of 30°. A steeper wire is close to the surface only at its foot.
const STEEP: f64 = 0.5;
/// The cosine of 60°. A surface that turns more has a rim.
const RIM: f64 = 0.5;
/// In wavelengths: the range of the longest side on the walls of a broad gap.
const ON_WALLS: [f64; 2] = [0.025, 0.05];
/// Walls whose triangles are not opposite need sides below about this times ∛(h·λ²).
const UNMATCHED: f64 = 0.37;
/// Past so many more triangles, the gap is more likely a slip than meant.
const MOST_ADDED: usize = 500_000;

/// A straight line near which triangles must be small.
struct Line {
    ends: [Vec3; 2],
    /// No triangle need be shorter for it.
    least_side: f64,
    kind: Kind,
}

enum Kind {
    Wire,
    /// It counts only for what lies beyond half of this step, which leads to the surface under it.
    Rim(Vec3),
    /// A side of a triangle on the wall of a broad gap.
    Wall,
}

impl Line {
    fn longest_side(&self, corners: [Vec3; 3]) -> f64 {
        let ([start, end], centroid) = (self.ends, triangle::centroid(corners));
        let counts = match self.kind {
            Kind::Wire => {
                (end - start).dot(triangle::normal(corners)).abs() < STEEP * start.distance(end)
            }
            Kind::Rim(down) => (centroid - start.midpoint(end) - 0.5 * down).dot(down) > 0.0,
            Kind::Wall => true,
        };
        if !counts {
            return f64::INFINITY;
        }
        let height = |end: Vec3| (end - centroid).dot(triangle::normal(corners)).abs();
        let least_side = match self.kind {
            Kind::Wire => SIDE_OVER_DISTANCE * LOWEST * height(start).max(height(end)),
            _ => 0.0,
        };
        // Alternating projections approach the closest pair of points.
        let closer = |at: Vec3| nearest::on_triangle(nearest::on_segment(at, self.ends), corners);
        let at = (0..4).fold(centroid, |at, _| closer(at));
        self.least_side
            .max(least_side)
            .max(SIDE_OVER_DISTANCE * at.distance(nearest::on_segment(at, self.ends)))
    }
}

/// Returns how many triangles it adds.
pub fn refine_gaps(
    soup: &mut TriangleSoup,
    (problem, context, medium_boxes): (&Problem, &MeshContext, &MediumBoxes),
    room: usize,
) -> Result<usize> {
    let (parts, before) = (&problem.parts[..], soup.triangles.len());
    let pieces = problem.wires.iter().flat_map(|wire| wire.rings.windows(2));
    let mut lines = Vec::from_iter(pieces.map(|pair| Line {
        ends: [pair[0].at, pair[1].at],
        least_side: SIDE_OVER_DISTANCE * pair[0].radius.max(pair[1].radius),
        kind: Kind::Wire,
    }));
    if parts.len() > 1 || context.has_ground || (context.has_feeds() && parts.iter().any(is_file)) {
        let search = Search::new(soup, parts, context);
        lines.extend(search.rims());
        lines.extend(search.walls(medium_boxes));
    }
    if lines.is_empty() || before == 0 || context.is_transparent {
        return Ok(0);
    }
    let tree = BoxTree::new(lines.iter().map(|line| Bounds::around(&line.ends)).enumerate());
    let part_of = |origin: usize| &parts[soup.part_of[origin] as usize];
    let mut last = Vec3::ZERO;
    let is_too_long = |origin: usize, corners: [Vec3; 3], side: f64| {
        let part = part_of(origin);
        let side = side * part.density * part.bisection;
        let reach = side / SIDE_OVER_DISTANCE;
        let forbids = |line: &Line| {
            let is_chosen = matches!(line.kind, Kind::Wall) && !has_default_edge(part);
            side > line.least_side && !is_chosen && side > line.longest_side(corners)
        };
        let is_too_long = part.repair
            && tree.any(Bounds::around(&corners).padded(reach), |line| forbids(&lines[line]));
        last = if is_too_long { corners[0] } else { last };
        is_too_long
    };
    let triangles =
        LazyCell::new(|| BoxTree::new((0..before).map(|t| (t, Bounds::around(&soup.corners(t))))));
    let middle = |surface: &Surface, side: usize| {
        let mut owners = surface.ring(side).map(|s| soup.part_of[surface.origin[s / 3] as usize]);
        let part = owners.next().filter(|&first| owners.all(|other| other == first));
        let flat = surface.middle(side);
        let curved = part.and_then(|part| true_middle(&parts[part as usize], surface, side));
        // The vertex must not pass through the ground, or through another part's facets.
        let is_clear = |&at: &Vec3| {
            let reach = 2.0 * at.distance(flat);
            let is_obstacle = |t: usize| {
                Some(soup.part_of[t]) != part && triangle::distance(at, soup.corners(t)) < reach
            };
            (!context.has_ground || flat.z > reach)
                && !triangles.any(Bounds::around(&[at]).padded(reach), is_obstacle)
        };
        curved.filter(is_clear).unwrap_or(flat)
    };
    let mut bisection = Bisection::new(soup, room.min(before + MOST_ADDED));
    if bisection.refine(is_too_long, middle).is_err() {
        return Err(Error::Input(format!(
            "{}: the gap over the surface near {} is so narrow and long that it needs more than {} \
             triangles. Widen it, join what is meant to touch, or use a [ground] for a large flat plate",
            problem.name(),
            crate::mesh::describe_point(last),
            bisection.room,
        )));
    }
    if bisection.surface.triangles.len() > before {
        bisection.write_back(soup, |_| false);
    }
    Ok(soup.triangles.len() - before)
}

/// On a curved metal shape, unless that would distort a triangle. A flat one would misplace the gap.
fn true_middle(part: &Part, surface: &Surface, side: usize) -> Option<Vec3> {
    let Geometry::Shape { shape, .. } = &part.geometry else { return None };
    let (back, ends) = (part.transform.inverse(), surface.positions(side));
    let own = shapes::true_middle(shape, ends.map(|end| back.transform_point3(end)));
    let middle = part.transform.transform_point3(own);
    let bulge = middle.distance(surface.middle(side));
    let is_shallow = |side: usize| {
        let corners = triangle::corners(&surface.vertices, surface.triangles[side / 3]);
        bulge * surface.length(side) < 0.6 * triangle::area(corners)
    };
    (part.fill.is_none() && shapes::is_curved(shape) && surface.ring(side).all(is_shallow))
        .then_some(middle)
}

/// A board has a mesher of its own.
fn has_default_edge(part: &Part) -> bool {
    let is_own =
        |shape: &Shape| matches!(shape, Shape::Board(_) | Shape::Plate { cells: Some(_), .. });
    part.has_default_edge()
        && !matches!(&part.geometry, Geometry::Shape { shape, .. } if is_own(shape))
}

/// Finds the metal that faces a point of a triangle.
struct Search<'a> {
    soup: &'a TriangleSoup,
    parts: &'a [Part],
    context: &'a MeshContext,
    is_metal: Vec<bool>,
    tree: BoxTree,
}

impl<'a> Search<'a> {
    fn new(soup: &'a TriangleSoup, parts: &'a [Part], context: &'a MeshContext) -> Self {
        let is_metal = soup.metal();
        let reach = |t: usize| {
            let corners = soup.corners(t);
            (
                t,
                Bounds::around(&corners)
                    .padded(triangle::longest_side(corners) / SIDE_OVER_DISTANCE),
            )
        };
        let has_pairs = parts.len() > 1 || context.has_feeds();
        let metal = (0..soup.triangles.len()).filter(|&t| has_pairs && is_metal[t]);
        Self { soup, parts, context, tree: BoxTree::new(metal.map(reach)), is_metal }
    }

    /// The nearest parallel triangle along the normal, on either side, and the step to it. It finds
    /// those within `reach`, and those that are large beside their distance.
    fn facing(&self, own: usize, at: Vec3, reach: f64, in_own_part: bool) -> Option<(usize, Vec3)> {
        let (soup, normal) = (self.soup, triangle::normal(self.soup.corners(own)));
        let mut found: Option<(usize, Vec3)> = None;
        self.tree.search(Bounds::around(&[at - reach * normal, at + reach * normal]), |other| {
            if (!in_own_part && soup.part_of[other] == soup.part_of[own])
                || triangle::share_a_vertex(soup.triangles[own], soup.triangles[other])
            {
                return;
            }
            let corners = soup.corners(other);
            let side = triangle::longest_side(corners);
            let depth = reach.max(side / SIDE_OVER_DISTANCE) * normal;
            if let Some(point) = triangle::pierce([at - depth, at + depth], corners, 1e-6)
                && triangle::normal(corners).dot(normal).abs() > GAP_PARALLEL
                && at.distance(point) > 1e-4 * side
                && found.is_none_or(|(_, step)| at.distance(point) < step.length())
            {
                found = Some((other, point - at));
            }
        });
        found
    }

    /// Those of sheets and of solids that lie close over other metal.
    fn rims(&self) -> Vec<Line> {
        let (soup, mut lines) = (self.soup, Vec::new());
        let (vertices, triangles) = (&soup.vertices[..], &soup.triangles[..]);
        for sides in soup.edges().all_sides() {
            let mut metal = sides.iter().filter(|side| self.is_metal[side.triangle as usize]);
            match [metal.next(), metal.next(), metal.next()] {
                [Some(&only), None, _] => {
                    // The cracks and loose panels of a scatterer's file are no transmission lines.
                    let part = &self.parts[soup.part_of[only.triangle as usize] as usize];
                    lines.extend(self.rim(only, is_file(part) && self.context.has_feeds()));
                }
                [Some(&a), Some(&b), None] if a.turn_cosine(b, vertices, triangles) < RIM => {
                    lines.extend([a, b].into_iter().filter_map(|side| self.rim(side, false)));
                }
                _ => {}
            }
        }
        lines
    }

    fn rim(&self, side: Side, in_own_part: bool) -> Option<Line> {
        let TriangleSoup { vertices, triangles, .. } = self.soup;
        let ends = side.ends(triangles).map(|vertex| vertices[vertex as usize]);
        let altitude = side.altitude(vertices, triangles);
        let at = ends[0].midpoint(ends[1]) + 0.02 * altitude;
        let (other, down) = self.facing(side.triangle as usize, at, 0.0, in_own_part)?;
        let (height, corners) = (down.length(), self.soup.corners(other));
        // An edge right under the rim already lets the charge jump there.
        let is_over_corner = |end: &Vec3| corners.iter().any(|c| c.distance(*end + down) < height);
        let least_side = UNDER_STRIP * (altitude.length() * height).sqrt();
        let is_finer = altitude.length() < FINER * triangle::longest_side(corners);
        (is_finer && !ends.iter().all(is_over_corner)).then_some(Line {
            ends,
            least_side,
            kind: Kind::Rim(down),
        })
    }

    /// The sides of the triangles that face another part, or their images, across a broad gap.
    fn walls(&self, medium_boxes: &MediumBoxes) -> Vec<Line> {
        let (soup, mut walls) = (self.soup, Vec::new());
        // Of each part's walls, in square wavelengths.
        let mut areas = vec![0.0; self.parts.len()];
        for own in (0..soup.triangles.len()).filter(|&t| self.is_metal[t]) {
            let (corners, part) = (soup.corners(own), soup.part_of[own] as usize);
            let at = triangle::centroid(corners);
            let index = medium_boxes.greatest(Bounds::around(&[at]), |_| 1.0);
            let wavelength = self.context.wavelength / index;
            let reach = NARROW_GAP * wavelength;
            let facing = self.facing(own, at, reach, false).map(|(_, step)| step.length());
            let faces_image = self.context.has_ground
                && 2.0 * at.z < reach
                && triangle::normal(corners).z.abs() > GAP_PARALLEL;
            let side = match facing.filter(|&height| height < reach) {
                Some(height) => UNMATCHED * (height / wavelength).cbrt(),
                None if faces_image => ON_WALLS[1],
                None => continue,
            };
            areas[part] += triangle::area(corners) / wavelength.powi(2);
            walls.push((part, corners, side.clamp(ON_WALLS[0], ON_WALLS[1]) * wavelength));
        }
        let broad = walls.into_iter().filter(|wall| areas[wall.0] > GAP_AREA);
        let sides = |(_, [a, b, c], least_side): (usize, [Vec3; 3], f64)| {
            [[a, b], [b, c], [c, a]].map(|ends| Line { ends, least_side, kind: Kind::Wall })
        };
        broad.flat_map(sides).collect()
    }
}
