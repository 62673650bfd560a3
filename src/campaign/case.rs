//! One case of a job: its checks, and its frequencies in turn.

use crate::cluster::{Cluster, Machine, resources};
use crate::error::Result;
use crate::job::Job;
use crate::results::{Layout, Solution};
use crate::study;
use crate::system::{Blueprint, Demand, Model, Monitor, PencilPlan, Share, format_frequency};

/// The fewest bytes that a triangle costs: on the root while meshing, and on all ranks while solving.
const MESHING_BYTES: f64 = 400.0;
const SOLVING_BYTES: f64 = 2000.0;

/// The model of a case whose mesh has passed every check.
pub struct Prepared {
    pub model: Model,
    pub demand: Demand,
    pub warnings: Vec<String>,
}

/// How one frequency is done.
pub struct Plans {
    pub conditioning: Option<PencilPlan>,
    pub waves: Option<Blueprint>,
}

impl Plans {
    /// At least one; that of the waves is last.
    pub fn blueprints(&self) -> impl Iterator<Item = &Blueprint> {
        self.conditioning.iter().map(|plan| &plan.blueprint).chain(&self.waves)
    }
}

impl Prepared {
    pub fn new(job: &Job, machine: &Machine) -> Result<Self> {
        let most_triangles =
            (machine.root_memory() / MESHING_BYTES).min(machine.total_memory() / SOLVING_BYTES);
        let model = Model::new(job, most_triangles as usize)?;
        let mut warnings = job.warnings.clone();
        warnings.extend(model.mesh.warnings.iter().cloned());
        warnings.extend(model.check_density(job)?);
        warnings.extend(study::aliasing(job, &model.mesh.vertices));
        Ok(Self { demand: study::demand(job, model.mesh.triangles.len()), model, warnings })
    }

    /// Fails if the frequency cannot be done.
    pub fn plans(&self, job: &Job, frequency: f64, machine: &Machine) -> Result<Plans> {
        let conditioning = job
            .conditioning
            .as_ref()
            .map(|table| PencilPlan::new(&self.model, job, table, frequency, machine));
        let waves = (self.demand.right_sides > 0)
            .then(|| Blueprint::new(&self.model, job, frequency, machine, &self.demand));
        Ok(Plans { conditioning: conditioning.transpose()?, waves: waves.transpose()? })
    }
}

/// Collective. The root alone has `prepared`, and gets the layout and whole solutions.
pub fn solve(
    cluster: &Cluster,
    machine: &Machine,
    job: &Job,
    mut prepared: Option<Prepared>,
    monitor: &Monitor,
) -> Result<(Option<Layout>, Vec<Solution>)> {
    let reporter = monitor.reporter;
    let layout = prepared.as_ref().map(|root| study::layout(job, &root.model.mesh));
    let triangles = prepared.as_ref().map_or(0, |root| root.model.mesh.triangles.len());
    let has_waves = study::demand(job, 0).right_sides > 0;
    let mut solutions = Vec::new();
    for (index, &frequency) in job.frequencies.iter().enumerate() {
        let sent_before = cluster.bytes_sent();
        let plans = monitor.time("partition", || {
            prepared.as_ref().map(|root| root.plans(job, frequency, machine))
        });
        let plans = cluster.agree(plans.transpose())?;
        if let Some(plans) = &plans {
            plans
                .blueprints()
                .flat_map(|blueprint| &blueprint.warnings)
                .for_each(|warning| reporter.warn(warning));
            reporter.note(&announcement(job, index, plans));
        }
        let (pencil_plan, blueprint) =
            plans.map_or((None, None), |plans| (plans.conditioning, plans.waves));
        let model = prepared.as_ref().map(|root| &root.model);
        let conditioned = job.conditioning.as_ref().map(|table| {
            study::conditioning::answer(
                cluster,
                job,
                table,
                frequency,
                model.zip(pencil_plan),
                monitor,
            )
        });
        let share = has_waves.then(|| {
            monitor.time("partition", || Share::scatter(cluster, model.zip(blueprint.as_ref())))
        });
        drop(blueprint);
        if index + 1 == job.frequencies.len() {
            prepared = None;
        }
        resources::release_freed_memory();
        let scattered = share
            .map(|share| study::waves::answer(cluster, job, &share, frequency, triangles, monitor));
        let solution = conditioned.into_iter().chain(scattered).reduce(join).unwrap_or_default();
        let bytes_sent = cluster.all_gather(cluster.bytes_sent() - sent_before).iter().sum();
        let seconds = monitor.take_seconds();
        let whole = if cluster.is_root() {
            solution
        } else {
            Solution { converged: solution.converged, ..Solution::default() }
        };
        solutions.push(Solution { bytes_sent, seconds, ..whole });
    }
    Ok((layout, solutions))
}

fn join(conditioned: Solution, scattered: Solution) -> Solution {
    Solution {
        solves: conditioned.solves + scattered.solves,
        iterations: conditioned.iterations + scattered.iterations,
        residual: if conditioned.residual > scattered.residual {
            conditioned.residual
        } else {
            scattered.residual
        },
        converged: conditioned.converged && scattered.converged,
        conditioning: conditioned.conditioning,
        ..scattered
    }
}

fn announcement(job: &Job, index: usize, plans: &Plans) -> String {
    let mut text = format_frequency(job.frequencies[index]);
    if job.frequencies.len() > 1 {
        text += &format!(" ({} of {})", index + 1, job.frequencies.len());
    }
    text.extend(
        plans
            .blueprints()
            .take(1)
            .map(|blueprint| format!(": {} unknowns", blueprint.choices.unknowns)),
    );
    text.extend(
        plans.conditioning.iter().map(|plan| {
            if plan.workers > 0 { ", full spectra" } else { ", extremes of the spectra" }
        }),
    );
    text.extend(plans.waves.iter().map(|waves| {
        format!(", {}, {}", waves.choices.weights.equation().to_uppercase(), waves.choices.method)
    }));
    text
}
