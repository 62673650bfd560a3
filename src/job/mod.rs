//! The job as plain data: parsed, checked and with every default filled in.
//!
//! Text becomes a TOML tree, `--set` edits the tree, `syntax` decodes it into the serde types of
//! `tables`, and each table resolves itself into SI values. A sweep is this last stretch run once
//! for each edited tree.

mod geometry;
mod limits;
mod outputs;
#[cfg(test)]
mod reference;
mod result_name;
mod solver;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod text;

use std::path::{Path, PathBuf};

pub use geometry::{Geometry, Part, Shape};
pub use outputs::{
    Bistatic, Conditioning, Currents, Field, Illumination, Matrix, Monostatic, Polarization,
    Spectrum,
};
pub use result_name::default_result_name;
pub use solver::{Equation, Krylov, Method, Preconditioner, Quadrature, Solver};
pub use syntax::quantity::Length;
pub use text::read_text;

use crate::error::Result;
use syntax::source::Source;
use tables::JobFile;

/// What to solve, how, and what to compute from it.
#[derive(Debug, Clone)]
pub struct Job {
    pub path: PathBuf,
    /// Hz, in the job's order; never empty.
    pub frequencies: Vec<f64>,
    /// Never empty; names are distinct.
    pub parts: Vec<Part>,
    pub solver: Solver,
    pub monostatic: Option<Monostatic>,
    pub bistatic: Option<Bistatic>,
    pub fields: Vec<Field>,
    pub currents: Option<Currents>,
    pub conditioning: Option<Conditioning>,
    /// The job as TOML with every default filled in. It parses back to the same job.
    pub filled_in: String,
    pub warnings: Vec<String>,
    source: Source,
}

impl Job {
    /// Where a key got its value: `file:line`, or the `--set` argument. A key left to its default
    /// gives the place of its table. `part.NAME.…` takes the name of any [`Part`].
    pub fn place(&self, dotted_key: &str) -> String {
        self.source.place(dotted_key)
    }
}

/// Checks a job's text under `--set KEY=VALUE` overrides. Opens no file: `path` serves messages
/// and relative mesh paths.
pub fn parse(text: &str, path: &Path, overrides: &[String]) -> Result<Job> {
    let (mut tree, mut source) = Source::parse(text, path)?;
    for argument in overrides {
        let key = syntax::overrides::apply(&mut tree, argument)?;
        source.record_override(key, argument);
    }
    tables::refuse_unsupported(&tree)
        .and_then(|()| syntax::decode::<JobFile>(&tree))
        .and_then(|file| file.resolve(path, source.clone()))
        .map_err(|fault| source.error(&fault))
}
