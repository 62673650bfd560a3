//! `[[part]]`

use std::collections::HashSet;
use std::path::Path;

use glam::DAffine3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::context::{Context, count_within, degrees, each, within};
use super::placement::{Repeat, rotation, shifts};
use crate::job::syntax::choice;
use crate::job::syntax::fault::{Checked, Fault, Under};
use crate::job::syntax::quantity::{Angle, Auto, Length, length_unit};
use crate::job::syntax::several::{OneOrMore, check_count};
use crate::job::syntax::slips::WINDOWS_PATH;
use crate::job::{Geometry, Part, Shape, limits};

const DEFAULT_EDGE: Length = Length::Wavelengths(0.1);
/// The NASA almond's 9.936 in.
const ALMOND_LENGTH: Length = Length::Metres(0.252_374_4);
const LONGEST_NAME: usize = 100;
const LONGEST_PATH: usize = 4096;

choice! {
    /// A built-in surface.
    ShapeName {
        Sphere = "sphere",
        Cylinder = "cylinder",
        Tube = "tube",
        Cone = "cone",
        Disc = "disc",
        Plate = "plate",
        Box = "box",
        Almond = "almond",
        Ogive = "ogive",
        DoubleOgive = "double-ogive",
        ConeSphere = "cone-sphere",
    }
}

/// # `[[part]]`
///
/// A perfectly conducting surface, from either `mesh` or `shape`. A key that does not apply to it
/// is an error.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartTable {
    /// For messages and `--set part.NAME.KEY=…`. Without it, messages use the shape's or the
    /// file's name, and `--set` takes the index.
    name: Option<String>,
    /// A mesh file (STL, Gmsh, GiD, Nastran, OBJ, UNV or Austin), relative to the job file.
    mesh: Option<String>,
    /// The length unit of the mesh file. The default, `auto`, is the unit that the file states,
    /// or else `m`.
    unit: Option<String>,
    /// A built-in surface. The radar targets lie along x; the others are centred on the origin.
    shape: Option<ShapeName>,
    /// Of a `sphere`, `cylinder`, `tube`, `cone` or `disc`, which lies in z = 0.
    radius: Option<Length>,
    /// Along z, of a closed `cylinder`, an open `tube`, or a closed `cone` with its tip towards +z.
    height: Option<Length>,
    /// `[x, y]` of a `plate`, which lies in z = 0, or `[x, y, z]` of a `box`.
    size: Option<Vec<Length>>,
    /// Of an `almond`; 9.936 in by default.
    length: Option<Length>,
    /// The mean edge length, after `scale`; a coarser mesh file is refined to it. The default,
    /// `auto`, leaves a file as it is; for a shape it is 0.1 lambda, and finer where curvature needs it.
    edge: Option<Auto<Length>>,
    /// `[nx, ny]` cells of a `plate`, in place of `edge`.
    cells: Option<[usize; 2]>,
    /// A positive factor about the origin, applied first.
    #[serde(default = "unscaled")]
    scale: f64,
    /// Degrees about x, then y, then z, applied second.
    #[serde(default = "unrotated")]
    rotate: [Angle; 3],
    /// A shift, applied last. A bare number is in metres whatever `unit` is.
    #[serde(default = "unmoved", rename = "move")]
    shift: [Length; 3],
    /// Copies in a row or a grid.
    repeat: Option<OneOrMore<Repeat>>,
}

fn unscaled() -> f64 {
    1.0
}

fn unrotated() -> [Angle; 3] {
    [Angle(0.0); 3]
}

fn unmoved() -> [Length; 3] {
    [Length::Metres(0.0); 3]
}

fn edge_in_metres(edge: Length, context: &Context) -> Checked<f64> {
    within(edge.metres(context.shortest_wavelength), limits::MAGNITUDE, " m").under("edge")
}

/// Checks the names given and makes up the rest, all distinct.
pub fn name_all(tables: &mut [PartTable]) -> Checked<Vec<String>> {
    let mut taken = HashSet::new();
    for (index, table) in tables.iter().enumerate() {
        let cause = match &table.name {
            Some(name) if !is_name(name) => {
                "a name has 1 to 100 characters, is not a number, and has none of . = [ ]"
            }
            Some(name) if !taken.insert(name.clone()) => "another part has this name",
            _ => continue,
        };
        return Err(Fault::at("name", cause)).under(index);
    }
    for (index, table) in tables.iter_mut().enumerate() {
        if table.name.is_none() {
            let stem = table.default_name();
            let numbered = (index..).map(|number| format!("{stem}-{number}"));
            let mut candidates = std::iter::once(stem.clone()).chain(numbered);
            table.name = candidates.find(|name| taken.insert(name.clone()));
        }
    }
    Ok(tables.iter().filter_map(|t| t.name.clone()).collect())
}

/// Whether the text can stand in a dotted key without being taken for an index or a copy.
fn is_name(text: &str) -> bool {
    (1..=LONGEST_NAME).contains(&text.chars().count())
        && text.trim() == text
        && text.parse::<usize>().is_err()
        && !text.contains(|c: char| c.is_control() || ".=[]".contains(c))
}

/// A path as written on any system, with `/` between its folders.
fn portable_path(file: &str) -> Checked<String> {
    let cause = match file.as_bytes() {
        _ if file.trim().is_empty() || file.len() > LONGEST_PATH => "expected the name of a file",
        _ if file.contains(char::is_control) => WINDOWS_PATH,
        [b'A'..=b'Z' | b'a'..=b'z', b':', b'\\' | b'/', ..] | [b'\\', b'\\', ..] => {
            "this machine has no Windows drives or shares; give the path from the job's folder"
        }
        _ => return Ok(file.replace('\\', "/")),
    };
    Err(Fault::new(cause))
}

pub fn resolve_all(
    tables: &mut [PartTable],
    folder: &Path,
    context: &Context,
) -> Checked<Vec<Part>> {
    if tables.is_empty() {
        return Err(Fault::new(
            "the job has no surface; add a [[part]] with a `mesh` or a `shape`",
        ));
    }
    let mut parts = Vec::new();
    for (index, table) in tables.iter_mut().enumerate() {
        parts.extend(table.resolve(folder, context).under(index)?);
        check_count(parts.len() as f64, limits::PARTS, "parts in all").under(index)?;
    }
    Ok(parts)
}

impl PartTable {
    fn default_name(&self) -> String {
        let file = self.mesh.as_deref().and_then(|file| file.rsplit('\\').next());
        let stem =
            file.and_then(|file| Path::new(file.trim_end_matches(".gz")).file_stem()?.to_str());
        let name = stem.or(self.shape.map(ShapeName::name)).unwrap_or_default();
        // Short enough to take a number.
        let name: String = name.replace('.', "-").chars().take(80).collect();
        if is_name(&name) { name } else { "part".into() }
    }

    fn resolve(&mut self, folder: &Path, context: &Context) -> Checked<Vec<Part>> {
        let scale = within(self.scale, limits::MAGNITUDE, "").under("scale")?;
        let (geometry, unit) = match (self.mesh.clone(), self.shape) {
            (Some(file), None) => self.file(&file, folder, context)?,
            (None, Some(shape)) => (self.built_in(shape, context)?, 1.0),
            _ => return Err(Fault::new("a part takes either `mesh` or `shape`")),
        };
        let linear = rotation(degrees(self.rotate).under("rotate")?) * (unit * scale);
        let origin = context.position(self.shift).under("move")?;
        let part = |name, origin| Part {
            name,
            geometry: geometry.clone(),
            transform: DAffine3::from_mat3_translation(linear, origin),
        };
        let name = self.name.clone().unwrap_or_default();
        let Some(repeat) = &self.repeat else {
            return Ok(vec![part(name, origin)]);
        };
        let shifts = shifts(repeat, context).under("repeat")?;
        let copy = |(index, shift)| part(format!("{name}[{index}]"), origin + shift);
        Ok(shifts.into_iter().enumerate().map(copy).collect())
    }

    /// The geometry, and its unit in metres.
    fn file(&mut self, file: &str, folder: &Path, context: &Context) -> Checked<(Geometry, f64)> {
        self.refuse_other_keys("a mesh file", &["unit", "edge"])?;
        let path = folder.join(portable_path(file).under("mesh")?);
        let name = self.unit.get_or_insert_with(|| "auto".into());
        let unit = (!name.eq_ignore_ascii_case("auto")).then(|| length_unit(name)).transpose();
        let unit = unit.map_err(|cause| Fault::at("unit", cause))?;
        let edge = self.edge.and_then(|edge| edge.0).map(|edge| edge_in_metres(edge, context));
        Ok((Geometry::File { path, unit, edge: edge.transpose()? }, unit.unwrap_or(1.0)))
    }

    fn built_in(&mut self, name: ShapeName, context: &Context) -> Checked<Geometry> {
        let shape = self.shape(name, context)?;
        let given = match (self.cells, self.edge) {
            (None, _) => self.edge.get_or_insert_default().0,
            (Some(_), None) => None,
            (Some(_), Some(_)) => {
                return Err(Fault::at("edge", "give `edge` or `cells`, not both"));
            }
        };
        Ok(Geometry::Shape {
            shape,
            edge: edge_in_metres(given.unwrap_or(DEFAULT_EDGE), context)? / self.scale,
            edge_is_default: given.is_none(),
        })
    }

    fn shape(&mut self, name: ShapeName, context: &Context) -> Checked<Shape> {
        let keys: &[&str] = match name {
            ShapeName::Sphere | ShapeName::Disc => &["radius", "edge"],
            ShapeName::Cylinder | ShapeName::Tube | ShapeName::Cone => {
                &["radius", "height", "edge"]
            }
            ShapeName::Plate => &["size", "edge", "cells"],
            ShapeName::Box => &["size", "edge"],
            ShapeName::Almond => &["length", "edge"],
            ShapeName::Ogive | ShapeName::DoubleOgive | ShapeName::ConeSphere => &["edge"],
        };
        self.refuse_other_keys(&format!("shape `{name}`"), keys)?;
        let required = |key: &str, length: Option<Length>| match length {
            Some(length) => context.size(length).under(key),
            None => Err(Fault::new(format!("shape `{name}` needs `{key}`"))),
        };
        let (radius, height) = (required("radius", self.radius), required("height", self.height));
        Ok(match name {
            ShapeName::Sphere => Shape::Sphere { radius: radius? },
            ShapeName::Cylinder => Shape::Cylinder { radius: radius?, height: height? },
            ShapeName::Tube => Shape::Tube { radius: radius?, height: height? },
            ShapeName::Cone => Shape::Cone { radius: radius?, height: height? },
            ShapeName::Disc => Shape::Disc { radius: radius? },
            ShapeName::Plate => {
                for count in self.cells.into_iter().flatten() {
                    count_within(count, 1, limits::CELLS_PER_SIDE).under("cells")?;
                }
                Shape::Plate {
                    size: self.sides("a plate needs `size = [x, y]`", context)?,
                    cells: self.cells,
                }
            }
            ShapeName::Box => {
                Shape::Box { size: self.sides("a box needs `size = [x, y, z]`", context)? }
            }
            ShapeName::Almond => Shape::Almond {
                length: required("length", Some(*self.length.get_or_insert(ALMOND_LENGTH)))?,
            },
            ShapeName::Ogive => Shape::Ogive,
            ShapeName::DoubleOgive => Shape::DoubleOgive,
            ShapeName::ConeSphere => Shape::ConeSphere,
        })
    }

    fn sides<const N: usize>(&self, rule: &str, context: &Context) -> Checked<[f64; N]> {
        let given = self.size.as_deref().unwrap_or_default();
        let sides: [Length; N] = given.try_into().map_err(|_| Fault::at("size", rule))?;
        each(sides, |side| context.size(side)).under("size")
    }

    fn refuse_other_keys(&self, kind: &str, allowed: &[&str]) -> Checked<()> {
        let keys = [
            ("unit", self.unit.is_some()),
            ("radius", self.radius.is_some()),
            ("height", self.height.is_some()),
            ("size", self.size.is_some()),
            ("length", self.length.is_some()),
            ("cells", self.cells.is_some()),
        ];
        let is_stray = |(key, given): &(&str, bool)| *given && !allowed.contains(key);
        match keys.into_iter().find(is_stray) {
            Some((key, _)) => {
                let allowed = allowed.join(", ");
                let cause = format!("does not apply to {kind}, which takes {allowed} and scale");
                Err(Fault::at(key, cause))
            }
            None => Ok(()),
        }
    }
}
