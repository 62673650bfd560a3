//! Which triangles meet along each edge.

use super::DisjointSets;
use crate::mesh::geometry::undirected;
use crate::numerics::Vec3;

/// One triangle on an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    pub triangle: u32,
    /// The triangle's vertex opposite the edge: 0, 1 or 2.
    pub corner: u8,
}

impl Side {
    /// The edge's vertices in the order that the triangle runs through them.
    pub fn ends(self, triangles: &[[u32; 3]]) -> [u32; 2] {
        let triangle = triangles[self.triangle as usize];
        [1, 2].map(|step| triangle[(self.corner as usize + step) % 3])
    }

    /// The cosine of the angle by which the surface turns from this triangle into another on its edge.
    pub fn turn_cosine(self, other: Self, vertices: &[Vec3], triangles: &[[u32; 3]]) -> f64 {
        let inward = |side: Self| side.altitude(vertices, triangles).normalize_or_zero();
        -inward(self).dot(inward(other))
    }

    /// From the edge, square to it, to the triangle's opposite corner.
    pub fn altitude(self, vertices: &[Vec3], triangles: &[[u32; 3]]) -> Vec3 {
        let [a, b] = self.ends(triangles).map(|v| vertices[v as usize]);
        let apex = vertices[triangles[self.triangle as usize][self.corner as usize] as usize];
        (apex - a).reject_from(b - a)
    }
}

/// A triangle in the fan round an edge.
#[derive(Clone, Copy)]
pub struct FanSide {
    pub side: Side,
    /// Which of its faces looks at the next triangle: 0 for the front, or 1 for the back.
    pub leading: u8,
}

/// Edges in order of their lower vertex, then their higher one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Edges {
    vertices: Vec<[u32; 2]>,
    /// Edge e owns `sides[first_side[e]..first_side[e + 1]]`.
    first_side: Vec<u32>,
    sides: Vec<Side>,
}

impl Edges {
    pub fn new(triangles: &[[u32; 3]], vertex_count: usize) -> Self {
        let all_sides = || {
            (0..triangles.len() as u32)
                .flat_map(|triangle| (0..3).map(move |corner| Side { triangle, corner }))
        };
        let sorted_ends = |side: Side| undirected(side.ends(triangles));

        // A counting sort by lower vertex leaves only a handful of sides to sort at each.
        let mut next = vec![0u32; vertex_count + 1];
        for side in all_sides() {
            next[sorted_ends(side)[0] as usize + 1] += 1;
        }
        for v in 0..vertex_count {
            next[v + 1] += next[v];
        }
        let unset = Side { triangle: 0, corner: 0 };
        let mut slots = vec![(0, unset); 3 * triangles.len()];
        for side in all_sides() {
            let [low, high] = sorted_ends(side);
            slots[next[low as usize] as usize] = (high, side);
            next[low as usize] += 1;
        }

        let mut edges = Edges {
            vertices: Vec::with_capacity(slots.len() / 2),
            first_side: vec![0],
            sides: Vec::with_capacity(slots.len()),
        };
        for (low, &end) in next[..vertex_count].iter().enumerate() {
            let fan = &mut slots[edges.sides.len()..end as usize];
            fan.sort_unstable();
            for edge in fan.chunk_by(|a, b| a.0 == b.0) {
                edges.vertices.push([low as u32, edge[0].0]);
                edges.sides.extend(edge.iter().map(|&(_, side)| side));
                edges.first_side.push(edges.sides.len() as u32);
            }
        }
        edges
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// The lower index comes first.
    pub fn vertices(&self, edge: usize) -> [u32; 2] {
        self.vertices[edge]
    }

    /// The edge between two vertices.
    pub fn find(&self, ends: [u32; 2]) -> Option<usize> {
        self.vertices.binary_search(&undirected(ends)).ok()
    }

    /// In order of triangle: one on a free edge, two inside a sheet, more at a junction.
    pub fn sides(&self, edge: usize) -> &[Side] {
        &self.sides[self.first_side[edge] as usize..self.first_side[edge + 1] as usize]
    }

    /// The sides of each edge.
    pub fn all_sides(&self) -> impl Iterator<Item = &[Side]> {
        (0..self.len()).map(|edge| self.sides(edge))
    }

    /// The edges that have one triangle: the vertices of each, and that triangle's side.
    pub fn free(&self) -> impl Iterator<Item = ([u32; 2], Side)> {
        let free = |&edge: &usize| self.sides(edge).len() == 1;
        (0..self.len()).filter(free).map(|edge| (self.vertices(edge), self.sides(edge)[0]))
    }

    /// The sets of triangles that are connected across the edges whose sides `connect`.
    pub fn components(&self, connect: impl Fn(&[Side]) -> bool) -> DisjointSets {
        let mut sets = DisjointSets::new(self.sides.len() / 3);
        for sides in self.all_sides().filter(|sides| connect(sides)) {
            sides[1..].iter().for_each(|side| sets.unite(sides[0].triangle, side.triangle));
        }
        sets
    }

    /// The edge's triangles in the order of their angles round it, from straight down if that is ground.
    pub fn fan(
        &self,
        edge: usize,
        (vertices, triangles): (&[Vec3], &[[u32; 3]]),
        is_grounded: bool,
        branches: &mut Vec<FanSide>,
    ) {
        let ends = self.vertices(edge);
        // The normal of a triangle that runs along the axis points the way that the angle grows.
        let branch =
            |&side: &Side| FanSide { side, leading: u8::from(side.ends(triangles) != ends) };
        branches.clear();
        branches.extend(self.sides(edge).iter().map(branch));
        if branches.len() + usize::from(is_grounded) > 2 {
            let axis = (vertices[ends[1] as usize] - vertices[ends[0] as usize]).normalize();
            let altitude = |branch: &FanSide| branch.side.altitude(vertices, triangles);
            let x = if is_grounded { Vec3::Z } else { altitude(&branches[0]) };
            let angle = |branch: &FanSide| {
                altitude(branch).dot(axis.cross(x)).atan2(altitude(branch).dot(x))
            };
            branches.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        }
    }

    /// Follows the exchange of vertices 1 and 2 in those of the first triangles that are `reversed`.
    pub fn follow_reversal(&mut self, reversed: &[bool]) {
        for side in &mut self.sides {
            if reversed.get(side.triangle as usize) == Some(&true) {
                side.corner = (3 - side.corner) % 3;
            }
        }
    }
}
