//! Sources and probes in one octree, and which rank takes which probes.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::fmm::{Field, Grid, LARGEST_LEAF, Multipoles, Octree, Packing, Resolution};
use crate::integrals::ElementGroups;
use crate::numerics::points::bounds;
use crate::numerics::{C32, C64};
use crate::operator::fast::patterns::{Coupling, OwnLeaves, PatternSet, Patterns};
use crate::operator::partition::{Balance, Partition, Sorted, cut_evenly};
use crate::parallel::Communicator;

/// A leaf's patterns cost about as much as this many sources or probes.
const LEAF_WORK: usize = 30;

/// How the multipole method is set. Lengths are in radians.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Setting {
    pub side: f64,
    pub digits: usize,
    pub is_multilevel: bool,
}

/// Along a Morton curve, which keeps neighbours together.
pub fn morton_order(groups: &ElementGroups) -> Vec<u32> {
    let [low, high] = bounds(groups.centres.iter().copied());
    Sorted::new(Grid::new(low, high, 1.0), &groups.centres, false, (1, Balance::FEW_SOLVES)).order
}

pub struct Cubes {
    pub partition: Partition,
    pub resolution: Resolution,
    /// Leaf by leaf. The probes are numbered after the sources.
    order: Vec<u32>,
    sources: u32,
}

impl Cubes {
    /// `None` if all leaves touch, or are too large for the multipole method.
    pub fn new(sets: [&ElementGroups; 2], setting: Setting, ranks: usize) -> Option<Self> {
        let [sources, probes] = sets;
        let centres = [&sources.centres[..], &probes.centres].concat();
        let [low, high] = bounds(centres.iter().copied());
        let grid = Grid::new(low, high, setting.side);
        if (grid.cell(high) - grid.cell(low)).max_element() < 2 || grid.side > TAU * LARGEST_LEAF {
            return None;
        }
        let Sorted { order, partition, .. } =
            Sorted::new(grid, &centres, setting.is_multilevel, (ranks, Balance::FEW_SOLVES));
        // Sources and probes lie apart, so near entries are no part of the work.
        let work = |leaf: usize| LEAF_WORK + partition.functions(leaf).len();
        let cuts = cut_evenly(&Vec::from_iter((0..partition.tree.cubes(0)).map(work)), ranks);
        let partition = partition.recut(cuts);
        let support_radius = sources.support_radius() + probes.support_radius();
        let resolution = Resolution {
            packing: Packing::Directions,
            digits: setting.digits,
            support_radius,
            wavenumber: C64::ONE,
        };
        Some(Self { partition, resolution, order, sources: sources.len() as u32 })
    }

    /// The probes in some leaves, or else their sources.
    pub fn members(&self, leaves: Range<usize>, are_probes: bool) -> impl Iterator<Item = u32> {
        let all = leaves.flat_map(|leaf| &self.order[self.partition.functions(leaf)]);
        let first = if are_probes { self.sources } else { 0 };
        all.filter(move |&&own| (own >= self.sources) == are_probes).map(move |own| own - first)
    }

    /// The probes of each of a rank's leaves, with the sources of the leaves that touch it.
    pub fn near(&self, rank: usize) -> impl Iterator<Item = [Vec<u32>; 2]> {
        let of_leaf = |leaf: usize| {
            let probes = Vec::from_iter(self.members(leaf..leaf + 1, true));
            let touching = (!probes.is_empty()).then(|| self.partition.tree.neighbours(0, leaf))?;
            let sources =
                touching.into_iter().flat_map(|other| self.members(other..other + 1, false));
            Some([probes, sources.collect()])
        };
        self.partition.leaves(rank).filter_map(of_leaf).filter(|[_, sources]| !sources.is_empty())
    }

    /// From `kinds` kinds of current (electric, then magnetic) to `fields` fields (E, then η·H) at the
    /// probes. Collective.
    pub fn patterns(
        &self,
        comm: &Communicator,
        [sources, probes]: [&ElementGroups; 2],
        kinds: usize,
        fields: usize,
    ) -> Patterns {
        let (whole, own) = (&self.partition.tree, self.partition.leaves(comm.rank()));
        let tree = &Octree::new(whole.grid, whole.leaf_keys()[own.clone()].to_vec(), false);
        let leaves = OwnLeaves { tree, resolution: self.resolution };
        let set_of =
            |groups: &ElementGroups, are_probes: bool, signs: &[f32]| {
                let (mut members, mut starts) = (Vec::new(), vec![0]);
                for leaf in own.clone() {
                    members.extend(self.members(leaf..leaf + 1, are_probes));
                    starts.push(members.len());
                }
                let couplings =
                    signs.iter().zip([(Field::Electric, 0), (Field::Magnetic, groups.len())]);
                let couplings = Vec::from_iter(couplings.map(|(&sign, (field, offset))| {
                    Coupling { field, offset, factors: vec![C32::from(sign); members.len()] }
                }));
                let mut set = PatternSet::new(&leaves, members, starts, |group, visit| {
                    groups.get(group).iter().for_each(|element| visit(element.at, element.moment))
                });
                *if are_probes { &mut set.receiving } else { &mut set.radiating } = couplings;
                set
            };
        // The multipole method gives −E and −η·H, and its magnetic source is a current of −1.
        let sets = vec![
            set_of(sources, false, &[1.0, -1.0][..kinds]),
            set_of(probes, true, &[-1.0; 2][..fields]),
        ];
        Patterns::new(
            Multipoles::new(comm, (tree, whole.levels() > 1), self.resolution, &|_| None),
            sets,
        )
    }
}
