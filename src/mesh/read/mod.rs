//! Mesh files. The format is told from the content, since names such as `.msh` are ambiguous.

mod cells;
mod cursor;
mod gmsh;
mod stl;
#[cfg(test)]
mod tests;

use super::soup::Soup;
use crate::error::{Error, Result};
use cursor::{Cursor, Parsed};
use std::path::Path;

/// The file's surface, in its own length unit.
pub fn read(path: &Path) -> Result<Soup> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::Input(format!("cannot read mesh {}: {cause}", path.display()))
    };
    if !path.metadata().map_err(|e| unreadable(&e))?.is_file() {
        return Err(unreadable(&"it is not a file"));
    }
    let bytes = std::fs::read(path).map_err(|e| unreadable(&e))?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    parse(&bytes, &extension.to_string_lossy())
        .map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))
}

fn parse(bytes: &[u8], extension: &str) -> Parsed<Soup> {
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let first_word = Cursor::new(text).next_word().unwrap_or_default();
    // The count of a binary STL file has a zero byte, even when its header starts with "solid".
    let is_text = !text.iter().take(84).any(|&byte| byte == 0);
    let soup = if stl::has_binary_length(bytes) {
        stl::parse_binary(bytes)?
    } else if first_word.is_empty() {
        return Err("the file is empty".into());
    } else if matches!(first_word, b"$MeshFormat" | b"$Comments") {
        gmsh::parse(text)?
    } else if is_text && stl::opens_solid(first_word) {
        stl::parse_text(text)?
    } else if bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF") {
        return Err("the file is UTF-16 text; save it as ASCII or UTF-8".into());
    } else if !is_text && extension == "stl" {
        stl::parse_binary(bytes)?
    } else {
        return Err(format!(
            "{}; the supported formats are STL and Gmsh 2.2 and 4.1, as text or binary",
            unsupported(first_word, extension)
        ));
    };
    if soup.triangles.is_empty() {
        return Err("the file holds no triangles, nor any other surface or volume element".into());
    }
    Ok(soup)
}

fn unsupported(first_word: &[u8], extension: &str) -> String {
    let format = match extension {
        "msh" if first_word.eq_ignore_ascii_case(b"mesh") => "GiD",
        "msh" if first_word == b"$NOD" => "Gmsh 1",
        "nas" | "bdf" | "nastran" => "Nastran",
        "obj" => "Wavefront OBJ",
        "unv" => "I-DEAS universal",
        "step" | "stp" | "iges" | "igs" | "geo" => {
            return "this is CAD geometry: mesh it first".into();
        }
        _ => {
            let start = cursor::quoted(first_word);
            return format!("line 1: no known mesh format starts with {start}");
        }
    };
    format!("{format} meshes are not supported")
}
