//! The whole mesh with its functions, and the checks of it against a job. Only the root has one.

use rayon::prelude::*;

use crate::basis::Rwg;
use crate::error::{Error, Result};
use crate::job::{Equation, Job};
use crate::math::{SPEED_OF_LIGHT, Vec3};
use crate::mesh::{self, Mesh};

/// Edges for each wavelength.
const COARSE: f64 = 6.0;
const TOO_COARSE: f64 = 2.5;

pub struct Model {
    pub mesh: Mesh,
    pub functions: Vec<Rwg>,
    /// Corners of the bounding box.
    pub bounds: [Vec3; 2],
    /// In metres, as is `reach`.
    pub mean_edge: f64,
    /// The farthest that any function extends from the midpoint of its edge.
    pub reach: f64,
    /// Of each part.
    edges: Vec<Edges>,
}

#[derive(Clone, Copy, Default)]
struct Edges {
    count: f64,
    total: f64,
    longest: f64,
    /// The reciprocal of the shortest.
    finest: f64,
}

impl Model {
    pub fn new(job: &Job, max_triangles: usize) -> Result<Self> {
        let in_job = |error: Error| match error {
            Error::Input(cause) => Error::Input(format!("{}: {cause}", job.path.display())),
            failure => failure,
        };
        let mesh = mesh::build(&job.parts, max_triangles).map_err(in_job)?;
        let functions = Rwg::all(&mesh);
        if functions.is_empty() {
            let cause = "no two triangles share an edge, so no current can flow; use a finer, connected mesh";
            return Err(in_job(Error::Input(cause.into())));
        }
        let mut edges = vec![Edges::default(); job.parts.len()];
        for edge in 0..mesh.edges.len() {
            let [start, end] =
                mesh.edges.vertices(edge).map(|vertex| mesh.vertices[vertex as usize]);
            let part =
                &mut edges[mesh.part_of[mesh.edges.sides(edge)[0].triangle as usize] as usize];
            let length = start.distance(end);
            *part = Edges {
                count: part.count + 1.0,
                total: part.total + length,
                longest: part.longest.max(length),
                finest: part.finest.max(length.recip()),
            };
        }
        let corner = |pick: fn(Vec3, Vec3) -> Vec3| {
            mesh.vertices.iter().copied().fold(mesh.vertices[0], pick)
        };
        let model = Self {
            bounds: [corner(Vec3::min), corner(Vec3::max)],
            mean_edge: edges.iter().map(|part| part.total).sum::<f64>() / mesh.edges.len() as f64,
            reach: functions
                .par_iter()
                .map(|function| function.reach(&mesh))
                .reduce(|| 0.0, f64::max),
            edges,
            functions,
            mesh,
        };
        model.check_equation(job)?;
        Ok(model)
    }

    fn check_equation(&self, job: &Job) -> Result<()> {
        let Some(open) = self.mesh.closed.iter().position(|&closed| !closed) else {
            return Ok(());
        };
        let equation = job.solver.equation;
        if equation == Equation::Mfie
            || (equation == Equation::Cfie && self.mesh.closed_bodies == 0)
        {
            return Err(Error::Input(format!(
                "{}: the {} holds only on closed surfaces, and part \"{}\" is open (it has a free edge or a \
                 junction); use equation = \"efie\" or \"auto\"",
                job.place("solver.equation"),
                equation.name().to_uppercase(),
                job.parts[self.mesh.part_of[open] as usize].name,
            )));
        }
        Ok(())
    }

    /// Warns of, or refuses, parts that are too coarse for the job's highest frequency.
    pub fn check_density(&self, job: &Job) -> Result<Vec<String>> {
        let frequency = job.frequencies.iter().copied().fold(0.0, f64::max);
        let wavelength = SPEED_OF_LIGHT / frequency;
        let mut warnings = Vec::new();
        for (part, edges) in
            job.parts.iter().zip(&self.edges).filter(|(_, edges)| edges.count > 0.0)
        {
            let density = wavelength * edges.count / edges.total;
            let finding = |which: &str, length: f64| {
                format!(
                    "{}: the {which} edge of part \"{}\" is {:.3} wavelengths at {} ({length:.4} m)",
                    job.place(&format!("part.{}.edge", part.name)),
                    part.name,
                    length / wavelength,
                    format_frequency(frequency),
                )
            };
            let mean = finding("mean", edges.total / edges.count);
            if density < TOO_COARSE && !job.solver.allow_coarse {
                return Err(Error::Input(format!(
                    "{mean}, far too coarse: about 0.1 is needed. Check the mesh's unit and the frequency, \
                     refine the mesh, or set solver.allow_coarse = true"
                )));
            } else if density < COARSE {
                warnings.push(format!("{mean}, too coarse for an accurate answer: aim for 0.1"));
            } else if wavelength < TOO_COARSE * edges.longest {
                warnings.push(format!(
                    "{}, too coarse for the current there",
                    finding("longest", edges.longest)
                ));
            }
        }
        // Copies of one part would all say the same.
        warnings.truncate(5);
        Ok(warnings)
    }

    /// Where the functions' edges have their midpoints, in radians.
    pub fn centres(&self, wavenumber: f64) -> Vec<Vec3> {
        self.functions
            .par_iter()
            .map(|function| function.midpoint(&self.mesh) * wavenumber)
            .collect()
    }

    pub fn shortest_edge(&self) -> f64 {
        self.edges.iter().map(|part| part.finest).fold(0.0, f64::max).recip()
    }

    pub fn longest_edge(&self) -> f64 {
        self.edges.iter().map(|part| part.longest).fold(0.0, f64::max)
    }
}

pub fn format_frequency(hertz: f64) -> String {
    let units = [(1e12, "THz"), (1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")];
    let (size, unit) = units.into_iter().find(|&(size, _)| hertz >= size).unwrap_or((1.0, "Hz"));
    format!("{} {unit}", (hertz / size * 1e6).round() / 1e6)
}
