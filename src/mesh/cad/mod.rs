//! STEP and IGES files, meshed by Gmsh's OpenCASCADE kernel, which is run as a program.

mod cache;
mod gmsh;
mod iges;
mod inventory;
mod meshing;
mod names;
mod script;
mod size;
mod step;
mod surface;
#[cfg(test)]
mod tests;
mod tracing;

use glam::DAffine3;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::files::Parsed;
use super::topology::TriangleSoup;
use super::{DEFAULT_EDGE, Origin};
use crate::error::{Error, Result};
use crate::numerics::Vec3;
use crate::problem::{Geometry, Part};

/// Part of the key of a stored mesh. Raise it when the same request would give another mesh.
const REVISION: u32 = 2;
/// In metres: the unit of OpenCASCADE, which it also assumes of a file that states none.
const MILLIMETRE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub enum Format {
    Step,
    Iges,
}

impl Format {
    /// `None` if it is no CAD file.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if step::is_step(bytes) {
            Some(Self::Step)
        } else {
            iges::is_iges(bytes).then_some(Self::Iges)
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Step => "STEP",
            Self::Iges => "IGES",
        }
    }

    fn read(self, bytes: &[u8]) -> Parsed<Source> {
        match self {
            Self::Step => step::read(bytes),
            Self::Iges => iges::read(bytes),
        }
    }
}

/// A CAD file that is whole.
struct Source {
    /// What Gmsh's copy is called.
    file_name: &'static str,
    text: Vec<u8>,
    /// In metres.
    unit: Option<f64>,
    /// How many it defines. An assembly may use each several times.
    faces: usize,
    solids: usize,
    labelled: Option<step::Labelled>,
}

/// All that a mesh depends on, besides the file.
#[derive(Debug)]
struct Request<'a> {
    /// In the millimetres of OpenCASCADE. Without a frequency there is none.
    edge: Option<f64>,
    edge_is_given: bool,
    /// By which all edges are then divided.
    density: f64,
    only: &'a [String],
    metal: &'a [String],
    fuses: bool,
}

/// The factor from millimetres to the coordinates of a part's soup, and the map from them to its place.
fn placing(source: &Source, part: &Part) -> (f64, DAffine3) {
    // With a unit from the user the soup has the file's own numbers, and otherwise metres.
    let has_unit = matches!(part.geometry, Geometry::File { unit: Some(_), .. });
    let scale =
        source.unit.map_or(1.0, |stated| if has_unit { MILLIMETRE / stated } else { MILLIMETRE });
    (scale, part.transform * DAffine3::from_scale(Vec3::splat(scale)))
}

/// Of all faces of a part's file, in square metres, without meshing them.
pub fn area((format, bytes): (Format, &[u8]), part: &Part) -> Result<f64> {
    let source = format.read(bytes).map_err(Error::Input)?;
    let survey = || {
        let all =
            meshing::survey(&gmsh::Gmsh::new(source.text.len())?, source.file_name, &source.text)?;
        Ok(all.faces.values().map(|face| face.measure).sum::<f64>())
    };
    let area =
        cache::get_or_make((xxh3_128_with_seed(&source.text, REVISION.into()), "area"), survey)?;
    Ok(*area * placing(&source, part).1.matrix3.x_axis.length_squared())
}

/// The mesh of a part's file, in the coordinates to which the part's transform applies. A default
/// edge is divided by the refractive `index`.
pub fn meshed(
    (format, bytes): (Format, &[u8]),
    part: &Part,
    index: f64,
    room: usize,
) -> Result<(TriangleSoup, Origin)> {
    let (edge, wavelength) = match part.geometry {
        Geometry::File { edge, wavelength, .. } => (edge, wavelength),
        Geometry::Shape { .. } => (None, None),
    };
    let source = format.read(bytes).map_err(Error::Input)?;
    let (scale, placing) = placing(&source, part);
    let metres = placing.matrix3.x_axis.length();

    let asked = edge.or(wavelength.map(|wavelength| DEFAULT_EDGE * wavelength / index));
    let request = Request {
        // In single precision, so that the rounding of a rotation does not change the key.
        edge: asked.map(|asked| f64::from((asked / metres) as f32)),
        edge_is_given: edge.is_some(),
        density: part.density,
        only: &part.only,
        metal: part.fill.as_ref().map_or(&[], |fill| &fill.metal),
        fuses: part.repair,
    };
    let seed = xxh3_64(format!("{REVISION} {request:?}").as_bytes());
    let make = || meshing::mesh(&source, &request, placing, room);
    let mesh = cache::get_or_make((xxh3_128_with_seed(&source.text, seed), "mesh"), make)?;
    let origin = Origin {
        format: format.name(),
        stated_unit: source.unit,
        meshed_edge: mesh.edge.map(|edge| edge * metres),
    };
    Ok((mesh.soup(scale), origin))
}
