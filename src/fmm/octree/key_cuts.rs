//! Cuts a Morton curve among the ranks, and asks them for the cubes that they hold. No rank sees all cubes.

use bytemuck::{Pod, Zeroable};
use itertools::Itertools;

use super::Key;
use crate::parallel::Communicator;

/// What a rank tells others of a cube.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cube {
    pub key: Key,
    /// How many of something come before it on the curve, and how many it has.
    pub first: usize,
    pub count: usize,
}

/// The first key of each rank. One that holds nothing has that of the next.
#[derive(Clone)]
pub struct KeyCuts(Vec<Key>);

impl KeyCuts {
    /// The ranks hold runs of the curve in their order, each from its `first` key on. Collective.
    pub fn of_own(comm: &Communicator, first: Option<Key>) -> Self {
        let mut firsts = comm.all_gather(first.unwrap_or(Key::MAX));
        (1..firsts.len())
            .rev()
            .for_each(|rank| firsts[rank - 1] = firsts[rank - 1].min(firsts[rank]));
        Self(firsts)
    }

    /// Runs of equal weight, from keys that lie on any ranks. Each rank gives its own in rising order.
    /// The cuts are found bit by bit, all at once. Collective.
    pub fn by_weight(comm: &Communicator, weighed: &[(Key, usize)]) -> Self {
        let mut before = vec![0.0];
        weighed.iter().enumerate().for_each(|(at, own)| before.push(before[at] + own.1 as f64));
        let mut total = [before[weighed.len()]];
        let mut bits = [weighed.last().map_or(0, |own| Key::BITS - own.0.leading_zeros()).into()];
        comm.sum(&mut total);
        comm.greatest(&mut bits);
        let mut firsts: Vec<Key> = vec![0; comm.size()];
        for bit in (0..bits[0] as u32).rev().map(|bit| 1 << bit) {
            let below = |first: &Key| before[weighed.partition_point(|own| own.0 < first | bit)];
            let mut weights = Vec::from_iter(firsts.iter().map(below));
            comm.sum(&mut weights);
            for (rank, (first, weight)) in firsts.iter_mut().zip(weights).enumerate() {
                *first |=
                    if weight <= total[0] * rank as f64 / comm.size() as f64 { bit } else { 0 };
            }
        }
        Self(firsts)
    }

    /// In rising order, each key with how often it comes.
    pub fn counted(keys: impl Iterator<Item = Key>) -> Vec<(Key, usize)> {
        keys.sorted_unstable().dedup_with_count().map(|(count, key)| (key, count)).collect()
    }

    /// The same so many levels higher, where a cube belongs to the rank of its last child.
    pub fn above(&self, levels: usize) -> Self {
        Self(self.0.iter().map(|first| first >> (3 * levels)).collect())
    }

    pub fn owner(&self, key: Key) -> usize {
        self.0.partition_point(|&first| first <= key).saturating_sub(1)
    }

    /// All children of some `parents`, wherever they are. Each list is in rising order. Collective.
    pub fn children(&self, comm: &Communicator, own: &[Cube], parents: &[Key]) -> Vec<Cube> {
        let mut questions = vec![Vec::new(); comm.size()];
        for &parent in parents {
            let owners = (0..8).map(|octant| self.owner(parent << 3 | octant)).dedup();
            owners.for_each(|owner| questions[owner].push(parent));
        }
        let children = |parent: Key| {
            let from = own.partition_point(|cube| cube.key >> 3 < parent);
            own[from..].iter().copied().take_while(move |cube| cube.key >> 3 == parent)
        };
        let answer = |asked: Vec<Key>| asked.into_iter().flat_map(children).collect();
        comm.trade(comm.trade(questions).into_iter().map(answer).collect()).concat()
    }
}
