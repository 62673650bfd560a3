//! Bodies that cut themselves or one another, or lie inside one another.

use super::Finding;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::topology::Bodies;
use crate::mesh::{Mesh, is_file, may_cut_itself};
use crate::problem::Part;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct Crossings {
    /// One for each pair of bodies.
    pub(super) cuts: Vec<Finding>,
    /// One for each other pair that shares a vertex.
    pub(super) points: Vec<Finding>,
    /// One for each triangle that meets a later one of its own body.
    pub(super) self_cuts: Vec<Finding>,
    /// One for each enclosed body.
    pub(super) nested: Vec<Finding>,
    /// For each body, how many closed bodies it lies inside.
    pub depth: Vec<usize>,
}

impl Crossings {
    /// If it `is_clean`, the files that may be repaired are known not to cut themselves.
    pub fn find(mesh: &Mesh, bodies: &Bodies, parts: &[Part], is_clean: bool) -> Self {
        let bounds = body_bounds(mesh, bodies);
        let is_near_another = near_another(&bounds);
        let body = |t: usize| bodies.index[t] as usize;
        let suspects = || (0..mesh.metal_count).filter(|&t| is_near_another[body(t)]);
        let tree = BoxTree::new(suspects().map(|t| (t, triangle_bounds(mesh, t))));

        // Each pair is met from its other body too, so the largest need not search.
        let largest = (0..is_near_another.len()).max_by_key(|&b| bodies.all[b].triangle_count);
        // For each pair: whether it only shares a vertex, and where it meets.
        let mut cuts: BTreeMap<_, (bool, Finding)> = BTreeMap::new();
        for t in suspects().filter(|&t| Some(body(t)) != largest) {
            tree.search(triangle_bounds(mesh, t), |other| {
                let pair = unordered(body(t), body(other));
                if pair.0 != pair.1
                    && cuts.get(&pair).is_none_or(|found| found.0)
                    && let Some(place) = triangle::contact(mesh.corners(t), mesh.corners(other))
                {
                    let triangles = [t.min(other), t.max(other)];
                    let is_point =
                        triangle::share_a_vertex(mesh.triangles[t], mesh.triangles[other]);
                    cuts.insert(pair, (is_point, Finding { place, triangles }));
                }
            });
        }

        let beyond = (mesh.vertices.iter()).fold(0.0, |x: f64, v| x.max(2.0 * v.x.abs()));
        let (mut nested, mut depth) = (Vec::new(), vec![0; is_near_another.len()]);
        for inner in (0..is_near_another.len()).filter(|&b| is_near_another[b]) {
            let seed = bodies.all[inner].first_triangle;
            let place = triangle::off_centre(mesh.corners(seed));
            let ray = [place, place.with_x(beyond)];
            let mut hits = Vec::new();
            tree.search(Bounds::around(&ray), |t| {
                if mesh.closed[t]
                    && body(t) != inner
                    && bounds[body(t)].contains(&bounds[inner])
                    && !cuts.contains_key(&unordered(inner, body(t)))
                    && triangle::pierce(ray, mesh.corners(t), 0.0).is_some()
                {
                    hits.push(body(t));
                }
            });
            hits.sort_unstable();
            // A ray from inside a closed body crosses it an odd number of times.
            let around = || hits.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1);
            depth[inner] = around().count();
            if let Some(outer) = around().next() {
                let triangles = [seed, bodies.all[outer[0]].first_triangle];
                nested.push(Finding { place, triangles });
            }
        }
        let (points, cuts): (Vec<_>, Vec<_>) = cuts.into_values().partition(|found| found.0);
        let [points, cuts] =
            [points, cuts].map(|all| all.into_iter().map(|found| found.1).collect());
        let is_known = |part: &Part| is_clean && part.repair && is_file(part);
        let self_cuts =
            if parts.iter().all(is_known) { Vec::new() } else { self_cuts(mesh, bodies, parts) };
        Self { cuts, points, self_cuts, nested, depth }
    }
}

/// Whether a shape does, in any part of a mesh. Files have been searched for that already.
pub fn cuts_itself(mesh: &Mesh, parts: &[Part]) -> bool {
    let is_suspect = |&t: &usize| {
        let part = &parts[mesh.part_of[t] as usize];
        !is_file(part) && may_cut_itself(part)
    };
    !cuts_within(mesh, &Vec::from_iter((0..mesh.metal_count).filter(is_suspect)), &mesh.part_of)
        .is_empty()
}

/// Triangles of one body that meet though they share no vertex.
fn self_cuts(mesh: &Mesh, bodies: &Bodies, parts: &[Part]) -> Vec<Finding> {
    let mut is_suspect = vec![false; bodies.all.len()];
    for (t, &part) in mesh.part_of[..mesh.metal_count].iter().enumerate() {
        is_suspect[bodies.index[t] as usize] |= may_cut_itself(&parts[part as usize])
            || part != mesh.part_of[bodies.of(t).first_triangle];
    }
    let suspects: Vec<usize> =
        (0..mesh.metal_count).filter(|&t| is_suspect[bodies.index[t] as usize]).collect();
    cuts_within(mesh, &suspects, &bodies.index)
}

/// Among some triangles, the pairs of one group that meet.
fn cuts_within(mesh: &Mesh, suspects: &[usize], group_of: &[u32]) -> Vec<Finding> {
    let tree = BoxTree::new(suspects.iter().map(|&t| (t, triangle_bounds(mesh, t))));
    let cut = |&t: &usize| {
        tree.find_map(triangle_bounds(mesh, t), |other| {
            let is_candidate = other > t && group_of[other] == group_of[t];
            if !is_candidate || triangle::share_a_vertex(mesh.triangles[t], mesh.triangles[other]) {
                return None;
            }
            let place = triangle::contact(mesh.corners(t), mesh.corners(other))?;
            Some(Finding { place, triangles: [t, other] })
        })
    };
    suspects.par_iter().filter_map(cut).collect()
}

fn unordered(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

fn triangle_bounds(mesh: &Mesh, triangle: usize) -> Bounds {
    Bounds::around(&mesh.corners(triangle)).grown(triangle::TOUCH)
}

fn body_bounds(mesh: &Mesh, bodies: &Bodies) -> Vec<Bounds> {
    let mut bounds = vec![Bounds::EMPTY; bodies.all.len()];
    for (t, &body) in bodies.index.iter().enumerate() {
        bounds[body as usize] = bounds[body as usize].union(triangle_bounds(mesh, t));
    }
    bounds
}

/// For each body, whether its bounding box meets another's.
fn near_another(bounds: &[Bounds]) -> Vec<bool> {
    let tree = BoxTree::new(bounds.iter().copied().enumerate());
    (0..bounds.len()).map(|body| tree.any(bounds[body], |other| other != body)).collect()
}
