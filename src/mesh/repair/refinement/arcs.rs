//! Keeps new vertices on the true surface. Each triangle stands for the quadratic patch through its
//! corners and the true middles of its sides.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::surface::Surface;
use crate::mesh::corrections::TrueSurface;
use crate::mesh::geometry::{Bounds, BoxTree, triangle, undirected};
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use crate::problem::Part;

/// An edge stays straight if anything else lies within this many of its bulges.
const CLEARANCE: f64 = 2.0;

/// For each curved edge, from its middle to the true surface.
pub struct Arcs(FxHashMap<[u32; 2], Vec3>);

impl Arcs {
    pub fn new(soup: &TriangleSoup, parts: &[Part], has_ground: bool) -> Self {
        let truth = TrueSurface::new(parts, &soup.arcs);
        if truth.is_flat() {
            return Self(FxHashMap::default());
        }
        let boxes = (0..soup.triangles.len()).map(|t| (t, Bounds::around(&soup.corners(t))));
        let (tree, edges) = (BoxTree::new(boxes), soup.edges());
        let of_edge = |edge: usize| {
            let owners = edges.sides(edge).iter().map(|side| soup.part_of[side.triangle as usize]);
            let (part, ends) = ({ owners }.all_equal_value().ok()?, edges.vertices(edge));
            let [a, b] = ends.map(|end| soup.vertices[end as usize]);
            let bulge = truth.bulge(part, [a, b]);
            let (at, reach) = (a.midpoint(b) + bulge, CLEARANCE * bulge.length());
            let is_obstacle = |t: usize| {
                !ends.iter().any(|end| soup.triangles[t].contains(end))
                    && triangle::distance(at, soup.corners(t)) < reach
            };
            let is_clear = reach > 0.0
                && (!has_ground || at.z >= CLEARANCE * bulge.z.abs())
                && !tree.any(Bounds::around(&[at]).padded(reach), is_obstacle);
            is_clear.then_some((undirected(ends), bulge))
        };
        Self((0..edges.len()).filter_map(of_edge).collect())
    }

    fn of(&self, ends: [u32; 2]) -> Vec3 {
        self.0.get(&undirected(ends)).copied().unwrap_or_default()
    }

    /// The point at a share of the way along a side, at which the surface must be split next.
    pub fn cut(&mut self, surface: &Surface, side: usize, share: f64) -> Vec3 {
        let ([a, b], new, rest) = (surface.ends(side), surface.vertices.len() as u32, 1.0 - share);
        let bulge = self.0.remove(&undirected([a, b])).unwrap_or_default();
        let mut added = vec![(a, share * share * bulge), (b, rest * rest * bulge)];
        for apex in surface.ring(side).map(|own| surface.triangles.as_flattened()[own]) {
            let across = rest * self.of([a, apex]) + share * self.of([b, apex]);
            added.push((apex, across - share * rest * bulge));
        }
        let curved = added.into_iter().filter(|own| own.1 != Vec3::ZERO);
        self.0.extend(curved.map(|(end, bulge)| (undirected([end, new]), bulge)));
        let [start, end] = surface.positions(side);
        start.lerp(end, share) + 4.0 * share * rest * bulge
    }

    /// As a soup holds them.
    pub fn with_ends(&self, vertices: &[Vec3]) -> Vec<[Vec3; 3]> {
        let arc = |(ends, &bulge): (&[u32; 2], &Vec3)| {
            let [a, b] = ends.map(|end| vertices[end as usize]);
            [a, b, a.midpoint(b) + bulge]
        };
        self.0.iter().map(arc).collect()
    }
}
