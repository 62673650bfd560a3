//! The partition: functions are sorted into the leaf cubes of an octree along a Morton curve, and the
//! curve is cut into one run of equal work for each rank. The order does not depend on the ranks.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::fast::compressed_near_field::COMPRESSED_ABOVE;
use crate::fmm::{Grid, Key, Octree, SourceCopies};
use crate::numerics::Vec3;
use crate::parallel::Communicator;

/// The work of a function, and of a unit of [`Octree::leaf_work`], in near entries of the same cost.
#[derive(Clone, Copy)]
pub struct Balance {
    function: f64,
    far: f64,
}

impl Balance {
    /// Filling the near field is much of the run.
    pub const FEW_SOLVES: Self = Self { function: 60.0, far: 1.0 };
    /// Products, the preconditioner and orthogonalisation are nearly all of it.
    pub const MANY_SOLVES: Self = Self { function: 2500.0, far: 25.0 };
}

pub struct Partition {
    pub tree: Octree,
    /// The first function of each leaf, and then their number.
    starts: Vec<usize>,
    /// The first leaf of each rank, and then their number.
    pub cuts: Vec<usize>,
    /// The images of the cubes under a ground, once the problem has been distributed.
    pub copies: Option<SourceCopies>,
    /// That of the rank which was first asked for.
    halo: OnceLock<(usize, Vec<usize>)>,
}

pub struct Sorted {
    /// Indices of the points, leaf by leaf.
    pub order: Vec<u32>,
    pub partition: Partition,
    /// For each leaf, the functions in it and in the leaves that touch it.
    pub near_columns: Vec<usize>,
}

impl Sorted {
    pub fn new(
        grid: Grid,
        points: &[Vec3],
        multilevel: bool,
        (ranks, balance): (usize, Balance),
    ) -> Self {
        let locate = |(index, &point): (usize, &Vec3)| {
            let (leaf, within) = grid.locate(point);
            (leaf, within, index as u32)
        };
        let mut keyed: Vec<(Key, u32, u32)> = points.par_iter().enumerate().map(locate).collect();
        keyed.par_sort_unstable();
        let (mut keys, mut starts) = (Vec::new(), vec![0]);
        for leaf in keyed.chunk_by(|a, b| a.0 == b.0) {
            starts.push(starts[keys.len()] + leaf.len());
            keys.push(leaf[0].0);
        }
        let tree = Octree::new(grid, keys, multilevel);
        let mut partition =
            Partition { tree, starts, cuts: Vec::new(), copies: None, halo: OnceLock::new() };
        let size = |leaf: usize| partition.functions(leaf..leaf + 1).len();
        let leaves = 0..partition.tree.cubes(0);
        let near = |leaf: usize| {
            let touching = partition.tree.neighbours(0, leaf);
            (touching.len(), touching.into_iter().map(size).sum::<usize>())
        };
        let (touching, near_columns): (Vec<usize>, Vec<usize>) =
            leaves.clone().into_par_iter().map(near).unzip();
        let far = partition.tree.leaf_work(&touching);
        let work = |leaf: usize| {
            let of_function = near_columns[leaf].min(COMPRESSED_ABOVE) as f64 + balance.function;
            (size(leaf) as f64 * of_function + balance.far * far[leaf]) as usize
        };
        partition.cuts = cut_evenly(&Vec::from_iter(leaves.map(work)), ranks);
        Self { order: keyed.iter().map(|entry| entry.2).collect(), partition, near_columns }
    }
}

/// Each item goes to the part in which its middle falls.
pub fn cut_evenly(work: &[usize], parts: usize) -> Vec<usize> {
    let mut total = 0.0;
    let middle = |&work: &usize| {
        total += work as f64;
        total - 0.5 * work as f64
    };
    let middles: Vec<f64> = work.iter().map(middle).collect();
    (0..=parts)
        .map(|part| middles.partition_point(|&middle| middle < total * part as f64 / parts as f64))
        .collect()
}

impl Partition {
    /// Gives every rank the root's partition.
    pub fn broadcast(comm: &Communicator, on_root: Option<&Self>, multilevel: bool) -> Self {
        let lists = |Self { tree, starts, cuts, .. }: &Self| {
            (vec![tree.grid], tree.leaf_keys().to_vec(), starts.clone(), cuts.clone())
        };
        let (mut grid, mut keys, mut starts, mut cuts) = on_root.map(lists).unwrap_or_default();
        comm.broadcast(0, &mut grid);
        comm.broadcast(0, &mut keys);
        comm.broadcast(0, &mut starts);
        comm.broadcast(0, &mut cuts);
        Self {
            tree: Octree::new(grid[0], keys, multilevel),
            starts,
            cuts,
            copies: None,
            halo: OnceLock::new(),
        }
    }

    pub fn leaves(&self, rank: usize) -> Range<usize> {
        self.cuts[rank]..self.cuts[rank + 1]
    }

    pub fn functions(&self, leaves: Range<usize>) -> Range<usize> {
        self.starts[leaves.start]..self.starts[leaves.end]
    }

    /// The functions in all leaves that touch one.
    pub fn near_count(&self, leaf: usize) -> usize {
        let size = |leaf: usize| self.functions(leaf..leaf + 1).len();
        self.tree.neighbours(0, leaf).into_iter().map(size).sum()
    }

    pub fn leaf_of(&self, function: usize) -> usize {
        self.starts.partition_point(|&start| start <= function) - 1
    }

    pub fn owner(&self, leaf: usize) -> usize {
        self.cuts.partition_point(|&cut| cut <= leaf) - 1
    }

    /// Other ranks' leaves that touch this rank's, in rising order.
    pub fn halo(&self, rank: usize) -> Vec<usize> {
        let (first, halo) = self.halo.get_or_init(|| (rank, self.find_halo(rank)));
        if *first == rank { halo.clone() } else { self.find_halo(rank) }
    }

    fn find_halo(&self, rank: usize) -> Vec<usize> {
        let own = self.leaves(rank);
        if own.len() == self.tree.cubes(0) {
            return Vec::new();
        }
        let touching =
            own.clone().into_par_iter().flat_map_iter(|leaf| self.tree.neighbours(0, leaf));
        let mut halo: Vec<usize> = touching.filter(|leaf| !own.contains(leaf)).collect();
        halo.sort_unstable();
        halo.dedup();
        halo
    }

    pub fn has_far_pairs(&self) -> bool {
        self.tree.has_far_pairs(self.copies)
    }
}

/// A rank's numbering: its own leaves and their functions first, then those of its halo.
pub struct Neighbourhood<'a> {
    partition: &'a Partition,
    pub own: Range<usize>,
    pub halo: Vec<usize>,
    /// The first function of each of these leaves, and then their number.
    pub starts: Vec<usize>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(partition: &'a Partition, rank: usize) -> Self {
        let (own, halo) = (partition.leaves(rank), partition.halo(rank));
        let mut starts = vec![0];
        for (place, leaf) in own.clone().chain(halo.iter().copied()).enumerate() {
            starts.push(starts[place] + partition.functions(leaf..leaf + 1).len());
        }
        Self { partition, own, halo, starts }
    }

    pub fn functions(&self, place: usize) -> Range<usize> {
        self.starts[place]..self.starts[place + 1]
    }

    pub fn leaf(&self, place: usize) -> usize {
        let in_halo = place.checked_sub(self.own.len());
        in_halo.map_or(self.own.start + place, |index| self.halo[index])
    }

    /// The leaves that this rank knows among those that touch one, in the global order.
    pub fn near_places(&self, place: usize) -> impl Iterator<Item = usize> {
        self.partition.tree.neighbours(0, self.leaf(place)).into_iter().filter_map(|leaf| {
            if self.own.contains(&leaf) {
                Some(leaf - self.own.start)
            } else {
                self.halo.binary_search(&leaf).ok().map(|index| self.own.len() + index)
            }
        })
    }

    /// The functions of those leaves.
    pub fn near_functions(&self, place: usize) -> Vec<u32> {
        let functions = self.near_places(place).flat_map(|place| self.functions(place));
        let mut functions: Vec<u32> = functions.map(|function| function as u32).collect();
        functions.shrink_to_fit();
        functions
    }
}
