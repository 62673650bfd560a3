//! `skinwave mesh`: describes a mesh file or a job's surfaces, and converts them.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use serde::Serialize;

use super::progress::print_warnings;
use super::summary::count;
use crate::analysis::most_triangles;
use crate::basis::Function;
use crate::error::{Error, Result};
use crate::job::{self, Job};
use crate::mesh::{self, Export, Mesh, MeshBuilder, MeshContext};
use crate::model::Model;
use crate::model::approximations::thick_layers;
use crate::numerics::Vec3;
use crate::parallel::Machine;
use crate::physics::SPEED_OF_LIGHT;
use crate::physics::units::format_frequency;
use crate::problem::Equation;
use crate::results;
use crate::text::round_to_digits;

/// The text lists no more; the JSON has all.
const SHOWN_GROUPS: usize = 20;

#[derive(Args)]
pub struct MeshArguments {
    /// A mesh file, a CAD file, or a job (.toml or .nec)
    file: PathBuf,
    /// The length unit of a mesh file [default: the one it states, or else m]
    #[arg(long, value_name = "U")]
    unit: Option<String>,
    /// Judge the mesh's density at this frequency, such as 3.5GHz [default: a job's highest]
    #[arg(long, value_name = "F")]
    frequency: Option<String>,
    /// Change one key of a job, as in part.0.edge=5mm
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write the mesh, in metres, as .stl, .msh (Gmsh), .vtu or .vtk
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

/// Lengths are in metres.
#[derive(Default, Serialize)]
struct Description {
    /// Of a lone mesh file.
    format: Option<&'static str>,
    stated_unit: Option<f64>,
    /// Two for each quadrilateral.
    triangles: usize,
    quadrilaterals: usize,
    vertices: usize,
    /// Of wires.
    segments: usize,
    area: f64,
    bounds: [[f64; 3]; 2],
    boundary_edges: usize,
    junction_edges: usize,
    unknowns: usize,
    closed: bool,
    closed_bodies: usize,
    open_bodies: usize,
    mean_edge: Option<f64>,
    frequency: Option<f64>,
    edges_per_wavelength: Option<f64>,
    groups: Vec<GroupDescription>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct GroupDescription {
    part: String,
    name: Option<String>,
    label: Option<i64>,
    triangles: usize,
    lines: usize,
    area: f64,
}

pub fn text(arguments: &MeshArguments) -> Result<String> {
    let (mut job, has_frequency) = arguments.job()?;
    // Whether the job's equation suits its mesh is for `check` to say.
    job.settings.equation = Equation::Auto;
    let output = arguments.output.as_deref();
    let export = output.map(|path| Ok((path, prepare_export(path, &job)?))).transpose()?;
    let room = most_triangles(&Machine::imagine(1));
    job.problem.build_layers(&thick_layers(job.simulation(), room));
    let mut mesh = MeshBuilder::new(&job.problem.parts, &MeshContext::of(job.simulation()), room)?
        .build(job.simulation())?;
    if export.is_some() && !job.problem.wires.is_empty() {
        if job.problem.parts.is_empty() {
            let cause = "only surfaces can be written as a mesh, and the job has none";
            return Err(Error::Input(format!("{}: {cause}", job.path.display())));
        }
        mesh.notes.push("the wires are not written".into());
    }
    if !has_frequency && !mesh.faults.is_empty() {
        mesh.notes.push("give --frequency to see the mesh as a run would repair it".into());
    }
    let surface = mesh.as_one_surface();
    if let Some((path, export)) = export {
        let names: Vec<&str> = job.problem.parts.iter().map(|part| part.name.as_str()).collect();
        results::replace(path, |draft| {
            let write = |file| export.write(&surface, &names, &mut BufWriter::new(file));
            File::create(draft).and_then(write).map_err(|cause| cause.to_string())
        })?;
    }
    let mut description = Description::new(&surface, &job);
    drop(surface);
    description.add_density(mesh, &job, has_frequency);
    print_warnings(&description.warnings);
    if arguments.json {
        return Ok(format!("{:#}\n", serde_json::json!(description)));
    }
    let written = output.map(|path| format!("wrote     {}, in metres\n", path.display()));
    Ok(description.text(job.problem.parts.len() > 1) + &written.unwrap_or_default())
}

impl MeshArguments {
    /// With whether its frequency is the user's.
    fn job(&self) -> Result<(Job, bool)> {
        let (unit, frequency) = (self.unit.as_deref(), self.frequency.as_deref());
        let refuse = |cause| Err(Error::Input(format!("{}: {cause}", self.file.display())));
        let extension = self.file.extension().unwrap_or_default().to_ascii_lowercase();
        if extension != "toml" && extension != "nec" {
            if !self.overrides.is_empty() {
                return refuse("--set changes a job, and this is not a .toml or .nec file");
            }
            return Ok((job::surface_of_file(&self.file, unit, frequency)?, frequency.is_some()));
        }
        if unit.is_some() {
            return refuse("--unit is for a mesh file; for a job use --set part.0.unit=…");
        }
        let mut overrides = self.overrides.clone();
        overrides.extend(frequency.map(|frequency| format!("frequency={frequency}")));
        let mut cases = job::surfaces_of_job(&self.file, &overrides)?.cases;
        let count = cases.len();
        let mut job = cases.swap_remove(0).job;
        if count > 1 {
            job.warnings
                .push(format!("this is the mesh of the first of the sweep's {count} cases"));
        }
        Ok((job, true))
    }
}

fn prepare_export(path: &Path, job: &Job) -> Result<Export> {
    let export = Export::of(path)?;
    results::check_writable(path, &job.mesh_files().chain([&*job.path]).collect::<Vec<_>>())?;
    Ok(export)
}

impl Description {
    fn new(mesh: &Mesh, job: &Job) -> Self {
        let edges = mesh.metal_edges();
        let sides = (0..edges.len()).map(|edge| edges.sides(edge).len());
        let corner =
            |start, pick: fn(Vec3, Vec3) -> Vec3| mesh.outline().fold(start, pick).to_array();
        let group = |group: &mesh::Group| GroupDescription {
            part: job.problem.parts[group.part as usize].name.clone(),
            name: group.name.clone(),
            label: group.label,
            triangles: group.triangles.len(),
            lines: group.lines.len(),
            area: mesh.area(group.triangles.iter().copied()),
        };
        let origin =
            mesh.origins.first().copied().flatten().filter(|_| job.problem.parts.len() == 1);
        Self {
            format: origin.map(|origin| origin.format),
            stated_unit: origin.and_then(|origin| origin.stated_unit),
            triangles: mesh.metal_count,
            quadrilaterals: (0..).zip(&mesh.mate).filter(|&(t, &mate)| t < mate).count(),
            vertices: mesh.vertices.len(),
            segments: mesh.wires.segments.len(),
            area: mesh.area(0..mesh.metal_count as u32),
            bounds: [corner(Vec3::INFINITY, Vec3::min), corner(Vec3::NEG_INFINITY, Vec3::max)],
            boundary_edges: sides.clone().filter(|&sides| sides == 1).count(),
            junction_edges: sides.filter(|&sides| sides > 2).count(),
            unknowns: Function::all(mesh).len(),
            closed: mesh.open_bodies == 0 && mesh.closed_bodies > 0,
            closed_bodies: mesh.closed_bodies,
            open_bodies: mesh.open_bodies,
            groups: mesh.groups.iter().map(group).collect(),
            warnings: [&job.warnings[..], &mesh.warnings].concat(),
            notes: mesh.notes.clone(),
            ..Self::default()
        }
    }

    /// What would stop a run is only a warning here.
    fn add_density(&mut self, mesh: Mesh, job: &Job, has_frequency: bool) {
        let findings = Model::of_mesh(job.simulation(), mesh).and_then(|model| {
            (self.mean_edge, self.unknowns) = (Some(model.mean_edge), model.functions.len());
            if !has_frequency {
                return Ok(Vec::new());
            }
            let highest = job.problem.highest_frequency();
            self.frequency = Some(highest);
            self.edges_per_wavelength =
                Some(SPEED_OF_LIGHT / highest / (model.mean_edge * model.mean_index));
            model.check_density(job.simulation())
        });
        self.warnings.extend(findings.unwrap_or_else(|refusal| vec![refusal.to_string()]));
    }

    fn text(&self, has_parts: bool) -> String {
        let mut text = String::new();
        let mut row = |title: &str, content: String| text += &format!("{title:10}{content}\n");
        if let Some(format) = self.format {
            let unit = self.stated_unit.map(|metres| format!("a unit of {} m", short(metres)));
            row("file", format!("{format}; it states {}", unit.as_deref().unwrap_or("no unit")));
        }
        let Self { triangles, vertices, closed_bodies, open_bodies, .. } = self;
        let paired = match self.quadrilaterals {
            0 => String::new(),
            count => format!(", {} of them halves of quadrilaterals", 2 * count),
        };
        row("mesh", format!("{triangles} triangles{paired}; {vertices} vertices"));
        if self.segments > 0 {
            row("wires", format!("{} segments", self.segments));
        }
        row("bodies", format!("{closed_bodies} closed, {open_bodies} open"));
        let [low, high] = self.bounds.map(Vec3::from);
        let noise = 1e-9 * (high - low).max_element();
        let length = |metres: f64| short(if metres.abs() < noise { 0.0 } else { metres });
        let [size, corner] = [high - low, low].map(|v| v.to_array().map(length));
        row("size", format!("{} m, from ({}) m", size.join(" × "), corner.join(", ")));
        row("area", format!("{} m²", short(self.area)));
        row("edges", format!("{} boundary, {} junction", self.boundary_edges, self.junction_edges));
        if let Some(mean_edge) = self.mean_edge {
            let (share, hertz) = match self.edges_per_wavelength.zip(self.frequency) {
                Some((count, hertz)) => (format!("{count:.1} to"), hertz),
                None => ("a tenth of".into(), round_to_digits(0.1 * SPEED_OF_LIGHT / mean_edge, 4)),
            };
            let (length, frequency) = (short(mean_edge), format_frequency(hertz));
            row("density", format!("mean edge {length} m, {share} a wavelength at {frequency}"));
        }
        row("unknowns", self.unknowns.to_string());
        for group in self.groups.iter().take(SHOWN_GROUPS) {
            row("group", group.text(has_parts));
        }
        if self.groups.len() > SHOWN_GROUPS {
            row("", format!("and {} more, which --json lists", self.groups.len() - SHOWN_GROUPS));
        }
        self.notes.iter().for_each(|note| row("note", note.clone()));
        text
    }
}

impl GroupDescription {
    fn text(&self, has_parts: bool) -> String {
        let title = [
            self.label.map(|label| label.to_string()),
            self.name.as_ref().map(|name| format!("\"{name}\"")),
            has_parts.then(|| format!("of part \"{}\"", self.part)),
        ];
        let surface =
            format!("{}, {} m²", count(self.triangles, "triangle", "triangles"), short(self.area));
        let content = [
            (self.triangles > 0).then_some(surface),
            (self.lines > 0).then(|| count(self.lines, "line", "lines")),
        ];
        format!("{}: {}", title.iter().flatten().join(" "), content.iter().flatten().join("; "))
    }
}

/// To four digits.
fn short(number: f64) -> String {
    format!("{:?}", round_to_digits(number, 4)).trim_end_matches(".0").into()
}
