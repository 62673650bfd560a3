//! The multilevel fast multipole algorithm (Coifman, Rokhlin and Wandzura, 1993; Song, Lu and Chew,
//! 1997): aggregation, translation and disaggregation. It knows weighted points and nothing of bases.
//!
//! Lengths are in radians. For currents η·J in cubes that do not touch the receiver's, it gives
//! −E and −η·H, the sign of the matrix: Z = ∮R(k̂)·T(k̂)·F(k̂) d²k̂ for patterns F and R.

mod aggregation;
mod cost;
mod expansions;
mod harmonics;
mod interaction_lists;
mod interpolation;
mod leaves;
mod octree;
mod opposites;
mod partition;
mod sampling;
mod stencil;
mod translation;

use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

pub use cost::FarCost;
pub use expansions::{Expansions, WeightedPoint};
pub use interaction_lists::InteractionLists;
pub use leaves::{Amplitude, Field};
pub use octree::{
    Cube, EssentialTree, Grid, Key, KeyCuts, Octree, SourceCopies, around, have_far_pairs,
    parents_of, touching,
};
pub use sampling::{Block, Packing, Resolution};
pub use translation::Translator;

use crate::numerics::C64;
use crate::numerics::lanes::Strip;
use crate::numerics::slices::{split_by_lengths, zeroed_strips};
use crate::parallel::{Communicator, Exchange};
use aggregation::{Aggregation, Transit};
use interpolation::Interpolator;
use leaves::{Leaf, LeafTables};
use partition::{LevelPartition, row_groups};
use sampling::Sampling;

/// The side of the largest leaf, in wavelengths. Beyond it the harmonics leave the range of f32.
pub const LARGEST_LEAF: f64 = 8.0;

/// One level of the octree: its cubes, its directions, and the ranks that hold them.
pub struct LevelLayout<'a> {
    pub comm: &'a Communicator,
    pub tree: &'a Octree,
    pub level: usize,
    pub split: &'a LevelPartition,
    pub sampling: &'a Sampling,
    pub wavenumber: C64,
}

/// What a Green's function translates on one level, beside the direct waves.
pub trait FurtherTranslation: Send + Sync {
    /// From this rank's outgoing patterns, adds to its incoming ones. Collective.
    fn add(&mut self, comm: &Communicator, outgoing: &[Strip], incoming: &mut [Strip]);
}

struct Level {
    /// The patterns of this rank's cubes, then those of the halo.
    outgoing: Vec<Strip>,
    own_strips: usize,
    halo_plan: Exchange,
    translator: Translator,
    further: Option<Box<dyn FurtherTranslation>>,
}

/// Aggregation, translation and disaggregation. The leaves count with the first and the last.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// Of all products so far.
    pub seconds: [f64; 3],
    pub flops: [f64; 3],
}

impl Work {
    fn add(&mut self, phase: usize, flops: f64, work: impl FnOnce()) {
        let start = Instant::now();
        work();
        self.seconds[phase] += start.elapsed().as_secs_f64();
        self.flops[phase] += flops;
    }
}

/// One rank's part of the far interactions.
pub struct Multipoles {
    tables: LeafTables,
    leaf_strips: usize,
    levels: Vec<Level>,
    aggregations: Vec<Aggregation>,
    transit: Transit,
    /// Incoming waves, of the even levels and of the odd.
    incoming: [Vec<Strip>; 2],
    /// The levels that translate. By default all do.
    pub active: Range<usize>,
    pub work: Work,
}

impl Multipoles {
    /// The ranks hold runs of the leaves' curve in their order, and this one those of its `own` tree. Collective.
    pub fn new(
        comm: &Communicator,
        (own, is_multilevel): (&Octree, bool),
        resolution: Resolution,
        further: &dyn Fn(&LevelLayout) -> Option<Box<dyn FurtherTranslation>>,
    ) -> Self {
        let rank = comm.rank();
        let sharing = |level: usize, cubes: usize| match own.side(level) {
            side if resolution.carries_across(side) => {
                row_groups(comm.size(), level, cubes, resolution.bandwidth(side))
            }
            _ => 1,
        };
        let leaves = Vec::from_iter(own.leaf_keys().iter().map(|&key| (key, 0)));
        let essential = EssentialTree::new(comm, (own.grid, is_multilevel), &leaves, sharing);
        let (tree, splits) = (&essential.tree, LevelPartition::all(&essential, resolution));
        let samplings: Vec<Sampling> =
            splits.iter().map(|split| Sampling::new(split.bandwidth, resolution.packing)).collect();
        let level = |(level, split): (usize, &LevelPartition)| {
            let (sampling, wavenumber) = (&samplings[level], resolution.wavenumber);
            let layout = &LevelLayout { comm, tree, level, split, sampling, wavenumber };
            let pairs = InteractionLists::new(layout, None);
            let own_rows = &split.runs(split.rows(rank))[0];
            let requests = pairs.halo.iter().map(|&cube| split.request(cube, own_rows));
            let halo_plan = Exchange::new(comm, requests);
            let own_strips = split.cubes(rank).len() * split.cube_strips(rank);
            Level {
                outgoing: zeroed_strips(own_strips + halo_plan.halo_length()),
                own_strips,
                halo_plan,
                further: further(layout),
                translator: Translator::new(pairs, layout),
            }
        };
        let levels: Vec<Level> = splits.iter().enumerate().map(level).collect();
        let aggregation = |level: usize| {
            let child = (&samplings[level], &splits[level]);
            let parent = (&samplings[level + 1], splits[level + 1].rows(rank));
            let interpolator = Interpolator::new(child, parent, resolution, tree.side(level));
            Aggregation::new(comm, tree, level, &splits, interpolator)
        };
        let largest = |parity: usize| {
            levels.iter().skip(parity).step_by(2).map(|level| level.own_strips).max()
        };
        Self {
            tables: LeafTables::new(&samplings[0], resolution.degree(tree.side(0))),
            leaf_strips: splits[0].cube_strips(rank),
            aggregations: (0..levels.len() - 1).map(aggregation).collect(),
            incoming: [0, 1].map(|parity| zeroed_strips(largest(parity).unwrap_or(0))),
            levels,
            transit: Transit::default(),
            active: 0..usize::MAX,
            work: Work::default(),
        }
    }

    /// Electric sources set the leaves' patterns, and magnetic ones then add to them.
    /// `starts` are the first source of each own leaf, then their number. A leaf may have none.
    pub fn radiate<A: Amplitude>(
        &mut self,
        sources: &Expansions,
        starts: &[usize],
        field: Field,
        strengths: &[A],
    ) {
        let patterns = self.levels[0].outgoing.par_chunks_mut(self.leaf_strips);
        let leaves = patterns.zip(starts.par_windows(2));
        let (tables, &Expansions { width, is_complex, .. }) = (&self.tables, sources);
        self.work.add(0, tables.flops::<A>(starts, sources), || {
            leaves.for_each_init(leaves::Scratch::default, |scratch, (pattern, bounds)| {
                let coefficients = &sources.coefficients[bounds[0] * width..bounds[1] * width];
                let strengths = &strengths[bounds[0]..bounds[1]];
                if !strengths.is_empty() {
                    let leaf = Leaf { tables, scratch, coefficients, is_complex, field };
                    A::radiate(leaf, strengths, pattern.as_chunks_mut().0);
                } else if field == Field::Electric {
                    pattern.fill(Strip::default());
                }
            })
        });
    }

    /// Takes the leaves' patterns up the tree, across, and down to the leaves. Collective.
    /// `meanwhile` works while the halos travel, and should call its argument now and then.
    pub fn propagate(&mut self, comm: &Communicator, meanwhile: impl FnOnce(&mut dyn FnMut())) {
        let used = self.levels.len().min(self.active.end);
        let aggregations = &self.aggregations[..used - 1];
        for (level, aggregation) in aggregations.iter().enumerate() {
            let (lower, upper) = self.levels.split_at_mut(level + 1);
            let upper = &mut upper[0];
            let (lower, upper) = (&lower[level].outgoing, &mut upper.outgoing[..upper.own_strips]);
            self.work.add(0, aggregation.flops(false), || {
                aggregation.aggregate(comm, lower, upper, &mut self.transit)
            });
        }
        let mut meanwhile = Some(meanwhile);
        fetch_halos(comm, &mut self.levels[..used], &mut |poll| {
            meanwhile.take().map_or((), |work| work(poll))
        });
        for (number, level) in self.levels[..used].iter_mut().enumerate().rev() {
            let [even, odd] = &mut self.incoming;
            let (here, above) = if number % 2 == 0 { (even, odd) } else { (odd, even) };
            if self.active.contains(&number) {
                let sources = (&level.outgoing[..], level.translator.blocks);
                let translate = || level.translator.apply(sources, &mut here[..level.own_strips]);
                self.work.add(1, level.translator.flops(), translate);
                if let Some(further) = &mut level.further {
                    let own = level.own_strips;
                    further.add(comm, &level.outgoing[..own], &mut here[..own]);
                }
            } else {
                here[..level.own_strips].fill(Strip::default());
            }
            if let Some(aggregation) = aggregations.get(number) {
                self.work.add(2, aggregation.flops(true), || {
                    aggregation.disaggregate(comm, above, here, &mut self.transit)
                });
            }
        }
    }

    /// Overwrites `tests` with what each receiver picks up.
    pub fn receive<A: Amplitude>(
        &mut self,
        receivers: &Expansions,
        starts: &[usize],
        field: Field,
        tests: &mut [A],
    ) {
        let tests = split_by_lengths(tests, starts.windows(2).map(|bounds| bounds[1] - bounds[0]));
        let leaves = (tests, self.incoming[0].par_chunks(self.leaf_strips), starts).into_par_iter();
        let (tables, &Expansions { width, is_complex, .. }) = (&self.tables, receivers);
        self.work.add(2, tables.flops::<A>(starts, receivers), || {
            leaves.for_each_init(leaves::Scratch::default, |scratch, (tests, pattern, first)| {
                let coefficients = &receivers.coefficients[first * width..][..tests.len() * width];
                if !tests.is_empty() {
                    let leaf = Leaf { tables, scratch, coefficients, is_complex, field };
                    A::receive(leaf, pattern.as_chunks().0, tests);
                }
            })
        });
    }
}

/// Has the halos of all levels under way at once.
fn fetch_halos(
    comm: &Communicator,
    levels: &mut [Level],
    meanwhile: &mut dyn FnMut(&mut dyn FnMut()),
) {
    let Some((level, higher)) = levels.split_first_mut() else {
        return meanwhile(&mut || ());
    };
    let (own, halo) = level.outgoing.split_at_mut(level.own_strips);
    level.halo_plan.fetch(comm, 1, own, halo, |poll| {
        fetch_halos(comm, higher, &mut |poll_higher| {
            meanwhile(&mut || {
                poll();
                poll_higher();
            });
        });
    });
}
