//! The mesh: the problem's parts as one surface of triangles, and its wires as segments.
//!
//! `parts::assembly` builds it in these steps:
//!
//! 1. Each part's triangles come from `files` (mesh formats), `cad` (STEP and IGES, through Gmsh)
//!    or `shapes` (built-in bodies).
//! 2. `parts` places them, and welds them into one triangle soup.
//! 3. `repair` joins surfaces that touch or cross, closes cracks, and remeshes where it must.
//! 4. `parts::layers` builds thick layers, and `regions` finds the medium on each side of each triangle.
//! 5. `wires` joins the wires to each other and to the surface. `repair::refinement` makes the
//!    triangles small at their feet, in narrow gaps and along singular edges.
//! 6. `topology` finds the edges and the closed surfaces, and turns the normals outward.
//! 7. `checks` warns of the defects that remain. Then the wires are cut into segments.
//!
//! A large mesh is built by all ranks together (`distributed`).
//!
//! On the finished [`Mesh`], `gaps` finds the ports, and `corrections` improves the accuracy.
//! `geometry` has the primitives and the searches that all steps use.

mod cad;
mod checks;
mod corrections;
mod distributed;
mod files;
mod gaps;
mod geometry;
mod parts;
mod regions;
mod repair;
mod shapes;
#[cfg(test)]
pub mod tests;
mod topology;
mod wires;

use xxhash_rust::xxh3::Xxh3;

pub use distributed::{Obstacle, Occupancy, Ownership, Sketch, expected_triangles, sample_of_part};
pub use gaps::{Gap, GapFinder};
pub use parts::assembly::MeshBuilder;
pub use topology::{DisjointSets, Edges, FanSide, Group, Side};

pub use corrections::{Shifts, Thickness};
pub use files::Origin;
pub use files::export::{Export, Vtu};
pub use geometry::triangle::{SLIVER, edge_for, flatness};
pub use geometry::{Bounds, BoxTree, describe_point};
pub use parts::context::MeshContext;
pub use regions::{Hulls, Locator};
pub use wires::{Connection, End, Upstream, WireGap, Wires};

use crate::numerics::Vec3;
use crate::problem::{Geometry, Part, Shape};
use geometry::triangle;
use parts::Fault;
use topology::group;

/// In edges per wavelength: below `COARSE` the answer is inaccurate, and below `TOO_COARSE` useless.
pub const COARSE: f64 = 6.0;
pub const TOO_COARSE: f64 = 2.5;
/// So many edges from the origin, f64 misplaces a vertex by 1e-6 of an edge, as much as counts as touching.
pub const MOST_EDGES_AWAY: f64 = 1e10;
/// In wavelengths in the medium: the edge of a file that is meshed without being given one.
const DEFAULT_EDGE: f64 = 0.1;
/// Such a file has at least about so many triangles, and so has a union of shapes. On a small body the
/// singular currents at edges make most of the error.
const FEWEST_TRIANGLES: f64 = 1500.0;
/// If the default edge gives more triangles than this, the unit or the frequency is probably wrong.
const MOST_BY_DEFAULT: f64 = 3e6;

/// All parts of a problem as one surface, and its wires, in metres. Its numbering depends on the problem alone.
///
/// Metal in free space is the case of one region, in which every triangle is metal.
#[derive(Debug, Clone, Default)]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    /// The metal ones first, and then those that only part two media.
    triangles: Vec<[u32; 3]>,
    /// How many are metal. `mate`, `closed` and `body_of` cover only those.
    pub metal_count: usize,
    /// For each triangle, the index of the part that it came from.
    part_of: Vec<u32>,
    /// For each triangle, the regions that its normal points into and out of. Empty if all are free space.
    regions: Vec<[u8; 2]>,
    edges: Edges,
    /// Those of the metal alone, if there are other triangles.
    metal_edges: Option<Edges>,
    /// For each triangle, the other half of its quadrilateral, or itself.
    pub mate: Vec<u32>,
    pub groups: Vec<Group>,
    /// For each part, if it is a file.
    pub origins: Vec<Option<Origin>>,

    /// For each triangle: it has the outside of its body on one face and a sealed inside on the
    /// other, and its normal (right-hand rule) points out of the metal.
    pub closed: Vec<bool>,
    /// For each of those triangles, whether it is a sheet of some medium and no real metal; empty if none is.
    is_penetrable: Vec<bool>,
    /// For each triangle, a number that is the same for those that are connected.
    pub body_of: Vec<u32>,

    /// For the side opposite each corner of any triangle, its weight in the MFIE correction. It may be empty.
    pub mfie_weights: Vec<[f32; 3]>,
    /// The curved edges of the soup. The curvature correction uses them up.
    arcs: Vec<[Vec3; 3]>,
    /// For each field, the points that follow the curvature correction. It may be empty.
    pub field_shifts: Vec<Shifts>,
    /// For each vertex, how thick the metal or the air is there; empty if all are thick.
    pub thicknesses: Vec<Thickness>,
    /// In rising order: the closed triangles that are walls of a broad, narrow gap.
    pub gap_walls: Vec<usize>,
    /// Whether narrow gaps have made it finer in places.
    pub has_refined_gaps: bool,
    /// Whether it has rows of narrow triangles along singular edges.
    pub has_rows: bool,

    pub wires: Wires,
    /// A ground fills z < 0. Metal that touches it is connected to it.
    pub has_ground: bool,
    /// Bodies with a closed surface.
    pub closed_bodies: usize,
    /// Bodies with a sheet. A closed surface with fins or bulkheads counts as both.
    pub open_bodies: usize,
    pub warnings: Vec<String>,
    /// Repairs that are no sign of a fault.
    pub notes: Vec<String>,
    pub faults: Vec<Fault>,
    hash: u64,
}

impl Mesh {
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    pub fn metal_triangles(&self) -> &[[u32; 3]] {
        &self.triangles[..self.metal_count]
    }

    /// For each triangle, the index of its part.
    pub fn parts(&self) -> &[u32] {
        &self.part_of
    }

    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    /// Of an edge among `edges`.
    pub fn edge_ends(&self, edge: usize) -> [Vec3; 2] {
        self.edges.vertices(edge).map(|vertex| self.vertices[vertex as usize])
    }

    /// The edges as they would be with no other triangles than metal. RWG functions are numbered by
    /// these, and so is the `edge` of the methods below.
    pub fn metal_edges(&self) -> &Edges {
        self.metal_edges.as_ref().unwrap_or(&self.edges)
    }

    /// Whether an edge lies between the halves of a quadrilateral.
    pub fn is_diagonal(&self, edge: usize) -> bool {
        matches!(self.metal_edges().sides(edge), [a, b] if self.mate[a.triangle as usize] == b.triangle)
    }

    pub fn is_junction(&self, edge: usize) -> bool {
        self.metal_edges().sides(edge).len() > 2
    }

    /// Whether an edge lies on the ground.
    pub fn is_grounded(&self, edge: usize) -> bool {
        self.is_on_ground(self.ends(edge))
    }

    pub fn is_on_ground(&self, ends: [Vec3; 2]) -> bool {
        self.has_ground && ends.iter().all(|end| end.z == 0.0)
    }

    /// Whether an edge has a function of its own.
    pub fn carries_current(&self, edge: usize) -> bool {
        (self.metal_edges().sides(edge).len() > 1 && !self.is_diagonal(edge))
            || self.is_grounded(edge)
    }

    pub fn ends(&self, edge: usize) -> [Vec3; 2] {
        self.metal_edges().vertices(edge).map(|vertex| self.vertices[vertex as usize])
    }

    /// The metal of the groups with this name or label in some parts. The error lists their groups.
    pub fn groups_named(
        &self,
        text: &str,
        is_part: impl Fn(usize) -> bool,
    ) -> Result<Vec<Group>, String> {
        let named =
            group::named(self.groups.iter().filter(|own| is_part(own.part as usize)), text)?;
        let mut groups = Vec::from_iter(named.into_iter().cloned());
        groups.iter_mut().for_each(|own| own.triangles.retain(|&t| self.is_metal(t as usize)));
        Ok(groups)
    }

    /// Whether there is a region besides free space.
    pub fn has_media(&self) -> bool {
        !self.regions.is_empty()
    }

    /// The regions that a triangle's normal points into and out of.
    pub fn regions(&self, triangle: usize) -> [u8; 2] {
        self.regions.get(triangle).copied().unwrap_or_default()
    }

    pub fn is_interface(&self, triangle: usize) -> bool {
        let [front, back] = self.regions(triangle);
        front != back
    }

    pub fn is_metal(&self, triangle: usize) -> bool {
        triangle < self.metal_count
    }

    pub fn is_penetrable(&self, triangle: usize) -> bool {
        self.is_penetrable.get(triangle) == Some(&true)
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        triangle::corners(&self.vertices, self.triangles[triangle])
    }

    pub fn centroid(&self, triangle: usize) -> Vec3 {
        triangle::centroid(self.corners(triangle))
    }

    pub fn normal(&self, triangle: usize) -> Vec3 {
        triangle::normal(self.corners(triangle))
    }

    /// Of each region, by its number; that of free space means nothing. Closed metal is left out.
    pub fn volumes(&self) -> Vec<f64> {
        let mut volumes =
            vec![0.0; 1 + usize::from(*self.regions.as_flattened().iter().max().unwrap_or(&0))];
        // The ground closes what stands on it.
        let apex = self.vertices.first().map_or(Vec3::ZERO, |&at| at.with_z(0.0));
        for (t, &[front, back]) in self.regions.iter().enumerate() {
            let volume = triangle::volume_from(apex, self.corners(t));
            volumes[usize::from(front)] -= volume;
            if front != back || self.closed.get(t) != Some(&true) {
                volumes[usize::from(back)] += volume;
            }
        }
        volumes
    }

    /// Identifies the mesh to saved results. It is the same in every release.
    pub fn hash(&self) -> u64 {
        // The problem's text fixes its wires, but not how a release divides them.
        self.hash.wrapping_add(self.wires.connections.len() as u64)
    }

    /// Turns over those of the first triangles that are `reversed`.
    fn reverse(&mut self, reversed: &[bool]) {
        for triangle in (0..reversed.len()).filter(|&triangle| reversed[triangle]) {
            self.triangles[triangle].swap(1, 2);
            self.regions.get_mut(triangle).into_iter().for_each(|pair| pair.reverse());
        }
        for edges in self.metal_edges.iter_mut().chain([&mut self.edges]) {
            edges.follow_reversal(reversed);
        }
    }

    /// Passes over the last bits of a coordinate, in which the sines of two machines may differ.
    fn digest(&self) -> u64 {
        let size =
            self.vertices.iter().map(|vertex| vertex.abs().max_element()).fold(0.0, f64::max);
        let mut hasher = Xxh3::new();
        hasher.update(&(size as f32).to_le_bytes());
        for vertex in &self.vertices {
            hasher.update(bytemuck::bytes_of(&(*vertex / size * 1e9).round().as_ivec3()));
        }
        hasher.update(bytemuck::cast_slice(self.metal_triangles()));
        hasher.update(bytemuck::cast_slice(&self.part_of[..self.metal_count]));
        if (0..).zip(&self.mate).any(|(triangle, &mate)| mate != triangle) {
            hasher.update(bytemuck::cast_slice(&self.mate));
        }
        hasher.update(bytemuck::cast_slice(&self.triangles[self.metal_count..]));
        hasher.update(bytemuck::cast_slice(&self.regions));
        hasher.digest()
    }

    /// How many triangles and segments it has.
    pub fn elements(&self) -> [usize; 2] {
        [self.triangles.len(), self.wires.segments.len()]
    }

    /// The corners of the triangles, and of boxes round the segments.
    pub fn outline(&self) -> impl Iterator<Item = Vec3> {
        let boxes = self.wires.segments.iter().flat_map(|tube| tube.bounds());
        self.vertices.iter().copied().chain(boxes)
    }

    pub fn area(&self, triangles: impl Iterator<Item = u32>) -> f64 {
        triangles.fold(0.0, |total, t| total + triangle::area(self.corners(t as usize)))
    }
}

/// The facets of a thin wall may cross, where the user gave its profile or its layers.
fn may_cut_itself(part: &Part) -> bool {
    match &part.geometry {
        _ if !part.faces.is_empty() => true,
        Geometry::File { .. } => true,
        Geometry::Shape { shape, .. } => matches!(shape, Shape::Revolved { .. }),
    }
}

fn is_file(part: &Part) -> bool {
    matches!(part.geometry, Geometry::File { .. })
}
