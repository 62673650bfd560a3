//! How a problem is to be solved. What is `Auto` or `None` here is decided in `plan`.

use crate::linalg::Krylov;
use crate::text::{choice, round_to_digits};

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// With one, the mesh is refined until the outputs have settled to it.
    pub accuracy: Option<Accuracy>,
    pub equation: Equation,
    /// Z = α·Z_E + (1 − α)·η·Z_M
    pub alpha: f64,
    /// Whether the solver may let that follow the shape instead.
    pub is_alpha_free: bool,
    pub discretization: Discretization,
    pub method: Method,
    /// Side of the smallest cubes; `None` leaves it to the solver.
    pub cube: Option<CubeSide>,
    pub digits: usize,
    /// Relative residual.
    pub tolerance: f64,
    pub max_iterations: usize,
    pub krylov: Krylov,
    pub preconditioner: Preconditioner,
    pub compress: bool,
    pub interpolate: bool,
    pub interpolation_tolerance: f64,
    pub quadrature: Quadrature,
    pub allow_coarse: bool,
    /// The functions on wires, if those are point-matched.
    pub point_matching: Option<WireBasis>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Accuracy {
    Decibels(f64),
    Percent(f64),
}

impl Accuracy {
    /// The decibels of a small relative error in an amplitude, over that error.
    pub const DECIBELS: f64 = 20.0 / std::f64::consts::LN_10;

    pub fn goal(self) -> f64 {
        let (Self::Decibels(goal) | Self::Percent(goal)) = self;
        goal
    }

    pub fn unit(self) -> &'static str {
        if matches!(self, Self::Decibels(_)) { "dB" } else { "%" }
    }

    pub fn in_its_unit(self, relative: f64) -> f64 {
        relative * if matches!(self, Self::Decibels(_)) { Self::DECIBELS } else { 100.0 }
    }

    /// The goal as a relative error.
    pub fn relative(self) -> f64 {
        self.goal() / self.in_its_unit(1.0)
    }

    /// Of an error in its unit.
    pub fn words(self, error: f64) -> String {
        format!("{} {}", round_to_digits(error, 2), self.unit())
    }
}

/// The sum of a fixed length and one that follows the frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CubeSide {
    pub metres: f64,
    pub wavelengths: f64,
}

impl CubeSide {
    pub fn radians(self, wavenumber: f64) -> f64 {
        (self.metres + self.wavelengths * (std::f64::consts::TAU / wavenumber)) * wavenumber
    }
}

/// Points on a triangle for each kind of pair; `None` leaves it to the solver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Quadrature {
    pub far: Option<usize>,
    pub near: Option<usize>,
    pub singular: Option<usize>,
}

choice! {
    /// The integral equation.
    Equation { Auto = "auto", Efie = "efie", Mfie = "mfie", Cfie = "cfie" }
}

choice! {
    /// Whether the errors of flat triangles and of the MFIE are cancelled.
    Discretization { Corrected = "corrected", Classical = "classical" }
}

choice! {
    /// How the matrix is held and applied.
    Method { Auto = "auto", Dense = "dense", Fmm = "fmm", Mlfma = "mlfma" }
}

choice! {
    /// The preconditioner of the iterative method.
    Preconditioner { Auto = "auto", None = "none", Block = "block", Sai = "sai", Schwarz = "schwarz" }
}

choice! {
    /// The shape of the functions on wires.
    #[derive(Default)]
    WireBasis {
        #[default] Triangle = "triangle", Pulse = "pulse", Sinusoid = "sinusoid", Delta = "delta"
    }
}
