//! Decides all that the settings leave open for one frequency: the equation, the method, the cubes,
//! the partition, the preconditioner and the use of memory. The result is a value, [`Plan`].

mod conditioning;
pub mod costs;
mod cubes;
mod distribute;
mod estimate;
mod iterations;
mod pattern;
pub mod scan;
#[cfg(test)]
pub mod tests;
mod vectors;

use std::f64::consts::TAU;

pub use conditioning::ConditioningPlan;
pub use distribute::{distribute, distribute_across_ranks};
pub use estimate::Demand;
pub use pattern::{refined_directions, sized_pattern};

use crate::error::{Error, Result};
use crate::fmm::{Grid, Packing};
use crate::linalg::Krylov;
use crate::linalg::lu::{BlockCyclic, SMALLEST_SPREAD};
use crate::mesh::MOST_EDGES_AWAY;
use crate::model::{Formulation, Model};
use crate::numerics::points::bounds;
use crate::operator::partition::{Balance, Sorted};
use crate::operator::{Choices, FEWEST_SHARING};
use crate::parallel::{Machine, scalapack};
use crate::physics::units::format_frequency;
use crate::physics::wavenumber;
use crate::problem::{Method, Outputs, Preconditioner, Problem, Settings, Simulation};
use estimate::Estimate;

/// The shortest mean edge, in radians, that f64 can solve; that f32 can; and that it can under the CFIE.
const SHORTEST_EDGE: f64 = TAU * 1e-7;
const SHORTEST_SINGLE_EDGE: f64 = TAU / 300.0;
const SHORTEST_COMBINED_EDGE: f64 = TAU / 3000.0;
/// The same for a near matrix in 16 bits.
const SHORTEST_ROUNDED_EDGE: f64 = TAU / 22.0;
/// The few shortest edges may be rounded this many times as much as the mean one.
const SHORTEST_EDGE_ALLOWANCE: f64 = 100.0;
/// In wavelengths. There f64 rounds a phase by a milliradian.
const FARTHEST_DIPOLE: f64 = 1e12;
/// A body's loops of current take about its size in radians of an EFIE's right-hand side. That must
/// be this many tolerances, or an iteration would converge without them.
const LOOPS_RESOLVED: f64 = 30.0;
/// Up to this many unknowns the dense method takes a moment and is the more exact.
const ALWAYS_DENSE: usize = 1500;
/// With edges below this, in radians, iteration may stall, so dense is worth some more seconds.
const TINY_EDGE: f64 = TAU / 2000.0;
/// A port's field is sharp enough to find such edges sooner.
const TINY_EDGE_WITH_PORTS: f64 = TAU / 400.0;
const DENSE_WITH_TINY_EDGES: usize = 8000;
/// Waves on a reactive surface or in a narrow gap take hundreds of products.
const DENSE_WITH_GUIDED_WAVES: usize = 4000;

/// The echo of a body with less contrast is a small part of the right-hand side, so the tolerance
/// falls in proportion; but by no more than the second factor, and not below what f32 can reach.
const FAINT: f64 = 0.1;
const TIGHTEST: f64 = 0.1;
const LEAST_TOLERANCE: f64 = 1e-5;
/// Contrasts, each with the digits that a fainter body needs of the far interactions.
const DIGITS_IF_FAINT: [(f64, usize); 2] = [(0.004, 4), (0.04, 3)];

/// On a closed body the sparse inverse costs about as much as it saves in this many solves.
const WAVES_FOR_SAI: usize = 6;

pub struct Plan {
    pub frequency: f64,
    pub choices: Choices,
    pub grid: Grid,
    pub balance: Balance,
    /// Of the model's functions. For a sample it is of that, on one rank, in cubes that [`Planner::depth`] enlarges.
    pub sorted: Sorted,
    pub estimate: Estimate,
    pub warnings: Vec<String>,
}

impl Plan {
    /// For the incident waves. Fails if that cannot fit in memory.
    pub fn new(
        model: &Model,
        simulation: Simulation,
        frequency: f64,
        machine: &Machine,
        demand: &Demand,
    ) -> Result<Self> {
        let planner = Planner::new(model, simulation, frequency, machine, demand);
        let (grid, grid_warning) = planner.choose_grid()?;
        let plan_with = |machine: &Machine, is_exacting: bool| {
            let formulation =
                Formulation::of_settings(model, simulation, planner.wavenumber, is_exacting);
            let is_sai_worth_it =
                formulation.converges_slowly() || demand.right_sides >= WAVES_FOR_SAI;
            let preconditioner = match simulation.settings.preconditioner {
                Preconditioner::Auto
                    if is_exacting
                        && planner.needs_weighted_schwarz(formulation, demand.right_sides) =>
                {
                    Preconditioner::Schwarz
                }
                _ => choose_preconditioner(simulation.settings, is_sai_worth_it),
            };
            let planner = Planner { machine, ..planner };
            let mut plan = planner.fast_plan(formulation, preconditioner, grid)?;
            planner.consider_many_sides(&mut plan);
            Ok::<_, Error>(plan)
        };
        // The best equation and preconditioner take the most memory.
        let plan_for = |machine: &Machine| {
            let plan = plan_with(machine, true)?;
            if machine.shortage(&plan.estimate.bytes).is_none() {
                return Ok(plan);
            }
            let mut lean = plan_with(machine, false)?;
            let cause = "PMCHWT does not fit in memory, so the bodies take JMCFIE. That is several times less \
                         accurate at sharp edges, at metal and on thin slabs";
            let has_changed =
                lean.choices.formulation.equation() != plan.choices.formulation.equation();
            lean.warnings.extend(
                has_changed
                    .then(|| format!("{}: {cause}", simulation.problem.place("solver.equation"))),
            );
            Ok::<_, Error>(lean)
        };
        let mut plan = plan_for(machine)?;
        let formulation = plan.choices.formulation;
        plan.warnings.extend(grid_warning);
        planner.consider_dense(&mut plan);
        plan.choices.work = plan.estimate.work;
        if let Some(shortage) = machine.shortage(&plan.estimate.bytes) {
            let bytes_on = |larger: &Machine| Some(plan_for(larger).ok()?.estimate.bytes);
            let is_spread = plan.choices.method != Method::Dense;
            let advice = match is_spread {
                true => machine.advice(&plan.estimate.bytes, bytes_on),
                false => planner.why_root_factors(&plan.choices),
            };
            let shortage = advice.into_iter().fold(shortage, |all, more| all + "; " + &more);
            return Err(Error::Input(format!(
                "{}: the job cannot fit in memory: {} unknowns at {} by the {} method need {shortage}. {}",
                simulation.problem.name(),
                plan.choices.unknowns,
                format_frequency(frequency),
                plan.choices.method,
                remedy(&plan.choices, &plan.estimate, demand),
            )));
        }
        if plan.choices.method == Method::Dense {
            return Ok(plan);
        }
        planner.check_width(grid)?;
        let least = (LOOPS_RESOLVED * simulation.settings.tolerance).min(0.1);
        if formulation.converges_slowly()
            && model.mean_edge * planner.wavenumber < least
            && let size = planner.size_of_bodies(&plan.sorted)
            && size < least
        {
            return Err(Error::Input(format!(
                "{}: at {} the body is {:.1e} wavelengths across, so a fast method would miss its magnetic \
                 moment under the EFIE; use method = \"dense\", with a coarser mesh if need be",
                simulation.problem.place("solver.method"),
                format_frequency(frequency),
                size / TAU,
            )));
        }
        Ok(plan)
    }
}

/// All that the decisions at one frequency depend on.
#[derive(Clone, Copy)]
struct Planner<'a> {
    model: &'a Model,
    problem: &'a Problem,
    settings: &'a Settings,
    outputs: &'a Outputs,
    frequency: f64,
    wavenumber: f64,
    machine: &'a Machine,
    demand: &'a Demand,
}

impl<'a> Planner<'a> {
    fn new(
        model: &'a Model,
        Simulation { problem, settings, outputs }: Simulation<'a>,
        frequency: f64,
        machine: &'a Machine,
        demand: &'a Demand,
    ) -> Self {
        let wavenumber = wavenumber(frequency);
        Self { model, problem, settings, outputs, frequency, wavenumber, machine, demand }
    }

    /// For a fast method with these equations, preconditioner and cubes, fit or not.
    fn fast_plan(
        &self,
        formulation: Formulation,
        preconditioner: Preconditioner,
        grid: Grid,
    ) -> Result<Plan> {
        let Self { model, problem, settings, frequency, wavenumber, machine, demand, .. } = *self;
        if model.mean_edge * wavenumber < SHORTEST_EDGE {
            return Err(Error::Input(format!(
                "{}: at {} the mean edge is {:.1e} wavelengths; below {:.0e} the answer is lost in rounding. \
                 Check the units of the frequency and the mesh",
                problem.place("frequency"),
                format_frequency(frequency),
                model.mean_edge * wavenumber / TAU,
                SHORTEST_EDGE / TAU,
            )));
        }
        self.check_distances()?;
        let method = if settings.method == Method::Fmm { Method::Fmm } else { Method::Mlfma };
        let balance = if demand.right_sides >= WAVES_FOR_SAI {
            Balance::MANY_SOLVES
        } else {
            Balance::FEW_SOLVES
        };
        let ranks = if model.sample.is_some() { 1 } else { machine.ranks() };
        let cubes = (0..self.depth()).fold(grid, |grid, _| grid.merged());
        let sorted = Sorted::new(
            cubes,
            &model.centres(wavenumber),
            method == Method::Mlfma,
            (ranks, balance),
        );
        let mean_edge = model.mean_edge * model.mean_index * wavenumber;
        let tolerance = settings.tolerance * (model.contrast / FAINT).clamp(TIGHTEST, 1.0);
        let mut choices = Choices {
            method,
            preconditioner,
            may_change_preconditioner: settings.preconditioner == Preconditioner::Auto,
            krylov: settings.krylov,
            max_iterations: settings.max_iterations,
            tolerance: tolerance.max(settings.tolerance.min(LEAST_TOLERANCE)),
            digits: self.digits(),
            packing: Packing::Directions,
            point_matching: settings.point_matching,
            unknowns: model.totals.unknowns,
            formulation,
            has_ports: !problem.ports.is_empty(),
            has_graded_mesh: !problem.ports.is_empty()
                || !problem.wires.is_empty()
                || model.mesh.has_refined_gaps,
            needs_weighted_schwarz: formulation.pmchwt_functions() > 0
                || self.needs_weighted_schwarz(formulation, usize::MAX),
            mean_edge,
            is_rounded: !formulation.converges_slowly()
                && !demand.needs_every_entry
                && self.digits() <= 2
                && mean_edge > SHORTEST_ROUNDED_EDGE,
            support_radius: model.support_radius * wavenumber,
            block_width: 1,
            restart: 0,
            restart_with_sai: 0,
            span: 0,
            space: 0,
            sharing: 0,
            work: 0.0,
        };
        let estimate = self.fast_estimate(&sorted, &mut choices);
        Ok(Plan { frequency, choices, grid, balance, sorted, estimate, warnings: Vec::new() })
    }

    /// Whether it is the best preconditioner for so many right-hand sides.
    fn needs_weighted_schwarz(&self, formulation: Formulation, sides: usize) -> bool {
        let is_slow = self.model.mesh.has_rows && formulation.converges_slowly();
        formulation.is_largely_pmchwt() || (is_slow && sides >= WAVES_FOR_SAI)
    }

    /// Takes products with a strip of vectors, and Schwarz's preconditioner, where each saves time.
    /// One that crowds the span or the search space out of memory saves none.
    fn consider_many_sides(&self, plan: &mut Plan) {
        let consider = |plan: &mut Plan, mut choices: Choices| {
            let estimate = self.fast_estimate(&plan.sorted, &mut choices);
            let has_room = self.machine.shortage(&estimate.bytes).is_none()
                && choices.span >= plan.choices.span.min(estimate.solves);
            if has_room && estimate.work < plan.estimate.work {
                (plan.choices, plan.estimate) = (choices, estimate);
            }
        };
        if plan.estimate.solves < FEWEST_SHARING {
            return;
        }
        if !self.demand.multiplies_one_vector {
            consider(plan, Choices { packing: Packing::Vectors, ..plan.choices });
        }
        // Under PMCHWT that choice does not depend on the sides.
        if plan.choices.may_change_preconditioner
            && plan.choices.formulation.pmchwt_functions() == 0
        {
            consider(plan, Choices { preconditioner: Preconditioner::Schwarz, ..plan.choices });
        }
    }

    /// Every method places the mesh and the dipoles in f64, and finds phases from those places.
    fn check_distances(&self) -> Result<()> {
        let Self { model, problem, frequency, wavenumber, .. } = *self;
        let farthest = model.bounds[0].abs().max(model.bounds[1].abs()).max_element();
        let edge = model.mean_edge.min(SHORTEST_EDGE_ALLOWANCE * model.shortest_edge());
        if farthest > MOST_EDGES_AWAY * edge {
            return Err(Error::Input(format!(
                "{}: the model reaches {farthest:.1e} m from the origin, and rounding there would change \
                 its shortest edges; keep it within {:.1e} m",
                problem.name(),
                MOST_EDGES_AWAY * edge,
            )));
        }
        let limit = FARTHEST_DIPOLE * TAU / wavenumber;
        let lost = problem.dipoles.iter().find(|dipole| dipole.at.length() > limit);
        lost.map_or(Ok(()), |dipole| {
            let cause = format!(
                "at {} it lies over {FARTHEST_DIPOLE:e} wavelengths from the origin, so its phase is \
                 lost in rounding; move it closer, or use a plane wave",
                format_frequency(frequency),
            );
            Err(problem.refusal(&dipole.key, cause))
        })
    }

    /// Changes to the dense method if the user asks for it, or leaves the choice open and gains by it.
    fn consider_dense(&self, plan: &mut Plan) {
        let Self { model, problem, settings, outputs, machine, .. } = *self;
        let choices = plan.choices;
        let dense = self.dense_estimate(&choices);
        let is_tuned = settings.cube.is_some()
            || settings.krylov != Krylov::Gmres
            || settings.preconditioner != Preconditioner::Auto;
        let needs_double = self.needs_double(&choices);
        let tiny = if problem.ports.is_empty() { TINY_EDGE } else { TINY_EDGE_WITH_PORTS };
        let has_tiny_edges = model.shortest_edge() * self.wavenumber < tiny;
        let always_dense = if has_tiny_edges {
            DENSE_WITH_TINY_EDGES
        } else if model.metals.has_transitions() || model.totals.has_gap_walls {
            DENSE_WITH_GUIDED_WAVES
        } else {
            ALWAYS_DENSE
        };
        let is_dense = match settings.method {
            Method::Auto if model.sample.is_some() => false,
            Method::Auto if is_tuned || machine.shortage(&dense.bytes).is_some() => false,
            Method::Auto => {
                choices.unknowns <= always_dense
                    || needs_double
                    || self.check_width(plan.grid).is_err()
                    || dense.work < plan.estimate.work
                    || machine.shortage(&plan.estimate.bytes).is_some()
            }
            method => method == Method::Dense,
        };
        if is_dense {
            plan.choices = Choices {
                method: Method::Dense,
                preconditioner: Preconditioner::None,
                block_width: Estimate::DENSE_WIDTH,
                span: 0,
                sharing: 0,
                ..choices
            };
            plan.estimate = dense;
            plan.warnings.clear();
            if let Some(cause) = self.why_root_factors(&choices) {
                plan.warnings.push(format!("{}: {cause}", problem.place("solver.method")));
            }
            if is_tuned && outputs.conditioning.is_none() {
                let place = problem.place("solver.method");
                plan.warnings.push(format!(
                    "{place}: the dense method has no use for cube, krylov or preconditioner"
                ));
            }
        } else if needs_double {
            plan.warnings.push(format!(
                "{}: the body or its triangles are so small beside the wavelength that the fast methods may \
                 stall or lose accuracy; use method = \"dense\", with a coarser mesh if need be",
                problem.place("frequency")
            ));
        }
    }

    /// If several ranks cannot share the factors of a large matrix.
    fn why_root_factors(&self, choices: &Choices) -> Option<String> {
        let ranks = Some(self.machine.ranks())
            .filter(|&ranks| ranks > 1 && choices.unknowns >= SMALLEST_SPREAD)?;
        Some(match BlockCyclic::new(choices.unknowns, ranks) {
            Some(_) => format!("without ScaLAPACK the first rank factors the matrix alone ({}); see docs/install.md", scalapack::absence()?),
            None => "the first rank factors the matrix alone, since ScaLAPACK takes at most 34 GB of it on a rank; \
                     use more ranks, with fewer threads each".into(),
        })
    }

    /// Whether the iterative methods in f32 may lose the answer. The EFIE's two terms differ by the
    /// square of the edge in radians, and the far field of a body much smaller than a wavelength is a
    /// small remainder of its currents. In the CFIE the MFIE holds the loops and the EFIE the charges.
    fn needs_double(&self, &Choices { formulation, mean_edge, .. }: &Choices) -> bool {
        if formulation.converges_slowly()
            || formulation.hull_alpha < 0.1
            || self.model.regions.len() > 1
        {
            mean_edge < SHORTEST_SINGLE_EDGE || self.size() < 1.0
        } else {
            mean_edge < SHORTEST_COMBINED_EDGE
        }
    }

    /// A sample has at least as many points in a cube so many levels up, as the model has functions in a leaf.
    fn depth(&self) -> usize {
        let ratio = |points: &Vec<_>| self.model.totals.unknowns as f64 / points.len() as f64;
        self.model.sample.as_ref().map_or(0, |points| (0.5 * ratio(points).log2()).ceil() as usize)
    }

    /// Of the far interactions.
    fn digits(&self) -> usize {
        let is_fainter =
            |&(contrast, _): &(f64, usize)| (1e-12..contrast).contains(&self.model.contrast);
        let least = DIGITS_IF_FAINT.into_iter().find(is_fainter).map_or(0, |(_, digits)| digits);
        self.settings.digits.max(least)
    }

    /// Of the model, in radians.
    fn size(&self) -> f64 {
        self.model.bounds[0].distance(self.model.bounds[1]) * self.wavenumber
    }

    /// The same, but of the largest body if all are much smaller than a leaf and lie apart.
    fn size_of_bodies(&self, Sorted { order, partition, .. }: &Sorted) -> f64 {
        let centres = self.model.centres(self.wavenumber);
        let diagonal = |leaf: usize| {
            let functions = order[partition.functions(leaf)].iter();
            let [low, high] = bounds(functions.map(|&function| centres[function as usize]));
            low.distance(high)
        };
        // The faces between leaves may cut a body in half.
        let largest = 2.0 * (0..partition.tree.cubes(0)).map(diagonal).fold(0.0, f64::max);
        self.size().min(largest + 2.0 * self.model.support_radius * self.wavenumber)
    }
}

pub fn choose_preconditioner(settings: &Settings, is_sai_worth_it: bool) -> Preconditioner {
    match settings.preconditioner {
        Preconditioner::Auto if is_sai_worth_it => Preconditioner::Sai,
        Preconditioner::Auto => Preconditioner::Block,
        chosen => chosen,
    }
}

fn remedy(choices: &Choices, estimate: &Estimate, demand: &Demand) -> &'static str {
    match choices.method {
        _ if demand.working_bytes + demand.piece_bytes > 0.3 * estimate.bytes[0] => {
            "Ask for fewer directions or points in one job"
        }
        Method::Dense | Method::Fmm => "Try method = \"mlfma\"",
        _ if choices.mean_edge < 0.2 => {
            "The mesh is much finer than the wavelength needs: coarsen it, check its unit, or use more nodes"
        }
        _ => "Use more nodes, or a coarser mesh",
    }
}
