//! The `slurm` command: a batch script that is sized from the forecast.

mod allocation;
mod arguments;
mod script;
mod site;
mod time;

pub use arguments::Slurm;

use super::progress::{format_seconds, print_warnings};
use crate::error::{Error, Result};
use crate::job;

use crate::run;
use allocation::{Allocation, Node};
use time::Schedule;

/// The script. Warnings go to standard error.
pub fn text(slurm: &Slurm) -> Result<String> {
    let (path, overrides) = (&slurm.job.job, &slurm.job.overrides);
    let mut cases = job::parse_cases(&job::read_text(path)?, path, overrides)?;
    crate::run::build_thick_layers(&mut cases, &crate::parallel::Machine::imagine(1), |find| {
        find()
    });
    if !path.is_file() {
        return Err(Error::Input(format!(
            "{}: the batch job reads the job again, so it must be a plain file",
            path.display()
        )));
    }
    let shards = slurm.array.map_or(1, |shards| shards as usize);
    run::divide_bands(&mut cases, shards);
    let tasks = run::tasks(&cases);
    let pieces = tasks.len();
    if shards > pieces {
        let advice = match tasks.iter().any(|task| task.is_band()) {
            true => "; an interpolated band counts as one, unless solver.interpolate = false",
            false => "",
        };
        return Err(Error::Input(format!(
            "--array {shards}: each task needs a frequency or a case of its own, and the job has {pieces} in all{advice}"
        )));
    }
    let doubt = slurm.array.map(|_| check_array_size(shards)).transpose()?.flatten();
    let node = Node::new(slurm)?;
    let allocation = Allocation::new(&cases, &node, slurm.nodes.map(|nodes| nodes as usize))?;
    let largest_share = pieces.div_ceil(shards) as f64 / pieces as f64;
    let schedule = Schedule::new(allocation.forecast.seconds * largest_share, slurm.time);
    let script = script::text(slurm, &node, &allocation, &schedule)?;

    let mut warnings = allocation.forecast.warnings;
    warnings.extend(doubt);
    if allocation.memory == node.memory && !node.is_known {
        warnings.push(
            "the script asks for all of a node's memory; if `scontrol show node` gives a \
             MemSpecLimit, take that off --memory-per-node"
                .into(),
        );
    }
    if slurm.cores_per_node.is_none() || slurm.memory_per_node.is_none() {
        warnings.push(format!(
            "assuming nodes of {node}, from this machine; set --cores-per-node and --memory-per-node \
             to what `sinfo -o '%P %c %m'` shows"
        ));
    }
    if schedule.expected_seconds > schedule.limit.seconds() as f64 {
        warnings.push(format!(
            "the job takes about {}, so it will stop at its limit of {} and be requeued to go on",
            format_seconds(schedule.expected_seconds),
            schedule.limit
        ));
    }
    print_warnings(&warnings);
    Ok(script)
}

/// Gives a warning if the array may be too large and Slurm cannot be asked.
fn check_array_size(shards: usize) -> Result<Option<String>> {
    match site::largest_array() {
        Some((most, setting)) if shards > most => Err(Error::Input(format!(
            "--array {shards}: this cluster's {setting} allows {most} tasks; each can do several frequencies"
        ))),
        None if shards > site::USUAL_ARRAY_SIZE => Ok(Some(format!(
            "--array {shards}: Slurm allows {} tasks by default; see MaxArraySize in `scontrol show config`",
            site::USUAL_ARRAY_SIZE
        ))),
        _ => Ok(None),
    }
}
