//! Which rank holds which cubes and which rows of directions, level by level.
//!
//! Low levels have many cubes and are cut by cube alone. Towards the top, ranks join in groups
//! that share their cubes and cut the rows instead (Ergül and Gürel, 2009).

use std::ops::Range;

use super::octree::EssentialTree;
use super::sampling::{Packing, Resolution};
use crate::numerics::lanes::STRIP;
use crate::parallel::Request;

/// With fewer cubes for each group, the halo dwarfs them and the load is uneven.
const FEWEST_CUBES: usize = 100;
/// Among few groups the halo is no larger than the others together, so fewer will do: so many for each.
const CUBES_FOR_GROUP: usize = 10;
/// With fewer rows for each rank, interpolation mostly exchanges.
const FEWEST_ROWS: usize = 4;

/// Some rows of a pattern that one row group holds.
#[derive(Clone)]
pub struct Run {
    pub group: usize,
    pub rows: Range<usize>,
    /// Those that they lie in, among the group's blocks of a cube.
    pub blocks: Range<usize>,
}

/// Rank r holds cube group r / (row groups) and row group r % (row groups).
pub struct LevelPartition {
    pub bandwidth: usize,
    packing: Packing,
    /// The number among all of each cube that this rank knows, and of each cube group's first.
    numbers: Vec<usize>,
    cube_cuts: Vec<usize>,
    row_cuts: Vec<usize>,
}

/// How many ranks share their cubes on a level that has so many.
pub fn row_groups(ranks: usize, level: usize, cubes: usize, bandwidth: usize) -> usize {
    let most = if level == 0 { 1 } else { ranks.min((bandwidth + 1) / FEWEST_ROWS) };
    (2..=most).filter(|&groups| ranks.is_multiple_of(groups)).fold(1, |so_far, groups| {
        let cube_groups = ranks / so_far;
        if cubes < FEWEST_CUBES.min(CUBES_FOR_GROUP * cube_groups) * cube_groups {
            groups
        } else {
            so_far
        }
    })
}

impl LevelPartition {
    /// One for each level that a wave carries across, and at least one.
    pub fn all(
        EssentialTree { tree, numbers, cuts, .. }: &EssentialTree,
        resolution: Resolution,
    ) -> Vec<Self> {
        let is_used = |&level: &usize| level == 0 || resolution.carries_across(tree.side(level));
        let of_level = |level: usize| {
            let (bandwidth, ranks) =
                (resolution.bandwidth(tree.side(level)), cuts[level].len() - 1);
            let groups = row_groups(ranks, level, cuts[level][ranks], bandwidth);
            Self {
                bandwidth,
                packing: resolution.packing,
                numbers: numbers[level].clone(),
                cube_cuts: cuts[level].iter().copied().step_by(groups).collect(),
                row_cuts: (0..=groups).map(|group| group * (bandwidth + 1) / groups).collect(),
            }
        };
        (0..tree.levels()).take_while(is_used).map(of_level).collect()
    }

    pub fn row_groups(&self) -> usize {
        self.row_cuts.len() - 1
    }

    /// This rank's own, among those that it knows.
    pub fn cubes(&self, rank: usize) -> Range<usize> {
        let group = rank / self.row_groups();
        let place = |cut: usize| self.numbers.partition_point(|&number| number < cut);
        place(self.cube_cuts[group])..place(self.cube_cuts[group + 1])
    }

    pub fn rows(&self, rank: usize) -> Range<usize> {
        let group = rank % self.row_groups();
        self.row_cuts[group]..self.row_cuts[group + 1]
    }

    /// The strips of one cube that a rank holds.
    pub fn cube_strips(&self, rank: usize) -> usize {
        4 * self.packing.blocks(self.rows(rank).len() * 2 * self.bandwidth)
    }

    /// Some rows, cut where their holders change.
    pub fn runs(&self, rows: Range<usize>) -> Vec<Run> {
        let of_group = |(group, cuts): (usize, &[usize])| {
            let rows = rows.start.max(cuts[0])..rows.end.min(cuts[1]);
            let sample = |row: usize| (row - cuts[0]) * 2 * self.bandwidth;
            (!rows.is_empty()).then(|| {
                let first = sample(rows.start) * self.packing.lanes() / STRIP;
                Run { group, blocks: first..self.packing.blocks(sample(rows.end)), rows }
            })
        };
        self.row_cuts.windows(2).enumerate().filter_map(of_group).collect()
    }

    /// The first sample of each row of some runs, whose blocks follow each other.
    pub fn row_starts(&self, runs: &[Run]) -> impl Iterator<Item = usize> {
        let (samples, mut blocks) = (STRIP / self.packing.lanes(), 0);
        runs.iter().flat_map(move |run| {
            let before = blocks * samples;
            blocks += run.blocks.len();
            let in_group = |row: usize| (row - self.row_cuts[run.group]) * 2 * self.bandwidth;
            run.rows.clone().map(move |row| before + in_group(row) - run.blocks.start * samples)
        })
    }

    /// Asks for the strips of a run of a cube.
    pub fn request(&self, cube: usize, run: &Run) -> Request {
        let cube = self.numbers[cube];
        let cube_group = self.cube_cuts.partition_point(|&cut| cut <= cube) - 1;
        let owner = cube_group * self.row_groups() + run.group;
        let start = (cube - self.cube_cuts[cube_group]) * self.cube_strips(owner);
        Request { owner, start: start + 4 * run.blocks.start, length: 4 * run.blocks.len() }
    }
}
