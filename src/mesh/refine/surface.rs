//! Triangles whose edges can be split and flipped.
//!
//! Side 3t + c of triangle t lies opposite its corner c. The sides on one edge form a ring.

use crate::math::Vec3;
use crate::mesh::edges::{Edges, Side};
use crate::mesh::soup;

/// A flip must widen the smallest angle by this factor, so rounding cannot undo it.
const WORTH_FLIPPING: f64 = 1.001;

pub struct Surface {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, one that was there at the start and has the same part and groups.
    pub origin: Vec<u32>,
    /// For each side, the next in its ring.
    next: Vec<u32>,
    /// For each side: its edge belongs to the geometry, and is never flipped.
    is_crease: Vec<bool>,
    /// Sides that have moved or are new, for the caller to take.
    pub changed: Vec<usize>,
}

impl Surface {
    pub fn new(
        vertices: Vec<Vec3>,
        triangles: Vec<[u32; 3]>,
        edges: &Edges,
        creases: &[bool],
    ) -> Self {
        let (count, sides) = (triangles.len() as u32, 3 * triangles.len());
        let mut surface = Self {
            vertices,
            triangles,
            origin: (0..count).collect(),
            next: vec![0; sides],
            is_crease: vec![true; sides],
            changed: Vec::new(),
        };
        let number = |side: &Side| 3 * side.triangle as usize + side.corner as usize;
        for (edge, &is_crease) in creases.iter().enumerate() {
            let ring: Vec<usize> = edges.sides(edge).iter().map(number).collect();
            surface.link(&ring, is_crease);
        }
        surface
    }

    pub fn is_crease(&self, side: usize) -> bool {
        self.is_crease[side]
    }

    pub fn ends(&self, side: usize) -> [u32; 2] {
        [1, 2].map(|step| self.vertex(turn(side, step)))
    }

    pub fn length(&self, side: usize) -> f64 {
        let [a, b] = self.ends(side).map(|v| self.vertices[v as usize]);
        a.distance(b)
    }

    /// The sides on the edge of `first`, starting with it.
    pub fn ring(&self, first: usize) -> impl Iterator<Item = usize> {
        let next = move |&side: &usize| Some(self.next[side] as usize).filter(|&s| s != first);
        std::iter::successors(Some(first), next)
    }

    /// Cuts every triangle on an edge in two, at this fraction of it. Returns the new vertex.
    pub fn split(&mut self, first: usize, fraction: f64) -> u32 {
        let (ends, is_crease) = (self.ends(first), self.is_crease[first]);
        let [start, end] = ends.map(|v| self.vertices[v as usize]);
        let middle = self.vertices.len() as u32;
        self.vertices.push(start.lerp(end, fraction));
        let mut halves = [Vec::new(), Vec::new()];
        for side in self.ring(first).collect::<Vec<_>>() {
            let copy = 3 * self.triangles.len() + side % 3;
            self.triangles.push(self.triangles[side / 3]);
            self.origin.push(self.origin[side / 3]);
            self.next.extend([0; 3]);
            self.is_crease.extend([false; 3]);
            let kept_half = usize::from(self.ends(side) != ends);
            halves[kept_half].push(side);
            halves[1 - kept_half].push(copy);
            self.triangles.as_flattened_mut()[turn(side, 2)] = middle;
            self.triangles.as_flattened_mut()[turn(copy, 1)] = middle;
            self.hand_over(turn(side, 1), turn(copy, 1));
            self.link(&[turn(side, 1), turn(copy, 2)], false);
            self.changed.push(turn(side, 2));
        }
        halves.iter().for_each(|half| self.link(half, is_crease));
        middle
    }

    /// Exchanges an edge for the other diagonal of its two triangles, if it is no crease and their
    /// smallest angle gains by it. Returns by how much their perimeters grow together.
    pub fn flip(&mut self, side: usize) -> Option<f64> {
        if self.is_crease[side] {
            return None;
        }
        let (other, ends) = (self.next[side] as usize, self.ends(side));
        let apexes = [side, other].map(|corner| self.vertex(corner));
        let [[a, b], [p, q]] = [ends, apexes].map(|pair| pair.map(|v| self.vertices[v as usize]));
        let is_convex = (a - p).cross(q - p).dot((q - p).cross(b - p)) > 0.0;
        let before = smallest_sine([p, a, b]).min(smallest_sine([q, a, b]));
        let after = smallest_sine([a, p, q]).min(smallest_sine([b, p, q]));
        if !is_convex || after <= WORTH_FLIPPING * before {
            return None;
        }
        let [other_a, other_b] =
            if self.ends(other) == ends { [1, 2] } else { [2, 1] }.map(|step| turn(other, step));
        self.triangles.as_flattened_mut()[turn(side, 2)] = apexes[1];
        self.triangles.as_flattened_mut()[other_a] = apexes[0];
        self.hand_over(turn(side, 1), other);
        self.hand_over(other_b, side);
        self.link(&[turn(side, 1), other_b], false);
        self.changed.extend([turn(side, 2), other_a]);
        Some(2.0 * (p.distance(q) - a.distance(b)))
    }

    fn vertex(&self, corner: usize) -> u32 {
        self.triangles.as_flattened()[corner]
    }

    fn link(&mut self, ring: &[usize], is_crease: bool) {
        for (&side, &next) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            (self.next[side], self.is_crease[side]) = (next as u32, is_crease);
        }
        self.changed.push(ring[0]);
    }

    /// Puts `heir` in the place that `side` has in its ring.
    fn hand_over(&mut self, side: usize, heir: usize) {
        let previous = self.ring(side).last().unwrap_or(side);
        self.next[previous] = heir as u32;
        (self.next[heir], self.is_crease[heir]) = (self.next[side], self.is_crease[side]);
        self.changed.push(heir);
    }
}

/// The side or corner so many steps further round the same triangle.
fn turn(side: usize, steps: usize) -> usize {
    side - side % 3 + (side + steps) % 3
}

/// Of the triangle's smallest angle, which lies between its two longer sides.
fn smallest_sine(corners: [Vec3; 3]) -> f64 {
    let [a, b, c] = soup::side_lengths(corners);
    2.0 * soup::area(corners) / (a * b).max(b * c).max(c * a)
}
