//! Solves one frequency: the root plans it, the ranks get their parts, and all work out the answer.

use super::prepared::{Plans, Prepared, with_pattern};
use super::set_up::SetUp;
use super::solve_loop::{self, Checkpoints};
use super::{Refinement, conditioning, outputs, reconstruct, worst};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::Vec3;
use crate::operator::LocalProblem;
use crate::parallel::{Communicator, Machine, resources};
use crate::physics::units::format_frequency;
use crate::physics::wavenumber;
use crate::plan::{Plan, distribute, distribute_across_ranks};
use crate::problem::Simulation;
use crate::solution::Solution;

/// Solves the frequency of that index. Collective; the root alone gets a whole
/// solution. The model is taken away only at its [`Prepared::last_frequency`].
pub fn solve(
    comm: &Communicator,
    machine: &Machine,
    simulation: Simulation,
    index: usize,
    set_up: &mut SetUp,
    checkpoints: Option<Checkpoints>,
    monitor: &Monitor,
) -> Result<Solution> {
    let Some(accuracy) = simulation.settings.accuracy else {
        return on_mesh(comm, machine, simulation, index, set_up, checkpoints, monitor);
    };
    let (given, frequency) = (set_up.prepared.as_ref(), Some(index));
    let refinement = Refinement { comm, machine, simulation, accuracy, given, frequency, monitor };
    Ok(refinement.answer()?.pop().unwrap_or_default())
}

/// The same on the mesh as it is.
pub(super) fn on_mesh(
    comm: &Communicator,
    machine: &Machine,
    simulation: Simulation,
    index: usize,
    set_up: &mut SetUp,
    checkpoints: Option<Checkpoints>,
    monitor: &Monitor,
) -> Result<Solution> {
    let prepared = &set_up.prepared;
    let (frequency, sent_before) = (simulation.problem.frequencies[index], comm.traffic()[0]);
    let plan = |root: &Prepared| root.plans(simulation, frequency, machine);
    let plans =
        comm.agree(monitor.time("partition", || prepared.as_ref().map(plan)).transpose())?;
    if let Some((root, plans)) = prepared.as_ref().zip(plans.as_ref()) {
        let warnings = plans.solves().flat_map(|plan| &plan.warnings);
        warnings.for_each(|warning| monitor.warn(warning));
        monitor.reporter.note(&announcement(simulation, (index, root.is_band), plans));
    }
    let last = plans.as_ref().and_then(|plans| plans.solves().last());
    let mut owners = prepared.as_ref().zip(last).map(|(root, last)| last.owners(&root.model));
    let finished = |solution: Solution| {
        let bytes_sent = comm.all_gather(comm.traffic()[0] - sent_before).iter().sum();
        Solution { bytes_sent, seconds: monitor.take_seconds(), ..solution }
    };
    if simulation.outputs.reconstruct.is_some() {
        let root = prepared.as_ref().and_then(|root| Some((root.scan.as_ref()?, &root.model.mesh)));
        let plan = plans.and_then(|plans| plans.fit);
        return reconstruct::answer(comm, simulation, index, (root, plan), monitor).map(finished);
    }
    let pattern = comm.broadcast_value(prepared.as_ref().map(|root| root.pattern.clone()));
    let outputs = &*with_pattern(simulation.outputs, pattern);
    let simulation = Simulation { outputs, ..simulation };
    let (conditioning_plan, plan) =
        plans.map_or((None, None), |plans| (plans.conditioning, plans.waves));
    let model = prepared.as_ref().map(|root| &root.model);
    let elements = model.map_or([0; 2], |model| model.totals.elements);
    let conditioned = simulation.outputs.conditioning.as_ref().map(|table| {
        let on_root = model.zip(conditioning_plan);
        conditioning::answer(comm, simulation, table, frequency, on_root, monitor)
    });
    let mut distributed = || {
        let Some(own) = &set_up.local else {
            return distribute(comm, simulation, model.zip(plan.as_ref()), None);
        };
        let (local, cuts) = distribute_across_ranks(comm, simulation, own, plan.as_ref());
        let rank_at = |point: Vec3| {
            cuts.owner(local.partition.tree.grid.locate(point * wavenumber(frequency)).0) as u32
        };
        let shown = prepared
            .iter()
            .flat_map(|root| &root.outline)
            .filter(|_| comm.size() > 1)
            .map(|own| &own.mesh);
        owners = Some(
            shown
                .flat_map(|mesh| {
                    mesh.triangles.iter().map(|own| rank_at(mesh.vertices[own[0] as usize]))
                })
                .collect(),
        );
        local
    };
    let local = (outputs::demand(simulation, [0; 2]).right_sides > 0)
        .then(|| monitor.time("partition", &mut distributed));
    drop(plan);
    if comm.broadcast_value(prepared.as_ref().map(|root| root.last_frequency == Some(index))) {
        *set_up = SetUp::default();
    }
    resources::release_freed_memory();
    let answer = |local| {
        solve_loop::answer(comm, simulation, &local, (frequency, elements), checkpoints, monitor)
    };
    let scattered = local.map(answer).transpose()?;
    let solution = conditioned.into_iter().chain(scattered).reduce(join).unwrap_or_default();
    Ok(finished(Solution { owners: owners.unwrap_or_default(), ..solution }))
}

/// This rank's part of the problem at its first frequency, as [`solve`] would have it.
/// Collective; the root alone has `prepared`.
pub fn local_problem(
    comm: &Communicator,
    machine: &Machine,
    simulation: Simulation,
    mut prepared: Option<Prepared>,
    monitor: &Monitor,
) -> Result<LocalProblem> {
    prepared.iter_mut().for_each(|root| root.demand.multiplies_one_vector = true);
    let plan = |root: &Prepared| root.plan(simulation, simulation.problem.frequencies[0], machine);
    let plan = comm.agree(prepared.as_ref().map(plan).transpose())?;
    plan.iter().flat_map(|plan| &plan.warnings).for_each(|warning| monitor.warn(warning));
    let model = prepared.as_ref().map(|root| &root.model);
    Ok(distribute(comm, simulation, model.zip(plan.as_ref()), None))
}

fn join(conditioned: Solution, scattered: Solution) -> Solution {
    Solution {
        solves: conditioned.solves + scattered.solves,
        iterations: conditioned.iterations + scattered.iterations,
        residual: worst(conditioned.residual, scattered.residual),
        converged: conditioned.converged && scattered.converged,
        conditioning: conditioned.conditioning,
        ..scattered
    }
}

fn announcement(simulation: Simulation, (index, is_band): (usize, bool), plans: &Plans) -> String {
    let mut text = format_frequency(simulation.problem.frequencies[index]);
    if simulation.problem.frequencies.len() > 1 && !is_band {
        text += &format!(" ({} of {})", index + 1, simulation.problem.frequencies.len());
    }
    if let Some(first) = plans.solves().next() {
        text += &format!(": {} unknowns", first.choices.unknowns);
    }
    if let Some(plan) = &plans.conditioning {
        text += if plan.workers > 0 { ", full spectra" } else { ", extremes of the spectra" };
    }
    if let Some(Plan { choices, .. }) = &plans.waves {
        text += &format!(", {}, {}", choices.formulation.equation().to_uppercase(), choices.method);
    }
    if let Some(fit) = &plans.fit {
        text += &format!(": a fit to the scan, {}", fit.method);
    }
    text
}
