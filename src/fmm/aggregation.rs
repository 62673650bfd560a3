//! Aggregation sums the children's outgoing patterns into their parent's. Disaggregation passes a
//! parent's incoming waves to its children. Both work whichever ranks hold the rows.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::interpolation::{Interpolator, Scratch};
use super::octree::Octree;
use super::partition::LevelPartition;
use super::sampling::{Block, Packing};
use crate::numerics::lanes::{self, Real, STRIP, Strip};
use crate::numerics::slices::{split_by_lengths, zeroed_strips};
use crate::parallel::{Communicator, Exchange};

/// Where the needed rows of one child are: some among this rank's own, the rest in the halo.
struct Child {
    parent: usize,
    octant: usize,
    /// Its place among this rank's cubes, if this rank holds one of its runs.
    own: Option<usize>,
    /// The strips of its other runs.
    halo: Range<usize>,
}

/// The rows that are on their way between ranks. All levels use the same memory.
#[derive(Default)]
pub struct Transit([Vec<Strip>; 2]);

impl Transit {
    fn with_halo(&mut self, length: usize) -> (&mut [Strip], &mut Vec<Strip>) {
        let [halo, work] = &mut self.0;
        if halo.len() < length {
            *halo = zeroed_strips(length);
        }
        (&mut halo[..length], work)
    }
}

pub struct Aggregation {
    interpolator: Interpolator,
    /// The children of this rank's parents.
    children: Vec<Child>,
    /// The strips of a cube that are the run which this rank may hold, and those of the runs before it.
    held: Range<usize>,
    before_held: usize,
    child_strips: usize,
    parent_strips: usize,
    plan: Exchange,
}

impl Aggregation {
    /// Between `level` and the one above. Collective.
    pub fn new(
        comm: &Communicator,
        tree: &Octree,
        level: usize,
        splits: &[LevelPartition],
        interpolator: Interpolator,
    ) -> Self {
        let (rank, lower, upper) = (comm.rank(), &splits[level], &splits[level + 1]);
        let (own_cubes, runs) = (lower.cubes(rank), &interpolator.runs);
        let own_run = runs.iter().position(|run| run.group == rank % lower.row_groups());
        let (mut children, mut requests, mut fetched) = (Vec::new(), Vec::new(), 0);
        for (parent, cube) in upper.cubes(rank).enumerate() {
            for cube in tree.children(level + 1, cube..cube + 1) {
                let (held, first) = (own_run.filter(|_| own_cubes.contains(&cube)), fetched);
                for (_, run) in runs.iter().enumerate().filter(|&(index, _)| Some(index) != held) {
                    requests.push(lower.request(cube, run));
                    fetched += 4 * run.blocks.len();
                }
                let (octant, own) =
                    (tree.octant(level, cube), held.map(|_| cube - own_cubes.start));
                children.push(Child { parent, octant, own, halo: first..fetched });
            }
        }
        Self {
            held: own_run.map_or(0..0, |own| 4 * runs[own].blocks.start..4 * runs[own].blocks.end),
            before_held: runs[..own_run.unwrap_or(0)].iter().map(|run| 4 * run.blocks.len()).sum(),
            interpolator,
            children,
            child_strips: lower.cube_strips(rank),
            parent_strips: upper.cube_strips(rank),
            plan: Exchange::new(comm, requests),
        }
    }

    pub fn flops(&self, is_down: bool) -> f64 {
        (self.children.len() * self.interpolator.flops(is_down)) as f64
    }

    /// Overwrites the parents' outgoing patterns. Collective.
    pub fn aggregate(
        &self,
        comm: &Communicator,
        lower: &[Strip],
        upper: &mut [Strip],
        transit: &mut Transit,
    ) {
        let interpolator = &self.interpolator;
        let (halo, _) = transit.with_halo(self.plan.halo_length());
        self.plan.fetch(comm, 1, lower, halo, |_| ());
        upper.par_chunks_mut(self.parent_strips).enumerate().for_each_init(
            || interpolator.scratch(),
            |scratch, (index, parent)| {
                let first = self.children.partition_point(|child| child.parent < index);
                let children = self.children[first..].iter().take_while(|own| own.parent == index);
                for (number, child) in children.enumerate() {
                    let (before, after) = halo[child.halo.clone()].split_at(self.before_held);
                    let own =
                        child.own.map(|own| &lower[own * self.child_strips..][self.held.clone()]);
                    let pieces = [before, own.unwrap_or_default(), after];
                    scratch.coming = pieces[1].as_ptr().wrapping_add(self.child_strips);
                    let child = (child.octant, pieces.map(|piece| piece.as_chunks().0));
                    let parent = (parent.as_chunks_mut().0, number == 0);
                    match interpolator.packing {
                        Packing::Directions => {
                            lanes::run(Interpolate::<1> { interpolator, child, parent, scratch })
                        }
                        Packing::Vectors => lanes::run(Interpolate::<STRIP> {
                            interpolator,
                            child,
                            parent,
                            scratch,
                        }),
                    }
                }
            },
        );
    }

    /// Adds the parents' incoming waves to their children's. Collective.
    pub fn disaggregate(
        &self,
        comm: &Communicator,
        upper: &[Strip],
        lower: &mut [Strip],
        transit: &mut Transit,
    ) {
        let interpolator = &self.interpolator;
        let (halo, work) = transit.with_halo(self.plan.halo_length());
        let first_own = self.children.iter().find_map(|child| child.own).unwrap_or(0);
        let own_lengths =
            self.children.iter().map(|child| child.own.map_or(0, |_| self.child_strips));
        let owns = split_by_lengths(&mut lower[first_own * self.child_strips..], own_lengths);
        let halos = split_by_lengths(halo, self.children.iter().map(|child| child.halo.len()));
        (&self.children, owns, halos).into_par_iter().for_each_init(
            || interpolator.scratch(),
            |scratch, (child, own, halo)| {
                let parent = &upper[child.parent * self.parent_strips..][..self.parent_strips];
                let (before, after) = halo.split_at_mut(self.before_held);
                let pieces = [before, own.get_mut(self.held.clone()).unwrap_or_default(), after];
                scratch.coming = pieces[1].as_ptr();
                let child = (child.octant, pieces.map(|piece| piece.as_chunks_mut().0));
                let parent = parent.as_chunks().0;
                match interpolator.packing {
                    Packing::Directions => {
                        lanes::run(Anterpolate::<1> { interpolator, parent, child, scratch })
                    }
                    Packing::Vectors => {
                        lanes::run(Anterpolate::<STRIP> { interpolator, parent, child, scratch })
                    }
                }
            },
        );
        self.plan.deliver(comm, 1, (halo, work), lower, add);
    }
}

fn add(sums: &mut [Strip], terms: &[Strip]) {
    lanes::add_scaled(bytemuck::cast_slice_mut(sums), 1.0_f32, bytemuck::cast_slice(terms));
}

struct Interpolate<'k, const LANES: usize> {
    interpolator: &'k Interpolator,
    child: (usize, [&'k [Block]; 3]),
    parent: (&'k mut [Block], bool),
    scratch: &'k mut Scratch,
}

impl<const LANES: usize> WithSimd for Interpolate<'_, LANES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { interpolator, child, parent, scratch } = self;
        interpolator.interpolate::<_, LANES>(f32::zeros(simd), child, parent, scratch);
    }
}

struct Anterpolate<'k, const LANES: usize> {
    interpolator: &'k Interpolator,
    parent: &'k [Block],
    child: (usize, [&'k mut [Block]; 3]),
    scratch: &'k mut Scratch,
}

impl<const LANES: usize> WithSimd for Anterpolate<'_, LANES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { interpolator, parent, child, scratch } = self;
        interpolator.anterpolate::<_, LANES>(f32::zeros(simd), parent, child, scratch);
    }
}
