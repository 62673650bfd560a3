//! The octree: the cubes that hold something, level by level, in Morton order.

mod essential;
mod key_cuts;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::I64Vec3;
use rayon::prelude::*;
use smallvec::SmallVec;

pub use essential::{EssentialTree, around, have_far_pairs, parents_of};
pub use key_cuts::{Cube, KeyCuts};

use crate::numerics::Vec3;

/// A Morton key has 42 bits for each axis, which numbers cubes as far off as f64 can place a mesh.
const MOST_CUBES_ACROSS: i64 = 1 << 42;
/// Each half of a key has so many bits for each axis.
const HALF_BITS: u32 = 21;

/// Puts points that lie on a face between cubes all on one side of it.
const NUDGE: f64 = 1e-7;

/// What a cube costs in interpolation and translation, counted in pairs of the top level.
const WORK_OF_CUBE: f64 = 40.0;

/// The number of a cube along the Morton curve of its level.
pub type Key = u128;

/// The smallest cubes, centred on a bounding box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Grid {
    corner: Vec3,
    counts: Vec3,
    pub side: f64,
    /// How often the cubes were halved. The tree keeps at least so many levels above the leaves.
    pub halvings: usize,
}

impl Grid {
    /// The side is doubled if keys could not number so many cubes.
    pub fn new(low: Vec3, high: Vec3, side: f64) -> Self {
        // Rounding must not add a cube to a body that is a whole number of them long.
        let counts = ((high - low) / side - 1e-6).ceil().max(Vec3::ONE);
        if counts.max_element() > MOST_CUBES_ACROSS as f64 {
            return Self::new(low, high, 2.0 * side);
        }
        Self { corner: 0.5 * (low + high - counts * side), counts, side, halvings: 0 }
    }

    /// The same, but from the plane z = 0 up.
    pub fn from_floor(low: Vec3, high: Vec3, side: f64) -> Self {
        // No point may be clamped into the lowest layer from above it.
        let grid = Self::new(low.with_z(0.0), high + 1e-5 * side * Vec3::Z, side);
        Self { corner: grid.corner.with_z(0.0), ..grid }
    }

    /// The height below which a point is in one of the lowest `layers` of cubes.
    pub fn top(&self, layers: f64) -> f64 {
        self.corner.z + self.side * (layers - NUDGE)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { corner: self.corner * factor, side: self.side * factor, ..self }
    }

    /// The same grid with eight cubes joined into one.
    pub fn merged(self) -> Self {
        Self { counts: (self.counts / 2.0).ceil(), side: 2.0 * self.side, ..self }
    }

    /// The same grid with each cube cut into eight.
    pub fn halved(self) -> Self {
        let halvings = self.halvings + 1;
        Self { counts: 2.0 * self.counts, side: 0.5 * self.side, halvings, ..self }
    }

    pub fn side(&self, level: usize) -> f64 {
        self.side * (1_u64 << level) as f64
    }

    /// In proportion to those of a cube's pattern.
    fn samples(&self, level: usize) -> f64 {
        (self.side(level) + 2.0).powi(2)
    }

    /// Up to the level that has four cubes across.
    fn most_levels(&self, is_multilevel: bool) -> usize {
        let halvings = (self.counts.max_element() / 4.0).log2().ceil() as usize;
        if is_multilevel { 1 + halvings.max(self.halvings) } else { 1 }
    }

    /// From the cubes of each level. The top translates between all its cubes. Bodies far apart would
    /// make further levels dear, with as many cubes and ever more directions.
    fn cheapest_top(&self, cubes: impl ExactSizeIterator<Item = usize>) -> usize {
        let (mut below, highest) = (0.0, cubes.len() - 1);
        let cost = |(level, cubes): (usize, usize)| {
            let (cubes, samples) = (cubes as f64, self.samples(level));
            below += WORK_OF_CUBE * cubes * samples;
            (level, below + cubes * cubes * samples)
        };
        let cheapest = cubes.enumerate().map(cost).min_by(|a, b| a.1.total_cmp(&b.1));
        cheapest.map_or(0, |(level, _)| level).max(self.halvings).min(highest)
    }

    /// Two points are near if their cells differ by at most one along each axis.
    pub fn cell(&self, point: Vec3) -> I64Vec3 {
        decode(self.locate(point).0)
    }

    /// The key of the cube that holds a point, and a key that orders the points within it.
    pub fn locate(&self, point: Vec3) -> (Key, u32) {
        let place = (point - self.corner) / self.side + NUDGE;
        let cell = place.floor().clamp(Vec3::ZERO, self.counts - 1.0);
        let within = ((place - cell) * 1024.0).clamp(Vec3::ZERO, Vec3::splat(1023.0));
        (encode(cell.as_i64vec3()), interleave(within.as_i64vec3()) as u32)
    }
}

fn encode(cell: I64Vec3) -> Key {
    Key::from(interleave(cell >> HALF_BITS)) << (3 * HALF_BITS) | Key::from(interleave(cell))
}

/// The cell itself, and those that touch it.
pub fn touching(key: Key) -> impl Iterator<Item = Key> {
    let cell = decode(key);
    let cells = (0..27).map(move |step| cell + I64Vec3::new(step % 3, step / 3 % 3, step / 9) - 1);
    cells
        .filter(|cell| cell.min_element() >= 0 && cell.max_element() < MOST_CUBES_ACROSS)
        .map(encode)
}

fn decode(key: Key) -> I64Vec3 {
    separate((key >> (3 * HALF_BITS)) as u64) << HALF_BITS | separate(key as u64)
}

/// The lowest [`HALF_BITS`] of each axis.
fn interleave(cell: I64Vec3) -> u64 {
    let spread = |value: i64| {
        let mut bits = value as u64 & 0x1f_ffff;
        bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
        bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
        bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
        bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
        (bits | bits << 2) & 0x1249_2492_4924_9249
    };
    spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2
}

fn separate(key: u64) -> I64Vec3 {
    let gather = |key: u64| {
        let mut bits = key & 0x1249_2492_4924_9249;
        bits = (bits | bits >> 2) & 0x10c3_0c30_c30c_30c3;
        bits = (bits | bits >> 4) & 0x100f_00f0_0f00_f00f;
        bits = (bits | bits >> 8) & 0x001f_0000_ff00_00ff;
        bits = (bits | bits >> 16) & 0x001f_0000_0000_ffff;
        ((bits | bits >> 32) & 0x1f_ffff) as i64
    };
    I64Vec3::new(gather(key), gather(key >> 1), gather(key >> 2))
}

/// A copy of each cube that radiates from elsewhere, and is no nearer to any cube than the original.
#[derive(Clone, Copy)]
pub struct SourceCopies {
    /// The copy's cell from the cube's, on any level.
    pub place: fn(I64Vec3) -> I64Vec3,
    /// The longest step from a copy to a leaf that the near entries cover.
    pub near_leaves: I64Vec3,
}

impl SourceCopies {
    /// Whether a leaf is far from its own copy.
    fn is_far(self, cell: I64Vec3) -> bool {
        (cell - (self.place)(cell)).abs().cmpgt(self.near_leaves).any()
    }
}

/// The cubes themselves.
const OWN: SourceCopies = SourceCopies { place: |cell| cell, near_leaves: I64Vec3::ONE };

/// Level 0 holds the leaves. It may be the whole tree, or an [`EssentialTree`]'s part of it.
pub struct Octree {
    pub grid: Grid,
    keys: Vec<Vec<Key>>,
    /// For each level above the leaves, where each cube's children start.
    first_children: Vec<Vec<u32>>,
}

impl Octree {
    /// `leaves` are distinct keys in rising order.
    pub fn new(grid: Grid, leaves: Vec<Key>, multilevel: bool) -> Self {
        let mut keys = vec![leaves];
        (1..grid.most_levels(multilevel)).for_each(|level| keys.push(parents_of(&keys[level - 1])));
        keys.truncate(grid.cheapest_top(keys.iter().map(Vec::len)) + 1);
        Self::of_levels(grid, keys)
    }

    /// Each cube's parent must be among the keys.
    fn of_levels(grid: Grid, keys: Vec<Vec<Key>>) -> Self {
        let first_children = |pair: &[Vec<Key>]| {
            let first = |parent: &Key| pair[0].partition_point(|child| child >> 3 < *parent) as u32;
            pair[1].iter().map(first).chain([pair[0].len() as u32]).collect()
        };
        Self { grid, first_children: keys.windows(2).map(first_children).collect(), keys }
    }

    pub fn leaf_keys(&self) -> &[Key] {
        &self.keys[0]
    }

    pub fn levels(&self) -> usize {
        self.keys.len()
    }

    pub fn cubes(&self, level: usize) -> usize {
        self.keys[level].len()
    }

    pub fn side(&self, level: usize) -> f64 {
        self.grid.side(level)
    }

    pub fn cell(&self, level: usize, cube: usize) -> I64Vec3 {
        decode(self.keys[level][cube])
    }

    pub fn leaf_centre(&self, cube: usize) -> Vec3 {
        self.grid.corner + (self.cell(0, cube).as_dvec3() + 0.5) * self.grid.side
    }

    /// Which eighth of its parent a cube is: bits 0, 1 and 2 are x, y and z.
    pub fn octant(&self, level: usize, cube: usize) -> usize {
        (self.keys[level][cube] & 7) as usize
    }

    /// The children of some cubes of `level`.
    pub fn children(&self, level: usize, cubes: Range<usize>) -> Range<usize> {
        let first = &self.first_children[level - 1];
        first[cubes.start] as usize..first[cubes.end] as usize
    }

    /// The parent of a cube of `level`; one past the last cube gives one past the last parent.
    pub fn parent(&self, level: usize, cube: usize) -> usize {
        self.first_children[level].partition_point(|&first| first as usize <= cube) - 1
    }

    /// The cubes that touch one, itself included, in rising order.
    pub fn neighbours(&self, level: usize, cube: usize) -> SmallVec<[usize; 27]> {
        let (keys, cell) = (&self.keys[level], self.cell(level, cube));
        let bits = |octant: i64| I64Vec3::new(octant & 1, octant >> 1 & 1, octant >> 2);
        let mut found = SmallVec::new();
        // They lie in eight parents, whose children follow each other.
        for parent in (0..8).map(|octant| ((cell - 1) >> 1_u32) + bits(octant)) {
            if parent.min_element() < 0 || parent.max_element() >= MOST_CUBES_ACROSS / 2 {
                continue;
            }
            let (corner, key) = (2 * parent, encode(parent));
            let first = keys.partition_point(|own| own >> 3 < key);
            let children = (first..).zip(&keys[first..]).take_while(|(_, own)| *own >> 3 == key);
            let touches =
                |own: &Key| (corner + bits((own & 7) as i64) - cell).abs().max_element() <= 1;
            found.extend(children.filter(|(_, own)| touches(own)).map(|(index, _)| index));
        }
        found.sort_unstable();
        found
    }

    /// For each leaf, its share of the far work of all levels, in pairs of cubes times their samples.
    /// `touching` counts the neighbours of each leaf.
    pub fn leaf_work(&self, touching: &[usize]) -> Vec<f64> {
        // For each cube of the level above: what each child inherits, and the children of its neighbours.
        let mut above: Vec<(f64, usize)> = Vec::new();
        for level in (0..self.levels()).rev() {
            let of_cube = |cube: usize| {
                let is_top = level + 1 == self.levels();
                let (inherited, sources) =
                    if is_top { (0.0, self.cubes(level)) } else { above[self.parent(level, cube)] };
                let work = |near: usize| {
                    inherited
                        + (WORK_OF_CUBE + sources.saturating_sub(near) as f64)
                            * self.grid.samples(level)
                };
                if level == 0 {
                    return (work(touching[cube]), 0);
                }
                let (near, children) = (self.neighbours(level, cube), |own: usize| {
                    self.children(level, own..own + 1).len()
                });
                (work(near.len()) / children(cube) as f64, near.into_iter().map(children).sum())
            };
            above = (0..self.cubes(level)).into_par_iter().map(of_cube).collect();
        }
        above.into_iter().map(|own| own.0).collect()
    }

    /// Whether any leaf does not touch another, or is far from its own copy.
    pub fn has_far_pairs(&self, copies: Option<SourceCopies>) -> bool {
        let (leaves, copies) = (self.cubes(0), copies.unwrap_or(OWN));
        (0..leaves).any(|leaf| {
            self.neighbours(0, leaf).len() < leaves || copies.is_far(self.cell(0, leaf))
        })
    }

    /// Visits (receiver, source, receiver's cell − source's cell) for the pairs that a level
    /// translates: those that do not touch, though their parents do or they have none.
    pub fn for_far_pairs(
        &self,
        level: usize,
        receivers: Range<usize>,
        copies: Option<SourceCopies>,
        mut visit: impl FnMut(usize, usize, I64Vec3),
    ) {
        let mut candidates: Vec<(usize, I64Vec3)> = Vec::new();
        let SourceCopies { place, near_leaves } = copies.unwrap_or(OWN);
        let near = if level == 0 { near_leaves } else { I64Vec3::ONE };
        let mut siblings_end = 0;
        for receiver in receivers {
            if receiver >= siblings_end {
                let with_cell = |source| (source, place(self.cell(level, source)));
                if level + 1 == self.levels() {
                    siblings_end = self.cubes(level);
                    candidates = (0..siblings_end).map(with_cell).collect();
                } else {
                    let parent = self.parent(level, receiver);
                    siblings_end = self.children(level + 1, parent..parent + 1).end;
                    let uncles = self.neighbours(level + 1, parent).into_iter();
                    let step =
                        |uncle| self.cell(level + 1, parent) - place(self.cell(level + 1, uncle));
                    candidates = uncles
                        .filter(|&uncle| step(uncle).abs().max_element() <= 1)
                        .flat_map(|u| self.children(level + 1, u..u + 1))
                        .map(with_cell)
                        .collect();
                }
            }
            let cell = self.cell(level, receiver);
            for &(source, source_cell) in &candidates {
                if (cell - source_cell).abs().cmpgt(near).any() {
                    visit(receiver, source, cell - source_cell);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(2), ..Default::default() })]

        #[test]
        fn every_pair_of_leaves_meets_exactly_once(
            points in prop::collection::vec([0.0..37.0, 0.0..9.0, 0.0..4.0], 1..150), multilevel: bool,
        ) {
            let grid = Grid::new(Vec3::ZERO, Vec3::new(37.0, 9.0, 4.0), 1.0);
            let mut keys: Vec<Key> = points.iter().map(|&p| grid.locate(p.into()).0).collect();
            keys.sort_unstable();
            keys.dedup();
            let count = keys.len();
            let tree = Octree::new(grid, keys, multilevel);
            let mut met = vec![vec![0; count]; count];
            for (leaf, row) in met.iter_mut().enumerate() {
                tree.neighbours(0, leaf).into_iter().for_each(|other| row[other] += 1);
            }
            for level in 0..tree.levels() {
                let leaves = |cube| (1..=level).rev().fold(cube..cube + 1, |cubes, l| tree.children(l, cubes));
                tree.for_far_pairs(level, 0..tree.cubes(level), None, |receiver, source, _| {
                    leaves(receiver).for_each(|r| leaves(source).for_each(|s| met[r][s] += 1));
                });
            }
            prop_assert!(met.iter().flatten().all(|&times| times == 1));
        }

        #[test]
        fn keys_give_their_cell_back(cell in [0..1_i64 << 42, 0..1 << 42, 0..1 << 42]) {
            prop_assert_eq!(decode(encode(cell.into())), I64Vec3::from(cell));
        }
    }
}
