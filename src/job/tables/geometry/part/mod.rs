//! `[[part]]`

mod board;
mod figure;
mod shape;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use glam::DAffine3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::hosts::{Host, Label};
use super::medium;
use super::metal::{LayerTable, MetalTable};
use super::placement::{Placement, Repeat, unscaled};
use crate::job::fault::{Checked, Fault, Under, check_count, refuse_keys};
use crate::job::limits;
use crate::job::syntax::{Angle, Auto, Conductivity, Impedance, Length, OneOrMore};
use crate::job::tables::context::{Context, file_unit, within};
use crate::job::tables::names::name_all;
use crate::problem::{Fill, Finish, Geometry, Part, Shape};
use crate::text::choice;
use board::FeedTable;
use figure::FaceTable;

const DEFAULT_EDGE: Length = Length::of_wavelengths(0.1);

choice! {
    /// A built-in surface.
    ShapeName {
        Sphere = "sphere",
        Cylinder = "cylinder",
        Tube = "tube",
        Cone = "cone",
        Revolved = "revolved",
        Disc = "disc",
        Plate = "plate",
        Box = "box",
        Board = "board",
        Almond = "almond",
        Ogive = "ogive",
        DoubleOgive = "double-ogive",
        ConeSphere = "cone-sphere",
    }
}

/// # `[[part]]`
///
/// A metal surface or a dielectric body. Give either `mesh` or `shape`. Keys that do not apply are
/// errors.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartTable {
    /// Names the part in messages and `--set`. Otherwise messages use the shape's or file's name,
    /// and `--set` the index.
    name: Option<String>,
    /// A mesh file (STL, Gmsh, GiD, Nastran, OBJ, PLY, UNV or Austin) or a [CAD file](cad.md) (STEP or IGES), relative to the job file.
    mesh: Option<String>,
    /// The file's unit of length. The default, `auto`, takes the file's own unit, or else `m`.
    unit: Option<String>,
    /// A built-in surface. Radar targets lie along x. Other shapes, except `revolved`, are centred
    /// on the origin.
    shape: Option<ShapeName>,
    /// The radius of a `sphere`, `cylinder`, `tube`, `cone` or `disc`. A disc lies in z = 0.
    radius: Option<Length>,
    /// The height along z of a closed `cylinder`, an open `tube`, or a closed `cone` pointing
    /// towards +z.
    height: Option<Length>,
    /// `[x, y]` of a `plate`, which lies in z = 0, `[x, y, z]` of a `box`, or `[x, y, thickness]` of a `board`.
    size: Option<Vec<Length>>,
    /// The `[radius, z]` points that a `revolved` shape turns about z.
    profile: Option<Vec<[Length; 2]>>,
    /// An `almond`'s length, 9.936 in by default.
    length: Option<Length>,
    /// The metal on a [`board`](boards.md)'s +z face. `ground` covers it all. Later figures
    /// override earlier ones.
    top: Option<FaceTable>,
    /// The metal on its −z face.
    bottom: Option<FaceTable>,
    /// A `board`'s probes, edge feeds and gaps.
    feed: Option<OneOrMore<FeedTable>>,
    /// The mean edge length, after `scale`. A mesh file is [remeshed](repair.md) to it. The
    /// default, `auto`, is a tenth of the wavelength in the adjoining media, or less where the
    /// shape needs it. `auto` leaves a usable mesh file unchanged.
    edge: Option<Auto<Length>>,
    /// `false` turns off cutting, stitching, remeshing and the refinement of narrow gaps. It defaults to `true`.
    repair: Option<bool>,
    /// `[nx, ny]` cells of a `plate`, in place of `edge`.
    cells: Option<[usize; 2]>,
    /// A positive factor about the origin, applied first.
    #[serde(default = "unscaled")]
    scale: f64,
    /// Degrees about x, then y, then z, applied second.
    #[serde(default)]
    rotate: [Angle; 3],
    /// A shift, applied last. A bare number is in metres whatever `unit` is.
    #[serde(default, rename = "move")]
    shift: [Length; 3],
    /// Copies in a row or a grid.
    repeat: Option<OneOrMore<Repeat>>,
    /// The conductivity of metal thicker than its skin depth. Metal is perfect by default.
    conductivity: Option<Conductivity>,
    /// The ratio of tangential E to surface current, in ohms per square, on a sheet or outside a
    /// closed surface.
    surface_impedance: Option<Impedance>,
    /// Thin layers on the metal, from it outwards. The mesh is their outer face. An open surface has them on both faces.
    coating: Option<OneOrMore<LayerTable>>,
    /// Makes the part a thin layer with no metal, such as a radome. The mesh is its middle surface.
    sheet: Option<LayerTable>,
    /// Fills a closed part with the named medium. Parts inside it lie in that medium.
    fill: Option<String>,
    /// With `fill`: the mesh groups that are metal, by name or number.
    metal: Option<OneOrMore<Label>>,
    /// Takes only these groups of a mesh file, so that one file can give several bodies.
    only: Option<OneOrMore<Label>>,
    /// The metal of single groups of a mesh file or a board.
    group: Option<BTreeMap<String, MetalTable>>,
}

fn names(groups: &Option<OneOrMore<Label>>) -> Vec<String> {
    groups.iter().flat_map(OneOrMore::as_slice).map(Label::text).collect()
}

fn edge_in_metres(edge: Length, context: &Context) -> Checked<f64> {
    within(edge.metres(context.shortest_wavelength), limits::MAGNITUDE, " m").under("edge")
}

#[derive(Default)]
pub struct Surfaces {
    pub parts: Vec<Part>,
    pub finishes: Vec<Finish>,
}

pub fn resolve_all(tables: &mut [PartTable], context: &mut Context) -> Checked<Surfaces> {
    let names = name_all("part", tables, |table| &mut table.name, PartTable::stem)?;
    let mut all = Surfaces::default();
    for (index, (table, name)) in tables.iter_mut().zip(names).enumerate() {
        let first = all.parts.len();
        let key = format!("part.{index}");
        all.parts.extend(table.copies(name, &key, context).under(index)?);
        check_count(all.parts.len() as f64, limits::PARTS, "parts in all").under(index)?;
        let parts = first..all.parts.len();
        all.finishes.extend(table.finishes(&key, parts, context).under(index)?);
    }
    context.hosts.parts = all.parts.len();
    Ok(all)
}

impl PartTable {
    fn stem(&self) -> String {
        let file = self.mesh.as_deref().and_then(|file| file.rsplit('\\').next());
        let stem =
            file.and_then(|file| Path::new(file.trim_end_matches(".gz")).file_stem()?.to_str());
        stem.or(self.shape.map(ShapeName::name)).unwrap_or_default().into()
    }

    fn copies(&mut self, name: String, key: &str, context: &mut Context) -> Checked<Vec<Part>> {
        let Self { scale, rotate, shift, .. } = *self;
        let placement = Placement { scale, rotate, shift, repeat: self.repeat.as_ref() };
        let copies = placement.copies(&name, context)?;
        let (geometry, unit) = match (self.mesh.clone(), self.shape) {
            (Some(file), None) => self.file(&file, context)?,
            (None, Some(shape)) => (self.built_in(shape, context)?, 1.0),
            _ => return Err(Fault::new("a part takes either `mesh` or `shape`")),
        };
        let board = match &geometry {
            Geometry::Shape { shape: Shape::Board(board), .. } => Some(board),
            _ => None,
        };
        let printed = board.map_or(Vec::new(), |board| board.metal());
        let fill = self.fill(key, printed, context)?;
        let medium = fill.as_ref().and_then(|fill| fill.region.checked_sub(1));
        let index = medium.map_or(1.0, |medium| {
            context.media[medium].greatest_index(&context.frequencies, |own, _| own.mesh_index())
        });
        let part = |copy: &Host| Part {
            name: copy.name.clone(),
            geometry: geometry.clone(),
            transform: DAffine3 { matrix3: copy.frame.matrix3 * unit, ..copy.frame },
            fill: fill.clone(),
            faces: Vec::new(),
            index,
            density: 1.0,
            bisection: 1.0,
            // The polarisation along a sheet's normal is held at zero on its rim.
            rows: u8::from(self.sheet.is_some() && self.repair != Some(false)),
            is_smoothed: false,
            only: names(&self.only),
            repair: self.repair.unwrap_or(true),
        };
        let parts = copies.iter().map(part).collect();
        context.hosts.add(name, copies, board.map_or(&[], |board| &board.feeds));
        Ok(parts)
    }

    fn own_metal(&self) -> MetalTable {
        let Self { conductivity, surface_impedance, .. } = *self;
        MetalTable {
            conductivity,
            surface_impedance,
            coating: self.coating.clone(),
            sheet: self.sheet.clone(),
        }
    }

    /// The part's own metal if it is not perfect, and then each group's.
    fn finishes(&self, key: &str, parts: Range<usize>, context: &Context) -> Checked<Vec<Finish>> {
        let finish = |table: &MetalTable, key: String, group: Option<String>| {
            let (metal, layers) = table.resolve(context)?;
            Ok(Finish { key, parts: parts.clone(), group, metal, layers })
        };
        let own = Some(self.own_metal()).filter(|own| !own.is_empty());
        let of_groups = self.group.iter().flatten().map(|(name, table)| {
            let key = format!("{key}.group.{name}");
            finish(table, key, Some(name.clone())).under(name).under("group")
        });
        own.iter().map(|own| finish(own, key.into(), None)).chain(of_groups).collect()
    }

    /// `metal` is the groups that conduct without being named.
    fn fill(&self, key: &str, mut metal: Vec<String>, context: &Context) -> Checked<Option<Fill>> {
        let Some(name) = &self.fill else {
            let cause = "goes with `fill`; without that, the whole part is metal";
            return self.metal.as_ref().map_or(Ok(None), |_| Err(Fault::at("metal", cause)));
        };
        if self.sheet.is_some() {
            return Err(Fault::at("sheet", "give this or `fill`, not both"));
        }
        let medium = medium::find(&context.media, name).under("fill")?;
        if metal.is_empty() {
            metal = names(&self.metal);
            metal.extend(self.group.iter().flatten().map(|group| group.0.clone()));
        }
        if metal.is_empty() && !self.own_metal().is_empty() {
            let cause = "a filled part has no metal for `conductivity`, `surface_impedance` or \
                         `coating`, unless `metal` names some. A medium's loss goes in its [[medium]]";
            return Err(Fault::at("fill", cause));
        }
        Ok(Some(Fill { key: key.into(), region: medium.map_or(0, |m| m + 1), metal }))
    }

    /// The geometry, and its unit in metres.
    fn file(&mut self, file: &str, context: &Context) -> Checked<(Geometry, f64)> {
        self.refuse_other_keys("a mesh file", &["unit", "edge", "group", "metal", "only"])?;
        let path = context.path(file).under("mesh")?;
        let unit = file_unit(self.unit.get_or_insert_with(|| "auto".into()))?;
        let edge = self.edge.and_then(|edge| edge.0).map(|edge| edge_in_metres(edge, context));
        let (edge, wavelength) = (edge.transpose()?, Some(context.shortest_wavelength));
        Ok((Geometry::File { path, unit, edge, wavelength }, unit.unwrap_or(1.0)))
    }

    fn built_in(&mut self, name: ShapeName, context: &Context) -> Checked<Geometry> {
        let shape = self.shape(name, context)?;
        if self.cells.is_some() && self.edge.is_some() {
            return Err(Fault::at("edge", "give `edge` or `cells`, not both"));
        }
        let given = if self.cells.is_some() { None } else { self.edge.get_or_insert_default().0 };
        Ok(Geometry::Shape {
            shape,
            edge: edge_in_metres(given.unwrap_or(DEFAULT_EDGE), context)? / self.scale,
            edge_is_default: given.is_none(),
        })
    }

    fn refuse_other_keys(&self, kind: &str, allowed: &[&str]) -> Checked<()> {
        let keys = [
            ("unit", self.unit.is_some()),
            ("radius", self.radius.is_some()),
            ("height", self.height.is_some()),
            ("size", self.size.is_some()),
            ("profile", self.profile.is_some()),
            ("length", self.length.is_some()),
            ("top", self.top.is_some()),
            ("bottom", self.bottom.is_some()),
            ("feed", self.feed.is_some()),
            ("cells", self.cells.is_some()),
            ("group", self.group.is_some()),
            ("metal", self.metal.is_some()),
            ("only", self.only.is_some()),
        ];
        let cause =
            format!("does not apply to {kind}, which takes {} and scale", allowed.join(", "));
        refuse_keys(&keys, allowed, &cause)
    }
}
