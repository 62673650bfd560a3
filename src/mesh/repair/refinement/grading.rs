//! Refines a surface as its parts ask: evenly, and in rows of narrow triangles along singular edges.
//!
//! The error that a singular edge leaves goes as the width of the triangles on it, not as their length.
//! So rows whose widths fall geometrically (Babuška and Guo, 1988) remove it with a few unknowns.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Bisection;
use super::arcs::Arcs;
use super::singularities::Singularities;
use super::surface::Surface;
use crate::error::Result;
use crate::mesh::MeshContext;
use crate::mesh::geometry::{triangle, undirected};
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::numerics::Vec3;
use crate::problem::Part;

/// How far a row reaches from the singular edge, over the next one.
const RATIO: f64 = 0.25;
/// An edge that reaches less far from a singular vertex, beside the farthest one there, is cut as if it did.
const SHALLOW: f64 = 0.6;
/// No row takes a greater share of an edge.
const WIDEST: f64 = 0.55;
/// A curved triangle's halves may have this much more than half its area.
const SLACK: f64 = 1.2;

/// Bisects triangles as their parts ask. Those that have kept their own also get their density so.
pub fn refine_evenly(
    soup: &mut TriangleSoup,
    (parts, context): (&[Part], &MeshContext),
    has_kept: impl Fn(usize) -> bool,
    room: usize,
) -> Result<()> {
    let density = |part: usize| {
        parts[part].bisection * if has_kept(part) { parts[part].density.max(1.0) } else { 1.0 }
    };
    if (0..parts.len()).all(|part| density(part) == 1.0) {
        return Ok(());
    }
    let (mut bisection, mut arcs) =
        (Bisection::new(soup, room), Arcs::new(soup, parts, context.has_ground));
    let is_too_large = |origin: usize, corners, _| {
        let wanted =
            triangle::area(soup.corners(origin)) / density(soup.part_of[origin] as usize).powi(2);
        triangle::area(corners) > SLACK * wanted
    };
    bisection.refine(is_too_large, |surface, side| arcs.cut(surface, side, 0.5))?;
    bisection.write_back(soup, |_| false);
    soup.arcs = arcs.with_ends(&soup.vertices);
    Ok(())
}

/// Gives each singular edge and tip the rows of its part. Returns how many triangles that adds.
pub fn grade(
    soup: &mut TriangleSoup,
    (parts, context): (&[Part], &MeshContext),
    room: usize,
) -> Result<usize> {
    let mut rows = vec![0; soup.vertices.len()];
    for (corners, &part) in soup.triangles.iter().zip(&soup.part_of) {
        let wanted = parts[part as usize].rows;
        corners.iter().for_each(|&own| rows[own as usize] = wanted.max(rows[own as usize]));
    }
    let (Some(&most @ 1..), before) = (rows.iter().max(), soup.triangles.len()) else {
        return Ok(0);
    };
    let Singularities { edges: lines, vertices } = Singularities::find(soup, context);
    rows.iter_mut().zip(&vertices).for_each(|(rows, &is_singular)| *rows *= u8::from(is_singular));
    let (mut bisection, mut arcs) =
        (Bisection::new(soup, room), Arcs::new(soup, parts, context.has_ground));
    let grading = Grading::new(&bisection.surface, lines, rows);

    // An edge between two singular vertices is halved, so that each triangle has its rows along one side.
    let chords = grading.cuts(&bisection.surface).filter(|cut| grading.is_chord(cut.ends));
    bisection.cut(chords.map(|cut| (undirected(cut.ends), 0.5)).collect(), &mut arcs);
    let mut cuts = Vec::from_iter(grading.cuts(&bisection.surface));
    cuts.retain(|cut| !grading.is_chord(cut.ends));
    // From the innermost row outwards, since each is cut from the whole triangle that is left.
    for row in (1..=most).rev() {
        let share = |cut: &Cut| cut.scale * RATIO.powi(row.into());
        let is_due = |cut: &Cut| row <= cut.rows && share(cut) <= WIDEST;
        let shares = cuts.iter().filter(|cut| is_due(cut));
        let shares = shares.map(|cut| (cut.ends, (share(cut) - cut.done) / (1.0 - cut.done)));
        let new = bisection.cut(shares.collect(), &mut arcs);
        for cut in cuts.iter_mut().filter(|cut| is_due(cut)) {
            (cut.ends[0], cut.done) = (new[&cut.ends], share(cut));
        }
        require_room(bisection.surface.triangles.len() as f64, room)?;
    }
    if bisection.surface.triangles.len() > before {
        bisection.write_back(soup, |_| false);
        soup.arcs = arcs.with_ends(&soup.vertices);
    }
    Ok(soup.triangles.len() - before)
}

/// An edge that leads away from a singular vertex, and is cut once for each row.
struct Cut {
    /// Of what is left of it, starting at the singular end.
    ends: [u32; 2],
    rows: u8,
    /// Row n reaches to this times `RATIO`ⁿ of the whole edge.
    scale: f64,
    /// The share that has been cut off.
    done: f64,
}

struct Grading {
    /// The singular edges.
    lines: FxHashSet<[u32; 2]>,
    /// For each vertex of the given surface: its rows, the directions of its singular edges, and the
    /// greatest `depth` of its other edges.
    rows: Vec<u8>,
    directions: Vec<SmallVec<[Vec3; 2]>>,
    depths: Vec<f64>,
}

impl Grading {
    fn new(surface: &Surface, lines: FxHashSet<[u32; 2]>, rows: Vec<u8>) -> Self {
        let mut directions = vec![SmallVec::new(); rows.len()];
        for &[a, b] in &lines {
            let along = (surface.vertices[b as usize] - surface.vertices[a as usize]).normalize();
            directions[a as usize].push(along);
            directions[b as usize].push(-along);
        }
        let mut grading = Self { lines, directions, depths: vec![0.0; rows.len()], rows };
        for ends in Vec::from_iter(grading.leading_away(surface)) {
            let own = ends[0] as usize;
            grading.depths[own] = grading.depth(surface, ends).max(grading.depths[own]);
        }
        grading
    }

    fn rows(&self, vertex: u32) -> u8 {
        self.rows.get(vertex as usize).copied().unwrap_or(0)
    }

    fn is_chord(&self, ends: [u32; 2]) -> bool {
        ends.iter().all(|&end| self.rows(end) > 0)
    }

    /// The edges that are not singular, once for each singular end, which comes first.
    fn leading_away(&self, surface: &Surface) -> impl Iterator<Item = [u32; 2]> {
        let sides = 0..3 * surface.triangles.len();
        let edges = sides.filter(|&side| surface.ring(side).all(|other| other >= side));
        let both_ways = edges.map(|side| surface.ends(side)).flat_map(|[a, b]| [[a, b], [b, a]]);
        both_ways.filter(|&ends| self.rows(ends[0]) > 0 && !self.lines.contains(&undirected(ends)))
    }

    /// How far such an edge, or its half of a chord, leads from the singular edges at its start.
    fn depth(&self, surface: &Surface, ends: [u32; 2]) -> f64 {
        let step = surface.vertices[ends[1] as usize] - surface.vertices[ends[0] as usize];
        let from_ray = |along: &Vec3| step.distance(*along * along.dot(step).max(0.0));
        let depth =
            self.directions[ends[0] as usize].iter().map(from_ray).fold(step.length(), f64::min);
        if self.is_chord(ends) { 0.5 * depth } else { depth }
    }

    /// Those that are deep enough to gain by it. A chord may take the place of its innermost row.
    fn cuts(&self, surface: &Surface) -> impl Iterator<Item = Cut> {
        self.leading_away(surface).filter_map(|ends| {
            let scale =
                (SHALLOW * self.depths[ends[0] as usize] / self.depth(surface, ends)).max(1.0);
            let rows = self.rows(ends[0]);
            let widest = if self.is_chord(ends) { 2.0 * WIDEST } else { WIDEST };
            (scale * RATIO.powi(rows.into()) <= widest).then_some(Cut {
                ends,
                rows,
                scale,
                done: 0.0,
            })
        })
    }
}

impl Bisection {
    /// Splits edges at a share of the way from their first vertex. Returns the new vertex of each.
    fn cut(
        &mut self,
        shares: FxHashMap<[u32; 2], f64>,
        arcs: &mut Arcs,
    ) -> FxHashMap<[u32; 2], u32> {
        let (mut new, mut side) = (FxHashMap::default(), 0);
        // A split moves some sides to the end, where they are met later.
        while side < 3 * self.surface.triangles.len() {
            let [a, b] = self.surface.ends(side);
            let forward = shares.get(&[a, b]).map(|&share| ([a, b], share));
            if let Some((ends, share)) =
                forward.or(shares.get(&[b, a]).map(|own| ([b, a], 1.0 - own)))
            {
                let at = arcs.cut(&self.surface, side, share);
                new.insert(ends, self.split(side, at));
            }
            side += 1;
        }
        new
    }
}
