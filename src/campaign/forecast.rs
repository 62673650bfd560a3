//! What a job would take, found without solving it.

use std::f64::consts::TAU;

use serde::Serialize;

use super::Prepared;
use crate::cluster::Machine;
use crate::cluster::resources::format_bytes;
use crate::error::Result;
use crate::job::Job;

/// A band is forecast from this many of its frequencies.
const SAMPLED_FREQUENCIES: usize = 5;

/// The method and the mesh density are those of the highest frequency.
#[derive(Serialize)]
pub struct Forecast {
    pub triangles: usize,
    pub unknowns: usize,
    pub closed_bodies: usize,
    pub open_bodies: usize,
    /// In metres.
    pub mean_edge: f64,
    pub edges_per_wavelength: f64,
    pub frequencies: usize,
    /// At each frequency.
    pub right_hand_sides: usize,
    pub method: &'static str,
    pub equation: &'static str,
    pub preconditioner: &'static str,
    pub ranks: usize,
    pub threads_per_rank: usize,
    /// Of the largest rank.
    pub memory_bytes_per_rank: u64,
    pub memory_bytes: u64,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

impl Forecast {
    pub fn new(job: &Job, ranks: usize) -> Result<Self> {
        let machine = Machine::imagine(ranks);
        let prepared = Prepared::new(job, &machine)?;
        let frequencies = spread(&job.frequencies, SAMPLED_FREQUENCIES);
        let (mut largest, mut total, mut seconds) = (0.0_f64, 0.0_f64, 0.0);
        let (mut warnings, mut choices) = (prepared.warnings.clone(), Vec::new());
        for &frequency in &frequencies {
            let blueprint = prepared.blueprint(job, frequency, &machine)?;
            largest = blueprint
                .estimate
                .bytes
                .iter()
                .copied()
                .fold(largest, f64::max);
            total = total.max(blueprint.estimate.bytes.iter().sum());
            seconds += blueprint.estimate.seconds * job.frequencies.len() as f64
                / frequencies.len() as f64;
            warnings.extend(blueprint.warnings);
            choices.push(blueprint.choices);
        }
        warnings.dedup();
        if total > machine.root_memory() {
            let (need, free) = (
                format_bytes(total as u64),
                format_bytes(machine.root_memory() as u64),
            );
            warnings.push(format!("the ranks need {need} together and this node has {free} free, so they need several nodes"));
        }
        let (model, highest) = (&prepared.model, choices[choices.len() - 1]);
        Ok(Self {
            triangles: model.mesh.triangles.len(),
            unknowns: highest.unknowns,
            closed_bodies: model.mesh.closed_bodies,
            open_bodies: model.mesh.open_bodies,
            mean_edge: model.mean_edge,
            edges_per_wavelength: TAU / highest.mean_edge,
            frequencies: job.frequencies.len(),
            right_hand_sides: prepared.demand.right_sides,
            method: highest.method.name(),
            equation: highest.equation(),
            preconditioner: highest.preconditioner.name(),
            ranks,
            threads_per_rank: machine.threads,
            memory_bytes_per_rank: largest as u64,
            memory_bytes: total as u64,
            seconds,
            warnings,
        })
    }
}

/// At most `count` of the frequencies in rising order, the lowest and the highest among them.
pub fn spread(frequencies: &[f64], count: usize) -> Vec<f64> {
    let mut sorted = frequencies.to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut chosen: Vec<f64> = (0..count)
        .map(|index| sorted[index * (sorted.len() - 1) / (count - 1)])
        .collect();
    chosen.dedup();
    chosen
}
