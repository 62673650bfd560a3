//! The partition: functions are sorted into the leaf cubes of an octree along a Morton curve, and the
//! curve is cut into one run of equal work for each rank. The order does not depend on the ranks.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fast::compressed_near_field::COMPRESSED_ABOVE;
use crate::fmm::{Cube, Grid, Key, Octree, SourceCopies, have_far_pairs};
use crate::numerics::Vec3;
use crate::parallel::Communicator;

/// The work of a function, and of a unit of [`Octree::leaf_work`], in near entries of the same cost.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Balance {
    function: f64,
    far: f64,
}

impl Balance {
    /// Filling the near field is much of the run.
    pub const FEW_SOLVES: Self = Self { function: 60.0, far: 1.0 };
    /// Products, the preconditioner and orthogonalisation are nearly all of it.
    pub const MANY_SOLVES: Self = Self { function: 2500.0, far: 25.0 };

    /// For each leaf of a tree, from the functions in each: those in the leaves that touch it, and its work.
    pub fn work(self, tree: &Octree, sizes: &[usize]) -> (Vec<usize>, Vec<usize>) {
        let near = |leaf: usize| {
            let touching = tree.neighbours(0, leaf);
            (touching.len(), touching.into_iter().map(|own| sizes[own]).sum::<usize>())
        };
        let (touching, columns): (Vec<usize>, Vec<usize>) =
            (0..sizes.len()).into_par_iter().map(near).unzip();
        let work = |(leaf, far): (usize, f64)| {
            let of_function = columns[leaf].min(COMPRESSED_ABOVE) as f64 + self.function;
            (sizes[leaf] as f64 * of_function + self.far * far) as usize
        };
        let work = tree.leaf_work(&touching).into_iter().enumerate().map(work).collect();
        (columns, work)
    }
}

/// It knows all leaves; or, where no rank holds the whole model, one rank's own and those around them.
pub struct Partition {
    pub tree: Octree,
    /// Of the whole tree.
    pub levels: usize,
    /// Of each known leaf.
    functions: Vec<Range<usize>>,
    /// The first known leaf of each rank, and then their number. The same for all functions.
    cuts: Vec<usize>,
    row_cuts: Vec<usize>,
    /// Whether some leaves are known not to touch.
    is_wide: bool,
    /// The images of the cubes under a ground, once the problem has been distributed.
    pub copies: Option<SourceCopies>,
    halo: OnceLock<Vec<usize>>,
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
        let leaves = keyed.chunk_by(|a, b| a.0 == b.0).map(|leaf| (leaf[0].0, leaf.len()));
        let (keys, sizes): (Vec<Key>, Vec<usize>) = leaves.unzip();
        let tree = Octree::new(grid, keys, multilevel);
        let (near_columns, work) = balance.work(&tree, &sizes);
        let partition = Partition::of_whole(tree, &sizes, cut_evenly(&work, ranks));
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
    fn of_whole(tree: Octree, sizes: &[usize], cuts: Vec<usize>) -> Self {
        let ends = sizes.iter().scan(0, |end, size| {
            *end += size;
            Some(*end - size..*end)
        });
        let functions = ends.collect();
        let (levels, (row_cuts, is_wide, copies, halo)) = (tree.levels(), Default::default());
        Self { tree, levels, functions, cuts: Vec::new(), row_cuts, is_wide, copies, halo }
            .recut(cuts)
    }

    /// For a partition that knows all leaves.
    pub fn recut(self, cuts: Vec<usize>) -> Self {
        let row_cuts =
            cuts.iter().map(|&cut| self.functions[..cut].last().map_or(0, |own| own.end)).collect();
        Self { cuts, row_cuts, ..self }
    }

    /// From the `known` leaves, each with its functions, and the first function of each rank. Collective.
    pub fn of_known(
        comm: &Communicator,
        (grid, levels): (Grid, usize),
        known: &[Cube],
        row_cuts: Vec<usize>,
    ) -> Self {
        let tree = Octree::new(grid, known.iter().map(|leaf| leaf.key).collect(), false);
        Self {
            levels,
            functions: known.iter().map(|leaf| leaf.first..leaf.first + leaf.count).collect(),
            cuts: row_cuts
                .iter()
                .map(|&row| known.partition_point(|leaf| leaf.first < row))
                .collect(),
            row_cuts,
            is_wide: have_far_pairs(comm, tree.leaf_keys(), None),
            tree,
            copies: None,
            halo: OnceLock::new(),
        }
    }

    /// Gives every rank the root's partition.
    pub fn broadcast(comm: &Communicator, on_root: Option<&Self>, multilevel: bool) -> Self {
        let lists = |Self { tree, functions, cuts, .. }: &Self| {
            (
                vec![tree.grid],
                tree.leaf_keys().to_vec(),
                Vec::from_iter(functions.iter().map(Range::len)),
                cuts.clone(),
            )
        };
        let (mut grid, mut keys, mut sizes, mut cuts) = on_root.map(lists).unwrap_or_default();
        comm.broadcast(0, &mut grid);
        comm.broadcast(0, &mut keys);
        comm.broadcast(0, &mut sizes);
        comm.broadcast(0, &mut cuts);
        Self::of_whole(Octree::new(grid[0], keys, multilevel), &sizes, cuts)
    }

    /// The first known leaf of each rank, and then their number.
    pub fn cuts(&self) -> &[usize] {
        &self.cuts
    }

    pub fn leaves(&self, rank: usize) -> Range<usize> {
        self.cuts[rank]..self.cuts[rank + 1]
    }

    /// A rank's functions.
    pub fn rows(&self, rank: usize) -> Range<usize> {
        self.row_cuts[rank]..self.row_cuts[rank + 1]
    }

    pub fn rank_of_row(&self, row: usize) -> usize {
        self.row_cuts.partition_point(|&cut| cut <= row) - 1
    }

    pub fn functions(&self, leaf: usize) -> Range<usize> {
        self.functions[leaf].clone()
    }

    /// The functions in all leaves that touch one.
    pub fn near_count(&self, leaf: usize) -> usize {
        let size = |leaf: usize| self.functions(leaf).len();
        self.tree.neighbours(0, leaf).into_iter().map(size).sum()
    }

    pub fn leaf_of(&self, function: usize) -> usize {
        self.functions.partition_point(|own| own.end <= function)
    }

    pub fn owner(&self, leaf: usize) -> usize {
        self.cuts.partition_point(|&cut| cut <= leaf) - 1
    }

    /// [`Self::find_halo`] for the rank that holds this partition.
    pub fn halo(&self, rank: usize) -> &[usize] {
        self.halo.get_or_init(|| self.find_halo(rank))
    }

    /// Other ranks' leaves that touch a rank's, in rising order.
    pub fn find_halo(&self, rank: usize) -> Vec<usize> {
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
        self.is_wide || self.tree.has_far_pairs(self.copies)
    }
}

/// A rank's numbering: its own leaves and their functions first, then those of its halo.
pub struct Neighbourhood<'a> {
    partition: &'a Partition,
    pub own: Range<usize>,
    pub halo: &'a [usize],
    /// The first function of each of these leaves, and then their number.
    pub starts: Vec<usize>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(partition: &'a Partition, rank: usize) -> Self {
        let (own, halo) = (partition.leaves(rank), partition.halo(rank));
        let mut starts = vec![0];
        for (place, leaf) in own.clone().chain(halo.iter().copied()).enumerate() {
            starts.push(starts[place] + partition.functions(leaf).len());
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
