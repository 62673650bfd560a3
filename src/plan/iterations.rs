//! How many products a solve is expected to take, as fitted to the runs of `benches/`.

use glam::Vec3Swizzles;

use super::Planner;
use crate::operator::Choices;
use crate::problem::Preconditioner;

/// So many products do not fall when right-hand sides share a search space. The rest find the slow
/// modes, and fall as this power of their number.
const FAST_MODES: f64 = 6.0;
const SHARING_POWER: f64 = 0.35;
/// The share of the sparse inverse's products that Schwarz's preconditioner takes on closed metal.
const WITH_SCHWARZ: f64 = 0.6;
/// An array has about one slow mode for each port, so those products fall faster.
const ARRAY_POWER: f64 = 0.8;
/// Open sheets with more area than half of their bounding box face each other, as the walls of a cavity
/// do. The products grow as this power of the ratio, up to the second figure.
const ENCLOSURE_POWER: f64 = 2.5;
const MOST_ENCLOSURE: f64 = 3.0;

/// For one right-hand side alone.
#[derive(Clone, Copy)]
pub struct Iterations {
    of_body: f64,
    of_array: f64,
    most: f64,
}

impl Iterations {
    pub(super) fn new(planner: &Planner, choices: &Choices, couples_leaves: bool) -> Self {
        let (formulation, mesh) = (choices.formulation, &planner.model.mesh);
        let fineness = (0.6 / choices.mean_edge).max(1.0).sqrt();
        let size = (choices.unknowns as f64).log10();
        let per_decade = match (formulation.converges_slowly(), couples_leaves) {
            (true, true) => 10.0,
            (true, _) => 60.0,
            (false, true) if formulation.is_smooth() => 3.0,
            (false, true) => 4.0,
            (false, _) if formulation.is_smooth() => 3.0,
            (false, _) => 5.0,
        };
        let inside = if formulation.has_interfaces() {
            3.0
        } else if formulation.has_rotated_tests() {
            1.0
        } else {
            let extent = planner.model.extent();
            let ratio = planner.model.totals.metal_area / extent.dot(extent.yzx());
            ratio.max(1.0).powf(ENCLOSURE_POWER).min(MOST_ENCLOSURE)
        };
        let is_stronger =
            choices.preconditioner == Preconditioner::Schwarz && formulation.has_rotated_tests();
        // As fitted to 9 to 64 resonant strips over a plate.
        let (ports, bodies) = (planner.problem.ports.len(), mesh.open_bodies + mesh.closed_bodies);
        Self {
            of_body: fineness
                * inside
                * size
                * per_decade
                * if is_stronger { WITH_SCHWARZ } else { 1.0 },
            of_array: if ports > 4 && bodies > ports { 7.0 * (ports as f64).sqrt() } else { 0.0 },
            most: planner.settings.max_iterations as f64,
        }
    }

    /// For each of so many right-hand sides in one search space.
    pub fn of_each(self, sharing: usize) -> f64 {
        let (slow, sharing) = ((self.of_body - FAST_MODES).max(0.0), sharing as f64);
        let of_body = self.of_body - slow + slow / sharing.powf(SHARING_POWER);
        (of_body + self.of_array / sharing.powf(ARRAY_POWER)).min(self.most)
    }
}
