//! What the far interactions will cost a rank, counted without building them.

use std::collections::HashSet;

use super::expansions::Expansions;
use super::octree::{Octree, SourceCopies};
use super::partition::row_groups;
use super::sampling::{Packing, Resolution};
use crate::numerics::lanes::Strip;

/// Pairs are counted on at most about this many receivers of a level, in stretches.
const SAMPLED_RECEIVERS: usize = 256;
const STRETCH: usize = 8;
/// Below the top: the far sources of a cube on a curved surface, and the steps that can lead from them.
const USUAL_PAIRS: f64 = 45.0;
const ALL_STEPS: f64 = 316.0;

#[derive(Clone, Copy)]
pub struct FarCost {
    pub bytes: f64,
    /// Multiply-adds of whole strips in one product.
    pub operations: f64,
}

/// What is counted of one level.
struct LevelSize {
    side: f64,
    cubes: f64,
    /// Those of [`pairs_and_steps`].
    pairs: f64,
    steps: f64,
    is_top: bool,
}

impl LevelSize {
    /// Of the levels that a wave carries across. The tree may lack so many levels `below` its leaves.
    fn all(
        tree: &Octree,
        below: usize,
        resolution: Resolution,
        copies: Option<SourceCopies>,
    ) -> Vec<Self> {
        let unseen = (1..=below as i32).rev().map(|depth| Self {
            side: tree.side(0) / 2.0_f64.powi(depth),
            cubes: tree.cubes(0) as f64 * 4.0_f64.powi(depth),
            pairs: USUAL_PAIRS,
            steps: ALL_STEPS,
            is_top: false,
        });
        let seen = (0..tree.levels()).map(|level| {
            let (pairs, steps) = pairs_and_steps(tree, level, copies);
            let (side, cubes) = (tree.side(level), tree.cubes(level) as f64);
            Self { side, cubes, pairs, steps, is_top: level + 1 == tree.levels() }
        });
        unseen.chain(seen).take_while(|level| resolution.carries_across(level.side)).collect()
    }
}

impl FarCost {
    /// For each rank, without the expansions of its functions. `leaf_cuts` are the first leaf of each
    /// rank, and then their number. A wave must carry across a leaf.
    pub fn of_ranks(
        tree: &Octree,
        leaf_cuts: &[usize],
        resolution: Resolution,
        copies: Option<SourceCopies>,
    ) -> Vec<Self> {
        let (levels, ranks) = (LevelSize::all(tree, 0, resolution, copies), leaf_cuts.len() - 1);
        let mut cuts = vec![leaf_cuts.to_vec()];
        for level in 1..levels.len() {
            cuts.push(cuts[level - 1].iter().map(|&cut| tree.parent(level - 1, cut)).collect());
        }
        let shapes = shapes(&levels, ranks, resolution);
        let of_rank = |rank: usize| {
            let cubes = |level: usize, group: usize| {
                let first = rank / group * group;
                (cuts[level][first + group] - cuts[level][first]) as f64
            };
            Self::new(&levels, &shapes, cubes, (resolution, copies))
        };
        (0..ranks).map(of_rank).collect()
    }

    /// The same for one of so many equal ranks, from a tree that lacks some levels `below` its leaves.
    pub fn of_mean_rank(
        (tree, below): (&Octree, usize),
        ranks: usize,
        resolution: Resolution,
        copies: Option<SourceCopies>,
    ) -> Self {
        let levels = LevelSize::all(tree, below, resolution, copies);
        let cubes =
            |level: usize, group: usize| (levels[level].cubes * group as f64 / ranks as f64).ceil();
        Self::new(&levels, &shapes(&levels, ranks, resolution), cubes, (resolution, copies))
    }

    /// `cubes_of` gives those of a level that a rank works on, if so many ranks share theirs.
    fn new(
        levels: &[LevelSize],
        shapes: &[(usize, f64)],
        cubes_of: impl Fn(usize, usize) -> f64,
        (resolution, copies): (Resolution, Option<SourceCopies>),
    ) -> Self {
        let (bandwidth, degree) =
            (resolution.bandwidth(levels[0].side), resolution.degree(levels[0].side));
        let leaf_tables =
            Packing::Directions.blocks(2 * bandwidth * (bandwidth + 1)) * (degree + 1).pow(2) / 2;
        // A strip of translation operators serves a strip of vectors.
        let vectors = resolution.packing.lanes() as f64;
        let (mut strips, mut list_bytes, mut operations) = (leaf_tables as f64, 0.0, 0.0);
        let (mut incoming, mut passing) = ([0.0_f64; 2], 0.0_f64);
        for (level, (size, &(row_groups, cube_strips))) in levels.iter().zip(shapes).enumerate() {
            let (LevelSize { pairs, steps, .. }, cubes) = (size, cubes_of(level, row_groups));
            let others = (size.cubes - cubes).max(0.0);
            // A patch of surface has a border about three cubes deep; the top needs every cube.
            let halo = if size.is_top { others } else { others.min(16.0 * cubes.sqrt() + 30.0) };
            // Copies are fetched as a halo is, and received apart from the rest.
            let halo = if copies.is_some() { 2.0 * halo + cubes } else { halo };
            // A halo is also held once packed by those who send it.
            strips += (cubes + 2.0 * halo + (0.5 * steps.min(pairs * cubes) + 4.0) / vectors)
                * cube_strips;
            if row_groups > 1 {
                passing = passing.max(3.0 * cubes * cube_strips);
            }
            incoming[level % 2] = incoming[level % 2].max(cubes * cube_strips);
            list_bytes += (7.0 * pairs + 100.0) * cubes;
            // Translation, and interpolation both ways from about four children.
            operations +=
                cubes * cube_strips * (2.0 * pairs + if level > 0 { 200.0 } else { 100.0 });
        }
        let bytes =
            (strips + incoming[0] + incoming[1] + passing) * size_of::<Strip>() as f64 + list_bytes;
        Self { bytes, operations: operations / vectors }
    }

    /// The bytes of one function in one set of expansions, in leaves of this side.
    pub fn expansion_bytes(side: f64, resolution: Resolution) -> f64 {
        (Expansions::width(resolution, side) * size_of::<Strip>()) as f64
    }
}

/// For each level: its row groups, and the strips of a cube that one of those holds.
fn shapes(levels: &[LevelSize], ranks: usize, resolution: Resolution) -> Vec<(usize, f64)> {
    let of_level = |(level, size): (usize, &LevelSize)| {
        let bandwidth = resolution.bandwidth(size.side);
        let groups = row_groups(ranks, level, size.cubes as usize, bandwidth);
        (groups, (4 * resolution.packing.blocks(2 * bandwidth * (bandwidth + 1) / groups)) as f64)
    };
    levels.iter().enumerate().map(of_level).collect()
}

/// The mean number of far sources of a cube, and about how many distinct steps lead from them.
fn pairs_and_steps(tree: &Octree, level: usize, copies: Option<SourceCopies>) -> (f64, f64) {
    let cubes = tree.cubes(level);
    let is_top = level + 1 == tree.levels();
    // One level of very many cubes is past any memory, and a small sample shows it.
    let sampled = if is_top && cubes > 20_000 { STRETCH } else { SAMPLED_RECEIVERS };
    let firsts = (0..cubes).step_by(STRETCH * cubes.div_ceil(sampled));
    let (mut receivers, mut pairs, mut steps) = (0, 0, HashSet::new());
    // Every other stretch, and then the rest. Each time: the receivers and the steps so far.
    let [half, whole] = [0, 1].map(|parity| {
        for first in firsts.clone().skip(parity).step_by(2) {
            let stretch = first..cubes.min(first + STRETCH);
            receivers += stretch.len();
            for copies in [None].into_iter().chain(copies.map(Some)) {
                tree.for_far_pairs(level, stretch.clone(), copies, |_, _, step| {
                    pairs += 1;
                    steps.insert((step, copies.is_some()));
                });
            }
        }
        [receivers as f64, steps.len() as f64]
    });
    // On a surface the top's steps recur. Among scattered bodies each pair has its own.
    let can_tell = half[0] < whole[0] && half[1] > 0.0;
    let growth = if can_tell { (whole[1] / half[1]).log(whole[0] / half[0]).min(1.0) } else { 0.0 };
    let is_sample = is_top && receivers < cubes;
    let unseen = if is_sample { (cubes as f64 / whole[0]).powf(growth).max(1.5) } else { 1.0 };
    (pairs as f64 / whole[0], whole[1] * unseen)
}
