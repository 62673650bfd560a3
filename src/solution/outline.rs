//! A small copy of the model for pictures, with its ports and the rank that held each element.

use serde::{Deserialize, Serialize};

use super::{MeshArrays, packed};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Outline {
    pub mesh: MeshArrays,
    /// The names of the mesh's regions, if it has any.
    pub media: Vec<String>,
    /// For each triangle, the one of the solved mesh that it stands for.
    #[serde(with = "packed")]
    pub sources: Vec<u32>,
    /// How many triangles the solved mesh has.
    pub solved_triangles: usize,
    pub markers: Vec<Marker>,
    pub has_ground: bool,
    /// For each triangle and then each segment; empty if one rank had them all.
    #[serde(with = "packed")]
    pub ranks: Vec<u32>,
    /// The one whose partition `ranks` shows, in hertz.
    pub frequency: f64,
}

/// A named place.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Marker {
    /// `port`, `load`, `link`, `dipole` or `fault`.
    pub kind: String,
    pub name: String,
    pub at: [f64; 3],
}

impl Marker {
    pub const FAULT: &str = "fault";
}

impl Outline {
    /// About 0.4 MB.
    pub const STORED_TRIANGLES: usize = 12_000;

    pub fn of(mesh: MeshArrays, media: Vec<String>) -> Self {
        let solved_triangles = mesh.triangles.len();
        let sources = (0..solved_triangles as u32).collect();
        Self { mesh, media, sources, solved_triangles, ..Self::default() }
    }

    /// The same with at most so many triangles.
    pub fn within(mut self, triangles: usize) -> Self {
        if self.mesh.triangles.len() > triangles {
            let kept = self.mesh.coarsen(triangles);
            if !self.ranks.is_empty() {
                self.ranks = among(&self.ranks, &kept, self.sources.len());
            }
            self.sources = kept.iter().map(|&triangle| self.sources[triangle as usize]).collect();
        }
        self
    }

    /// `owners` has the rank of each triangle and segment of the solved mesh, or of this one, or nothing.
    pub fn set_ranks(&mut self, owners: &[u32], frequency: f64) {
        self.ranks = match owners.len().checked_sub(self.mesh.wires.ends.len()) {
            Some(count) if count == self.solved_triangles => among(owners, &self.sources, count),
            Some(count) if count == self.sources.len() => owners.to_vec(),
            _ => Vec::new(),
        };
        self.frequency = frequency;
    }
}

/// The values of some of so many triangles, and of all the segments that follow them.
fn among(values: &[u32], kept: &[u32], triangles: usize) -> Vec<u32> {
    let on_triangles = kept.iter().map(|&triangle| values[triangle as usize]);
    on_triangles.chain(values[triangles..].iter().copied()).collect()
}
