//! A whole job: checks every case, does the tasks that are missing, and assembles the result.
//!
//! A task is one frequency of one case, or its whole band. Each is saved as a piece when it is finished,
//! and that one mechanism serves restarts, the shards of a job array and groups of ranks.

mod band;
mod checks;
mod forecast;
mod saved;
mod scheduler;
mod worker;

use std::path::Path;
use std::time::Duration;

use xxhash_rust::xxh3::xxh3_64;

pub use forecast::Forecast;
pub use scheduler::Shard;

use crate::analysis::interpolation::is_band;
use crate::analysis::{Build, SetUp, most_triangles};
use crate::error::{Error, Result};
use crate::job::{self, Cases};
use crate::model::approximations::thick_layers;
use crate::monitor::Monitor;
use crate::parallel::{Communicator, Machine, resources, stop};
use crate::results::{self, Identity, Pieces, Task};
use checks::CheckedCases;
use saved::SavedWork;
use worker::Worker;

/// What the command line asks of a run.
pub struct RunOptions<'a> {
    pub output: &'a Path,
    pub shard: Shard,
    /// Nothing that an earlier run left is used.
    pub is_fresh: bool,
    pub groups: Option<usize>,
    /// Between saves of a solve's progress.
    pub checkpoint_interval: Option<Duration>,
}

pub enum Outcome {
    Written(Vec<results::Case>),
    /// Another run has written the result.
    WasWhole {
        is_trusted: bool,
    },
    /// This shard's cases are done, and so are `finished` of the frequencies of all `tasks`.
    Waiting {
        cases: Vec<results::Case>,
        finished: usize,
        tasks: usize,
    },
}

impl Outcome {
    pub fn is_trusted(&self) -> bool {
        match self {
            Self::WasWhole { is_trusted } => *is_trusted,
            Self::Written(cases) | Self::Waiting { cases, .. } => {
                cases.iter().flat_map(|case| &case.solutions).all(|solution| solution.is_trusted())
            }
        }
    }
}

/// Collective; the root alone gets the outcome.
pub fn run(
    world: &Communicator,
    machine: &Machine,
    cases: &Cases,
    options: &RunOptions,
    monitor: &Monitor,
) -> Result<Option<Outcome>> {
    let (tasks, reporter) = (&tasks(cases), monitor.reporter);
    let own = &options.shard.take(tasks);
    let check = |build: Build| {
        let count = frequencies(cases, own).count();
        let checked = monitor.stage("mesh", || {
            CheckedCases::new((world, machine), (cases, build), options, count, reporter)
        })?;
        let meshes: Vec<u64> = world.broadcast_value(Some(checked.meshes.clone()));
        let identity = Identity {
            job: cases.filled_in.clone(),
            meshes: xxh3_64(bytemuck::cast_slice(&meshes)),
            tasks: frequencies(cases, tasks).count(),
        };
        Ok((CheckedCases { meshes, ..checked }, Pieces::new(options.output, identity), build))
    };
    let mut found = check(SetUp::new)?;
    // Saved work may be of another mesh: one that the root built, or one for the wavelength inside a body.
    let has_foreign = |pieces: &Pieces| {
        world.is_root() && saved_tasks(cases, tasks).any(|task| pieces.has_foreign(task))
    };
    let has_bodies = cases.cases.iter().any(|case| case.job.problem.has_dielectrics());
    let earlier: [(bool, Build); 2] =
        [(found.0.has_distributed, SetUp::on_root), (has_bodies, SetUp::with_inner_wavelengths)];
    for (may_differ, build) in earlier {
        if world.any(!options.is_fresh && may_differ && has_foreign(&found.1))
            && let Ok::<_, Error>(other) = check(build)
            && !world.any(has_foreign(&other.1))
        {
            found = other;
        }
    }
    let (CheckedCases { first, mut workloads, ref meshes, .. }, ref pieces, build) = found;
    let saved = SavedWork { cases, pieces, output: options.output, tasks, own, reporter };

    if options.is_fresh {
        world.on_root(|| saved_tasks(cases, own).try_for_each(|task| pieces.discard(task)))?;
    }
    // In this order, in case another shard writes the result and clears the pieces in between.
    let open = if world.is_root() { saved.open_tasks() } else { Vec::new() };
    let whole = (world.is_root() && !options.is_fresh).then(|| saved.whole_result());
    if let Some(is_trusted) = world.broadcast_value(Some(whole.flatten())) {
        // A run that was killed as it cleared up may have left some pieces.
        if world.is_root() && saved_tasks(cases, tasks).any(|task| pieces.has(task)) {
            pieces.remove();
        }
        return Ok(world.is_root().then_some(Outcome::WasWhole { is_trusted }));
    }
    if world.any(workloads.iter().any(|case| case.groups > 1))
        && !all_see_the_files(world, cases, pieces)?
    {
        reporter.warn("some ranks cannot see the job's files or the result's folder, so all ranks work on one frequency at a time");
        workloads.iter_mut().for_each(|case| case.groups = 1);
    }
    let rounds =
        world.broadcast_value(world.is_root().then(|| scheduler::schedule(own, &open, &workloads)));

    let RunOptions { checkpoint_interval, .. } = *options;
    let worker =
        Worker { world, machine, cases, build, meshes, pieces, checkpoint_interval, monitor };
    let mut first = Some(first);
    for round in &rounds {
        worker.work(round, first.take().unwrap_or_default())?;
    }
    let memory = world.all_gather(resources::peak_memory());
    stop::hold(|| world.on_root(|| saved.assemble(&memory)))
}

/// A band is one task, which shards cannot share. So where there are several, they solve every
/// frequency of a case without ports.
pub fn divide_bands(cases: &mut Cases, shards: usize) {
    for job in cases.cases.iter_mut().map(|case| &mut case.job) {
        job.settings.interpolate &= shards == 1 || !job.problem.ports.is_empty();
    }
}

/// Makes bodies of the layers that are too thick for a boundary condition. `agree` finds those once for all ranks.
pub fn build_thick_layers(
    cases: &mut Cases,
    machine: &Machine,
    agree: impl Fn(&dyn Fn() -> Vec<Vec<usize>>) -> Vec<Vec<usize>>,
) {
    let of_case = |case: &job::Case| thick_layers(case.job.simulation(), most_triangles(machine));
    let found = agree(&|| cases.cases.iter().map(of_case).collect());
    cases.cases.iter_mut().zip(found).for_each(|(case, own)| case.job.problem.build_layers(&own));
}

pub fn tasks(cases: &Cases) -> Vec<Task> {
    let of_case = |(case, entry): (usize, &job::Case)| match is_band(entry.job.simulation()) {
        true => vec![Task::band(case)],
        false => (0..entry.job.problem.frequencies.len())
            .map(|frequency| Task { case, frequency })
            .collect(),
    };
    cases.cases.iter().enumerate().flat_map(of_case).collect()
}

/// The single frequencies that the tasks answer.
fn frequencies(cases: &Cases, tasks: &[Task]) -> impl Iterator<Item = Task> {
    tasks.iter().flat_map(|&task| {
        let Task { case, frequency } = task;
        let all = 0..cases.cases[case].job.problem.frequencies.len();
        let own = if task.is_band() { all } else { frequency..frequency + 1 };
        own.map(move |frequency| Task { case, frequency })
    })
}

/// All that the tasks may leave on disk, the bands first.
fn saved_tasks(cases: &Cases, tasks: &[Task]) -> impl Iterator<Item = Task> {
    tasks.iter().copied().filter(|task| task.is_band()).chain(frequencies(cases, tasks))
}

/// The first rank of each group reads meshes and writes pieces. Collective.
fn all_see_the_files(world: &Communicator, cases: &Cases, pieces: &Pieces) -> Result<bool> {
    world.on_root(|| pieces.create())?;
    let sees = pieces.refresh() && checks::input_files(cases).all(Path::exists);
    Ok(!world.all_gather(u8::from(sees)).contains(&0))
}

fn in_case(case: &job::Case, error: Error) -> Error {
    match error {
        Error::Input(message) if !case.values.is_empty() => {
            Error::Input(format!("{message} (in the case {})", job::settings(&case.values)))
        }
        other => other,
    }
}
