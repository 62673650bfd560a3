//! What one rank holds of a problem at one frequency, and the choices that all ranks follow.

use std::marker::PhantomData;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::fast::halo::Halo;
use super::partition::Partition;
use super::{BlockFiller, IntegratedEntries};
use crate::fmm::Packing;
use crate::integrals::{Rules, metal_loss, transition_loss};
use crate::linalg::{Krylov, KrylovSettings};
use crate::model::{Circuit, Formulation, ModelBasis, PointRegions};
use crate::numerics::C64;
use crate::numerics::lanes::Real;
use crate::numerics::points::scattered;
use crate::parallel::Communicator;
use crate::problem::{Method, Preconditioner, WireBasis};

/// Rows of the fast product that are checked against direct integration.
const CHECKED_ROWS: usize = 12;
/// Fewer waves are the polarisations of a direction or two, which share nothing.
pub const FEWEST_COMPRESSED: usize = 5;
/// Fewer right-hand sides gain less from one search space than its blocks cost.
pub const FEWEST_SHARING: usize = 3;

/// What the plan has decided. Nothing in it is `Auto`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Choices {
    pub method: Method,
    pub preconditioner: Preconditioner,
    /// Whether another may be taken after a stall.
    pub may_change_preconditioner: bool,
    pub krylov: Krylov,
    pub max_iterations: usize,
    /// The relative residual to reach. It is below the user's for a faint scatterer.
    pub tolerance: f64,
    /// Of the far interactions.
    pub digits: usize,
    pub packing: Packing,
    pub point_matching: Option<WireBasis>,
    pub unknowns: usize,
    pub formulation: Formulation,
    pub has_ports: bool,
    /// Whether the mesh is likely to be much finer in places, as it is round ports and wires.
    pub has_graded_mesh: bool,
    /// Whether the restricted method of Schwarz would converge slowly: under PMCHWT, and with rows of narrow triangles on thin metal.
    pub needs_weighted_schwarz: bool,
    /// In the radians of the media.
    pub mean_edge: f64,
    /// The farthest that a function extends from its centre, in those of free space.
    pub support_radius: f64,
    /// Whether near blocks are held in 16 bits where their entries allow it.
    pub is_rounded: bool,
    /// Right-hand sides that are solved side by side, each in its own search space.
    pub block_width: usize,
    /// The most vectors in a GMRES basis.
    pub restart: usize,
    /// The same after a change to the sparse inverse; 0 if memory has no room for that.
    pub restart_with_sai: usize,
    /// The most solutions that are kept to combine others from; 0 if each wave is solved for.
    pub span: usize,
    /// The most vectors in a search space that right-hand sides share.
    pub space: usize,
    /// The most right-hand sides that share it; 0 if each has its own.
    pub sharing: usize,
    /// The seconds that the whole solve is expected to take on one core.
    pub work: f64,
}

impl Choices {
    pub fn krylov_settings(&self) -> KrylovSettings {
        let Self { krylov: method, max_iterations, restart, .. } = *self;
        KrylovSettings { method, max_iterations, restart, stall_criterion: None }
    }

    pub fn compresses(&self, waves: usize) -> bool {
        self.span > 0 && waves >= FEWEST_COMPRESSED
    }

    /// Whether so many right-hand sides are solved in one search space.
    pub fn shares_space(&self, sides: usize) -> bool {
        (FEWEST_SHARING..=self.sharing).contains(&sides)
    }

    /// How many of these right-hand sides are solved at a time, in even parts.
    pub fn together(&self, sides: usize) -> usize {
        match self.sharing {
            0 => self.block_width,
            most => sides.div_ceil(sides.div_ceil(most).max(1)).max(1),
        }
    }

    /// Right-hand sides that are compressed or recombined together.
    pub fn chunk(&self) -> usize {
        (4 * self.block_width).min(32).max(self.block_width)
    }
}

pub struct LocalProblem {
    pub choices: Choices,
    pub rules: Rules,
    pub partition: Partition,
    /// For the fast methods, this rank's functions and then its halo's. For the dense one, all.
    pub basis: ModelBasis,
    /// This rank's functions within `basis`.
    pub own: Range<usize>,
    /// Their places among all the unknowns.
    pub rows: Range<usize>,
    pub circuit: Circuit,
    /// The functions of [`checked_rows`].
    pub checked: ModelBasis,
    pub point_regions: PointRegions,
}

impl LocalProblem {
    /// Fills blocks among the functions of the basis. Each thread needs its own.
    pub fn filler<R: Real>(&self) -> BlockFiller<'_, R> {
        BlockFiller::new(&self.basis, &self.basis, &self.rules)
    }

    pub fn entries<R: Real>(&self) -> IntegratedEntries<'_, R> {
        IntegratedEntries { basis: &self.basis, rules: &self.rules, precision: PhantomData }
    }

    /// This rank's share of ∫Re(Z_s/η)·|ηJ|² dS, from its own coefficients. Collective.
    pub fn metal_loss(&self, comm: &Communicator, own: &[C64]) -> f64 {
        let all = &self.for_whole_basis(comm, own);
        let in_region = |region| transition_loss(region, self.own.clone(), all);
        metal_loss(self.basis.whole(), self.own.clone(), all)
            + self.basis.regions.iter().map(in_region).sum::<f64>()
    }

    /// The coefficients of all functions of the basis. Collective.
    pub fn for_whole_basis(&self, comm: &Communicator, own: &[C64]) -> Vec<C64> {
        if self.choices.method == Method::Dense {
            comm.all_gather_lists(own).concat()
        } else {
            Halo::new(comm, &self.partition).with_halo(own)
        }
    }
}

pub fn dense_rows(unknowns: usize, rank: usize, ranks: usize) -> Range<usize> {
    rank * unknowns / ranks..(rank + 1) * unknowns / ranks
}

pub fn checked_rows(unknowns: usize) -> impl Iterator<Item = usize> {
    (1..=CHECKED_ROWS).map(move |probe| scattered(probe, unknowns))
}
