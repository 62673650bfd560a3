//! The tables of a job file as serde types: the one schema behind the parser, the JSON Schema and
//! the reference page, which take their text from the doc comments here.
//!
//! Each `resolve` checks its table, writes the defaults into it and returns plain data.

mod context;
mod geometry;
mod lumped;
mod names;
mod outputs;
mod solver;
mod sources;
mod variables;

use std::path::Path;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use context::wavelengths;

use super::Job;
use super::fault::{Checked, Fault, Under, refuse_keys};
use super::syntax::{Frequency, Several, Source};
use crate::physics::ranging::extremes;
use crate::problem::{Ground, Outputs, Problem, WireBasis};
use context::Context;
use geometry::ground::{self, GroundTable};
use geometry::medium::{self, MediumTable};
use geometry::part::{self, PartTable, Surfaces};
use geometry::wire::{self, WireTable};
use outputs::conditioning::ConditioningTable;
use outputs::far_field::{BistaticTable, MonostaticTable};
use outputs::near_field::{self, CurrentsTable, FieldTable};
use outputs::pattern::PatternTable;
use outputs::reconstruct::{self, ReconstructTable};
use solver::SolverTable;
use sources::dipole::{self, DipoleTable};
use sources::link::{self, LinkTable};
use sources::port::{self, LoadTable, PortTable};

/// # Top level
///
/// A skinwave job. It needs at least one of `[monostatic]`, `[bistatic]`, `[[port]]`, `[pattern]`,
/// `[[field]]`, `[currents]`, `[conditioning]` and `[reconstruct]`.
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
    /// The materials that parts are filled or coated with.
    #[serde(default)]
    medium: Vec<MediumTable>,
    /// The surfaces.
    #[serde(default)]
    part: Vec<PartTable>,
    /// The wires.
    #[serde(default)]
    wire: Vec<WireTable>,
    /// An infinite ground.
    ground: Option<GroundTable>,
    /// Sources across gaps.
    #[serde(default)]
    port: Vec<PortTable>,
    /// Impedances across gaps.
    #[serde(default)]
    load: Vec<LoadTable>,
    /// Lines and networks between gaps.
    #[serde(default)]
    link: Vec<LinkTable>,
    /// Impressed point sources.
    #[serde(default)]
    dipole: Vec<DipoleTable>,
    /// How to solve.
    #[serde(default)]
    solver: SolverTable,
    /// Backscatter over many directions.
    monostatic: Option<MonostaticTable>,
    /// The far field of one incident wave.
    bistatic: Option<BistaticTable>,
    /// The far field of the ports and dipoles.
    pattern: Option<PatternTable>,
    /// E and H at points.
    #[serde(default)]
    field: Vec<FieldTable>,
    /// Currents on surfaces and wires.
    currents: Option<CurrentsTable>,
    /// Condition numbers against α.
    conditioning: Option<ConditioningTable>,
    /// Equivalent currents from a near-field scan.
    reconstruct: Option<ReconstructTable>,
    /// Solves the job once for each combination of the values of some keys.
    #[serde(default, deserialize_with = "variables::skip")]
    #[schemars(schema_with = "variables::sweep_schema")]
    sweep: (),
}

impl JobFile {
    /// The job, less its `filled_in`.
    pub fn resolve(&mut self, mut source: Source) -> Checked<Job> {
        let mut context = Context::new(&self.frequency, &mut self.design_frequency)?;
        let path = source.path.clone();
        context.folder = path.parent().unwrap_or(Path::new("")).into();
        let reconstruct = self.reconstruct.as_ref().map(|table| table.resolve(&context));
        let reconstruct = reconstruct.transpose().under("reconstruct")?;
        context.is_fitted = reconstruct.is_some();
        if context.is_fitted {
            self.prepare_fit()?;
        }
        context.media = medium::resolve_all(&mut self.medium, &mut context).under("medium")?;
        let Surfaces { parts, finishes } =
            part::resolve_all(&mut self.part, &mut context).under("part")?;
        source.part_names = context.hosts.tables.iter().map(|table| table.0.clone()).collect();
        let is_matched = self.solver.point_matching().under("solver")?.is_some();
        context.accuracy = self.solver.accuracy().under("solver")?;
        let are_even = is_matched || context.is_fitted;
        let wires = wire::resolve_all(&mut self.wire, are_even, &mut context).under("wire")?;
        if parts.is_empty() && wires.is_empty() && !context.is_fitted {
            let cause = "the job has no surface or wire; add a [[part]] with a `mesh` or a `shape`, \
                         or a [[wire]]";
            return Err(Fault::at("part", cause));
        }
        let ground = self.ground.as_mut().map(GroundTable::resolve).transpose().under("ground")?;
        let mut ports = port::ports(&mut self.port, &context).under("port")?;
        let loads = port::loads(&self.load, &context).under("load")?;
        let links = link::resolve_all(&self.link, &context).under("link")?;
        let mut dipoles = dipole::resolve_all(&self.dipole, &context).under("dipole")?;
        context.is_driven = !ports.is_empty() || !dipoles.is_empty();
        let is_study = self.conditioning.is_some();
        let settings = self.solver.resolve(is_study, &mut context).under("solver")?;

        let monostatic = self.monostatic.as_mut().map(|t| t.resolve(&mut context));
        let monostatic = monostatic.transpose().under("monostatic")?;
        let bistatic = self.bistatic.as_mut().map(|t| t.resolve(&mut context));
        context.bistatic = bistatic.transpose().under("bistatic")?;
        let sources = (&mut ports[..], &mut dipoles[..]);
        let pattern = self.pattern.as_mut().map(|table| match context.is_fitted {
            true => table.resolve_fitted(&mut context),
            false => table.resolve(sources, &mut context),
        });
        let pattern = pattern.transpose().under("pattern")?;
        let fields = near_field::resolve_all(&mut self.field, &mut context)?;
        let currents = self.currents.as_mut().map(|t| t.resolve(&context));
        let currents = currents.transpose().under("currents")?;
        let conditioning = self.conditioning.as_ref().map(|t| t.resolve(&mut context));
        let conditioning = conditioning.transpose().under("conditioning")?;

        let warnings = context.warnings.iter().map(|warning| source.describe(warning)).collect();
        let Context { frequencies, media, bistatic, .. } = context;
        let mut problem = Problem {
            band: extremes(frequencies.iter().copied()),
            frequencies,
            media,
            parts,
            wires,
            finishes,
            ground,
            ports,
            loads,
            links,
            dipoles,
            provenance: Arc::new(source),
        };
        problem.follow_surface_waves();
        let outputs =
            Outputs { pattern, monostatic, bistatic, fields, currents, conditioning, reconstruct };
        let job = Job { path, problem, settings, outputs, filled_in: String::new(), warnings };
        if is_study && !job.problem.is_bare() {
            let cause = "studies perfect metal in free space, with no ports, loads, wires or media";
            return Err(Fault::at("conditioning", cause));
        }
        job.outputs.reconstruct.iter().try_for_each(|table| reconstruct::check(&job, table))?;
        check_point_matching(&job)?;
        job.problem.ground.map_or(Ok(()), |_| ground::check_sources(&job))?;
        Ok(job)
    }

    /// Refuses the tables that `[reconstruct]` excludes, and adds those that it implies.
    fn prepare_fit(&mut self) -> Checked<()> {
        self.pattern.get_or_insert_default();
        self.currents.get_or_insert_default();
        let tables = [
            ("ground", self.ground.is_some()),
            ("port", !self.port.is_empty()),
            ("load", !self.load.is_empty()),
            ("link", !self.link.is_empty()),
            ("dipole", !self.dipole.is_empty()),
            ("monostatic", self.monostatic.is_some()),
            ("bistatic", self.bistatic.is_some()),
            ("conditioning", self.conditioning.is_some()),
        ];
        let cause = "does not go with [reconstruct], whose currents stand for the whole antenna and \
                     radiate in free space";
        refuse_keys(&tables, &[], cause)
    }
}

pub fn require_output(job: &Job) -> Checked<()> {
    let Outputs { monostatic, bistatic, pattern, fields, currents, conditioning, .. } =
        &job.outputs;
    let has_far_field = monostatic.is_some() || bistatic.is_some() || pattern.is_some();
    let has_near_field = !fields.is_empty() || currents.is_some();
    if !has_far_field && !has_near_field && job.problem.ports.is_empty() && conditioning.is_none() {
        return Err(Fault::new(
            "the job asks for no output; add [monostatic], [bistatic], [[port]], [pattern], [[field]], \
             [currents] or [conditioning], such as\n\n[monostatic]\ntheta = 90\n\
             phi = { start = 0, stop = 180, step = 1 }",
        ));
    }

    Ok(())
}

fn check_point_matching(job: &Job) -> Checked<()> {
    let Some(basis) = job.settings.point_matching else { return Ok(()) };
    let has_real_ground = matches!(job.problem.ground, Some(Ground::Real { .. }));
    if job.problem.parts.is_empty() && !has_real_ground {
        return Ok(());
    }
    let key =
        if basis == WireBasis::Triangle { "solver.wire_testing" } else { "solver.wire_basis" };
    Err(Fault::at(key, "point matching takes wires alone, in free space or on a perfect ground"))
}
