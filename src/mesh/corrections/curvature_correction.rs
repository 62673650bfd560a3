//! Moves vertices so that flat triangles lie, in the mean, on the curved surface that they stand for.
//!
//! With their corners on a convex surface all triangles lie inside it, and the body is too small by
//! O(h²). With a mean distance of zero that error cancels, at no cost to the solver. Each vertex moves
//! by the u that solves Σ A·(n·nᵀ + s·I)·u = Σ A·(1 + s)·d·n. The sums are over its triangles, of area A,
//! normal n and mean distance d from the true surface, and s is `STIFFNESS`.

use glam::DMat3;
use itertools::Itertools;
use rayon::prelude::*;

use super::TrueSurface;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::{Mesh, Thickness};
use crate::numerics::Vec3;
use crate::problem::{Problem, Simulation};

/// How strongly a vertex resists sliding along the surface, beside the pull of its triangles.
const STIFFNESS: f64 = 0.02;
/// A triangle stays as it is if anything else lies within this many of its moves.
const CLEARANCE: f64 = 2.0;

/// The true surface beside a mesh.
struct ExactSurface<'a> {
    mesh: &'a Mesh,
    truth: TrueSurface<'a>,
}

impl<'a> ExactSurface<'a> {
    fn new(mesh: &'a Mesh, problem: &'a Problem, arcs: &[[Vec3; 3]]) -> Self {
        Self { mesh, truth: TrueSurface::new(&problem.parts, arcs) }
    }

    /// Of the side opposite a corner.
    fn bulge(&self, triangle: usize, corner: usize) -> Vec3 {
        let corners = self.mesh.corners(triangle);
        self.truth
            .bulge(self.mesh.parts()[triangle], [1, 2].map(|step| corners[(corner + step) % 3]))
    }

    /// For each vertex, the move that best cancels the mean distances of its triangles and free edges.
    fn moves(&self) -> Vec<Vec3> {
        let (mesh, triangles) = (self.mesh, self.mesh.triangles());
        let of_triangle = |t: usize| {
            let (corners, bulges) = (mesh.corners(t), (0..3).map(|corner| self.bulge(t, corner)));
            let normal = triangle::normal(corners);
            // A quadratic that is 1 at the middle of one side has the mean 1/3.
            (normal, triangle::area(corners), normal.dot(bulges.sum()) / 3.0)
        };
        let faces: Vec<_> = (0..triangles.len()).into_par_iter().map(of_triangle).collect();
        let mut sums = vec![(DMat3::ZERO, Vec3::ZERO); mesh.vertices.len()];
        let mut pull = |vertices: &[u32], (normal, weight, distance): (Vec3, f64, f64)| {
            let across = DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
            for &vertex in vertices {
                let (matrix, side) = &mut sums[vertex as usize];
                *matrix += (across + DMat3::IDENTITY * STIFFNESS) * weight;
                *side += normal * ((1.0 + STIFFNESS) * weight * distance);
            }
        };
        triangles.iter().zip(&faces).for_each(|(corners, &face)| pull(corners, face));
        for (ends, side) in mesh.edges().free() {
            let triangle = side.triangle as usize;
            let ([a, b], (normal, area, _)) =
                (ends.map(|v| mesh.vertices[v as usize]), faces[triangle]);
            let outward = (b - a).normalize().cross(normal);
            // A parabola's mean is 2/3 of its height. The rim outweighs the stiffness of its triangles.
            let distance = 2.0 / 3.0 * outward.dot(self.bulge(triangle, side.corner.into()));
            pull(&ends, (outward, 4.0 * area, distance));
        }
        let solve = |(matrix, side): (DMat3, Vec3)| {
            let scale = (matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z).recip();
            if side == Vec3::ZERO { side } else { (matrix * scale).inverse() * (side * scale) }
        };
        sums.into_par_iter().map(solve).collect()
    }
}

impl Mesh {
    /// For the side opposite each corner, from its middle to the true surface: the same in all triangles
    /// that share it. It is zero between parts, and in thin places, whose faces might then cross.
    pub fn bulges(&self, problem: &Problem) -> Vec<[Vec3; 3]> {
        let (exact, mut bulges) = (
            ExactSurface::new(self, problem, &self.arcs),
            vec![[Vec3::ZERO; 3]; self.triangles.len()],
        );
        let is_thin = |&end: &u32| self.thicknesses.get(end as usize) > Some(&Thickness::Thick);
        for edge in
            (0..self.edges.len()).filter(|&edge| !self.edges.vertices(edge).iter().any(is_thin))
        {
            let sides = self.edges.sides(edge);
            if sides.iter().map(|side| self.part_of[side.triangle as usize]).all_equal() {
                let bulge = exact.bulge(sides[0].triangle as usize, sides[0].corner.into());
                sides.iter().for_each(|side| {
                    bulges[side.triangle as usize][usize::from(side.corner)] = bulge
                });
            }
        }
        bulges
    }

    /// Applies the curvature correction to built-in curved shapes and to second-order elements.
    pub fn correct_curvature(&mut self, simulation: Simulation) {
        let arcs = std::mem::take(&mut self.arcs);
        let exact = ExactSurface::new(self, simulation.problem, &arcs);
        if exact.truth.is_flat() {
            return;
        }
        let mut moves = exact.moves();
        for (step, vertex) in moves.iter_mut().zip(&self.vertices) {
            step.z *= f64::from(!self.has_ground || vertex.z > 2.0 * step.z.abs());
        }
        let mut held = self.near_obstacles(simulation.problem, &moves, !arcs.is_empty());
        loop {
            let vertices = held.iter().flat_map(|&triangle| self.triangles[triangle]);
            vertices.for_each(|vertex| moves[vertex as usize] = Vec3::ZERO);
            held = self.distorted(&moves);
            if held.is_empty() {
                break;
            }
        }
        self.field_shifts = self.shifts_of(&simulation.outputs.fields, &moves);
        self.vertices.iter_mut().zip(moves).for_each(|(vertex, step)| *vertex += step);
        if !arcs.is_empty() {
            self.hash = self.digest();
        }
    }

    /// The triangles that the moves would turn far, or shrink.
    fn distorted(&self, moves: &[Vec3]) -> Vec<usize> {
        let is_distorted = |&triangle: &usize| {
            let moved =
                self.triangles[triangle].map(|v| self.vertices[v as usize] + moves[v as usize]);
            let (before, after) = (triangle::cross(self.corners(triangle)), triangle::cross(moved));
            let is_sound = before.distance(after) <= 0.6 * before.length();
            !is_sound
        };
        (0..self.triangles.len()).into_par_iter().filter(is_distorted).collect()
    }

    /// The triangles that might pass a wire, a source or another part. In
    /// a file they might also pass the other face of a thin wall.
    fn near_obstacles(
        &self,
        problem: &Problem,
        moves: &[Vec3],
        has_curved_file: bool,
    ) -> Vec<usize> {
        let has_others = problem.parts.len() > 1 || has_curved_file;
        if !has_others && problem.wires.is_empty() && problem.dipoles.is_empty() {
            return Vec::new();
        }
        let (triangles, parts) = (self.triangles(), self.parts());
        let reach = |t: usize| {
            CLEARANCE * triangles[t].iter().map(|&v| moves[v as usize].length()).fold(0.0, f64::max)
        };
        let bounds = |t: usize| Bounds::around(&self.corners(t)).padded(reach(t));
        let moving = (0..triangles.len()).filter(|&t| reach(t) > 0.0);
        let (tree, mut held) = (BoxTree::new(moving.map(|t| (t, bounds(t)))), Vec::new());
        let gap = |point: Vec3, t: usize| triangle::distance(point, self.corners(t));
        for point in problem.dipoles.iter().map(|dipole| dipole.at) {
            tree.search(Bounds::around(&[point]), |t| {
                held.extend((gap(point, t) < reach(t)).then_some(t))
            });
        }
        for tube in &self.wires.segments {
            tree.search(Bounds::around(&tube.bounds()), |t| held.push(t));
        }
        let probes = |t: usize| self.corners(t).into_iter().chain([self.centroid(t)]);
        let close_to = |other: usize| {
            let mut found = Vec::new();
            tree.search(bounds(other), |own| {
                let limit = reach(own).max(reach(other));
                let nears = |a: usize, b: usize| probes(a).any(|at| gap(at, b) < limit);
                let is_obstacle = parts[own] != parts[other]
                    || (has_curved_file
                        && !triangle::share_a_vertex(triangles[own], triangles[other]));
                if is_obstacle && (nears(own, other) || nears(other, own)) {
                    found.push(own);
                }
            });
            found
        };
        let others = 0..if has_others { triangles.len() } else { 0 };
        held.par_extend(others.into_par_iter().flat_map_iter(close_to));
        held
    }
}
