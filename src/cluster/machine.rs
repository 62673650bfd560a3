//! The cores and memory that the ranks of a run have between them.

use super::Cluster;
use super::resources::{self, format_bytes};

pub struct Machine {
    /// Threads of this rank.
    pub threads: usize,
    /// For each rank, the lowest rank on its node.
    node_of: Vec<usize>,
    /// For each rank, the free bytes of its node.
    node_memory: Vec<u64>,
}

impl Machine {
    /// Also returns a warning if cores will idle. Collective.
    pub fn survey(cluster: &Cluster, threads: Option<usize>) -> (Self, Option<String>) {
        let node = cluster.node();
        let own = resources::allowed_cores();
        let masks = node.all_to_all(&vec![&own[..]; node.size()]);
        let threads = threads.unwrap_or_else(|| resources::thread_count(&own, &masks));
        let warning = resources::idle_core_warning(&masks, node.all_gather(threads).iter().sum());
        let node_of = cluster.all_gather(node.all_gather(cluster.rank())[0]);
        (
            Self {
                threads,
                node_of,
                node_memory: cluster.all_gather(resources::available_memory()),
            },
            warning,
        )
    }

    /// Ranks that each have a node like this one to themselves, and a share of its cores.
    pub fn imagine(ranks: usize) -> Self {
        let own = resources::allowed_cores();
        let threads = (resources::thread_count(&own, std::slice::from_ref(&own)) / ranks).max(1);
        Self::of_nodes(ranks, 1, threads, resources::available_memory())
    }

    /// Nodes that are all alike and have `node_memory` bytes free, filled with ranks in turn.
    pub fn of_nodes(nodes: usize, ranks_per_node: usize, threads: usize, node_memory: u64) -> Self {
        let ranks = nodes * ranks_per_node;
        Self {
            threads,
            node_of: (0..ranks).map(|rank| rank - rank % ranks_per_node).collect(),
            node_memory: vec![node_memory; ranks],
        }
    }

    pub fn ranks(&self) -> usize {
        self.node_of.len()
    }

    pub fn root_memory(&self) -> f64 {
        self.node_memory[0].min(resources::address_space_limit().unwrap_or(u64::MAX)) as f64
    }

    pub fn total_memory(&self) -> f64 {
        let leaders = (0..self.ranks()).filter(|&rank| self.node_of[rank] == rank);
        leaders.map(|rank| self.node_memory[rank] as f64).sum()
    }

    /// Says where ranks that hold so many bytes each would not fit.
    pub fn shortage(&self, bytes: &[f64]) -> Option<String> {
        let mut needs = vec![0.0; self.ranks()];
        self.node_of.iter().zip(bytes).for_each(|(&node, bytes)| needs[node] += bytes);
        let format = |bytes: f64| format_bytes(bytes as u64);
        if let Some((need, free)) =
            needs.iter().zip(&self.node_memory).find(|&(&need, &free)| need > free as f64)
        {
            return Some(format!(
                "{} on a node that has {} free",
                format(*need),
                format_bytes(*free)
            ));
        }
        // Libraries, stacks and the allocator's arenas reserve addresses that they never touch.
        let largest = bytes.iter().copied().fold(0.0, f64::max) + 3e8 + 1.4e8 * self.threads as f64;
        let limit = resources::address_space_limit().filter(|&limit| largest > limit as f64)?;
        Some(format!(
            "{} of addresses on a rank that ulimit -v holds to {}",
            format(largest),
            format_bytes(limit)
        ))
    }
}
