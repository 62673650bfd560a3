//! What the far interactions will cost a rank, counted without building them.

use std::collections::HashSet;

use super::expansions::Expansions;
use super::octree::{Octree, SourceCopies};
use super::partition::LevelPartition;
use super::sampling::{Packing, Resolution};
use crate::numerics::lanes::Strip;

/// Pairs are counted on at most about this many receivers of a level, in stretches.
const SAMPLED_RECEIVERS: usize = 256;
const STRETCH: usize = 8;

pub struct FarCost {
    pub bytes: f64,
    /// Multiply-adds of whole strips in one product.
    pub operations: f64,
}

impl FarCost {
    /// For each rank, without the expansions of its functions.
    pub fn of_ranks(
        tree: &Octree,
        leaf_cuts: &[usize],
        resolution: Resolution,
        copies: Option<SourceCopies>,
    ) -> Vec<Self> {
        let splits = LevelPartition::all(tree, leaf_cuts, resolution);
        let samples: Vec<(f64, f64)> =
            (0..tree.levels()).map(|level| pairs_and_steps(tree, level, copies)).collect();
        let (bandwidth, degree) = (splits[0].bandwidth, resolution.degree(tree.side(0)));
        let leaf_tables =
            Packing::Directions.blocks(2 * bandwidth * (bandwidth + 1)) * (degree + 1).pow(2) / 2;
        // A strip of translation operators serves a strip of vectors.
        let vectors = resolution.packing.lanes() as f64;
        let of_rank = |rank: usize| {
            let (mut strips, mut list_bytes, mut operations) = (leaf_tables as f64, 0.0, 0.0);
            let (mut incoming, mut passing) = ([0.0_f64; 2], 0.0_f64);
            for (level, (split, &(pairs, steps))) in splits.iter().zip(&samples).enumerate() {
                let (cubes, cube_strips) =
                    (split.cubes(rank).len() as f64, split.cube_strips(rank) as f64);
                let others = tree.cubes(level) as f64 - cubes;
                // A patch of surface has a border about three cubes deep; the top needs every cube.
                let is_top = level + 1 == tree.levels();
                let halo = if is_top { others } else { others.min(16.0 * cubes.sqrt() + 30.0) };
                // Copies are fetched as a halo is, and received apart from the rest.
                let halo = if copies.is_some() { 2.0 * halo + cubes } else { halo };
                // A halo is also held once packed by those who send it.
                strips += (cubes + 2.0 * halo + (0.5 * steps.min(pairs * cubes) + 4.0) / vectors)
                    * cube_strips;
                if level > 0 && split.row_groups() > 1 {
                    passing = passing.max(3.0 * cubes * cube_strips);
                }
                incoming[level % 2] = incoming[level % 2].max(cubes * cube_strips);
                list_bytes += (8.0 * pairs + 100.0) * cubes;
                // Translation, and interpolation both ways from about four children.
                operations +=
                    cubes * cube_strips * (2.0 * pairs + if level > 0 { 200.0 } else { 100.0 });
            }
            let bytes = (strips + incoming[0] + incoming[1] + passing) * size_of::<Strip>() as f64
                + list_bytes;
            Self { bytes, operations: operations / vectors }
        };
        (0..leaf_cuts.len() - 1).map(of_rank).collect()
    }

    /// The bytes of one function in one set of expansions.
    pub fn expansion_bytes(tree: &Octree, resolution: Resolution) -> f64 {
        (Expansions::width(resolution, tree.side(0)) * size_of::<Strip>()) as f64
    }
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
