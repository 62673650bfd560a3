//! Decides how a conditioning study of one frequency is done, and what it will take.

use std::f64::consts::TAU;
use std::ops::Range;

use super::costs::{EIGENVALUES, SINGULAR_VALUES};
use super::{Demand, Plan, Planner};
use crate::error::{Error, Result};
use crate::fmm::Grid;
use crate::linalg::extremes::MOST_STEPS;
use crate::model::{Formulation, Model};
use crate::operator::partition::{Balance, Sorted};
use crate::parallel::Machine;
use crate::physics::units::format_frequency;
use crate::problem::{Conditioning, Matrix, Method, Preconditioner, Simulation, Spectrum};

/// `auto` gives full spectra up to this many unknowns.
const LARGEST_AUTOMATIC: usize = 2500;
/// A near matrix of more entries is not stored whole if smaller cubes can translate part of it.
const HEAVY_ENTRIES: f64 = 2e7;
/// The values of α at which the CFIE has no sharp resonance.
const DAMPED: Range<f64> = 0.1..0.85;
/// In wavelengths. Cubes this large are accurate enough near a resonance.
const ACCURATE_SIDE: f64 = 0.4;
/// The picture of the near matrix has at most this many cells across.
const PICTURE: usize = 128;
/// Typical products for the two extreme eigenvalues; the singular values take twice as many.
const PRODUCTS: f64 = 350.0;
/// Values of α that the search for the best adds.
const REFINEMENTS: usize = 5;
const HOUR: f64 = 3600.0;

pub struct ConditioningPlan {
    /// Its estimate and warnings are those of the whole study.
    pub solve: Plan,
    /// What defines near.
    pub grid: Grid,
    /// Full spectra that each rank works on at a time; 0 for extremes.
    pub workers: usize,
    pub near_fraction: f64,
    pub near_pattern: Vec<f64>,
}

impl ConditioningPlan {
    /// Fails if the study cannot fit in memory.
    pub fn new(
        model: &Model,
        simulation: Simulation,
        table: &Conditioning,
        frequency: f64,
        machine: &Machine,
    ) -> Result<Self> {
        if model.mesh.closed_bodies == 0 && table.alpha != [1.0] {
            let place = simulation.problem.place("conditioning.alpha");
            return Err(Error::Input(format!(
                "{place}: the CFIE holds only on closed bodies, and the model has none; set alpha = 1 to study its EFIE"
            )));
        }
        let demand =
            Demand { right_sides: table.alpha.len(), needs_every_entry: true, ..Demand::default() };
        let planner = Planner::new(model, simulation, frequency, machine, &demand);
        let grid = planner.asked_grid();
        let (near_fraction, near_pattern) = picture(&planner, grid);
        let working_grid = working_grid(&planner, table, grid, near_fraction)?;
        planner.check_width(working_grid)?;
        let formulation = Formulation::new(model, 0.0, 0.0);
        let mut plan = planner.fast_plan(formulation, Preconditioner::Sai, working_grid)?;
        let estimate = &mut plan.estimate;
        // Z(1), Z(0) and their sum, all with the halo's rows.
        for (rank, bytes) in estimate.bytes.iter_mut().enumerate() {
            *bytes += 2.0 * estimate.near_bytes[rank] + 3.0 * estimate.halo_bytes[rank];
        }

        let fitting = (1..=machine.threads)
            .rev()
            .find(|&workers| machine.shortage(&full_bytes(&plan, workers)).is_none());
        let is_full = match table.spectrum {
            Spectrum::Auto => plan.choices.unknowns <= LARGEST_AUTOMATIC && fitting.is_some(),
            spectrum => spectrum == Spectrum::Full,
        };
        let workers = if is_full { fitting.unwrap_or(1) } else { 0 };
        if is_full {
            add_full(&mut plan, &planner, table, workers);
        } else {
            add_extremes(&mut plan, &planner, table);
        }
        if let Some(shortage) = machine.shortage(&plan.estimate.bytes) {
            let (kind, remedy) = if is_full {
                ("full spectra", "Use spectrum = \"extremes\"")
            } else {
                ("extremes", "Use smaller cubes, a coarser mesh or more nodes")
            };
            return Err(Error::Input(format!(
                "{}: the study cannot fit in memory: {kind} of {} unknowns at {} need {shortage}. {remedy}",
                simulation.problem.place("conditioning.spectrum"),
                plan.choices.unknowns,
                format_frequency(frequency),
            )));
        }
        Ok(Self { solve: plan, grid, workers, near_fraction, near_pattern })
    }
}

/// The cubes of the fast operator. They nest with the asked ones, unless all of those touch.
fn working_grid(
    planner: &Planner,
    table: &Conditioning,
    asked: Grid,
    near_fraction: f64,
) -> Result<Grid> {
    let unknowns = planner.model.functions.len();
    let is_heavy = |fraction: f64| fraction * (unknowns as f64).powi(2) > HEAVY_ENTRIES;
    let may_halve = is_heavy(near_fraction) && planner.settings.method != Method::Fmm;
    if may_halve && near_fraction == 1.0 {
        return Ok(planner.default_grid());
    }
    let (usable, _) = planner.choose_grid()?;
    if may_halve && usable.side == asked.side {
        return Ok(planner.subdivided(asked));
    }
    // Near an interior resonance the least eigenvalue feels the multipole method's error. Cubes
    // twice as wide cut that error about eightfold, so they are taken while they are cheap.
    let is_iterative = table.spectrum == Spectrum::Extremes
        || (table.spectrum == Spectrum::Auto && unknowns > LARGEST_AUTOMATIC);
    let may_resonate = table.matrices.contains(&Matrix::Total)
        && table.alpha.iter().any(|alpha| !DAMPED.contains(alpha));
    let should_merge = is_iterative
        && may_resonate
        && usable.side < TAU * ACCURATE_SIDE
        && !is_heavy(picture(planner, usable.merged()).0);
    Ok(if should_merge { usable.merged() } else { usable })
}

/// Spectra with and without singular values.
fn evaluations(table: &Conditioning) -> (f64, f64) {
    let listed = (table.alpha.len() * table.matrices.len()) as f64;
    let added = if table.alpha.len() > 1 { REFINEMENTS * table.matrices.len() } else { 0 };
    (listed + added as f64, if table.kappa2 { listed } else { 0.0 })
}

/// Z_E and Z_M, and for each worker their sum and the copy that is reduced.
fn full_bytes(plan: &Plan, workers: usize) -> Vec<f64> {
    let matrices = 16.0 * (plan.choices.unknowns as f64).powi(2) * (2.0 + 2.3 * workers as f64);
    plan.estimate.bytes.iter().map(|bytes| bytes + matrices).collect()
}

fn add_full(plan: &mut Plan, planner: &Planner, table: &Conditioning, workers: usize) {
    let Planner { problem, machine, .. } = planner;
    let (eigen, singular) = evaluations(table);
    let work =
        (plan.choices.unknowns as f64).powi(3) * (eigen * EIGENVALUES + singular * SINGULAR_VALUES);
    let cores = ((machine.ranks() * machine.threads) as f64)
        .min((eigen + singular) * machine.threads as f64);
    plan.estimate.bytes = full_bytes(plan, workers);
    plan.estimate.seconds += work / cores;
    let hours = plan.estimate.seconds * problem.frequencies.len() as f64 / HOUR;
    if hours > 1.0 {
        plan.warnings.push(format!(
            "{}: full spectra of {} unknowns will take about {hours:.0} hours; spectrum = \"extremes\" gives the same ratios far sooner",
            problem.place("conditioning.spectrum"),
            plan.choices.unknowns,
        ));
    }
}

fn add_extremes(plan: &mut Plan, Planner { problem, machine, .. }: &Planner, table: &Conditioning) {
    let (estimate, partition) = (&mut plan.estimate, &plan.sorted.partition);
    for (rank, bytes) in estimate.bytes.iter_mut().enumerate() {
        *bytes += 16.0 * (MOST_STEPS * partition.rows(rank).len()) as f64;
    }
    let (eigen, singular) = evaluations(table);
    estimate.seconds += (eigen + 2.0 * singular) * PRODUCTS * estimate.product_work
        / (machine.ranks() * machine.threads) as f64;
    if table.matrices.contains(&Matrix::Far) {
        plan.warnings.push(format!(
            "{}: the far matrix is all but singular, so its extremes give the largest values only, and no ratio",
            problem.place("conditioning.matrices")
        ));
    }
}

/// The share of near entries in the whole matrix, and in each cell of a square grid over it.
fn picture(&Planner { model, wavenumber, .. }: &Planner, grid: Grid) -> (f64, Vec<f64>) {
    let partition =
        &Sorted::new(grid, &model.centres(wavenumber), false, (1, Balance::FEW_SOLVES)).partition;
    let leaves = partition.tree.cubes(0);
    let order = partition.rows(0).len();
    let across = order.min(PICTURE);
    let band = |cell: usize| (cell * order).div_ceil(across)..((cell + 1) * order).div_ceil(across);
    // The cells that a leaf's functions fall in, and how many fall in each.
    let spread = |leaf: usize| {
        let Range { start, end } = partition.functions(leaf);
        let count = move |cell: usize| {
            (cell, (end.min(band(cell).end) - start.max(band(cell).start)) as f64)
        };
        (start * across / order..=(end - 1) * across / order).map(count)
    };
    let mut counts = vec![0.0; across * across];
    for leaf in 0..leaves {
        for (column, columns) in partition.tree.neighbours(0, leaf).into_iter().flat_map(spread) {
            spread(leaf).for_each(|(row, rows)| counts[row * across + column] += rows * columns);
        }
    }
    let share = |(cell, count): (usize, &f64)| {
        count / (band(cell / across).len() * band(cell % across).len()) as f64
    };
    let near_fraction = counts.iter().sum::<f64>() / (order as f64).powi(2);
    (near_fraction, counts.iter().enumerate().map(share).collect())
}
