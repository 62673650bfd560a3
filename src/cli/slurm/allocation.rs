//! The nodes, ranks, threads and memory that a job asks for.

use std::fmt;

use super::{Slurm, site};
use crate::error::{Error, Result};
use crate::job::Cases;
use crate::parallel::Machine;
use crate::parallel::resources::{self, format_bytes};
use crate::run::Forecast;

pub const MEBIBYTE: u64 = 1 << 20;
pub const MOST_NODES: usize = 16_384;

/// A rank with more threads would span NUMA domains on most nodes.
const MOST_THREADS: usize = 8;
/// The forecast of memory is good to a quarter.
const MEMORY_MARGIN: f64 = 1.25;
/// `run` turns spare memory into wider blocks and longer bases, so a job asks for this many times
/// its forecast, and for some bytes more for the MPI buffers of each rank.
const ROOM: u64 = 2;
const RANK_ROOM: u64 = 256 * MEBIBYTE;

/// One compute node, and how it is filled.
pub struct Node {
    pub ranks: usize,
    pub threads: usize,
    /// Bytes that a job may ask for.
    pub memory: u64,
    /// Slurm has said how much of a node's memory it keeps back.
    pub is_known: bool,
}

impl Node {
    pub fn new(slurm: &Slurm) -> Result<Self> {
        let cores = slurm
            .cores_per_node
            .map_or_else(|| Machine::imagine(1).threads, |cores| cores as usize);
        let threads = slurm.threads.map_or_else(|| threads_for(cores), |threads| threads as usize);
        if threads > cores {
            return Err(Error::Input(format!(
                "--threads {threads} is more than the {cores} cores of a node; see --cores-per-node"
            )));
        }
        let memory = slurm.memory_per_node.unwrap_or_else(resources::available_memory);
        let usable = site::usable_memory(memory, slurm.partition.as_deref());
        let memory = usable.map_or(memory, |usable| usable.min(memory));
        Ok(Self { ranks: cores / threads, threads, memory, is_known: usable.is_some() })
    }

    fn forecast(&self, cases: &Cases, nodes: usize, memory: u64) -> Result<Forecast> {
        let safe = (memory as f64 / MEMORY_MARGIN) as u64;
        Forecast::new(cases, &Machine::of_nodes(nodes, self.ranks, self.threads, safe))
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} CPUs and {}", self.ranks * self.threads, format_bytes(self.memory))
    }
}

/// Leaves no core idle, and where it can gives each of two sockets whole ranks.
fn threads_for(cores: usize) -> usize {
    let socket = if cores.is_multiple_of(2) { cores / 2 } else { cores };
    (2..=MOST_THREADS).rev().find(|&threads| socket.is_multiple_of(threads)).unwrap_or(1)
}

pub struct Allocation {
    pub nodes: usize,
    /// Bytes on each node.
    pub memory: u64,
    pub forecast: Forecast,
}

impl Allocation {
    /// On the `asked` number of nodes, or else on the fewest that hold the job.
    pub fn new(cases: &Cases, node: &Node, asked: Option<usize>) -> Result<Self> {
        let (nodes, forecast) =
            fewest(asked.unwrap_or(1), |nodes| node.forecast(cases, nodes, node.memory))?;
        if let Some(asked) = asked.filter(|&asked| asked < nodes) {
            return Err(Error::Input(format!(
                "--nodes {asked}: the job cannot fit in memory with a margin of a quarter; \
                 {nodes} nodes of {node} would do"
            )));
        }
        let ranks = node.ranks as u64;
        let fullest =
            forecast.memory_bytes_per_rank.saturating_mul(ranks).min(forecast.memory_bytes);
        let memory = fullest.saturating_mul(ROOM).saturating_add(ranks * RANK_ROOM);
        // Less than a whole node must be checked again, since `run` chooses by what it is given.
        let modest = (memory < node.memory).then(|| node.forecast(cases, nodes, memory));
        Ok(match modest {
            Some(Ok(forecast)) => Self { nodes, memory, forecast },
            _ => Self { nodes, memory: node.memory, forecast },
        })
    }
}

/// The fewest nodes, from `first` up, for which `attempt` succeeds; or its error for `first`.
/// Each attempt meshes the model, so there are few.
fn fewest<T>(first: usize, mut attempt: impl FnMut(usize) -> Result<T>) -> Result<(usize, T)> {
    let refusal = match attempt(first) {
        Ok(found) => return Ok((first, found)),
        Err(refusal) => refusal,
    };
    // This also ends the search for a fault that is not one of memory.
    let mut enough = (MOST_NODES, attempt(MOST_NODES).map_err(|_| refusal)?);
    let mut too_few = first;
    while too_few + 1 < enough.0 {
        let nodes = (2 * too_few).min(too_few.midpoint(enough.0));
        match attempt(nodes) {
            Ok(found) => enough = (nodes, found),
            Err(_) => too_few = nodes,
        }
    }
    Ok(enough)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_fill_the_sockets() {
        let cores = [1, 2, 9, 28, 36, 37, 40, 48, 128];
        assert_eq!(cores.map(threads_for), [1, 1, 3, 7, 6, 1, 5, 8, 8]);
    }

    #[test]
    fn the_fewest_nodes_are_found_in_few_attempts() {
        for needed in 1..=MOST_NODES + 1 {
            let mut attempts = 0;
            let found = fewest(1, |nodes| {
                attempts += 1;
                if nodes >= needed { Ok(nodes) } else { Err(Error::Input(nodes.to_string())) }
            });
            if needed > MOST_NODES {
                assert_eq!((found, attempts), (Err(Error::Input("1".into())), 2));
            } else {
                assert_eq!(found, Ok((needed, needed)));
                assert!(attempts <= 3 + 2 * needed.ilog2(), "{attempts} for {needed}");
            }
        }
    }
}
