//! The interaction lists: the pairs of cubes that one rank translates on one level.

use std::collections::HashMap;

use glam::I64Vec3;

use super::LevelLayout;
use super::octree::SourceCopies;

/// Neighbouring receivers share most of their sources, so up to this many are taken together.
const TILE: usize = 128;

/// Consecutive receivers. They go in twos, and a source that both have is loaded once.
#[derive(Clone, Default)]
pub struct Tile {
    pub receivers: usize,
    /// Places among this rank's cubes and then its halo's.
    pub sources: Vec<u32>,
    /// (index into `sources`, step to each receiver), for each two in turn.
    pub shared: Vec<(u32, [u32; 2])>,
    /// The same for the other sources of each receiver.
    pub single: Vec<(u32, u32)>,
    /// For each two: how many sources they share, and how many more each has.
    pub counts: Vec<[usize; 3]>,
}

impl Tile {
    pub fn pairs(&self) -> usize {
        2 * self.shared.len() + self.single.len()
    }

    /// From (index into `sources`, step) for each of two receivers. `steps` is work space, and all `None`.
    fn add_two(&mut self, [first, second]: [&[(u32, u32)]; 2], steps: &mut Vec<Option<u32>>) {
        steps.resize(steps.len().max(self.sources.len()), None);
        second.iter().for_each(|&(source, step)| steps[source as usize] = Some(step));
        let before = self.shared.len();
        for &(source, step) in first {
            match steps[source as usize].take() {
                Some(other) => self.shared.push((source, [step, other])),
                None => self.single.push((source, step)),
            }
        }
        self.single.extend(second.iter().filter(|pair| steps[pair.0 as usize].take().is_some()));
        let shared = self.shared.len() - before;
        self.counts.push([shared, first.len() - shared, second.len() - shared]);
    }
}

#[derive(Clone)]
pub struct InteractionLists {
    /// Sources that other ranks hold, in rising order.
    pub halo: Vec<usize>,
    /// The distinct steps from source to receiver, in cubes.
    pub steps: Vec<I64Vec3>,
    /// All but the last have the same number of receivers.
    pub tiles: Vec<Tile>,
}

impl InteractionLists {
    /// If the sources are copies, all of them are in the halo, and there is nothing before it.
    pub fn new(layout: &LevelLayout, copies: Option<SourceCopies>) -> Self {
        let LevelLayout { comm, tree, level, split, .. } = *layout;
        let own = split.cubes(comm.rank());
        let (mut steps, mut tiles) = (Steps::default(), Vec::new());
        let mut in_tile = vec![0; tree.cubes(level)];
        let threads = rayon::current_num_threads();
        let length = own.len().div_ceil(4 * threads - 3).clamp(1, TILE);
        let (mut lists, mut work) = (vec![Vec::new(); TILE], Vec::new());
        for first in own.clone().step_by(length) {
            let receivers = first..own.end.min(first + length);
            let mut tile = Tile { receivers: receivers.len(), ..Tile::default() };
            lists.iter_mut().for_each(Vec::clear);
            tree.for_far_pairs(level, receivers, copies, |receiver, source, step| {
                if tile.sources.get(in_tile[source] as usize) != Some(&(source as u32)) {
                    in_tile[source] = tile.sources.len() as u32;
                    tile.sources.push(source as u32);
                }
                lists[receiver - first].push((in_tile[source], steps.number(step)));
            });
            for [first, second] in &lists.as_chunks().0[..tile.receivers.div_ceil(2)] {
                tile.add_two([first, second], &mut work);
            }
            tile.shared.shrink_to_fit();
            tile.single.shrink_to_fit();
            tiles.push(tile);
        }
        let held = if copies.is_some() { 0..0 } else { own };
        let sources = tiles.iter().flat_map(|tile| &tile.sources).map(|&cube| cube as usize);
        let mut halo = Vec::from_iter(sources.filter(|cube| !held.contains(cube)));
        halo.sort_unstable();
        halo.dedup();
        for source in tiles.iter_mut().flat_map(|tile| &mut tile.sources) {
            let cube = *source as usize;
            let place =
                halo.binary_search(&cube).map_or_else(|_| cube - held.start, |at| held.len() + at);
            *source = place as u32;
        }
        Self { halo, steps: steps.met, tiles }
    }
}

/// Numbers steps in the order in which they are met.
#[derive(Default)]
struct Steps {
    met: Vec<I64Vec3>,
    /// Below the top no step is longer than three cubes, and a table is much faster than a map.
    short: [[[Option<u32>; 7]; 7]; 7],
    long: HashMap<I64Vec3, Option<u32>>,
}

impl Steps {
    fn number(&mut self, step: I64Vec3) -> u32 {
        let number = if step.abs().max_element() <= 3 {
            let [x, y, z] = (step + 3).to_array().map(|index| index as usize);
            &mut self.short[x][y][z]
        } else {
            self.long.entry(step).or_default()
        };
        *number.get_or_insert_with(|| {
            self.met.push(step);
            self.met.len() as u32 - 1
        })
    }
}
