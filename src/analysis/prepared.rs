//! The model on the root, meshed and checked, and its plans for each frequency.

use std::borrow::Cow;
use std::ops::Range;

use super::aliasing::aliasing;
use super::outline::outline;
use super::outputs::monostatic::Monostatic;
use super::{interpolation, outputs, reconstruct};
use crate::error::Result;
use crate::model::{Model, large};
use crate::parallel::{Machine, resources};
use crate::plan::costs::{MESHING_TRIANGLE, SOLVING_TRIANGLE};
use crate::plan::{ConditioningPlan, Demand, Plan, refined_directions, sized_pattern};
use crate::problem::{Outputs, Pattern, Problem, Simulation};
use crate::solution::{Layout, Outline};

/// So many triangles are meshed in moments, which lets a refusal say how many nodes would do.
const QUICKLY_MESHED: f64 = 1e7;

/// A forecast meshes fewer, in about a second and 200 MB. More are refused.
const SAMPLED_TRIANGLES: Range<f64> = 5e5..1e11;

/// The largest mesh that is worth making on this machine.
pub fn most_triangles(machine: &Machine) -> usize {
    (machine.root_memory().min(resources::available_memory() as f64) / MESHING_TRIANGLE)
        .min((machine.total_memory() / SOLVING_TRIANGLE).max(QUICKLY_MESHED)) as usize
}

/// A model whose mesh has passed every check.
pub struct Prepared {
    pub model: Model,
    /// If the model carries currents that are fitted to a scan.
    pub scan: Option<reconstruct::Setup>,
    /// The job's, with the directions that the model's size calls for. A scan keeps the job's own.
    pub pattern: Option<Pattern>,
    /// Whether the frequencies are interpolated.
    pub is_band: bool,
    pub demand: Demand,
    pub warnings: Vec<String>,
    /// The index of the last frequency that will be solved, if that is known. Solving it drops the
    /// model as soon as the ranks have their parts, to make room.
    pub last_frequency: Option<usize>,
    /// If the root does not hold the mesh.
    pub outline: Option<Outline>,
    /// Why the root builds a large mesh alone.
    pub obstacle: Option<String>,
}

/// How one frequency is done.
pub struct Plans {
    pub conditioning: Option<ConditioningPlan>,
    pub waves: Option<Plan>,
    pub fit: Option<reconstruct::Plan>,
}

impl Plans {
    /// That of the waves is last. A fit has none.
    pub fn solves(&self) -> impl Iterator<Item = &Plan> {
        self.conditioning.iter().map(|plan| &plan.solve).chain(&self.waves)
    }
}

impl Prepared {
    /// `warnings` are any that reading the input gave.
    pub fn new(simulation: Simulation, warnings: &[String], machine: &Machine) -> Result<Self> {
        let max_triangles = most_triangles(machine);
        let (scan, model) = match &simulation.outputs.reconstruct {
            Some(table) => {
                let (scan, model) = reconstruct::Setup::new(simulation, table, max_triangles)?;
                (Some(scan), model)
            }
            None => (None, Model::new(simulation, max_triangles)?),
        };
        Self::of_model(simulation, warnings, (scan, model))
    }

    /// For a forecast. A model of many triangles is not meshed, if a sample can stand for it.
    pub fn for_forecast(
        simulation: Simulation,
        warnings: &[String],
        machine: &Machine,
    ) -> Result<Self> {
        let Outputs { conditioning, reconstruct, .. } = simulation.outputs;
        let size = large::expected_size(simulation)
            .filter(|_| conditioning.is_none() && reconstruct.is_none());
        let (problem, size) = (simulation.problem, size.unwrap_or(0.0));
        let is_distributed = large::obstacle(simulation).is_none()
            && (large::is_sliced(problem, size) || large::steps(problem, size).is_some());
        if SAMPLED_TRIANGLES.contains(&size)
            && (is_distributed || size * MESHING_TRIANGLE <= machine.root_memory())
            && let Some(mut model) = Model::estimated(simulation, size, most_triangles(machine))
        {
            model.is_distributed = is_distributed;
            return Self::of_model(simulation, warnings, (None, model));
        }
        let mut whole = Self::new(simulation, warnings, machine)?;
        // A file that gave no sample needs the repair that the root has just made.
        whole.model.is_distributed = is_distributed && !SAMPLED_TRIANGLES.contains(&size);
        Ok(whole)
    }

    pub(super) fn of_model(
        simulation: Simulation,
        warnings: &[String],
        (scan, model): (Option<reconstruct::Setup>, Model),
    ) -> Result<Self> {
        let is_band = interpolation::is_band(simulation);
        let pattern = sized_pattern(&model, simulation, is_band).filter(|_| scan.is_none());
        let outputs = &*with_pattern(simulation.outputs, pattern.clone());
        let simulation = Simulation { outputs, ..simulation };
        let mut demand = outputs::demand(simulation, model.totals.elements);
        let mut warnings = [warnings, &model.mesh.warnings].concat();
        if pattern.as_ref().is_some_and(|pattern| pattern.search.is_none()) {
            let cause = "the model is too many wavelengths across for its peak to be found, so the peak's \
                         gain and direction are NaN. The largest sample may be far below it";
            warnings.push(simulation.problem.remark("pattern", cause));
        }
        if let Some(scan) = &scan {
            demand.piece_bytes += scan.piece_bytes(&model.mesh);
            warnings.extend_from_slice(&scan.warnings);
        } else {
            warnings.extend(model.check_density(simulation)?);
            warnings.extend(aliasing(simulation, &model.mesh));
        }
        Ok(Self {
            model,
            scan,
            pattern,
            is_band,
            demand,
            warnings,
            last_frequency: None,
            outline: None,
            obstacle: None,
        })
    }

    /// Of the mesh, of any scan, and of a pattern's default angles if they are finer than usual.
    pub fn hash(&self) -> u64 {
        let angles = self.pattern.as_ref().map_or(0, refined_directions) as u64;
        self.model.mesh.hash() ^ angles ^ self.scan.as_ref().map_or(0, |setup| setup.scan.hash())
    }

    pub fn unknowns(&self) -> usize {
        let Self { model, scan, .. } = self;
        scan.as_ref().map_or(model.totals.unknowns, |scan| scan.unknowns(&model.mesh))
    }

    /// Fails if the frequency cannot be done.
    pub fn plans(
        &self,
        simulation: Simulation,
        frequency: f64,
        machine: &Machine,
    ) -> Result<Plans> {
        let Self { model, scan, demand, .. } = self;
        let study = |table| ConditioningPlan::new(model, simulation, table, frequency, machine);
        let waves = || self.plan(simulation, frequency, machine);
        let fit = |scan: &reconstruct::Setup| scan.plan(&model.mesh, frequency, machine, demand);
        Ok(Plans {
            conditioning: simulation.outputs.conditioning.as_ref().map(study).transpose()?,
            waves: (demand.right_sides > 0).then(waves).transpose()?,
            fit: scan.as_ref().map(fit).transpose()?,
        })
    }

    pub fn layout(&self, simulation: Simulation) -> Layout {
        let Model { mesh, feeds, .. } = &self.model;
        let gaps = Vec::from_iter(feeds.terminals.iter().map(|terminal| terminal.centre));
        let of_mesh = || outline(simulation.problem, mesh, &gaps).within(Outline::STORED_TRIANGLES);
        let outline = self.outline.clone().unwrap_or_else(of_mesh);
        let outputs = &*with_pattern(simulation.outputs, self.pattern.clone());
        let asked = match &self.scan {
            Some(scan) => scan.layout(mesh),
            None => outputs::layout(Simulation { outputs, ..simulation }, mesh),
        };
        Layout { outline: Some(outline), warnings: self.warnings.clone(), ..asked }
    }

    pub fn result_bytes(&self, problem: &Problem) -> f64 {
        self.demand.piece_bytes * problem.frequencies.len() as f64
    }

    /// How many of the frequencies are expected to be solved, and how many of a band's at a time.
    pub fn expected_frequencies(&self, simulation: Simulation) -> [usize; 2] {
        interpolation::expected_solves(simulation, self.model.bounds)
    }

    /// The plan of the solve for the outputs' excitations.
    pub fn plan(&self, simulation: Simulation, frequency: f64, machine: &Machine) -> Result<Plan> {
        let solves = simulation.outputs.monostatic.as_ref().map_or(0, |table| {
            let (extent, tolerance) = (self.model.extent(), simulation.settings.tolerance);
            self.demand.solves + Monostatic(table).expected_solves(extent, frequency, tolerance)
        });
        let demand = Demand { solves, right_sides: self.demand.right_sides.max(1), ..self.demand };
        Plan::new(&self.model, simulation, frequency, machine, &demand)
    }

    /// Typical core-seconds for one frequency. Fails if some frequency cannot be done.
    pub fn work(&self, simulation: Simulation, machine: &Machine) -> Result<f64> {
        // The near matrix is largest at one end of the band, and the patterns at the other.
        let ends = spread(&simulation.problem.frequencies, 2);
        let work = |&frequency: &f64| {
            let plans = self.plans(simulation, frequency, machine)?;
            let seconds = plans.solves().map(|plan| plan.estimate.seconds);
            Ok(seconds.chain(plans.fit.iter().map(|fit| fit.seconds)).sum::<f64>())
        };
        let cores = (machine.ranks() * machine.threads) as f64;
        Ok(ends.iter().map(work).sum::<Result<f64>>()? * cores / ends.len() as f64)
    }
}

/// The outputs, with [`Prepared::pattern`] in place of the job's.
pub fn with_pattern(outputs: &Outputs, pattern: Option<Pattern>) -> Cow<'_, Outputs> {
    match pattern {
        None => Cow::Borrowed(outputs),
        pattern => Cow::Owned(Outputs { pattern, ..outputs.clone() }),
    }
}

/// At most `count` of the frequencies in rising order, the lowest and the highest among them.
pub fn spread(frequencies: &[f64], count: usize) -> Vec<f64> {
    let mut sorted = frequencies.to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut chosen: Vec<f64> =
        (0..count).map(|index| sorted[index * (sorted.len() - 1) / (count - 1)]).collect();
    chosen.dedup();
    chosen
}
