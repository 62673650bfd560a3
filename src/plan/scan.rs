//! Chooses between the dense and the fast radiation operator, by the time and memory of each.

use std::f64::consts::TAU;

use super::costs;
use crate::error::Result;
use crate::fmm::FarCost;
use crate::integrals::ElementGroups;
use crate::operator::scan::{Cubes, Setting};
use crate::parallel::Machine;
use crate::physics::wavenumber;
use crate::problem::{Method, Simulation};

/// The sides of the leaves that are tried, and the least that a user may ask for, in wavelengths.
const SIDES: [f64; 4] = [0.5, 0.7, 1.0, 1.4];
const LEAST_SIDE: f64 = 0.25;
/// A leaf is at least this many times as wide as a source and a probe reach together.
const SUPPORTS: f64 = 3.0;
/// Setting up the multipole method takes as long as this many products.
const SET_UP_PRODUCTS: f64 = 5.0;
/// Work that takes less is done by the dense method, which is the more exact.
const ALWAYS_DENSE: f64 = 0.3;

/// What the operator is for.
#[derive(Clone, Copy)]
pub struct Usage {
    pub kinds: usize,
    /// With the matrix or its adjoint. 0 for fields, which keep no matrix.
    pub products: f64,
}

#[derive(Clone)]
pub struct Cost {
    /// None for the dense method.
    pub setting: Option<Setting>,
    /// Of each rank.
    pub bytes: Vec<f64>,
    /// Seconds on one core.
    pub work: f64,
}

impl Cost {
    /// The quickest that the settings allow and that fits; or else the smallest.
    pub fn least(
        sets: [&ElementGroups; 2],
        usage: Usage,
        Simulation { problem, settings, .. }: Simulation,
        frequency: f64,
        machine: &Machine,
    ) -> Result<Self> {
        let ranks = machine.ranks();
        let pairs = sets[0].len() as f64 * sets[1].len() as f64;
        let dense = Self::of_near(sets, usage, &vec![pairs / ranks as f64; ranks]);
        let is_open = settings.method == Method::Auto && settings.cube.is_none();
        if settings.method == Method::Dense || (is_open && dense.work < ALWAYS_DENSE) {
            return Ok(dense);
        }
        let least = SUPPORTS * (sets[0].support_radius() + sets[1].support_radius());
        let mut sides = SIDES.map(|side| least.max(TAU * side)).to_vec();
        if let Some(cube) = settings.cube {
            let (wavenumber, least) = (wavenumber(frequency), least.max(TAU * LEAST_SIDE));
            sides = vec![cube.radians(wavenumber)];
            if sides[0] < 0.999 * least {
                let cause = format!("this scan needs {:.2} wavelengths or more", least / TAU);
                return Err(problem.refusal("solver.cube", cause));
            }
        }
        sides.dedup();
        let is_multilevel = settings.method != Method::Fmm;
        let fast = |side| {
            Self::fast(sets, usage, Setting { side, digits: settings.digits, is_multilevel }, ranks)
        };
        let candidates = sides.into_iter().filter_map(fast).chain(is_open.then(|| dense.clone()));
        let rank = |cost: &Self| match machine.shortage(&cost.bytes) {
            None => (false, cost.work),
            Some(_) => (true, cost.bytes.iter().sum()),
        };
        let best =
            candidates.reduce(|best, next| if rank(&next) < rank(&best) { next } else { best });
        Ok(best.unwrap_or(dense))
    }

    /// Each rank has so many pairs of a source and a probe.
    fn of_near([sources, probes]: [&ElementGroups; 2], usage: Usage, pairs: &[f64]) -> Self {
        let elements = |set: &ElementGroups| set.element_count() as f64 / set.len() as f64;
        let entries = if usage.products > 0.0 { usage.kinds as f64 } else { 0.0 };
        // The three probes of a field point are done together.
        let together = if usage.products > 0.0 { 1.0 } else { 0.5 };
        let each = costs::SCAN_ELEMENT_PAIR * together * elements(sources) * elements(probes)
            + costs::SCAN_NEAR_ENTRY * entries * usage.products;
        Self {
            setting: None,
            bytes: pairs.iter().map(|pairs| 8.5 * entries * pairs).collect(),
            work: each * pairs.iter().sum::<f64>(),
        }
    }

    fn fast(
        sets: [&ElementGroups; 2],
        usage: Usage,
        setting: Setting,
        ranks: usize,
    ) -> Option<Self> {
        let cubes = Cubes::new(sets, setting, ranks)?;
        let pairs = |rank| cubes.near(rank).map(|[a, b]| a.len() as f64 * b.len() as f64).sum();
        let mut cost = Self::of_near(sets, usage, &Vec::from_iter((0..ranks).map(pairs)));
        let (tree, cuts) = (&cubes.partition.tree, cubes.partition.cuts());
        let each = FarCost::expansion_bytes(tree.side(0), cubes.resolution);
        let costs_of_ranks = FarCost::of_ranks(tree, cuts, cubes.resolution, None);
        for (rank, far) in costs_of_ranks.iter().enumerate() {
            let [sources, probes] = [false, true].map(|are_probes| {
                each * cubes.members(cubes.partition.leaves(rank), are_probes).count() as f64
            });
            cost.bytes[rank] += far.bytes + sources + probes;
            let product = costs::SCAN_FAR_OPERATION * far.operations
                + costs::SCAN_PATTERN_BYTE * (usage.kinds as f64 * sources + probes);
            cost.work += product * (usage.products + SET_UP_PRODUCTS);
        }
        Some(Self { setting: Some(setting), ..cost })
    }
}
