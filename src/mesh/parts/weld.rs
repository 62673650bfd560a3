//! Merges coincident vertices, and drops the triangles that then have no area or come twice.

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Report, counted, in_part};
use crate::error::{Error, Result};
use crate::mesh::geometry::{describe_point, triangle};
use crate::mesh::is_file;
use crate::mesh::topology::{DisjointSets, Role, TriangleSoup};
use crate::numerics::Vec3;
use crate::problem::Part;

/// A weld never spans more than this fraction of an edge, so close sheets stay apart.
const EDGE_FRACTION: f64 = 3e-3;
/// Relative rounding, with a margin, of coordinates printed with five or six digits.
const TEXT_ROUNDING: f64 = 5e-5;
/// Relative rounding, with a margin, of single-precision coordinates.
const F32_ROUNDING: f64 = 3e-7;
/// A triangle lower than this fraction of its longest side has no area.
const FLAT_TRIANGLE: f64 = 1e-7;
/// A unit vector that no sheet of a real model is square to, so that sorting along it spreads
/// the vertices out.
const SWEEP: Vec3 = Vec3::new(0.431_731_7, 0.568_253_3, 0.700_496_8);

#[derive(Default)]
pub struct Welder {
    soup: TriangleSoup,
    /// For each part, its vertices and their largest coordinate.
    parts: Vec<(Range<usize>, f64)>,
    /// For each vertex, how far away its twin may lie. Infinite if no element uses the vertex.
    reach: Vec<f64>,
}

pub struct Welded {
    pub soup: TriangleSoup,

    pub report: Report,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Kept,
    Degenerate,
    /// A copy of this earlier triangle.
    Duplicate(u32),
}

impl Welder {
    /// Adds the next part. Its coordinates were rounded relative to its own `origin`.
    pub fn add(&mut self, part: TriangleSoup, origin: Vec3) {
        let magnitude =
            (part.vertices.iter()).map(|&v| (v - origin).abs().max_element()).fold(0.0, f64::max);
        self.add_within(part, magnitude);
    }

    /// The same for some triangles of a part, whose largest coordinate has this `magnitude`.
    pub fn add_within(&mut self, mut part: TriangleSoup, magnitude: f64) {
        let mut reach = vec![f64::INFINITY; part.vertices.len()];
        for &triangle in &part.triangles {
            let [a, b, c] = triangle::side_lengths(triangle::corners(&part.vertices, triangle));
            let usual = (EDGE_FRACTION * a.min(b).min(c)).min(TEXT_ROUNDING * magnitude);
            // A side that is itself only rounding noise must collapse, not shrink the reach.
            let least = (EDGE_FRACTION * a.max(b).max(c)).min(F32_ROUNDING * magnitude);
            for v in triangle {
                reach[v as usize] = reach[v as usize].min(usual.max(least));
            }
        }
        for group in &mut part.groups {
            group.part = self.parts.len() as u32;
            // A line element may have nodes of its own on the surface.
            for &line in &group.lines {
                let [a, b] = line.map(|v| part.vertices[v as usize]);
                for v in line.map(|v| v as usize) {
                    if reach[v].is_infinite() {
                        reach[v] = (EDGE_FRACTION * a.distance(b)).min(TEXT_ROUNDING * magnitude);
                    }
                }
            }
        }
        let first_vertex = self.reach.len();
        self.reach.extend(reach);
        self.soup.append(part);
        self.soup.part_of.resize(self.soup.triangles.len(), self.parts.len() as u32);
        self.parts.push((first_vertex..self.reach.len(), magnitude));
    }

    /// Names the files in which vertices moved. It is a fault if rounding cannot explain that.
    fn report_welds(&self, parts: &[Part], twin: &[u32], report: &mut Report) {
        let vertices = &self.soup.vertices;
        let gap = |v: usize| vertices[v].distance(vertices[twin[v] as usize]);
        for (part, (own, magnitude)) in parts.iter().zip(&self.parts).filter(|p| is_file(p.0)) {
            let moved = || own.clone().filter(|&v| gap(v) > 0.0);
            let Some(farthest) = moved().max_by(|&a, &b| gap(a).total_cmp(&gap(b))) else {
                continue;
            };
            let places =
                counted(moved().map(|v| twin[v]).sorted_unstable().dedup().count(), "place");
            let text = format!(
                "welded vertices that were not exact copies in {places}; the widest gap was \
                 {:.1e} m, near {}",
                gap(farthest),
                describe_point(vertices[farthest]),
            );
            report.add(part, gap(farthest) > F32_ROUNDING * magnitude, text);
        }
    }

    pub fn finish(mut self, parts: &[Part]) -> Result<Welded> {
        let twin = lowest_twins(&self.soup.vertices, &self.reach);
        let mut report = Report::default();
        self.report_welds(parts, &twin, &mut report);
        for v in self.soup.triangles.as_flattened_mut() {
            *v = twin[*v as usize];
        }
        let statuses = statuses(&self.soup);

        let mut start = 0;
        for run in self.soup.part_of.chunk_by(|a, b| a == b) {
            let part = &parts[run[0] as usize];
            let statuses = &statuses[start..start + run.len()];
            if statuses.iter().all(|&status| status == Status::Degenerate) {
                return Err(Error::Input(in_part(part, "none of its triangles has any area")));
            }
            for (degenerate, kind) in [(true, "degenerate (zero-area)"), (false, "duplicate")] {
                let of_kind =
                    |f: &Status| *f != Status::Kept && (*f == Status::Degenerate) == degenerate;
                let Some(first) = statuses.iter().position(of_kind) else {
                    continue;
                };
                let count = statuses.iter().filter(|f| of_kind(f)).count();
                let dropped = counted(count, &format!("{kind} triangle"));
                let place = describe_point(triangle::centroid(self.soup.corners(start + first)));
                let text = format!("dropped {dropped}, starting near {place}");
                // Parts may share a face, as a box does with the plate that it stands on.
                let is_shared =
                    |f: &Status| matches!(*f, Status::Duplicate(t) if (t as usize) < start);
                let is_fault =
                    count == run.len() || !statuses.iter().filter(|f| of_kind(f)).all(is_shared);
                report.add(part, is_fault, text);
            }
            start += run.len();
        }

        let mut soup = self.soup;
        // Metal on a sheet takes its place.
        let is_opaque = soup.opaque();
        let is_sheet =
            Vec::from_iter(soup.metal().into_iter().zip(&is_opaque).map(|(a, &b)| a && !b));
        for (copy, &status) in statuses.iter().enumerate().filter(|own| is_opaque[own.0]) {
            if let Status::Duplicate(first) = status
                && is_sheet[first as usize]
            {
                soup.part_of[first as usize] = soup.part_of[copy];
            }
        }
        // A triangle that is kept joins the groups of its copies.
        let original =
            |t: u32| if let Status::Duplicate(first) = statuses[t as usize] { first } else { t };
        for group in &mut soup.groups {
            group.renumber(|t| Some(original(t)), |v| Some(twin[v as usize]));
        }
        soup.keep((0..statuses.len()).filter(|&t| statuses[t] == Status::Kept));
        soup.drop_unused_vertices();
        // An empty group of metal still says that the other triangles are none.
        soup.groups
            .retain(|group| !group.is_empty() || matches!(group.role, Role::Metal | Role::Opaque));
        Ok(Welded { soup, report })
    }
}

/// For each vertex, the lowest index in its cluster. Twins are within each other's reach.
fn lowest_twins(vertices: &[Vec3], reach: &[f64]) -> Vec<u32> {
    struct Stop {
        along: f64,
        vertex: u32,
        reach: f64,
    }
    let position = |stop: &Stop| vertices[stop.vertex as usize];
    let mut stops: Vec<Stop> = (0..vertices.len())
        .filter(|&v| reach[v].is_finite())
        .map(|v| Stop { along: vertices[v].dot(SWEEP), vertex: v as u32, reach: reach[v] })
        .collect();
    stops.par_sort_unstable_by(|a, b| a.along.total_cmp(&b.along).then(a.vertex.cmp(&b.vertex)));

    let mut clusters = DisjointSets::new(vertices.len());
    // Exact copies go first: an STL file has six of each vertex.
    stops.dedup_by(|copy, original| {
        let same = position(copy) == position(original);
        if same {
            clusters.unite(copy.vertex, original.vertex);
            original.reach = original.reach.min(copy.reach);
        }
        same
    });
    for (i, a) in stops.iter().enumerate() {
        let ahead = stops[i + 1..].iter();
        for b in ahead.take_while(|b| b.along - a.along <= a.reach) {
            if position(a).distance_squared(position(b)) <= a.reach.min(b.reach).powi(2) {
                clusters.unite(a.vertex, b.vertex);
            }
        }
    }
    clusters.into_lowest()
}

/// Two copies of a quadrilateral may have been halved along different diagonals.
fn mark_repeated_quadrilaterals(soup: &TriangleSoup, statuses: &mut [Status]) {
    let corners = |halves: [u32; 2]| {
        let [a, b] = halves.map(|t| soup.triangles[t as usize]);
        let mut corners = [a[0], a[1], a[2], b.into_iter().find(|v| !a.contains(v))?];
        corners.sort_unstable();
        let has_area =
            |t: [u32; 3]| triangle::flatness(triangle::corners(&soup.vertices, t)) > FLAT_TRIANGLE;
        (has_area(a) && has_area(b)).then_some((corners, halves))
    };
    let mut keys: Vec<_> = soup.quadrilaterals.iter().copied().filter_map(corners).collect();
    keys.sort_unstable();
    for copies in keys.chunk_by(|a, b| a.0 == b.0) {
        for (_, halves) in &copies[1..] {
            for (&half, original) in halves.iter().zip(copies[0].1) {
                statuses[half as usize] = Status::Duplicate(original);
            }
        }
    }
}

fn statuses(soup: &TriangleSoup) -> Vec<Status> {
    let mut statuses = vec![Status::Kept; soup.triangles.len()];
    mark_repeated_quadrilaterals(soup, &mut statuses);
    let mut keys = Vec::with_capacity(statuses.len());
    for (t, &triangle) in soup.triangles.iter().enumerate() {
        if triangle::flatness(triangle::corners(&soup.vertices, triangle)) <= FLAT_TRIANGLE {
            statuses[t] = Status::Degenerate;
        } else if statuses[t] == Status::Kept {
            let mut sorted = triangle;
            sorted.sort_unstable();
            // The three vertices above the triangle's own index: copies sort together, in order.
            let vertices = sorted.iter().fold(0, |key, &v| key << 32 | u128::from(v));
            keys.push(vertices << 32 | t as u128);
        }
    }
    keys.par_sort_unstable();
    for copies in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        for &copy in &copies[1..] {
            statuses[copy as u32 as usize] = Status::Duplicate(copies[0] as u32);
        }
    }
    statuses
}
