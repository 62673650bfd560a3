//! The memory and time that a solve will take, counted before anything is built.

use super::Planner;
use super::costs::*;
use super::iterations::Iterations;
use super::vectors::WIDEST_SPAN;
use crate::fmm::{FarCost, Octree, Packing};
use crate::green;
use crate::linalg::blocks::Block;
use crate::linalg::lu::BlockCyclic;
use crate::model::{Model, Region, resolution};
use crate::numerics::lanes::STRIP;
use crate::operator::fast::compressed_near_field::{
    COMPRESSED_ABOVE, INTEGRATED_PER_ROW, STORED_PER_ROW,
};
use crate::operator::partition::Sorted;
use crate::operator::{Choices, FEWEST_COMPRESSED};
use crate::parallel::scalapack;
use crate::problem::Method;
use crate::solver::preconditioner;

/// A leaf with more near functions may have small ones, whose entries are too uneven for 16 bits.
const EVEN: usize = 600;

/// The share of the busiest rank over the mean one, and a rank's triangles with their ghosts over its own.
const UNEVEN: f64 = 1.03;
const WITH_GHOSTS: f64 = 1.3;

/// What the outputs ask of each frequency.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    pub right_sides: usize,
    /// The vectors that are expected to span those of a monostatic table.
    pub solves: usize,
    /// Far-field directions, for all waves together; a near-field point counts as several.
    pub observations: f64,
    /// Held by every rank while a frequency is solved.
    pub working_bytes: f64,
    /// The answer at one frequency. The root holds it twice while it saves it.
    pub piece_bytes: f64,
    /// The near matrix may be neither compressed nor rounded.
    pub needs_every_entry: bool,
    /// Products take one vector at a time, however many sides there are.
    pub multiplies_one_vector: bool,
}

#[derive(Default)]
pub struct Estimate {
    /// The peak of each rank.
    pub bytes: Vec<f64>,
    /// Seconds on one core, which do not depend on the ranks.
    pub work: f64,
    pub seconds: f64,
    pub solves: usize,
    /// For the fast methods: each rank's near matrix, its halo's rows, and the work of one product.
    pub near_bytes: Vec<f64>,
    pub halo_bytes: Vec<f64>,
    pub product_work: f64,
}

impl Estimate {
    pub const DENSE_WIDTH: usize = 128;
}

impl Planner<'_> {
    pub fn dense_estimate(&self, choices: &Choices) -> Estimate {
        let Self { model, machine, demand, .. } = *self;
        let (order, ranks) = (choices.unknowns as f64, machine.ranks() as f64);
        let (matrix, layout) = (16.0 * order * order, self.block_cyclic(choices));
        let vectors = 16.0 * 5.0 * order * demand.right_sides.min(Estimate::DENSE_WIDTH) as f64;
        let own = match layout {
            Some(own) => {
                16.0 * (own.entries() + 2 * own.work_space()) as f64 + vectors / ranks + BLAS
            }
            None => matrix / ranks + vectors,
        };
        let mut bytes = vec![own + function_bytes(model) * order; machine.ranks()];
        bytes[0] += if layout.is_some() { 0.0 } else { matrix - matrix / ranks };
        let solves = 8.0 * order * order * demand.right_sides as f64 * DENSE_FLOP;
        let passes = (1.0 + f64::from(model.mesh.has_ground))
            * (1.0 + f64::from(!model.metals.neighbours.is_empty()))
            * fill_factor(model);
        let filling = order * (order * DENSE_ENTRY * passes + 3.0 * FILL_FUNCTION);
        let factoring = 8.0 / 3.0 * order.powi(3) * DENSE_FLOP + solves;
        match layout {
            Some(_) => self.complete(bytes, filling + factoring, 0.0),
            None => self.complete(bytes, filling, factoring),
        }
    }

    /// How the ranks would share the factors, if they can. The library is loaded only if it may be used.
    fn block_cyclic(&self, choices: &Choices) -> Option<BlockCyclic> {
        let is_hopeless = 16.0 * (choices.unknowns as f64).powi(2) > self.machine.total_memory()
            || !matches!(self.settings.method, Method::Auto | Method::Dense);
        let layout = BlockCyclic::new(choices.unknowns, self.machine.ranks());
        layout.filter(|_| is_hopeless || scalapack::absence().is_none())
    }

    /// Also sets the span, the block width and the search spaces to what memory allows.
    pub fn fast_estimate(&self, sorted: &Sorted, choices: &mut Choices) -> Estimate {
        let Self { model, problem, settings, frequency, wavenumber, machine, demand, .. } = *self;
        let partition = &sorted.partition;
        let (tree, order) = (&partition.tree, choices.unknowns as f64);
        let preconditioner = preconditioner::of_kind(choices.preconditioner, choices);
        let (mut bytes, mut own, mut entries, mut operations) = (Vec::new(), Vec::new(), 0.0, 0.0);
        let (mut near_bytes, mut halo_bytes, mut filled_entries) = (Vec::new(), Vec::new(), 0.0);
        let (mut fitted_rows, mut factoring, mut inverse_entries) = (0.0, 0.0, 0.0);
        // A sample is of all ranks at once. Each of its cubes stands for many leaves, and each point for a share of a function.
        let (ranks, depth) = (machine.ranks() as f64, self.depth());
        let (count, column_weight) = self.leaves_of_sample(sorted);
        let weight = order / (count * sorted.order.len() as f64);
        let (share, alike) =
            if model.sample.is_some() { (UNEVEN / ranks, machine.ranks()) } else { (1.0, 1) };
        let all_leaves = count * tree.cubes(0) as f64;
        for rank in 0..machine.ranks() / alike {
            let (mut near, mut inverse) = (0.0, 0.0);
            for leaf in partition.leaves(rank) {
                let [rows, columns] = [
                    weight * partition.functions(leaf).len() as f64,
                    column_weight * sorted.near_columns[leaf] as f64,
                ]
                .map(|functions| functions.round().max(1.0) as usize);
                let is_nested = columns > COMPRESSED_ABOVE && !demand.needs_every_entry;
                let integrated = if is_nested { INTEGRATED_PER_ROW } else { columns };
                let columns = if is_nested { STORED_PER_ROW } else { columns };
                let cost = preconditioner.cost(choices, rows, columns);
                filled_entries += (rows * integrated) as f64 + cost.integrated_entries;
                fitted_rows += cost.fitted_rows;
                factoring += cost.factoring;
                inverse += cost.bytes;
                inverse_entries += cost.bytes / 8.0;
                near += Block::bytes(rows, columns) as f64
                    * if choices.is_rounded && columns <= EVEN { 0.52 } else { 1.0 };
                entries += rows as f64 * columns as f64;
            }
            let [near, inverse, leaves] =
                [near, inverse, partition.leaves(rank).len() as f64].map(|own| own * count * share);
            let halo_share =
                (all_leaves - leaves).clamp(0.0, 8.0 * leaves.sqrt() + 8.0) / leaves.max(1.0);
            let functions = partition.rows(rank).len() as f64 * weight * count * share;
            let basis = function_bytes(model) * functions * (1.0 + halo_share);
            let known_leaves =
                if model.is_distributed { leaves * (1.0 + 2.0 * halo_share) } else { all_leaves };
            for _ in 0..alike {
                halo_bytes.push(if preconditioner.reads_halo_rows() {
                    near * halo_share
                } else {
                    0.0
                });
                bytes.push(near + inverse + basis + 40.0 * known_leaves);
                own.push(functions);
                near_bytes.push(near);
            }
        }
        for sum in [
            &mut entries,
            &mut filled_entries,
            &mut fitted_rows,
            &mut factoring,
            &mut inverse_entries,
        ] {
            *sum *= count;
        }
        let (filled, has_magnetic_currents) = (bytes.clone(), !model.metals.neighbours.is_empty());
        let sets = 1.0
            + f64::from(choices.formulation.has_rotated_tests())
            + f64::from(has_magnetic_currents);
        let copies = green::of_region(problem.ground, frequency).source_copies();
        let has_far_field = |region: &&Region| region.functions > 0 && tree.has_far_pairs(copies);
        for region in model.regions.iter().filter(has_far_field) {
            let medium = region.medium(problem, frequency);
            let (resolution, grid) = (
                resolution(&medium, choices.digits, choices.packing),
                tree.grid.scaled(medium.material.scale()),
            );
            let side = grid.side / 2.0_f64.powi(depth as i32);
            if !resolution.carries_across(side) {
                continue;
            }
            // A region is taken to occupy every leaf in the box round it.
            let [low, high] = region.bounds.map(|corner| tree.grid.cell(corner * wavenumber));
            let is_inside =
                |&leaf: &usize| tree.cell(0, leaf).clamp(low, high) == tree.cell(0, leaf);
            let leaves = Vec::from_iter((0..tree.cubes(0)).filter(is_inside));
            let cuts =
                partition.cuts().iter().map(|&cut| leaves.partition_point(|&leaf| leaf < cut));
            let keys = leaves.iter().map(|&leaf| tree.leaf_keys()[leaf]).collect();
            let own_tree = Octree::new(grid, keys, choices.method != Method::Fmm);
            let expansions =
                sets * region.functions as f64 / order * FarCost::expansion_bytes(side, resolution);
            let costs = match model.sample {
                Some(_) => vec![
                    FarCost::of_mean_rank((&own_tree, depth), alike, resolution, copies);
                    alike
                ],
                None => FarCost::of_ranks(&own_tree, &Vec::from_iter(cuts), resolution, copies),
            };
            // Those costs are of one sheet in each of the sample's cubes. More show in the lower levels.
            let sheets = (count / 4.0_f64.powi(depth as i32)).midpoint(1.0);
            for (rank, far) in costs.iter().enumerate() {
                bytes[rank] += sheets * far.bytes + own[rank] * expansions;
                operations += sheets * far.operations;
            }
        }
        let passes = if has_magnetic_currents { 2.5 } else { 1.0 };
        let filling = filled_entries * FILL_ENTRY * fill_factor(model) * passes;
        let set_up = filling
            + order * FILL_FUNCTION
            + fitted_rows * INVERSE_FUNCTION
            + factoring * PATCH_FLOP;
        let waves = demand.right_sides;
        let is_compressed = settings.compress && demand.solves > 0 && waves >= FEWEST_COMPRESSED;
        let solves = if is_compressed { demand.solves.min(waves) } else { waves };
        choices.span = if is_compressed { solves.min(WIDEST_SPAN) } else { 0 };
        let iterations = Iterations::new(self, choices, preconditioner.couples_leaves());
        let outputs = self.complete(bytes.clone(), 0.0, 0.0).bytes;
        let vector_bytes = self.size_vectors((&outputs, &own), solves, iterations, choices);
        let together = choices.together(solves).min(solves).max(1);
        let entries = entries + inverse_entries;
        let product = match choices.packing {
            Packing::Directions => {
                entries * NEAR_ENTRY + operations * FAR_OPERATION + order * PRODUCT_FUNCTION
            }
            // A strip costs as much if it is not full.
            Packing::Vectors => {
                (entries * STRIP_NEAR_ENTRY + operations * FAR_OPERATION + order * STRIP_FUNCTION)
                    * (STRIP as f64 / together as f64).max(1.0)
            }
        };
        let sharing = if choices.shares_space(together) { together } else { 1 };
        let products = iterations.of_each(sharing);
        let searched =
            if sharing > 1 { (products * sharing as f64).min(choices.space as f64) } else { 0.0 };
        let solving = (product + order * searched * SEARCHED_ENTRY) * products * solves as f64;
        let combining = order * (waves * solves.min(WIDEST_SPAN)) as f64 * COMBINED_ENTRY;
        let shared = set_up + solving + if solves < waves { combining } else { 0.0 };
        let common = self.complete(bytes, shared, 0.0);
        let mut estimate =
            Estimate { near_bytes, halo_bytes, product_work: product, solves, ..common };
        estimate.bytes = vector_bytes;
        // The halo's rows are freed before the patterns and the vectors are made.
        for (rank, peak) in estimate.bytes.iter_mut().enumerate() {
            *peak = peak.max(IDLE + filled[rank] + estimate.halo_bytes[rank]);
        }
        estimate
    }

    /// The leaves that each cube of `sorted` stands for, and the near columns that each point does.
    /// Between those cubes and the ones of the model's occupancy, both go as a power of the side.
    fn leaves_of_sample(
        &self,
        Sorted { order, partition, near_columns, .. }: &Sorted,
    ) -> (f64, f64) {
        let (tree, points, depth) = (&partition.tree, order.len() as f64, self.depth() as f64);
        let (weight, side) =
            (self.model.totals.unknowns as f64 / points, tree.grid.side / self.wavenumber);
        let Some(small) = self.model.occupancy.filter(|own| side > 1.5 * own.side) else {
            return (4.0_f64.powf(depth), weight / 4.0_f64.powf(depth));
        };
        let pairs = (0..tree.cubes(0))
            .map(|cube| (partition.functions(cube).len() * near_columns[cube]) as f64);
        let (near_share, power) =
            (pairs.sum::<f64>() / (points * points), depth / (side / small.side).log2());
        (
            (small.cubes / tree.cubes(0) as f64).powf(power),
            weight * (small.near_share / near_share).powf(power),
        )
    }

    /// Adds what every method needs. `shared` work is spread over the ranks.
    fn complete(&self, mut bytes: Vec<f64>, shared: f64, on_root: f64) -> Estimate {
        let Self { model, machine, demand, .. } = *self;
        let (triangles, ranks) =
            (model.totals.elements.iter().sum::<usize>() as f64, machine.ranks() as f64);
        bytes.iter_mut().for_each(|bytes| *bytes += IDLE + demand.working_bytes);
        let builders = if model.is_distributed { machine.ranks() } else { 1 };
        let own_triangles =
            triangles / builders as f64 * if model.is_distributed { WITH_GHOSTS } else { 1.0 };
        bytes[..builders].iter_mut().for_each(|bytes| *bytes += TRIANGLE * own_triangles);
        bytes[0] += 2.0 * demand.piece_bytes;
        let shared = shared
            + triangles * (demand.observations + 8.0 * demand.right_sides as f64) * OBSERVATION;
        let (threads, serial) = (machine.threads as f64, own_triangles * MESH_TRIANGLE);
        let work = shared + on_root + triangles * MESH_TRIANGLE;
        let seconds =
            (shared * (1.0 + DOUBLING * ranks.log2()) / ranks + on_root) / threads + serial;
        Estimate { bytes, work, seconds, solves: demand.right_sides, ..Estimate::default() }
    }
}

/// What an entry costs beside one of metal in free space.
fn fill_factor(model: &Model) -> f64 {
    let share = |region: &Region| (region.functions as f64 / model.totals.unknowns as f64).powi(2);
    if model.regions.len() > 1 {
        IN_MEDIUM * model.regions.iter().map(share).sum::<f64>()
    } else {
        1.0
    }
}

/// With bodies, each region has a basis beside the whole one.
fn function_bytes(model: &Model) -> f64 {
    let regions = model.regions.len() as f64;
    FUNCTION * if regions > 1.0 { regions + 1.0 } else { 1.0 }
}
