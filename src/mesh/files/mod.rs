//! Reads and writes mesh files.
//!
//! `bytes` loads a file, `formats` recognises and parses it, and `cells` turns its elements into
//! triangles. `export` writes a finished mesh.

mod bytes;
mod cells;
mod cursor;
pub mod export;
mod formats;
mod groups;
mod limits;
mod nodes;
mod polygon;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::topology::TriangleSoup;
use crate::error::{Error, Result};
pub use cursor::Parsed;
pub use formats::gmsh::parse as parse_gmsh;
pub use formats::stl::{FacetFile, parse_text as parse_text_stl};
use formats::{Format, austin, gid, gmsh, nastran, obj, ply, stl, unv};
pub use groups::Groups;

/// What a file says of itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    pub format: &'static str,
    /// In metres.
    pub stated_unit: Option<f64>,
    /// Of a CAD file: the edge that Gmsh was asked for, in metres after the part's transform.
    /// There is none if the file had to be cut into facets instead.
    pub meshed_edge: Option<f64>,
}

/// The content of a mesh file or a CAD file.
pub fn load(path: &Path) -> Result<Vec<u8>> {
    let refuse = |cause| Error::Input(format!("cannot read mesh {}: {cause}", path.display()));
    bytes::load(path).map_err(refuse)
}

/// The file's surface. It is turned into metres if the file states a unit and the user does not.
pub fn read(bytes: &[u8], path: &Path, unit_is_default: bool) -> Result<(TriangleSoup, Origin)> {
    let (mut soup, origin) =
        parse(bytes, path).map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
    if let Some(metres) = origin.stated_unit.filter(|_| unit_is_default) {
        let vertices = soup.vertices.iter_mut().chain(soup.arcs.as_flattened_mut());
        vertices.for_each(|vertex| *vertex *= metres);
    }
    Ok((soup, origin))
}

fn parse(bytes: &[u8], path: &Path) -> Parsed<(TriangleSoup, Origin)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let format = Format::of(bytes, name.trim_end_matches(".gz").ends_with(".stl"))?;
    let (title, (mut soup, stated_unit)) = match format {
        Format::BinaryStl => ("binary STL", (stl::parse_binary(bytes)?, None)),
        Format::TextStl => ("text STL", (stl::parse_text(bytes)?, None)),
        Format::Gmsh => ("Gmsh", (gmsh::parse(bytes)?, None)),
        Format::Gid => ("GiD", gid::parse(bytes)?),
        Format::Nastran => ("Nastran", (nastran::parse(bytes, path)?, None)),
        Format::Obj => ("OBJ", (obj::parse(bytes)?, None)),
        Format::Unv => ("I-DEAS UNV", unv::parse(bytes)?),
        Format::Austin => ("Austin", (austin::parse(bytes)?, None)),
        Format::Ply => ("PLY", (ply::parse(bytes)?, None)),
    };
    if soup.triangles.is_empty() {
        return Err("the file holds no triangles, nor any other surface or volume element".into());
    }
    // In these formats a node's number that is cut short is another node's.
    if (matches!(format, Format::Obj | Format::Austin) || ply::is_text(bytes))
        && bytes.last().is_some_and(u8::is_ascii_digit)
    {
        soup.doubts.push("its last line has no line end, so the file may be cut short".into());
    }
    Ok((soup, Origin { format: title, stated_unit, meshed_edge: None }))
}
