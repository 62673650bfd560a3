//! The commands, what they print, and their exit status.

mod arguments;
mod convert;
mod examples;
mod export;
mod help;
mod mesh;
mod progress;
mod report;
mod slurm;
mod summary;

use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};

use crate::error::{Error, Result};
use crate::job;
use crate::library::Solver;
use crate::monitor::{Monitor, Reporter};
use crate::parallel::{Communicator, Machine, Runtime, resources, srun_command, stop};
use crate::run::{self, Forecast, RunOptions};
use arguments::{Arguments, Command, JobArguments, Run};
use progress::{Progress, print_warnings};

const DONE: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_TRUSTED: u8 = 3;

/// Runs the `skinwave` program on this process's arguments, and returns its exit status.
pub fn main() -> ExitCode {
    let arguments = Arguments::try_parse();
    let is_run = matches!(arguments, Ok(Arguments { command: Command::Run(_) }));
    // Under a launcher every command starts MPI, so that one rank speaks and all wait for it.
    if !is_run && resources::launcher_size().is_none_or(|ranks| ranks == 1) {
        return alone(arguments).into();
    }
    if is_run {
        stop::listen();
    }
    let runtime = match Runtime::start() {
        Ok(runtime) => runtime,
        Err(error) => return complain(&error, true).into(),
    };
    let world = runtime.world();
    let status = match arguments {
        Ok(Arguments { command: Command::Run(run) }) => {
            solve(runtime.world(), &run).unwrap_or_else(|error| complain(&error, world.is_root()))
        }
        other if world.is_root() => alone(other),
        _ => DONE,
    };
    // A launcher kills the others when one rank leaves with a failure, so the root speaks first.
    world.all_gather(status)[0].into()
}

/// Every command that needs only one process.
fn alone(arguments: clap::error::Result<Arguments>) -> u8 {
    let memory = resources::stated_memory();
    let text = match arguments.map(|arguments| arguments.command) {
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { BAD_INPUT } else { DONE };
        }
        Ok(_) if memory.is_err() => memory.map(|_| String::new()),
        Ok(Command::Check { job, ranks, json }) => check(&job, ranks as usize, json),
        Ok(Command::Mesh(arguments)) => mesh::text(&arguments),
        Ok(Command::Convert(arguments)) => convert::text(&arguments),
        Ok(Command::Report(arguments)) => report::text(&arguments),
        Ok(Command::Export(arguments)) => export::text(&arguments),
        Ok(Command::Schema) => Ok(include_str!("../../docs/job.schema.json").into()),
        Ok(Command::Completions { shell }) => Ok(completions(shell)),
        Ok(Command::Slurm(arguments)) => slurm::text(&arguments),
        Ok(Command::Example { name }) => examples::text(name.as_deref()),
        Ok(Command::Run(_)) => Err(Error::Failure("run needs MPI".into())),
    };
    text.and_then(|text| print(&text)).map_or_else(|error| complain(&error, true), |()| DONE)
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "skinwave", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn check(arguments: &JobArguments, ranks: usize, json: bool) -> Result<String> {
    let mut cases =
        job::parse_cases(&job::read_text(&arguments.job)?, &arguments.job, &arguments.overrides)?;
    let machine = Machine::imagine(ranks);
    run::build_thick_layers(&mut cases, &machine, |find| find());
    let mut forecast = Forecast::new(&cases, &machine)?;
    if forecast.memory_bytes as f64 > machine.root_memory() {
        let [need, free] =
            [forecast.memory_bytes, machine.root_memory() as u64].map(resources::format_bytes);
        forecast.warnings.push(format!("the ranks need {need} together and this node has {free} free, so they need several nodes"));
    }
    print_warnings(&forecast.warnings);
    if json {
        return Ok(format!("{:#}\n", serde_json::json!(forecast)));
    }
    Ok(summary::of_forecast(&forecast))
}

fn solve(world: Communicator, run: &Run) -> Result<u8> {
    if let (Some(launched @ 2..), 1) = (resources::launcher_size(), world.size()) {
        return Err(Error::Failure(format!(
            "{launched} processes were launched but MPI sees this one alone: the launcher does not match the MPI \
             that skinwave was built with. Use that MPI's mpirun, or {}",
            srun_command()
        )));
    }
    world.check_environment()?;
    stop::listen();
    world.agree(stop::enforce(world.is_root()))?;
    let started = Instant::now();
    let progress = Progress::new(world.is_root(), run.quiet);
    let monitor = Monitor::new(&progress);
    let JobArguments { job: path, overrides } = &run.job;
    let text: String = world.broadcast_value(world.on_root(|| job::read_text(path))?);
    let mut cases = world.agree(job::parse_cases(&text, path, overrides))?;
    run::divide_bands(&mut cases, run.shard.count);
    let solver = Solver::new(world, run.threads.map(|threads| threads as usize));
    let Solver { comm: world, machine, idle_cores } = &solver;
    let threads = machine.threads;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    let failure = |cause| Error::Failure(format!("cannot start {threads} threads: {cause}"));
    world.agree(pool.build_global().map_err(failure))?;
    idle_cores.iter().filter(|_| run.threads.is_none()).for_each(|warning| progress.warn(warning));
    run::build_thick_layers(&mut cases, machine, |find| {
        world.broadcast_value(world.is_root().then(find))
    });
    let output = run.output.clone().unwrap_or_else(|| job::default_result_name(path, overrides));
    let options = RunOptions {
        output: &output,
        shard: run.shard,
        is_fresh: run.fresh,
        groups: run.groups.map(|groups| groups as usize),
        checkpoint_interval: run.save_every.map(|seconds| Duration::from_secs(seconds.into())),
    };
    let outcome = run::run(world, machine, &cases, &options, &monitor);
    progress.finish(outcome.is_ok());
    let Some(outcome) = outcome? else { return Ok(DONE) };
    if !run.quiet {
        print(&summary::of_run(&outcome, &output, machine, started.elapsed()))?;
    }
    Ok(if outcome.is_trusted() { DONE } else { NOT_TRUSTED })
}

/// A reader that has gone, as `head` does, is no failure.
fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

fn complain(error: &Error, aloud: bool) -> u8 {
    if aloud {
        let _ = std::io::stderr().write_all(format!("error: {error}\n").as_bytes());
    }
    match error {
        Error::Input(_) => BAD_INPUT,
        Error::Failure(_) => FAILED,
    }
}
