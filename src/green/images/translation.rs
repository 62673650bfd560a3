//! What the images of the cubes under a ground send to the cubes, on one level.
//!
//! An image's pattern is its cube's with the rows of θ reversed and the φ component negated.

use glam::I64Vec3;
use rayon::prelude::*;

use super::fresnel;
use crate::fmm::{
    Block, FurtherTranslation, InteractionLists, LevelLayout, SourceCopies, Translator,
};
use crate::numerics::lanes::{STRIP, Strip};
use crate::numerics::narrow;
use crate::numerics::slices::zeroed_strips;
use crate::parallel::{Communicator, Exchange};
use crate::physics::mirror::Mirror;

/// A leaf on the ground is near the images of all that it touches, and they are near its image.
pub const IMAGE_CUBES: SourceCopies =
    SourceCopies { place: |cell| cell.with_z(-1 - cell.z), near_leaves: I64Vec3::new(1, 1, 2) };

pub struct ImageTranslation {
    plan: Exchange,
    /// For each cube of the halo, `step` blocks: the rows that mirror this rank's.
    sources: Vec<Strip>,
    step: usize,
    /// For each two lanes of an image's pattern, where they lie in what is fetched of its cube.
    origins: Vec<usize>,
    /// One for both components, or over a real ground one for θ and one for φ.
    translators: Vec<Translator>,
    received: Vec<Strip>,
}

impl ImageTranslation {
    /// Collective.
    pub fn new(layout: &LevelLayout, mirror: Mirror) -> Self {
        let LevelLayout { comm, split, sampling, .. } = *layout;
        let (rank, last) = (comm.rank(), sampling.rows.len() - 1);
        let (pairs, rows) = (InteractionLists::new(layout, Some(IMAGE_CUBES)), split.rows(rank));
        let runs = split.runs(last + 1 - rows.end..last + 1 - rows.start);
        let of_cube = |&cube: &usize| runs.iter().map(move |run| split.request(cube, run));
        let plan = Exchange::new(comm, pairs.halo.iter().flat_map(of_cube));
        let lanes = sampling.packing.lanes();
        let of_row = |start: usize| start * lanes / 2..(start + sampling.ring()) * lanes / 2;
        let origins = Vec::from_iter(split.row_starts(&runs)).into_iter().rev().flat_map(of_row);
        let translator = || Translator::new(pairs.clone(), layout);
        let translators = if pairs.halo.is_empty() {
            Vec::new()
        } else if mirror.is_perfect() {
            vec![translator()]
        } else {
            let cosines: Vec<f64> =
                sampling.rows[rows.clone()].iter().map(|row| row.0.cos()).collect();
            let fit = |&step| fresnel::weights(mirror, step, sampling.bandwidth, &cosines);
            let weights: Vec<_> = pairs.steps.par_iter().map(fit).collect();
            let weighted = |component: usize| {
                translator().weighted(rows.len(), |step, row| narrow(weights[step][row][component]))
            };
            vec![weighted(0), weighted(1)]
        };
        let own_strips = split.cubes(rank).len() * split.cube_strips(rank);
        Self {
            sources: zeroed_strips(plan.halo_length()),
            step: runs.iter().map(|run| run.blocks.len()).sum(),
            origins: origins.collect(),
            plan,
            received: zeroed_strips(if translators.is_empty() { 0 } else { own_strips }),
            translators,
        }
    }
}

/// `fetched` is work space.
fn reverse_rows(cube: &mut [Block], origins: &[usize], fetched: &mut Vec<Block>) {
    const PAIRS: usize = STRIP / 2;
    cube.clone_into(fetched);
    let fetched: &[[[[f32; 2]; PAIRS]; 4]] = bytemuck::cast_slice(fetched);
    let cube: &mut [[[[f32; 2]; PAIRS]; 4]] = bytemuck::cast_slice_mut(cube);
    for (block, origins) in cube.iter_mut().zip(origins.chunks(PAIRS)) {
        for (pair, origin) in (0..PAIRS).zip(origins) {
            for (part, parts) in block.iter_mut().zip(&fetched[origin / PAIRS]) {
                part[pair] = parts[origin % PAIRS];
            }
        }
    }
}

impl FurtherTranslation for ImageTranslation {
    fn add(&mut self, comm: &Communicator, outgoing: &[Strip], incoming: &mut [Strip]) {
        self.plan.fetch(comm, 1, outgoing, &mut self.sources, |_| ());
        let cubes = self.sources.as_chunks_mut().0.par_chunks_mut(self.step);
        cubes.for_each_init(Vec::new, |fetched, cube| reverse_rows(cube, &self.origins, fetched));
        for (number, translator) in self.translators.iter().enumerate() {
            translator.apply((&self.sources, self.step), &mut self.received);
            let samples = incoming
                .as_chunks_mut::<4>()
                .0
                .par_iter_mut()
                .zip(self.received.as_chunks::<4>().0);
            samples.with_min_len(256).for_each(|(sums, terms)| {
                for component in (number..2).step_by(self.translators.len()) {
                    let sign = if component == 0 { 1.0 } else { -1.0 };
                    for part in 2 * component..2 * component + 2 {
                        sums[part].0 = std::array::from_fn(|lane| {
                            sums[part].0[lane] + sign * terms[part].0[lane]
                        });
                    }
                }
            });
        }
    }
}
