//! Keeps each mesh, and each area, under a hash of all that it depends on, so that every rank, shard and restart
//! gets the same one.

use std::any::Any;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::Result;
use crate::mesh::topology::{Group, TriangleSoup};
use crate::numerics::Vec3;

/// A group's name, label and triangles.
pub type Members = (Option<String>, Option<i64>, Vec<u32>);

/// A model's mesh, in the millimetres of OpenCASCADE.
#[derive(Serialize, Deserialize)]
pub struct Meshed {
    pub nodes: Vec<[f64; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the middles of the sides that start at its corners.
    pub middles: Vec<[[f64; 3]; 3]>,
    pub groups: Vec<Members>,
    /// What Gmsh was asked for. Facets have none, and are remeshed like those of an STL file.
    pub edge: Option<f64>,
    pub doubts: Vec<String>,
    pub notes: Vec<String>,
}

impl Meshed {
    /// With its lengths times `scale`.
    pub fn soup(&self, scale: f64) -> TriangleSoup {
        let vertices = Vec::from_iter(self.nodes.iter().map(|&node| Vec3::from(node) * scale));
        let arcs = self.triangles.iter().zip(&self.middles).flat_map(|(triangle, middles)| {
            let corner = |i: usize| vertices[triangle[i % 3] as usize];
            [0, 1, 2].map(|i| [corner(i), corner(i + 1), Vec3::from(middles[i]) * scale])
        });
        let group = |(name, label, triangles)| Group { name, label, triangles, ..Group::default() };
        TriangleSoup {
            arcs: if self.edge.is_some() { arcs.collect() } else { Vec::new() },
            vertices,
            triangles: self.triangles.clone(),

            groups: self.groups.iter().cloned().map(group).collect(),
            doubts: self.doubts.clone(),
            notes: self.notes.clone(),
            ..TriangleSoup::default()
        }
    }
}

/// What is kept under a key and an extension, or else what `make` gives, which is then kept.
pub fn get_or_make<T: Serialize + DeserializeOwned + Send + Sync + 'static>(
    (key, extension): (u128, &str),
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    let name = format!("{key:032x}.{extension}");
    let folders = folders();
    if let Some(kept) = folders.iter().find_map(|folder| load::<T>(&folder.join(&name))) {
        return Ok(kept.into());
    }
    let Some((path, lock)) = folders.iter().find_map(|folder| claim(folder.join(&name))) else {
        return in_memory(key, make);
    };
    // Processes that start together wait for the first. Where the file system has no locks each
    // makes a mesh, and all take the one that is stored first.
    let _ = lock.lock();
    let make_and_store = || {
        let made = make()?;
        Ok(store(&path, &made).ok().and_then(|()| load(&path)).unwrap_or(made))
    };
    let outcome = load(&path).map_or_else(make_and_store, Ok).map(Arc::new);
    let _ = fs::remove_file(path.with_extension("lock"));
    outcome
}

/// Those that may hold meshes, the best first.
fn folders() -> Vec<PathBuf> {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let users = set("XDG_CACHE_HOME").or_else(|| Some(set("HOME")?.join(".cache")));
    let first = set("SKINWAVE_CACHE").or_else(|| Some(users?.join("skinwave")));
    first.into_iter().chain([".skinwave-cache".into()]).collect()
}

/// A path with its lock file, if the folder can be written.
fn claim(path: PathBuf) -> Option<(PathBuf, File)> {
    fs::create_dir_all(path.parent()?).ok()?;
    let lock = File::create(path.with_extension("lock")).ok()?;
    Some((path, lock))
}

/// With no folder to write in, each process makes each mesh once.
fn in_memory<T: Send + Sync + 'static>(
    key: u128,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    static KEPT: Mutex<Vec<(u128, Arc<dyn Any + Send + Sync>)>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(own) =
        kept.iter().filter(|entry| entry.0 == key).find_map(|entry| entry.1.clone().downcast().ok())
    {
        return Ok(own);
    }
    let made = Arc::new(make()?);
    kept.push((key, made.clone()));
    Ok(made)
}

/// A file is CBOR and its checksum. A damaged one is removed.
fn load<T: DeserializeOwned>(path: &Path) -> Option<T> {
    let bytes = fs::read(path).ok()?;
    let sound = bytes.split_last_chunk().filter(|(body, sum)| xxh3_64(body).to_le_bytes() == **sum);
    let mesh = sound.and_then(|(body, _)| ciborium::from_reader(body).ok());
    if mesh.is_none() {
        let _ = fs::remove_file(path);
    }
    mesh
}

/// Leaves a file that is already there as it is.
fn store(path: &Path, mesh: &impl Serialize) -> io::Result<()> {
    let mut bytes = Vec::new();
    ciborium::into_writer(mesh, &mut bytes).map_err(io::Error::other)?;
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    let create = |draft: &Path| File::create_new(draft);
    let mut draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
    draft.write_all(&bytes)?;
    match draft.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => Err(failure.error),
        _ => Ok(()),
    }
}
