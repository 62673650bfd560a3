//! What a job would take, found without solving it.

use std::f64::consts::TAU;

use itertools::Itertools;
use serde::Serialize;

use super::checks::assembly_bytes;
use super::scheduler::groups_for;
use super::{frequencies, in_case, tasks};
use crate::analysis::{Prepared, spread};
use crate::error::Result;
use crate::job::{Case, Cases, Job};
use crate::parallel::Machine;
use crate::physics::SPEED_OF_LIGHT;
use crate::plan::{Plan, costs};

/// A band is forecast from this many of its frequencies.
const SAMPLED_FREQUENCIES: usize = 5;
/// The usual factors on the time and on the memory, as the Austin RCS Benchmark Suite has them at 0.2 dB.
const WITH_ACCURACY: [u64; 2] = [6, 2];

/// The mesh and the method are those of the largest case, at its highest frequency.
#[derive(Default, Serialize)]
pub struct Forecast {
    pub triangles: usize,
    pub segments: usize,
    pub unknowns: usize,
    /// Whether the model was sampled and not meshed, so that the counts are estimates too.
    pub is_estimate: bool,
    pub closed_bodies: usize,
    pub open_bodies: usize,
    /// In metres.
    pub mean_edge: f64,
    pub edges_per_wavelength: f64,
    pub cases: usize,
    pub frequencies: usize,
    /// Of those, the ones that are expected to be solved and not interpolated.
    pub solved_frequencies: usize,
    /// At each frequency.
    pub right_hand_sides: usize,
    /// Of those, the ones that are expected to be really solved.
    pub solves: usize,
    /// Whether there are ports or dipoles.
    #[serde(skip)]
    pub is_driven: bool,
    pub method: &'static str,
    pub equation: String,
    pub preconditioner: &'static str,
    /// Of a conditioning study: full or extremes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spectrum: Option<&'static str>,
    /// Of a reconstruction: its samples, and what carries its currents.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan: Option<String>,
    pub ranks: usize,
    pub threads_per_rank: usize,
    /// Of ranks, each at a frequency of its own.
    pub groups: usize,
    /// Of the largest rank.
    pub memory_bytes_per_rank: u64,
    pub memory_bytes: u64,
    pub seconds: f64,
    pub warnings: Vec<String>,
    /// Repairs to the mesh that are no sign of a fault.
    pub notes: Vec<String>,
    /// Of each case.
    #[serde(skip)]
    result_bytes: Vec<f64>,
}

impl Forecast {
    pub fn new(cases: &Cases, machine: &Machine) -> Result<Self> {
        let tasks = tasks(cases);
        let counts = (tasks.len(), frequencies(cases, &tasks).count());
        let of_case = |case: &Case| {
            Self::of_case(&case.job, machine, counts).map_err(|error| in_case(case, error))
        };
        let mut forecast = of_case(&cases.cases[0])?;
        for case in &cases.cases[1..] {
            forecast = forecast.join(of_case(case)?);
        }
        let assembly =
            assembly_bytes(&cases.cases[0].job.problem, &forecast.result_bytes, machine)? as u64;
        forecast.memory_bytes_per_rank = forecast.memory_bytes_per_rank.max(assembly);
        forecast.memory_bytes = forecast.memory_bytes.max(assembly);
        forecast.warnings = forecast.warnings.into_iter().unique().collect();
        Ok(forecast)
    }

    fn join(self, other: Self) -> Self {
        Self {
            cases: self.cases + other.cases,
            is_estimate: self.is_estimate || other.is_estimate,
            memory_bytes_per_rank: self.memory_bytes_per_rank.max(other.memory_bytes_per_rank),
            memory_bytes: self.memory_bytes.max(other.memory_bytes),
            seconds: self.seconds + other.seconds,
            warnings: [&self.warnings[..], &other.warnings[..]].concat(),
            result_bytes: [&self.result_bytes[..], &other.result_bytes[..]].concat(),
            ..if other.unknowns > self.unknowns { other } else { self }
        }
    }

    /// The case is part of a job of so many tasks and frequencies.
    fn of_case(job: &Job, machine: &Machine, (tasks, frequencies): (usize, usize)) -> Result<Self> {
        let simulation = job.simulation();
        let prepared = Prepared::for_forecast(simulation, &job.warnings, machine)?;
        let groups = groups_for(&prepared, simulation, machine, frequencies, None);
        let (model, [solved_frequencies, turn]) =
            (&prepared.model, prepared.expected_frequencies(simulation));
        let mut forecast = Self {
            triangles: model.totals.elements[0],
            segments: model.mesh.wires.segments.len(),
            unknowns: prepared.unknowns(),
            is_estimate: model.sample.is_some(),
            closed_bodies: model.mesh.closed_bodies,
            open_bodies: model.mesh.open_bodies,
            mean_edge: model.mean_edge,
            cases: 1,
            frequencies: job.problem.frequencies.len(),
            solved_frequencies,
            right_hand_sides: prepared.demand.right_sides
                + job.outputs.conditioning.as_ref().map_or(0, |table| table.alpha.len()),
            scan: prepared.scan.as_ref().map(|scan| scan.description()),
            is_driven: job.problem.is_driven(),
            ranks: machine.ranks(),
            threads_per_rank: machine.threads,
            groups,
            result_bytes: vec![prepared.result_bytes(&job.problem)],
            warnings: prepared.warnings.clone(),
            notes: model.mesh.notes.clone(),
            ..Self::default()
        };
        let sampled = spread(&job.problem.frequencies, SAMPLED_FREQUENCIES);
        // Groups work side by side, and some idle at the end.
        let concurrent = (groups / tasks).clamp(1, turn);
        let turns = (forecast.solved_frequencies * tasks.div_ceil(groups)) as f64
            / (tasks * concurrent) as f64;
        for &frequency in &sampled {
            let plans = prepared.plans(simulation, frequency, &machine.group(0, groups))?;
            forecast.solves = plans.solves().map(|plan| plan.estimate.solves).sum();
            plans.solves().for_each(|plan| forecast.add(plan, turns / sampled.len() as f64));
            forecast.spectrum =
                plans.conditioning.map(|plan| if plan.workers > 0 { "full" } else { "extremes" });
            if let Some(fit) = &plans.fit {
                forecast.add_cost(&fit.bytes, fit.seconds * turns / sampled.len() as f64);
                forecast.edges_per_wavelength = SPEED_OF_LIGHT / (frequency * model.mean_edge);
                (forecast.right_hand_sides, forecast.solves) = (1, 1);
                (forecast.method, forecast.equation, forecast.preconditioner) =
                    (fit.method.name(), "least squares".into(), "none");
            } else if plans.waves.is_none() {
                (forecast.equation, forecast.preconditioner) =
                    ("cfie".into(), job.settings.preconditioner.name());
            }
        }
        if job.settings.accuracy.is_some() {
            let [time, memory] = WITH_ACCURACY;
            forecast.seconds *= time as f64;
            forecast.memory_bytes *= memory;
            forecast.memory_bytes_per_rank *= memory;
            forecast.notes.push(format!(
                "`accuracy` is taken to need {time} times the time of this mesh, and {memory} times its memory; it may need more"
            ));
        }
        Ok(forecast)
    }

    /// Takes in the peak of each rank of a group, and some time.
    fn add_cost(&mut self, bytes: &[f64], seconds: f64) {
        self.memory_bytes_per_rank =
            bytes.iter().map(|&bytes| bytes as u64).fold(self.memory_bytes_per_rank, u64::max);
        self.memory_bytes =
            self.memory_bytes.max(self.groups as u64 * bytes.iter().sum::<f64>() as u64);
        self.seconds += seconds * costs::of_processor();
    }

    /// Takes in a plan that stands for so many turns of a group.
    fn add(&mut self, plan: &Plan, turns: f64) {
        let choices = &plan.choices;
        self.add_cost(&plan.estimate.bytes, plan.estimate.seconds * turns);
        self.warnings.extend(plan.warnings.iter().cloned());
        self.edges_per_wavelength = TAU / choices.mean_edge;
        (self.method, self.equation, self.preconditioner) =
            (choices.method.name(), choices.formulation.equation(), choices.preconditioner.name());
    }
}
