//! The tables of a job file as serde types: the one schema behind the parser, the JSON Schema and
//! the reference page, which take their text from the doc comments here.
//!
//! Each `resolve` checks its table, writes the defaults into it and returns plain data.

mod conditioning;
mod context;
mod far_field;
mod near_field;
mod part;
mod placement;
mod solver;
mod unsupported;
mod variables;

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use context::wavelengths;
pub use unsupported::refuse_unsupported;
#[cfg(test)]
pub use unsupported::{KEYS as UNSUPPORTED_KEYS, SHAPES as UNSUPPORTED_SHAPES};

use super::Job;
use super::syntax::fault::{Checked, Fault, Under};
use super::syntax::quantity::Frequency;
use super::syntax::several::Several;
use super::syntax::source::Source;
use conditioning::ConditioningTable;
use context::Context;
use far_field::{BistaticTable, MonostaticTable};
use near_field::{CurrentsTable, FieldTable};
use part::PartTable;
use solver::SolverTable;

/// # Top level
///
/// A skinwave job. It needs at least one of `[monostatic]`, `[bistatic]`, `[[field]]`,
/// `[currents]` and `[conditioning]`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct JobFile {
    /// The frequencies to solve, in this order.
    frequency: Several<Frequency>,
    /// Sets `lambda` in sizes and positions. Defaults to the job's frequency if it has only one.
    design_frequency: Option<Frequency>,
    /// Named numbers for expressions.
    #[serde(default, deserialize_with = "variables::skip")]
    #[schemars(schema_with = "variables::parameters_schema")]
    parameters: (),
    /// The surfaces.
    #[serde(default)]
    part: Vec<PartTable>,
    /// How to solve.
    #[serde(default)]
    solver: SolverTable,
    /// Backscatter over many directions.
    monostatic: Option<MonostaticTable>,
    /// The far field of one incident wave.
    bistatic: Option<BistaticTable>,
    /// E and H at points.
    #[serde(default)]
    field: Vec<FieldTable>,
    /// Surface currents.
    currents: Option<CurrentsTable>,
    /// Condition numbers against α.
    conditioning: Option<ConditioningTable>,
    /// Solves the job once for each combination of the values of some keys.
    #[serde(default, deserialize_with = "variables::skip")]
    #[schemars(schema_with = "variables::sweep_schema")]
    sweep: (),
}

impl JobFile {
    /// The job, less its `filled_in`.
    pub fn resolve(&mut self, path: &Path, mut source: Source) -> Checked<Job> {
        let mut context = Context::new(&self.frequency, &mut self.design_frequency)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        source.part_names = part::name_all(&mut self.part).under("part")?;
        let parts = part::resolve_all(&mut self.part, folder, &context).under("part")?;
        let solver = self.solver.resolve(&mut context).under("solver")?;

        let monostatic = self.monostatic.as_mut().map(|t| t.resolve(&mut context));
        let monostatic = monostatic.transpose().under("monostatic")?;
        let bistatic = self.bistatic.as_mut().map(|t| t.resolve(&mut context));
        let bistatic = bistatic.transpose().under("bistatic")?;
        let fields = near_field::resolve_all(&mut self.field, bistatic.as_ref(), &mut context)?;
        let currents = self.currents.as_mut().map(|t| t.resolve(bistatic.as_ref()));
        let currents = currents.transpose().under("currents")?;
        let conditioning = self.conditioning.as_ref().map(|t| t.resolve(&mut context));
        let conditioning = conditioning.transpose().under("conditioning")?;
        let has_far_field = monostatic.is_some() || bistatic.is_some();
        if !has_far_field && fields.is_empty() && currents.is_none() && conditioning.is_none() {
            return Err(Fault::new(
                "the job asks for no output; add [monostatic], [bistatic], [[field]], \
                 [currents] or [conditioning], such as\n\n[monostatic]\ntheta = 90\n\
                 phi = { start = 0, stop = 180, step = 1 }",
            ));
        }

        Ok(Job {
            path: path.to_owned(),
            frequencies: context.frequencies,
            parts,
            solver,
            monostatic,
            bistatic,
            fields,
            currents,
            conditioning,
            filled_in: String::new(),
            warnings: context.warnings.iter().map(|w| source.describe(w)).collect(),
            source,
        })
    }
}
