//! The locally essential tree (Warren and Salmon, 1992): a rank's own cubes, their ancestors, and the
//! cubes that any of those meet. Its size follows the rank's share, and not the whole.

use itertools::Itertools;

use super::key_cuts::{Cube, KeyCuts};
use super::{Grid, Key, OWN, Octree, SourceCopies, decode, touching};
use crate::parallel::Communicator;

pub struct EssentialTree {
    pub tree: Octree,
    /// For each level: the number of each known cube among all.
    pub numbers: Vec<Vec<usize>>,
    /// For each level: the number of each rank's first cube, and then how many there are.
    pub cuts: Vec<Vec<usize>>,
    /// For each known leaf, what its owner gave with it.
    pub sizes: Vec<usize>,
}

impl EssentialTree {
    /// The ranks hold runs of the curve in their order, and give a size with each leaf. From a level and
    /// the number of its cubes, `sharing` says how many neighbouring ranks work on each other's. Collective.
    pub fn new(
        comm: &Communicator,
        (grid, is_multilevel): (Grid, bool),
        own: &[(Key, usize)],
        sharing: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let (rank, leaf_cuts) =
            (comm.rank(), KeyCuts::of_own(comm, own.first().map(|leaf| leaf.0)));
        let (mut held, mut cuts): (Vec<Vec<Cube>>, Vec<Vec<usize>>) = Default::default();
        for level in 0..grid.most_levels(is_multilevel) {
            let owners = leaf_cuts.above(level);
            let cubes = own
                .iter()
                .map(|&(key, size)| (key >> (3 * level), size))
                .dedup_by(|a, b| a.0 == b.0);
            let cubes = Vec::from_iter(cubes.filter(|cube| owners.owner(cube.0) == rank));
            cuts.push(comm.starts(cubes.len()));
            let numbered = (cuts[level][rank]..).zip(cubes);
            held.push(numbered.map(|(first, (key, count))| Cube { key, first, count }).collect());
        }
        let top = grid.cheapest_top(cuts.iter().map(|cuts| cuts[comm.size()]));
        cuts.truncate(top + 1);
        let worked_on = |level: usize| {
            let group = sharing(level, cuts[level][comm.size()]);
            let own = Vec::from_iter(held[level].iter().map(|cube| cube.key));
            let parcel =
                |other: usize| if other / group == rank / group { own.clone() } else { Vec::new() };
            if group == 1 {
                own.clone()
            } else {
                comm.trade((0..comm.size()).map(parcel).collect()).concat()
            }
        };
        let (mut known, mut receivers) = (Vec::new(), worked_on(0));
        for (level, held) in held[..top].iter().enumerate() {
            let (parents, above) = (parents_of(&receivers), worked_on(level + 1));
            let wanted =
                Vec::from_iter(around(&parents).into_iter().merge(above.iter().copied()).dedup());
            known.push(leaf_cuts.above(level).children(comm, held, &wanted));
            receivers = parents.into_iter().merge(above).dedup().collect();
        }
        known.push(comm.all_gather_lists(&held[top]).concat());
        let keys = known.iter().map(|cubes| cubes.iter().map(|cube| cube.key).collect());
        Self {
            tree: Octree::of_levels(grid, keys.collect()),
            numbers: known
                .iter()
                .map(|cubes| cubes.iter().map(|cube| cube.first).collect())
                .collect(),
            cuts,
            sizes: known[0].iter().map(|leaf| leaf.count).collect(),
        }
    }

    /// Where a rank's own leaves start among the known ones.
    pub fn first_leaf(&self, rank: usize) -> usize {
        self.numbers[0].partition_point(|&number| number < self.cuts[0][rank])
    }
}

/// Of keys in rising order.
pub fn parents_of(keys: &[Key]) -> Vec<Key> {
    keys.iter().map(|key| key >> 3).dedup().collect()
}

/// In rising order: the cells that touch any of some, whether they hold anything or not.
pub fn around(keys: &[Key]) -> Vec<Key> {
    keys.iter().flat_map(|&key| touching(key)).sorted_unstable().dedup().collect()
}

/// [`Octree::has_far_pairs`], from each rank's own leaves. Collective.
pub fn have_far_pairs(comm: &Communicator, own: &[Key], copies: Option<SourceCopies>) -> bool {
    // The greatest cell along each axis, and minus the least.
    let mut reach = [f64::MIN; 6];
    for cell in own.iter().map(|&key| decode(key).as_dvec3()) {
        let ends = cell.to_array().into_iter().chain((-cell).to_array());
        reach.iter_mut().zip(ends).for_each(|(reach, end)| *reach = reach.max(end));
    }
    comm.greatest(&mut reach);
    let is_far = |&key: &Key| copies.unwrap_or(OWN).is_far(decode(key));
    comm.any(own.iter().any(is_far)) || (0..3).any(|axis| reach[axis] + reach[axis + 3] > 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Vec3;
    use crate::parallel::tests::on_ranks;

    /// The weights leave one rank without a leaf.
    #[test]
    fn a_rank_knows_every_pair_of_its_cubes_and_few_other_cubes() {
        let grid = Grid::new(Vec3::ZERO, Vec3::new(300.0, 40.0, 9.0), 1.0);
        let point = |at: i32| {
            Vec3::new((at / 40).into(), (at % 40).into(), 4.5 + 4.0 * f64::from(at / 300).sin())
        };
        let keys = Vec::from_iter((0..12_000).map(|at| grid.locate(point(at)).0).sorted().dedup());
        let whole = Octree::new(grid, keys.clone(), true);
        on_ranks(6, |comm| {
            let weighed =
                keys.iter().enumerate().map(|(at, &key)| (key, if at == 5000 { 7000 } else { 1 }));
            let cuts =
                KeyCuts::by_weight(comm, &Vec::from_iter(weighed.skip(comm.rank()).step_by(6)));
            let own = Vec::from_iter(
                keys.iter().filter(|&&key| cuts.owner(key) == comm.rank()).map(|&key| (key, 3)),
            );
            let counts = comm.all_gather(own.len());
            assert!(counts.contains(&0) && counts.iter().all(|&count| count < 3200), "{counts:?}");
            let group = |level: usize| if level > 2 { 2 } else { 1 };
            let found = EssentialTree::new(comm, (grid, true), &own, |level, _| group(level));
            assert!(
                found.tree.levels() == whole.levels() && found.tree.cubes(0) < own.len() + 1000
            );
            for (level, (numbers, cuts)) in found.numbers.iter().zip(&found.cuts).enumerate() {
                let first = comm.rank() / group(level) * group(level);
                let own = cuts[first]..cuts[first + group(level)];
                let start = numbers.partition_point(|&number| number < own.start);
                let [mut pairs, mut expected] = [Vec::new(), Vec::new()];
                found.tree.for_far_pairs(
                    level,
                    start..start + own.len(),
                    None,
                    |receiver, source, step| {
                        pairs.push((numbers[receiver], numbers[source], step));
                    },
                );
                whole.for_far_pairs(level, own, None, |receiver, source, step| {
                    expected.push((receiver, source, step))
                });
                assert!(pairs == expected && cuts[6] == whole.cubes(level));
            }
        });
    }
}
