//! Triangle surfaces: read or generated, then welded, oriented and checked.

mod bodies;
mod checks;
mod edges;
mod group;
mod read;
mod shapes;
mod soup;
#[cfg(test)]
mod tests;
mod weld;

use xxhash_rust::xxh3::Xxh3;

pub use edges::{Edges, Side};
pub use group::Group;

use crate::error::{Error, Result};
use crate::job::{Geometry, Part};
use crate::math::Vec3;
use bodies::Bodies;
use soup::Soup;
use weld::Welder;

/// Every corner of every triangle must have a 32-bit index.
const INDEXABLE_TRIANGLES: usize = u32::MAX as usize / 4;
/// In metres. Keeps products of coordinates far from overflow.
const LARGEST_COORDINATE: f64 = 1e15;

/// All parts of a job as one surface, in metres. Its numbering depends on the parts alone.
#[derive(Debug, Clone)]
#[allow(dead_code, reason = "nothing reads `mate` and `groups` yet")]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the other half of its quadrilateral, or itself.
    pub mate: Vec<u32>,
    pub groups: Vec<Group>,
    /// For each triangle, the index of the part that it came from.
    pub part_of: Vec<u32>,
    /// For each triangle: its edge-connected body is closed and manifold, and its normal
    /// (right-hand rule) points out of the metal.
    pub closed: Vec<bool>,
    /// For each triangle: its body is closed, but much thinner than its triangles are wide.
    pub thin: Vec<bool>,
    pub edges: Edges,
    pub closed_bodies: usize,
    /// Bodies with a free edge or a junction.
    pub open_bodies: usize,
    pub warnings: Vec<String>,
}

impl Mesh {
    /// The same in every release. It passes over the last bits of a coordinate, in which the sines
    /// of two machines may differ.
    pub fn hash(&self) -> u64 {
        let size =
            self.vertices.iter().map(|vertex| vertex.abs().max_element()).fold(0.0, f64::max);
        let mut hasher = Xxh3::new();
        hasher.update(&(size as f32).to_le_bytes());
        for vertex in &self.vertices {
            hasher.update(bytemuck::bytes_of(&(*vertex / size * 1e9).round().as_ivec3()));
        }
        hasher.update(bytemuck::cast_slice(&self.triangles));
        hasher.update(bytemuck::cast_slice(&self.part_of));
        hasher.digest()
    }
}

/// Meshes or reads every part, places it, and joins them all.
///
/// A shape that would take the total past `max_triangles` is refused before it is generated.
pub fn build(parts: &[Part], max_triangles: usize) -> Result<Mesh> {
    let mut room = max_triangles.min(INDEXABLE_TRIANGLES);
    let mut welder = Welder::default();
    for part in parts {
        let soup = placed(part, room)
            .map_err(|cause| Error::Input(format!("part \"{}\": {cause}", part.name)))?;
        room -= soup.triangles.len();
        welder.add(soup, part.transform.translation);
    }
    let names: Vec<&str> = parts.iter().map(|part| part.name.as_str()).collect();
    assemble(welder, &names)
}

/// The part's triangles where the job puts them; at most `room` of them.
fn placed(part: &Part, room: usize) -> Result<Soup> {
    let mut soup = match &part.geometry {
        Geometry::File { path } => read::read(path)?,
        Geometry::Shape { shape, edge, edge_is_default } => {
            shapes::generate(shape, *edge, *edge_is_default, room)?
        }
    };
    soup::require_room(soup.triangles.len() as f64, room)?;
    for vertex in &mut soup.vertices {
        *vertex = part.transform.transform_point3(*vertex);
        if !vertex.abs().cmplt(Vec3::splat(LARGEST_COORDINATE)).all() {
            return Err(Error::Input(format!(
                "a vertex is not within {LARGEST_COORDINATE:e} m of the origin; check the part's \
                 size, unit, scale and move"
            )));
        }
    }
    Ok(soup)
}

fn assemble(welder: Welder, part_names: &[&str]) -> Result<Mesh> {
    let weld::Welded { soup, part_of, warnings } = welder.finish(part_names)?;
    let mate = soup.mates();
    let Soup { vertices, mut triangles, groups, .. } = soup;
    let mut edges = Edges::new(&triangles, vertices.len());
    let bodies = Bodies::find_and_orient(&vertices, &mut triangles, &mut edges);
    let closed_bodies = bodies.all.iter().filter(|body| body.closed).count();
    let mut mesh = Mesh {
        closed: (0..triangles.len()).map(|t| bodies.of(t).closed).collect(),
        thin: (0..triangles.len()).map(|t| bodies.of(t).thin).collect(),
        vertices,
        triangles,
        mate,
        groups,
        part_of,
        edges,
        closed_bodies,
        open_bodies: bodies.all.len() - closed_bodies,
        warnings,
    };
    let defects = checks::warnings(&mesh, &bodies, part_names);
    mesh.warnings.extend(defects);
    Ok(mesh)
}
