//! Z_far: the interactions of leaf cubes that do not touch, summed over the regions.
//!
//! All regions share the cubes. Each has an octree of those that it occupies, in its own radians.

use std::ops::Range;

use super::patterns::{Coupling, OwnLeaves, PatternSet, Patterns};
use crate::basis::Basis;
use crate::fmm::{Amplitude, Field, Multipoles, Octree, Packing, Work, have_far_pairs};
use crate::green::Green;
use crate::model::{ModelBasis, resolution};
use crate::monitor::Monitor;
use crate::numerics::{C32, C64, narrow};
use crate::operator::LocalProblem;
use crate::operator::partition::Neighbourhood;
use crate::parallel::Communicator;
use crate::problem::Method;

pub struct FarFieldMatrix {
    /// At least one.
    regions: Vec<Patterns>,
    /// Whether any level translates.
    pub is_active: bool,
}

impl FarFieldMatrix {
    /// `None` if all leaves touch. Collective.
    pub fn if_needed(comm: &Communicator, local: &LocalProblem, monitor: &Monitor) -> Option<Self> {
        let ModelBasis { regions, greens, .. } = &local.basis;
        let of_region = |own: usize| {
            region_patterns(comm, local, &regions[own], &*greens[own], local.choices.packing)
        };
        let build = || Vec::from_iter((0..regions.len()).filter_map(of_region));
        let regions = local.partition.has_far_pairs().then(|| monitor.stage("patterns", build))?;
        (!regions.is_empty()).then_some(Self { regions, is_active: true })
    }

    pub fn work(&self) -> impl Iterator<Item = Work> {
        self.regions.iter().map(|region| region.multipoles.work)
    }

    /// For metal in free space: keeps the translations of some levels alone, and gives each function
    /// its α. A function that was built with α = 1 must keep it.
    pub fn restrict(&mut self, levels: Range<usize>, alpha: impl Fn(usize) -> f64) {
        self.is_active = !levels.is_empty();
        self.regions[0].multipoles.active = levels;
        for (set, field) in self.regions[0].sets.iter_mut().zip([Field::Electric, Field::Magnetic])
        {
            let is_rotated = matches!(field, Field::Magnetic);
            let weight = |&member: &u32| weight_of(alpha(member as usize), is_rotated) as f32;
            let factors = set.members.iter().map(weight).map(C32::from).collect();
            set.receiving = vec![Coupling { field, offset: 0, factors }];
        }
    }

    /// Starts a product with the vector `x`, or one of the transpose.
    pub fn radiate<A: Amplitude>(&mut self, x: &[A], is_transposed: bool) {
        self.regions.iter_mut().for_each(|region| region.radiate(x, is_transposed));
    }

    /// Finishes that product, and hands each row's terms to `add`. Collective; `meanwhile` works
    /// while messages travel.
    pub fn receive<A: Amplitude>(
        &mut self,
        comm: &Communicator,
        is_transposed: bool,
        mut add: impl FnMut(usize, A),
        meanwhile: impl FnOnce(&mut dyn FnMut()),
    ) {
        let mut meanwhile = Some(meanwhile);
        for region in &mut self.regions {
            let once = |poll: &mut dyn FnMut()| meanwhile.take().map_or((), |work| work(poll));
            region.multipoles.propagate(comm, once);
            region.receive(is_transposed, &mut add);
        }
    }
}

/// Of the functions of one region. `None` if its leaves all touch, or a wave fades within one.
/// Collective.
pub fn region_patterns(
    comm: &Communicator,
    local: &LocalProblem,
    basis: &Basis,
    green: &dyn Green,
    packing: Packing,
) -> Option<Patterns> {
    let (partition, material) = (&local.partition, basis.medium.material);
    let neighbourhood = Neighbourhood::new(partition, comm.rank());
    let is_inside = |&place: &usize| {
        neighbourhood.functions(place).any(|function| basis.weight(function) != C64::ZERO)
    };
    let places = Vec::from_iter((0..neighbourhood.own.len()).filter(is_inside));
    let keys = &partition.tree.leaf_keys()[neighbourhood.own.clone()];
    let own = Vec::from_iter(places.iter().map(|&place| keys[place]));
    let tree = &Octree::new(partition.tree.grid.scaled(material.scale()), own, false);
    let resolution = resolution(&basis.medium, local.choices.digits, packing);
    if !resolution.carries_across(tree.side(0))
        || !have_far_pairs(comm, tree.leaf_keys(), green.source_copies())
    {
        return None;
    }
    let leaves = OwnLeaves { tree, resolution };
    let starts = places.iter().map(|&place| neighbourhood.starts[place]);
    let starts = Vec::from_iter(starts.chain([local.own.len()]));
    let kinds = [(false, false), (false, true), (true, false), (true, true)];
    let sets = kinds.map(|kind| pattern_set(local, basis, kind, &leaves, &starts));
    // The first set clears the leaves' patterns, so it stays even with no members.
    let is_used =
        |(index, set): (usize, PatternSet)| (index == 0 || !set.members.is_empty()).then_some(set);
    let sets = sets.into_iter().enumerate().filter_map(is_used).collect();
    let multipoles =
        Multipoles::new(comm, (tree, local.choices.method != Method::Fmm), resolution, &|level| {
            green.translation(level)
        });
    Some(Patterns::new(multipoles, sets))
}

/// The CFIE tests with α·f and with (1 − α)·f × n.
fn weight_of(alpha: f64, is_rotated: bool) -> f64 {
    if is_rotated { 1.0 - alpha } else { alpha }
}

/// The patterns of f, or if rotated of f × n, for the own functions with one kind of current.
/// `starts` are the first function of each leaf, and then their number.
fn pattern_set(
    local: &LocalProblem,
    basis: &Basis,
    (is_magnetic, is_rotated): (bool, bool),
    leaves: &OwnLeaves,
    starts: &[usize],
) -> PatternSet {
    let magnetic = basis.magnetic.as_deref().filter(|_| is_magnetic);
    let shapes = magnetic.map_or(basis, |magnetic| &magnetic.basis);
    // An electric current tests α·E + (1 − α)·n × ηH, and a magnetic one α·ηH − (1 − α)·n × E.
    let test = |function: usize| {
        let sign = if is_magnetic && is_rotated { -1.0 } else { 1.0 };
        let is_tested = f64::from(basis.is_magnetic(function) == is_magnetic);
        basis.weight(function) * (is_tested * sign * weight_of(shapes.alpha[function], is_rotated))
    };
    let is_member = |&function: &usize| {
        magnetic.is_some() == is_magnetic
            && shapes.has_current(function)
            && (!is_rotated || test(function) != C64::ZERO)
    };
    let members = Vec::from_iter((0..local.own.len()).filter(is_member).map(|own| own as u32));
    let first = |&start: &usize| members.partition_point(|&member| (member as usize) < start);
    let starts = starts.iter().map(first).collect();
    let mut set = PatternSet::new(leaves, members, starts, |function, visit| {
        shapes.sample(function, &local.rules.far, is_rotated, visit)
    });
    let coupling = |is_of_h: bool, factor: &dyn Fn(usize) -> C64| Coupling {
        field: if is_of_h { Field::Magnetic } else { Field::Electric },
        offset: 0,
        factors: set.members.iter().map(|&member| narrow(factor(member as usize))).collect(),
    };
    let strength = |function: usize| magnetic.map_or(C64::ONE, |own| -own.factors[function]);
    set.radiating.extend((!is_rotated).then(|| coupling(is_magnetic, &strength)));
    let testing = coupling(is_magnetic != is_rotated, &test);
    set.receiving.extend(Some(testing).filter(|own| own.factors.iter().any(|&f| f != C32::ZERO)));
    set
}
