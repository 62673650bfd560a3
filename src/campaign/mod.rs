//! A whole job: checks it, takes the ranks through its frequencies, and writes the result.

mod forecast;

use std::f64::consts::TAU;
use std::path::Path;

pub use forecast::Forecast;

use crate::cluster::{Cluster, Machine, resources};
use crate::error::Result;
use crate::job::{Geometry, Job, Method};
use crate::math::SPEED_OF_LIGHT;
use crate::results::{self, Layout, Solution};
use crate::study;
use crate::system::{Blueprint, Demand, Model, Monitor, Share, format_frequency};

/// The fewest bytes that a triangle costs: on the root while meshing, and on all ranks while solving.
const MESHING_BYTES: f64 = 400.0;
const SOLVING_BYTES: f64 = 2000.0;
/// A fast product that is further than this from direct integration earns a warning.
const SUSPECT_PRODUCT: f64 = 0.03;

/// What the root has after a run.
pub struct Outcome {
    pub layout: Layout,
    pub solutions: Vec<Solution>,
    /// The peak bytes of each rank.
    pub memory: Vec<u64>,
}

/// The model of a job that has passed every check.
struct Prepared {
    model: Model,
    demand: Demand,
    warnings: Vec<String>,
}

impl Prepared {
    fn new(job: &Job, machine: &Machine) -> Result<Self> {
        let most_triangles =
            (machine.root_memory() / MESHING_BYTES).min(machine.total_memory() / SOLVING_BYTES);
        let model = Model::new(job, most_triangles as usize)?;
        let mut warnings = job.warnings.clone();
        warnings.extend(model.mesh.warnings.iter().cloned());
        warnings.extend(model.check_density(job)?);
        Ok(Self {
            demand: study::demand(job, model.mesh.triangles.len()),
            model,
            warnings,
        })
    }

    fn blueprint(&self, job: &Job, frequency: f64, machine: &Machine) -> Result<Blueprint> {
        Blueprint::new(&self.model, job, frequency, machine, &self.demand)
    }
}

/// Collective. Returns whether every solve converged, and on the root what was written.
pub fn run(
    cluster: &Cluster,
    machine: &Machine,
    job: &Job,
    output: &Path,
    monitor: &Monitor,
) -> Result<(bool, Option<Outcome>)> {
    let reporter = monitor.reporter;
    let mut prepared =
        monitor.stage("mesh", || cluster.on_root(|| prepare(job, machine, output)))?;
    prepared
        .iter()
        .flat_map(|prepared| &prepared.warnings)
        .for_each(|warning| reporter.warn(warning));
    let layout = prepared
        .as_ref()
        .map(|prepared| study::layout(job, &prepared.model.mesh));
    let triangles = prepared
        .as_ref()
        .map_or(0, |prepared| prepared.model.mesh.triangles.len());
    let (mut solutions, mut converged) = (Vec::new(), true);
    for (index, &frequency) in job.frequencies.iter().enumerate() {
        let sent_before = cluster.bytes_sent();
        let share = monitor.time("partition", || -> Result<Share> {
            let blueprint = cluster.agree(
                prepared
                    .as_ref()
                    .map(|root| root.blueprint(job, frequency, machine))
                    .transpose(),
            )?;
            if let Some(blueprint) = &blueprint {
                blueprint
                    .warnings
                    .iter()
                    .for_each(|warning| reporter.warn(warning));
                reporter.note(&announcement(job, index, blueprint));
            }
            Ok(Share::scatter(
                cluster,
                prepared
                    .as_ref()
                    .map(|root| &root.model)
                    .zip(blueprint.as_ref()),
            ))
        })?;
        if index + 1 == job.frequencies.len() {
            prepared = None;
        }
        resources::release_freed_memory();
        let wavenumber = TAU * frequency / SPEED_OF_LIGHT;
        let answer = study::answer(cluster, job, &share, wavenumber, triangles, monitor);
        if answer.product_error > SUSPECT_PRODUCT {
            reporter.warn(&format!(
                "at {} the fast product is {:.1} % from direct integration, so the answer may be as far off; raise solver.digits or solver.cube",
                format_frequency(frequency),
                100.0 * answer.product_error,
            ));
        }
        converged &= answer.converged;
        let bytes_sent = cluster
            .all_gather(cluster.bytes_sent() - sent_before)
            .iter()
            .sum();
        let seconds = monitor.take_seconds();
        if cluster.is_root() {
            solutions.push(describe(
                Solution {
                    frequency,
                    bytes_sent,
                    seconds,
                    ..answer
                },
                &share,
                wavenumber,
            ));
        }
    }
    let memory = cluster.all_gather(resources::peak_memory());
    let write = |layout: Layout| {
        results::write(output, &layout, &solutions, &memory).map(|()| Outcome {
            layout,
            solutions,
            memory,
        })
    };
    Ok((converged, cluster.agree(layout.map(write).transpose())?))
}

/// Finds whatever would stop the job, before any of it is solved.
fn prepare(job: &Job, machine: &Machine, output: &Path) -> Result<Prepared> {
    let mut inputs = vec![job.path.as_path()];
    for part in &job.parts {
        if let Geometry::File { path } = &part.geometry {
            inputs.push(path);
        }
    }
    results::check_writable(output, &inputs)?;
    let prepared = Prepared::new(job, machine)?;
    // The near matrix is largest at one end of the band, and the patterns at the other.
    for frequency in forecast::spread(&job.frequencies, 2) {
        if frequency != job.frequencies[0] {
            prepared.blueprint(job, frequency, machine)?;
        }
    }
    Ok(prepared)
}

fn announcement(job: &Job, index: usize, blueprint: &Blueprint) -> String {
    let (choices, count) = (&blueprint.choices, job.frequencies.len());
    format!(
        "{}{}: {} unknowns, {}, {}",
        format_frequency(job.frequencies[index]),
        if count > 1 {
            format!(" ({} of {count})", index + 1)
        } else {
            String::new()
        },
        choices.unknowns,
        choices.equation().to_uppercase(),
        choices.method,
    )
}

/// Adds how the frequency was solved.
fn describe(solution: Solution, share: &Share, wavenumber: f64) -> Solution {
    let (choices, tree) = (&share.choices, &share.partition.tree);
    let is_fast = choices.method != Method::Dense;
    Solution {
        unknowns: choices.unknowns as u64,
        method: choices.method.name(),
        equation: choices.equation(),
        preconditioner: choices.preconditioner.name(),
        levels: if is_fast && share.partition.has_far_pairs() {
            tree.levels() as u64
        } else {
            0
        },
        cube: if is_fast {
            tree.side(0) / wavenumber
        } else {
            0.0
        },
        ..solution
    }
}
