//! The surfaces of a problem, in metres.

pub mod board;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DAffine3;

use super::Fill;

/// The text of a mesh file that the program carries for its examples.
pub fn example_mesh(name: &str) -> Option<&'static str> {
    (name == "strip-dipole.msh").then_some(include_str!("../../meshes/strip-dipole.msh"))
}

/// The same, if a part's `mesh` is `example:` and its name.
pub fn carried_mesh(path: &Path) -> Option<&'static str> {
    example_mesh(path.file_name()?.to_str()?.strip_prefix("example:")?)
}

/// One surface. A `[[part]]` with `repeat` gives one of these for each copy.
#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub name: String,
    pub geometry: Geometry,
    /// From the geometry's own coordinates to metres: unit, then scale, rotation and move.
    pub transform: DAffine3,
    /// Without one, it is all metal.
    pub fill: Option<Fill>,
    /// From the outside in, if it is layers that are built as bodies. The first bounds its `fill`.
    pub faces: Vec<Face>,
    /// At least 1: the default edge of free space over its own, for its fill at the highest frequency.
    pub index: f64,
    /// Its edges are this much shorter than they would be.
    pub density: f64,
    /// And then this much shorter again, by bisection, which keeps every line of edges.
    pub bisection: f64,
    /// The rows of narrow triangles along each of its singular edges.
    pub rows: u8,
    /// Whether the facets of its file, if they are kept, are taken to stand for a smooth surface.
    pub is_smoothed: bool,
    /// The groups of its file that are taken; if there is none, the whole file.
    pub only: Vec<String>,
    /// If not, its triangles are taken as they are.
    pub repair: bool,
}

impl Part {
    /// Whether the user has left the size of its triangles open.
    pub fn has_default_edge(&self) -> bool {
        match self.geometry {
            Geometry::File { edge, .. } => edge.is_none(),
            Geometry::Shape { edge_is_default, .. } => edge_is_default,
        }
    }

    /// Those that it fills.
    pub fn regions(&self) -> impl Iterator<Item = usize> {
        let inner = self.faces.iter().filter_map(|face| face.region);
        self.fill.iter().map(|fill| fill.region).chain(inner)
    }
}

/// A surface that is parallel to a part's own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Face {
    /// Under that, in metres.
    pub depth: f64,
    /// What lies inside it; `None` is metal.
    pub region: Option<usize>,
}

/// Where a part's triangles come from.
#[derive(Debug, Clone, PartialEq)]
pub enum Geometry {
    File {
        /// Already joined to the folder of the input file.
        path: PathBuf,
        /// In metres; the part's transform includes it. Without one, reading gives metres.
        unit: Option<f64>,
        /// The mean edge to remesh to, in metres after the part's transform.
        edge: Option<f64>,
        /// In free space at the problem's highest frequency, in metres. A file that is only described has none.
        wavelength: Option<f64>,
    },
    Shape {
        shape: Shape,
        /// Mean edge length in the shape's own coordinates, before the part's transform.
        edge: f64,
        /// The user named no `edge`, so the mesh may be finer where curvature needs it.
        edge_is_default: bool,
    },
}

/// A built-in surface; sizes in metres.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Sphere {
        radius: f64,
    },
    /// Closed, along z.
    Cylinder {
        radius: f64,
        height: f64,
    },
    /// A cylinder without its ends.
    Tube {
        radius: f64,
        height: f64,
    },
    /// Closed, along z, with its tip towards +z.
    Cone {
        radius: f64,
        height: f64,
    },
    /// What a line through these (radius, z) sweeps out about z.
    Revolved {
        profile: Arc<[[f64; 2]]>,
    },
    /// In z = 0.
    Disc {
        radius: f64,
    },
    /// In z = 0. `cells` replaces the edge length.
    Plate {
        size: [f64; 2],
        cells: Option<[usize; 2]>,
    },
    Box {
        size: [f64; 3],
    },
    Board(Arc<board::Board>),
    Almond {
        length: f64,
    },
    Ogive,
    DoubleOgive,
    ConeSphere,
}
