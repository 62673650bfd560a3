//! Which equation each body gets.

use serde::{Deserialize, Serialize};

use crate::job::{Equation, Job};
use crate::mesh::Mesh;

/// Above this α the CFIE converges slowly, as the EFIE does.
const FIRST_KIND: f64 = 0.7;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Weights {
    /// α on closed bodies.
    pub closed: f64,
    /// Whether thin closed bodies get the EFIE as open ones do. On them the MFIE is several % off.
    spares_thin: bool,
    /// Whether any body gets the EFIE whatever `closed` is.
    has_sheets: bool,
}

impl Weights {
    pub fn of_job(mesh: &Mesh, job: &Job) -> Self {
        let closed = match job.solver.equation {
            Equation::Efie => 1.0,
            Equation::Mfie => 0.0,
            Equation::Auto | Equation::Cfie => job.solver.alpha,
        };
        Self::new(mesh, closed, job.solver.equation == Equation::Auto)
    }

    pub fn new(mesh: &Mesh, closed: f64, spares_thin: bool) -> Self {
        let weights = Self { closed, spares_thin, has_sheets: false };
        let sheets =
            (0..mesh.triangles.len()).filter(|&triangle| weights.is_sheet(mesh, triangle)).count();
        Self {
            closed: if sheets == mesh.triangles.len() { 1.0 } else { closed },
            has_sheets: sheets > 0,
            ..weights
        }
    }

    fn is_sheet(&self, mesh: &Mesh, triangle: usize) -> bool {
        !mesh.closed[triangle] || (self.spares_thin && mesh.thin[triangle])
    }

    pub fn alpha(&self, mesh: &Mesh, triangle: usize) -> f64 {
        if self.is_sheet(mesh, triangle) { 1.0 } else { self.closed }
    }

    pub fn with_closed(self, closed: f64) -> Self {
        Self { closed, ..self }
    }

    pub fn equation(&self) -> &'static str {
        match (self.closed, self.has_sheets) {
            (1.0, _) => "efie",
            (0.0, false) => "mfie",
            (0.0, true) => "mfie+efie",
            (_, false) => "cfie",
            (_, true) => "cfie+efie",
        }
    }

    /// Whether some of the surface has the EFIE alone, or nearly so, which converges slowly.
    pub fn is_first_kind(&self) -> bool {
        self.has_sheets || self.closed > FIRST_KIND
    }
}
