//! Decides how one frequency is solved: method, cubes, preconditioner and the use of memory.

use std::f64::consts::TAU;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cubes::choose_grid;
use super::estimate::{Demand, Estimate};
use super::model::{Model, format_frequency};
use super::partition::Sorted;
use crate::cluster::Machine;
use crate::error::{Error, Result};
use crate::fmm::Resolution;
use crate::job::{Job, Krylov, Method, Preconditioner};
use crate::math::{SPEED_OF_LIGHT, Vec3};

/// The shortest mean edge, in radians, that f64 and f32 can solve.
const SHORTEST_EDGE: f64 = TAU * 1e-7;
const SHORTEST_SINGLE_EDGE: f64 = TAU / 300.0;
/// Up to this many unknowns the dense method takes a moment and is the more exact.
const ALWAYS_DENSE: usize = 1500;

/// On a closed body the sparse inverse costs about as much as it saves in this many solves.
const WAVES_FOR_SAI: usize = 6;

/// What every rank needs to know of a blueprint.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Choices {
    /// Never `Auto`, nor is the preconditioner.
    pub method: Method,
    pub preconditioner: Preconditioner,
    pub unknowns: usize,
    pub closed_alpha: f64,
    pub has_open_bodies: bool,
    /// In radians.
    pub mean_edge: f64,
    pub reach: f64,
    /// Right-hand sides that are solved together.
    pub block_width: usize,
    /// The most vectors in a GMRES basis.
    pub restart: usize,
}

impl Choices {
    pub fn equation(&self) -> &'static str {
        match (self.closed_alpha, self.has_open_bodies) {
            (1.0, _) => "efie",
            (0.0, false) => "mfie",
            (0.0, true) => "mfie+efie",
            (_, false) => "cfie",
            (_, true) => "cfie+efie",
        }
    }

    /// Whether some of the surface has the EFIE alone, which converges slowly.
    pub fn is_first_kind(&self) -> bool {
        self.has_open_bodies || self.closed_alpha > 0.9
    }

    pub fn resolution(&self, job: &Job) -> Resolution {
        Resolution {
            digits: job.solver.digits,
            reach: self.reach,
        }
    }
}

pub struct Blueprint {
    pub wavenumber: f64,
    pub choices: Choices,
    pub sorted: Sorted,
    pub estimate: Estimate,
    pub warnings: Vec<String>,
}

impl Blueprint {
    /// Fails if the job cannot fit in memory.
    pub fn new(
        model: &Model,
        job: &Job,
        frequency: f64,
        machine: &Machine,
        demand: &Demand,
    ) -> Result<Self> {
        let (solver, wavenumber) = (&job.solver, TAU * frequency / SPEED_OF_LIGHT);
        if model.mean_edge * wavenumber < SHORTEST_EDGE {
            return Err(Error::Input(format!(
                "{}: at {} the mean edge is {:.1e} wavelengths; below {:.0e} the answer is lost in rounding. \
                 Check the units of the frequency and the mesh",
                job.place("frequency"),
                format_frequency(frequency),
                model.mean_edge * wavenumber / TAU,
                SHORTEST_EDGE / TAU,
            )));
        }
        let (grid, grid_warning) = choose_grid(model, job, wavenumber)?;
        let centres: Vec<Vec3> = model
            .functions
            .par_iter()
            .map(|f| f.midpoint(&model.mesh) * wavenumber)
            .collect();
        let sorted = Sorted::new(
            grid,
            &centres,
            solver.method != Method::Fmm,
            machine.ranks(),
        );
        let mut choices = Choices {
            method: if solver.method == Method::Fmm {
                Method::Fmm
            } else {
                Method::Mlfma
            },
            preconditioner: solver.preconditioner,
            unknowns: centres.len(),
            closed_alpha: model.closed_alpha(job),
            has_open_bodies: model.mesh.open_bodies > 0,
            mean_edge: model.mean_edge * wavenumber,
            reach: model.reach * wavenumber,
            block_width: 1,
            restart: 0,
        };
        if choices.preconditioner == Preconditioner::Auto {
            let is_worth_it = choices.is_first_kind() || demand.right_sides >= WAVES_FOR_SAI;
            choices.preconditioner = if is_worth_it {
                Preconditioner::Sai
            } else {
                Preconditioner::Block
            };
        }
        let fast = Estimate::fast(model, job, &sorted, &mut choices, machine, demand);
        let dense = Estimate::dense(model, &choices, machine, demand);
        let is_tuned = solver.cube.is_some()
            || solver.krylov != Krylov::Gmres
            || solver.preconditioner != Preconditioner::Auto;
        let needs_double = needs_double(model, &choices, wavenumber);
        let is_dense = match solver.method {
            Method::Auto if is_tuned || machine.shortage(&dense.bytes).is_some() => false,
            Method::Auto => {
                choices.unknowns <= ALWAYS_DENSE
                    || needs_double
                    || dense.work < fast.work
                    || machine.shortage(&fast.bytes).is_some()
            }
            method => method == Method::Dense,
        };
        let mut warnings = Vec::new();
        if is_dense {
            choices = Choices {
                method: Method::Dense,
                preconditioner: Preconditioner::None,
                block_width: Estimate::DENSE_WIDTH,
                ..choices
            };
            if is_tuned {
                let place = job.place("solver.method");
                warnings.push(format!(
                    "{place}: the dense method has no use for cube, krylov or preconditioner"
                ));
            }
        } else {
            warnings.extend(grid_warning);
            if needs_double {
                warnings.push(format!(
                    "{}: the body or its triangles are so small beside the wavelength that the fast methods may \
                     stall or lose accuracy; use method = \"dense\", with a coarser mesh if need be",
                    job.place("frequency")
                ));
            }
        }
        let estimate = if is_dense { dense } else { fast };
        if let Some(shortage) = machine.shortage(&estimate.bytes) {
            return Err(Error::Input(format!(
                "{}: the job cannot fit in memory: {} unknowns at {} by the {} method need {shortage}. {}",
                job.path.display(),
                choices.unknowns,
                format_frequency(frequency),
                choices.method,
                remedy(&choices, &estimate, demand),
            )));
        }
        Ok(Self {
            wavenumber,
            choices,
            sorted,
            estimate,
            warnings,
        })
    }
}

fn remedy(choices: &Choices, estimate: &Estimate, demand: &Demand) -> &'static str {
    match choices.method {
        _ if demand.result_bytes > 0.5 * estimate.bytes[0] => {
            "Ask for fewer frequencies, directions or points in one job"
        }
        Method::Dense | Method::Fmm => "Try method = \"mlfma\"",
        _ if choices.mean_edge < 0.2 => {
            "The mesh is much finer than the wavelength needs: coarsen it, check its unit, or use more nodes"
        }
        _ => "Use more nodes, or a coarser mesh",
    }
}

/// Whether the iterative methods in f32 lose the answer. The EFIE's two terms differ by the square
/// of the edge in radians, and the far field of a body much smaller than a wavelength is a small
/// remainder of its currents.
fn needs_double(model: &Model, choices: &Choices, wavenumber: f64) -> bool {
    choices.mean_edge < SHORTEST_SINGLE_EDGE
        || model.bounds[0].distance(model.bounds[1]) * wavenumber < 1.0
}
