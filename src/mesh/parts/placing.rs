//! Reads or generates each part's triangles, and moves them to their place.

use std::path::Path;

use crate::error::{Error, Result};
use crate::mesh::geometry::triangle::TOUCH;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::topology::{TriangleSoup, group, require_room};
use crate::mesh::{MOST_EDGES_AWAY, Origin, cad, files, shapes};
use crate::numerics::Vec3;
use crate::problem::{Geometry, Part};

/// In metres. Keeps products of coordinates far from overflow.
const LARGEST_COORDINATE: f64 = 1e15;
/// The thickness of a thin layer, over the size of its body.
const THIN_LAYER: f64 = 0.01;

/// At most `room` triangles. A default edge is divided by the refractive `index`.
pub fn placed(part: &Part, index: f64, room: usize) -> Result<(TriangleSoup, Option<Origin>)> {
    let (mut soup, origin) = match &part.geometry {
        Geometry::File { path, unit, .. } => {
            let bytes = files::load(path)?;
            let in_file =
                |error: Error| error.reword(|cause| format!("{}: {cause}", path.display()));
            let (soup, origin) = match cad::Format::of(&bytes) {
                Some(format) => {
                    cad::meshed((format, &bytes), part, index, room).map_err(in_file)?
                }
                None => files::read(&bytes, path, unit.is_none())?,
            };
            (soup, Some(origin))
        }
        Geometry::Shape { shape, edge, edge_is_default } => {
            let edge = if *edge_is_default { edge / index } else { *edge };
            (shapes::generate(shape, (edge, *edge_is_default, part.density), room)?, None)
        }
    };
    if !part.only.is_empty() {
        let chosen = members(&soup, &part.only, "only")?;
        soup.keep(chosen.into_iter().map(|triangle| triangle as usize));
    }
    require_room(soup.triangles.len() as f64, room)?;
    move_to_place(&mut soup, part)?;
    Ok((soup, origin))
}

/// Of a part that is this file, in square metres.
pub fn area_of_file(path: &Path, part: &Part) -> Result<f64> {
    let bytes = files::load(path)?;
    match cad::Format::of(&bytes) {
        Some(format) => cad::area((format, &bytes), part),
        None => Ok(placed(part, 1.0, usize::MAX)?.0.area()),
    }
}

pub fn move_to_place(soup: &mut TriangleSoup, part: &Part) -> Result<()> {
    for vertex in soup.vertices.iter_mut().chain(soup.arcs.as_flattened_mut()) {
        *vertex = part.transform.transform_point3(*vertex);
        if !vertex.abs().cmplt(Vec3::splat(LARGEST_COORDINATE)).all() {
            return Err(Error::Input(format!(
                "a vertex is not within {LARGEST_COORDINATE:e} m of the origin; check the part's \
                 size, unit, scale and move"
            )));
        }
    }
    require_resolved(soup)
}

/// Before welding and repair, which would take the rounding of a distant part for its shape.
fn require_resolved(soup: &TriangleSoup) -> Result<()> {
    let count = soup.triangles.len();
    let sides = (0..count).map(|t| triangle::longest_side(soup.corners(t)));
    let edge = sides.sum::<f64>() / count as f64;
    let farthest = soup.vertices.iter().map(|at| at.abs().max_element()).fold(0.0, f64::max);
    if edge > 0.0 && farthest > MOST_EDGES_AWAY * edge {
        return Err(Error::Input(format!(
            "it lies {farthest:.1e} m from the origin, over {MOST_EDGES_AWAY:e} times its edges, so \
             rounding would change its shape; move it closer"
        )));
    }
    Ok(())
}

/// In rising order: the triangles of the groups that a key names.
pub fn members(soup: &TriangleSoup, names: &[String], key: &str) -> Result<Vec<u32>> {
    let mut triangles = Vec::new();
    for name in names {
        let refuse = |cause: String| Error::Input(format!("`{key}`: {cause}"));
        let groups = group::named(soup.groups.iter(), name).map_err(refuse)?;
        if groups.iter().all(|group| group.is_empty()) {
            return Err(refuse(format!("the group {name:?} has no elements")));
        }
        triangles.extend(groups.iter().flat_map(|group| &group.triangles));
    }
    triangles.sort_unstable();
    triangles.dedup();
    Ok(triangles)
}

pub fn bounds(soup: &TriangleSoup) -> Bounds {
    Bounds::of_all((0..soup.triangles.len()).map(|t| Bounds::around(&soup.corners(t))))
}

/// The boxes round the filled parts, each with its refractive index. They tell how fine a mesh must be.
#[derive(Default)]
pub struct MediumBoxes {
    bodies: Vec<(Bounds, f64)>,
    tree: BoxTree,
}

impl MediumBoxes {
    pub fn new(mut bodies: Vec<(Bounds, f64)>) -> Self {
        bodies.iter_mut().for_each(|body| body.0 = body.0.grown(TOUCH));
        Self { tree: BoxTree::new(bodies.iter().map(|body| body.0).enumerate()), bodies }
    }

    /// The greatest index among the boxes that meet one, each times its `weight`.
    pub fn greatest(&self, bounds: Bounds, weight: impl Fn(&Bounds) -> f64) -> f64 {
        let mut greatest = 1.0_f64;
        self.tree.search(bounds, |body| {
            let (other, index) = &self.bodies[body];
            greatest = greatest.max(weight(other) * index);
        });
        greatest
    }

    /// Metal follows the media that it lies in; a body also those beside it, so that their faces match.
    /// The two faces of a thin layer get edges in proportion to their sizes, so that their facets are parallel.
    pub fn of_part(&self, part: &Part, own: Bounds) -> f64 {
        let is_close = |a: &Bounds, b: &Bounds| a.grown(THIN_LAYER).contains(b);
        self.greatest(own, |other| match part.fill {
            _ if is_close(&own, other) && is_close(other, &own) => {
                other.grown(-TOUCH).size().length() / own.size().length()
            }
            None => other.contains(&own).into(),
            Some(_) => (!own.grown(-TOUCH).contains(other)).into(),
        })
    }
}
