//! Radiation and receive patterns: how a vector enters the fast multipole method, and leaves it.
//!
//! A solve and a scan's fit both use these. A transposed product swaps the two roles (reciprocity).

use rayon::prelude::*;

use super::halo::GRAIN;
use crate::fmm::{Amplitude, Expansions, Field, Multipoles, Octree, Resolution, WeightedPoint};
use crate::numerics::lanes::Strip;
use crate::numerics::{C32, C64, Vec3, widen};
use crate::parallel::Communicator;

/// How a set's members meet one field. Member i is element `offset` + i of the vector.
pub struct Coupling {
    pub field: Field,
    pub offset: usize,
    /// One for each member.
    pub factors: Vec<C32>,
}

/// The patterns of some of this rank's functions, leaf by leaf.
pub struct PatternSet {
    pub members: Vec<u32>,
    /// The first member in each of this rank's leaves, and then their number.
    starts: Vec<usize>,
    expansions: Expansions,
    pub radiating: Vec<Coupling>,
    pub receiving: Vec<Coupling>,
}

/// This rank's leaves, as a tree of one level.
pub struct OwnLeaves<'a> {
    pub tree: &'a Octree,
    pub resolution: Resolution,
}

impl PatternSet {
    /// `sample` visits (position, f·dS) at each point of a function. The set has no couplings yet.
    pub fn new(
        leaves: &OwnLeaves,
        members: Vec<u32>,
        starts: Vec<usize>,
        sample: impl Fn(usize, &mut dyn FnMut(Vec3, Vec3)) + Sync,
    ) -> Self {
        let size = (leaves.resolution, leaves.tree.side(0));
        let expansions = Expansions::new(size, members.len(), |member, points| {
            let leaf = starts.partition_point(|&start| start <= member) - 1;
            let centre = leaves.tree.leaf_centre(leaf);
            sample(members[member] as usize, &mut |point, weight| {
                points.push(WeightedPoint { offset: point - centre, weight });
            });
        });
        Self { members, starts, expansions, radiating: Vec::new(), receiving: Vec::new() }
    }
}

/// The far interactions among some sets. The first coupling that radiates must be to E, and no
/// other: see [`Multipoles::radiate`].
pub struct Patterns {
    pub multipoles: Multipoles,
    pub sets: Vec<PatternSet>,
    /// Work space for the members of a set.
    amplitudes: Vec<Strip>,
}

impl Patterns {
    pub fn new(multipoles: Multipoles, sets: Vec<PatternSet>) -> Self {
        Self { multipoles, sets, amplitudes: Vec::new() }
    }

    /// Adds the far product with x to y. Collective.
    pub fn multiply(&mut self, comm: &Communicator, x: &[C32], y: &mut [C64], is_transposed: bool) {
        self.radiate(x, is_transposed);
        self.multipoles.propagate(comm, |_| ());
        self.receive(is_transposed, |row, test| y[row] += widen(test));
    }

    /// Sums the members' patterns in each leaf, with the coefficients x.
    pub fn radiate<A: Amplitude>(&mut self, x: &[A], is_transposed: bool) {
        for set in &self.sets {
            let couplings = if is_transposed { &set.receiving } else { &set.radiating };
            for Coupling { field, offset, factors } in couplings {
                let strengths: &mut [A] = room_for(factors.len(), &mut self.amplitudes);
                let members =
                    (&mut *strengths, &set.members, factors).into_par_iter().with_min_len(GRAIN);
                members.for_each(|(strength, &member, &factor)| {
                    *strength = x[offset + member as usize].times(factor)
                });
                self.multipoles.radiate(&set.expansions, &set.starts, *field, strengths);
            }
        }
    }

    /// Hands each row what it receives, once the patterns have been propagated.
    pub fn receive<A: Amplitude>(&mut self, is_transposed: bool, mut add: impl FnMut(usize, A)) {
        for set in &self.sets {
            let couplings = if is_transposed { &set.radiating } else { &set.receiving };
            for Coupling { field, offset, factors } in couplings {
                let tests: &mut [A] = room_for(factors.len(), &mut self.amplitudes);
                self.multipoles.receive(&set.expansions, &set.starts, *field, tests);
                for ((&member, &factor), test) in set.members.iter().zip(factors).zip(tests) {
                    add(offset + member as usize, test.times(factor));
                }
            }
        }
    }
}

fn room_for<A: Amplitude>(count: usize, work: &mut Vec<Strip>) -> &mut [A] {
    let strips = (count * size_of::<A>()).div_ceil(size_of::<Strip>());
    work.resize(strips.max(work.len()), Strip::default());
    &mut bytemuck::cast_slice_mut(&mut work[..strips])[..count]
}
