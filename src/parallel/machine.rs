//! The cores and memory that the ranks of a run have between them.

use super::resources::{self, format_bytes};
use super::{Communicator, members};

/// No larger run is proposed.
const MOST_RANKS: usize = 100_000;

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
    pub fn survey(comm: &Communicator, threads: Option<usize>) -> (Self, Option<String>) {
        let node = comm.node();
        let own = resources::allowed_cores();
        let masks = node.all_gather_lists(&own[..]);
        let threads = threads.unwrap_or_else(|| resources::thread_count(&own, &masks));
        let warning = resources::idle_core_warning(&masks, node.all_gather(threads).iter().sum());
        let node_of = comm.all_gather(node.all_gather(comm.rank())[0]);
        let node_memory = comm.all_gather(resources::available_memory());
        (Self { threads, node_of, node_memory }, warning)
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

    /// What one of so many groups has: of each node's memory, as much as it has of its ranks.
    pub fn group(&self, index: usize, groups: usize) -> Self {
        let ranks = members(index, groups, self.ranks());
        let (mut on_node, mut in_group) = (vec![0_u128; self.ranks()], vec![0; self.ranks()]);
        let mut first = vec![usize::MAX; self.ranks()];
        for (rank, &node) in self.node_of.iter().enumerate() {
            on_node[node] += 1;
            if ranks.contains(&rank) {
                in_group[node] += 1;
                first[node] = first[node].min(rank - ranks.start);
            }
        }
        let memory = |&node: &usize| {
            (u128::from(self.node_memory[node]) * in_group[node] / on_node[node]) as u64
        };
        let nodes = self.node_of[ranks].iter();
        Self {
            threads: self.threads,
            node_of: nodes.clone().map(|&node| first[node]).collect(),
            node_memory: nodes.map(memory).collect(),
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

    /// (need, free) of the node that is the fullest when the ranks hold so many bytes each.
    fn fullest(&self, bytes: &[f64]) -> (f64, f64) {
        let mut needs = vec![0.0; self.ranks()];
        self.node_of.iter().zip(bytes).for_each(|(&node, bytes)| needs[node] += bytes);
        let nodes = needs.into_iter().zip(self.node_memory.iter().map(|&free| free as f64));
        nodes.max_by(|a, b| (a.0 * b.1).total_cmp(&(b.0 * a.1))).unwrap_or_default()
    }

    /// Says how many nodes like the root's would hold what `bytes` do not, if any number would.
    /// `bytes_on` gives the peak of each rank on another machine.
    pub fn advice(
        &self,
        bytes: &[f64],
        bytes_on: impl Fn(&Self) -> Option<Vec<f64>>,
    ) -> Option<String> {
        let ranks_per_node = self.node_of.iter().filter(|&&node| node == 0).count();
        let mut nodes = self.ranks().div_ceil(ranks_per_node);
        let (mut need, mut free) = self.fullest(bytes);
        while need > free {
            nodes = (nodes + 1).max((1.03 * nodes as f64 * need / free).ceil() as usize);
            if nodes.saturating_mul(ranks_per_node) > MOST_RANKS {
                return None;
            }
            let larger = Self::of_nodes(nodes, ranks_per_node, self.threads, self.node_memory[0]);
            let before = need;
            (need, free) = larger.fullest(&bytes_on(&larger)?);
            // Forecasts from a sample and from the whole mesh differ by about this much.
            need *= 1.03;
            if need <= free {
                return Some(format!("{nodes} such nodes would do, with {} ranks", larger.ranks()));
            } else if need > 0.98 * before {
                return None;
            }
        }
        None
    }

    /// Says where ranks that hold so many bytes each would not fit.
    pub fn shortage(&self, bytes: &[f64]) -> Option<String> {
        let format = |bytes: f64| format_bytes(bytes as u64);
        let (need, free) = self.fullest(bytes);
        if need > free {
            return Some(format!("{} on a node that has {} free", format(need), format(free)));
        }
        // Libraries, stacks and the allocator's arenas reserve addresses that they never touch.
        let largest = bytes.iter().copied().fold(0.0, f64::max) + 3e8 + 1.4e8 * self.threads as f64;
        let limit = resources::address_space_limit().filter(|&limit| largest > limit as f64)?;
        let (largest, limit) = (format(largest), format_bytes(limit));
        Some(format!("{largest} of addresses on a rank that ulimit -v holds to {limit}"))
    }
}
