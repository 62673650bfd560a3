//! Takes the ranks through a round of tasks, in groups, and saves each task as it is finished.

use std::time::Duration;

use super::band::{self, Band};
use super::in_case;
use super::scheduler::Round;
use crate::analysis::{self, Build, Checkpoints, Refinement, SetUp};
use crate::error::{Error, Result};
use crate::job::{Cases, settings};
use crate::monitor::Monitor;
use crate::numerics::Vec3;
use crate::parallel::{Communicator, Machine, resources, stop};
use crate::physics::units::format_frequency;
use crate::results::{Piece, Pieces, ProgressFile, Task};
use crate::solution::{Layout, Usage};

/// What every rank needs to do its group's tasks.
pub struct Worker<'a> {
    pub world: &'a Communicator,
    pub machine: &'a Machine,
    pub cases: &'a Cases,
    pub build: Build,
    /// The hash of each case's mesh and scan.
    pub meshes: &'a [u64],
    pub pieces: &'a Pieces,
    pub checkpoint_interval: Option<Duration>,
    pub monitor: &'a Monitor<'a>,
}

impl Worker<'_> {
    /// Each group does its queue of tasks. Collective. The ranks may have the first case's model.
    pub fn work(&self, round: &Round, first: SetUp) -> Result<()> {
        let mut first = Some(first);
        let queues = &round.queues;
        let (index, group) = self.world.split(queues.len());
        let machine = self.machine.group(index, queues.len());
        if queues.len() > 1 {
            let (ranks, groups) = (self.world.size(), queues.len());
            self.monitor.reporter.note(&format!(
                "{ranks} ranks work in {groups} groups; the stages shown are the first group's"
            ));
        }
        let mut unannounced: Vec<&[Task]> = queues.iter().map(Vec::as_slice).collect();
        let outcome = queues[index].chunk_by(|a, b| a.case == b.case).try_for_each(|tasks| {
            let (case, all) = (tasks[0].case, self.cases.cases.len());
            if self.cases.is_swept {
                let (number, settings) = (case + 1, settings(&self.cases.cases[case].values));
                self.monitor.reporter.note(&format!("case {case} ({number} of {all}): {settings}"));
            }
            let mut set_up = first.take().filter(|_| case == 0).unwrap_or_default();
            let mut announce = || self.announce(&mut unannounced, true);
            let outcome = if tasks[0].is_band() {
                self.band(&group, &machine, (case, round.subgroups), set_up).map(|()| announce())
            } else {
                self.frequencies(&group, &machine, (tasks, true), &mut set_up, &mut announce)
            };
            outcome.map_err(|error| in_case(&self.cases.cases[case], error))
        });
        let outcome = stop::linger(|| self.world.agree(outcome));
        self.announce(&mut unannounced, false);
        outcome
    }

    /// The root chooses some frequencies, subgroups solve them side by side, and so on. The ranks
    /// keep their model for the next turn.
    fn band(
        &self,
        group: &Communicator,
        machine: &Machine,
        (case, subgroups): (usize, usize),
        mut set_up: SetUp,
    ) -> Result<()> {
        self.prepare(group, case, &mut set_up)?;
        let simulation = self.cases.cases[case].job.simulation();
        if let Some(accuracy) = simulation.settings.accuracy {
            let (comm, given, monitor) = (group, set_up.prepared.as_ref(), self.monitor);
            let refinement =
                Refinement { comm, machine, simulation, accuracy, given, frequency: None, monitor };
            let (answers, mut piece) =
                (refinement.answer()?, self.new_piece(group, case, &set_up)?);
            self.add_warnings_and_memory(group, &mut piece);
            let save = || band::save(self.pieces, (case, simulation.problem), &piece, &answers);
            return stop::hold(|| group.on_root(save)).map(drop);
        }
        let bounds = group.broadcast_value(
            set_up.prepared.as_ref().map(|root| root.model.bounds.map(|corner| corner.to_array())),
        );
        let mut band = Band::new(case, simulation, bounds.map(Vec3::from), self.pieces);
        loop {
            let queues: Vec<Vec<Task>> =
                group.broadcast_value(group.on_root(|| band.schedule(subgroups))?);
            self.monitor.reporter.note(&band.progress());
            if queues.is_empty() {
                break;
            }
            let (index, subgroup) = group.split(queues.len());
            let machine = machine.group(index, queues.len());
            let mut unannounced: Vec<&[Task]> = queues.iter().map(Vec::as_slice).collect();
            let mut announce = || self.announce(&mut unannounced, true);
            let tasks = (&queues[index][..], false);
            let outcome = self.frequencies(&subgroup, &machine, tasks, &mut set_up, &mut announce);
            stop::linger(|| group.agree(outcome))?;
            self.announce(&mut unannounced, false);
        }
        drop(set_up);
        stop::hold(|| group.on_root(|| band.save())).map(drop)
    }

    /// Some frequencies of one case. The ranks make their model if they have none, and drop it if they
    /// `are_last`.
    fn frequencies(
        &self,
        group: &Communicator,
        machine: &Machine,
        (tasks, are_last): (&[Task], bool),
        set_up: &mut SetUp,
        after_each: &mut dyn FnMut(),
    ) -> Result<()> {
        let Some(&Task { case: index, .. }) = tasks.first() else { return Ok(()) };
        let (case, monitor) = (&self.cases.cases[index], self.monitor);
        self.prepare(group, index, set_up)?;
        let simulation = case.job.simulation();
        let mut piece = self.new_piece(group, index, set_up)?;
        for (place, &task) in tasks.iter().enumerate() {
            group.stop_requested().map_or(Ok(()), Err)?;
            if let Some(root) =
                set_up.prepared.as_mut().filter(|_| are_last && place + 1 == tasks.len())
            {
                root.last_frequency = Some(task.frequency);
            }
            let store = &ProgressFile(self.pieces, task);
            let checkpoints = Some(Checkpoints { store, interval: self.checkpoint_interval });
            let index = task.frequency;
            piece.solution =
                analysis::solve(group, machine, simulation, index, set_up, checkpoints, monitor)?;
            record_usage(&mut piece, group, self.world.rank(), monitor);
            self.add_warnings_and_memory(group, &mut piece);
            stop::hold(|| group.on_root(|| self.pieces.save(task, &piece)))?;
            piece.solution = Default::default();
            after_each();
        }
        Ok(())
    }

    /// With no answer yet. Collective.
    fn new_piece(&self, group: &Communicator, case: usize, set_up: &SetUp) -> Result<Piece> {
        let case = &self.cases.cases[case];
        let layout = set_up.prepared.as_ref().map(|root| root.layout(case.job.simulation()));
        let job = group.on_root(|| self.pieces.keep_text(&case.job.filled_in))?.unwrap_or_default();
        Ok(Piece {
            values: case.values.clone(),
            layout: Layout { job, ..layout.unwrap_or_default() },
            version: env!("CARGO_PKG_VERSION").into(),
            ..Piece::default()
        })
    }

    /// Collective.
    fn add_warnings_and_memory(&self, group: &Communicator, piece: &mut Piece) {
        piece.warnings = self.monitor.take_warnings();
        piece.memory = vec![0; self.world.size()];
        for [rank, peak] in group.all_gather([self.world.rank() as u64, resources::peak_memory()]) {
            piece.memory[rank as usize] = peak;
        }
    }

    /// Unless what the ranks hold will do. Collective.
    fn prepare(&self, group: &Communicator, case: usize, set_up: &mut SetUp) -> Result<()> {
        if set_up.is_ready(group) {
            return Ok(());
        }
        let job = &self.cases.cases[case].job;
        *set_up = SetUp::default();
        *set_up = self
            .monitor
            .time("mesh", || (self.build)(group, job.simulation(), &job.warnings, self.machine))?;
        if group.any(set_up.prepared.as_ref().is_some_and(|root| root.hash() != self.meshes[case]))
        {
            let cause = "a mesh or a scan has changed during the run";
            return Err(Error::Input(format!("{}: {cause}", job.path.display())));
        }
        Ok(())
    }

    /// The root tells of the pieces that any group has saved, and drops them from the queues. One that
    /// it `has_just_saved` itself needs no look: another shard may have joined and removed it already.
    fn announce(&self, queues: &mut [&[Task]], mut has_just_saved: bool) {
        for queue in queues.iter_mut().filter(|_| self.world.is_root()) {
            while let Some((&task, rest)) = queue.split_first()
                && (std::mem::take(&mut has_just_saved) || self.pieces.has(task))
            {
                let case = self.cases.is_swept.then(|| format!("case {}, ", task.case));
                let frequencies = &self.cases.cases[task.case].job.problem.frequencies;
                let what = match task.is_band() {
                    true => format!("the band of {} frequencies", frequencies.len()),
                    false => format_frequency(frequencies[task.frequency]),
                };
                self.monitor.reporter.note(&format!("{}{what} saved", case.unwrap_or_default()));
                *queue = rest;
            }
        }
    }
}

/// Notes in a piece what each rank of its group did for it. Collective.
/// `rank` is this one's in the world; the root's stages are those of all.
fn record_usage(piece: &mut Piece, group: &Communicator, rank: usize, monitor: &Monitor) {
    let (solution, usage) = (&mut piece.solution, monitor.take_usage());
    let names = solution.seconds.iter().map(|entry| entry.0.clone());
    let stages: Vec<String> =
        group.broadcast_value(Some(names.filter(|name| name != "total").collect()));
    let cost = |stage: &String| {
        let seconds = solution.seconds.iter().find(|entry| entry.0 == *stage);
        let (bytes, effort) = usage.get(stage.as_str()).copied().unwrap_or_default();
        ([seconds.map_or(0.0, |entry| entry.1 as f32), bytes as f32], effort.map(|own| own as f32))
    };
    let (costs, efforts) = stages.iter().map(cost).unzip();
    let (costs, efforts) = (group.gather_joined(costs), group.gather_joined(efforts));
    solution.usage = Usage { stages, ranks: group.all_gather(rank as u32), costs, efforts };
    if let Some(outline) = &mut piece.layout.outline {
        outline.set_ranks(&std::mem::take(&mut solution.owners), solution.frequency);
    }
}
