//! A triangle soup: vertices, triangles and groups, with no record of which triangles are neighbours.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Edges, Group, Role};
use crate::error::{Error, Result};
use crate::mesh::geometry::triangle;
use crate::numerics::Vec3;

/// Vertices may be repeated or unused, and triangles may wind either way.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TriangleSoup {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the index of its part. It is empty until the parts are welded.
    pub part_of: Vec<u32>,
    /// The pairs of triangles that are the halves of one quadrilateral.
    pub quadrilaterals: Vec<[u32; 2]>,
    pub groups: Vec<Group>,
    /// The ends and the middle of each edge of a second-order element.
    pub arcs: Vec<[Vec3; 3]>,
    /// What a reader found that may mean a wrong surface.
    pub doubts: Vec<String>,
    /// What was done to a CAD model before it was meshed.
    pub notes: Vec<String>,
}

impl TriangleSoup {
    /// Exact copies of a vertex become one.
    pub fn of_corners(triangles: impl Iterator<Item = [Vec3; 3]>) -> Self {
        let (mut soup, mut numbers) = (Self::default(), FxHashMap::default());
        for corners in triangles {
            let number = |corner: Vec3| {
                *numbers
                    .entry(corner.to_array().map(f64::to_bits))
                    .or_insert_with(|| soup.push_vertex(corner))
            };
            let triangle = corners.map(number);
            soup.triangles.push(triangle);
        }
        soup
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        triangle::corners(&self.vertices, self.triangles[triangle])
    }

    pub fn edges(&self) -> Edges {
        Edges::new(&self.triangles, self.vertices.len())
    }

    pub fn push_vertex(&mut self, position: Vec3) -> u32 {
        self.vertices.push(position);
        (self.vertices.len() - 1) as u32
    }

    pub fn push_triangle(&mut self, corners: [Vec3; 3]) {
        let triangle = corners.map(|corner| self.push_vertex(corner));
        self.triangles.push(triangle);
    }

    pub fn append(&mut self, other: TriangleSoup) {
        let first = self.vertices.len() as u32;
        let first_triangle = self.triangles.len() as u32;
        self.vertices.extend(other.vertices);
        self.arcs.extend(other.arcs);
        let shifted = other.triangles.iter().map(|t| t.map(|v| v + first));
        self.triangles.extend(shifted);
        let shifted = other.quadrilaterals.iter().map(|halves| halves.map(|t| t + first_triangle));
        self.quadrilaterals.extend(shifted);
        for mut group in other.groups {
            group.renumber(|t| Some(t + first_triangle), |v| Some(v + first));
            self.groups.push(group);
        }
    }

    /// Keeps some triangles, in this order. Returns the new number of each.
    pub fn keep(&mut self, kept: impl Iterator<Item = usize>) -> Vec<Option<u32>> {
        let mut kept_as = vec![None; self.triangles.len()];
        let (triangles, part_of) = (take(&mut self.triangles), take(&mut self.part_of));
        for (new, old) in (0..).zip(kept) {
            kept_as[old] = Some(new);
            self.triangles.push(triangles[old]);
            self.part_of.extend(part_of.get(old));
        }
        self.keep_quadrilaterals(&kept_as);
        self.groups.iter_mut().for_each(|group| group.renumber(|t| kept_as[t as usize], Some));
        kept_as
    }

    /// Numbers the vertices in the order in which triangles first use them, and drops the rest.
    pub fn drop_unused_vertices(&mut self) {
        let (mut numbers, old) = (vec![None; self.vertices.len()], take(&mut self.vertices));
        for vertex in self.triangles.as_flattened_mut() {
            *vertex = *numbers[*vertex as usize].get_or_insert_with(|| {
                self.vertices.push(old[*vertex as usize]);
                self.vertices.len() as u32 - 1
            });
        }
        self.groups.iter_mut().for_each(|group| group.renumber(Some, |v| numbers[v as usize]));
    }

    /// For each triangle, whether it is metal or a sheet. All are, unless groups tell bodies from them.
    pub fn metal(&self) -> Vec<bool> {
        self.with_role(Role::Metal).unwrap_or_else(|| vec![true; self.triangles.len()])
    }

    /// For each triangle, whether it is metal that no field passes.
    pub fn opaque(&self) -> Vec<bool> {
        self.with_role(Role::Opaque).unwrap_or_else(|| self.metal())
    }

    /// For each triangle, whether a group of this role has it. `None` if there is no such group.
    fn with_role(&self, role: Role) -> Option<Vec<bool>> {
        let mut has_role = None;
        for group in self.groups.iter().filter(|group| group.role == role) {
            let all = has_role.get_or_insert_with(|| vec![false; self.triangles.len()]);
            group.triangles.iter().for_each(|&t| all[t as usize] = true);
        }
        has_role
    }

    /// Keeps those of which both halves are kept, by their new numbers.
    pub fn keep_quadrilaterals(&mut self, kept_as: &[Option<u32>]) {
        let whole = |&[a, b]: &[u32; 2]| Some([kept_as[a as usize]?, kept_as[b as usize]?]);
        self.quadrilaterals = self.quadrilaterals.iter().filter_map(whole).collect();
    }

    /// For each triangle the other half of its quadrilateral, or itself.
    pub fn mates(&self) -> Vec<u32> {
        let mut mate: Vec<u32> = (0..self.triangles.len() as u32).collect();
        for &[a, b] in &self.quadrilaterals {
            mate.swap(a as usize, b as usize);
        }
        mate
    }

    pub fn area(&self) -> f64 {
        self.all_corners().map(triangle::area).sum()
    }

    /// The length of all triangles' sides, and their number. On a closed surface their mean is that of the edges.
    pub fn sides(&self) -> [f64; 2] {
        [
            self.all_corners().flat_map(triangle::side_lengths).sum(),
            (3 * self.triangles.len()) as f64,
        ]
    }

    fn all_corners(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.triangles.iter().map(|&t| triangle::corners(&self.vertices, t))
    }
}

/// The count is a float so that an absurd one cannot overflow on its way here.
pub fn require_room(triangles: f64, room: usize) -> Result<()> {
    if triangles <= room as f64 {
        return Ok(());
    }
    let count = if triangles < 1e12 {
        format!("{triangles:.0}")
    } else {
        format!("{:.1e}", triangles.min(f64::MAX))
    };
    Err(Error::Input(format!(
        "its {count} triangles cannot fit in memory, which has room for {room}; check its size, \
         its edge and the frequency"
    )))
}
