//! An answer as plain data: a [`Solution`] for each frequency, and the [`Layout`] that they share.
//!
//! What follows from those alone is here too, such as S-parameters, gain and beamwidth. Nothing here
//! touches a file. Saved pieces hold these types by the names of their fields, so those must stay.

mod array;
mod beam;
pub mod checks;
mod conditioning;
mod decimation;
mod layout;
mod network;
mod outline;
pub mod pattern;
mod reconstruction;
#[cfg(test)]
pub mod samples;
mod statistics;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use crate::numerics::packed;
pub use array::{Array, ArrayValues};
pub use beam::{ALL_ROUND, Beam, Peak, SphereSamples, apart};
pub use checks::Checks;
pub use conditioning::{Conditioning, MatrixSpectra, Spectrum};
pub use layout::{Directions, FieldPoints, Layout, MeshArrays, Wave, WireArrays};
pub use network::{Network, Ports, vswr};
pub use outline::{Marker, Outline};
pub use pattern::{Pattern, PatternGrid, Radiation, decibels};
pub use reconstruction::{Reconstruction, ScanLayout};
pub use statistics::{History, Usage};

use crate::numerics::C64;
use crate::operator::ProductCost;

/// The answer at one frequency. Arrays are row-major.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Solution {
    /// Hz
    pub frequency: f64,
    pub unknowns: u64,
    /// Right-hand sides really solved.
    pub solves: u64,
    /// Products with the matrix, all solves together.
    pub iterations: u64,
    /// The worst true relative residual.
    pub residual: f64,
    pub converged: bool,
    pub method: String,
    pub equation: String,
    /// The least α of the CFIE on any closed surface; 1 if there is none.
    pub alpha: f64,
    pub preconditioner: String,
    pub levels: u64,
    /// Side of the smallest cubes, in metres.
    pub cube: f64,
    /// Relative error of sampled rows of the fast product against direct integration.
    pub product_error: f64,
    pub checks: Checks,
    pub bytes_sent: u64,
    /// Time in each stage, and `total`. A stage that is left out took no time.
    pub seconds: Vec<(String, f64)>,
    pub usage: Usage,
    pub history: History,
    /// For each rank of the group.
    #[serde(with = "packed")]
    pub product_costs: Vec<ProductCost>,
    /// The rank of each triangle and then of each segment, on its way into the outline.
    #[serde(skip)]
    pub owners: Vec<u32>,
    /// Far-field amplitude in volts: θ, φ, rx, tx.
    #[serde(with = "packed")]
    pub monostatic: Vec<C64>,
    /// Far-field amplitude in volts: θ, φ, rx, tx.
    #[serde(with = "packed")]
    pub bistatic: Vec<C64>,
    pub fields: Vec<FieldValues>,
    /// A/m at the centroids: excitation, triangle, xyz.
    #[serde(with = "packed")]
    pub currents: Vec<C64>,
    /// V/m, as `currents`; empty unless there are bodies.
    #[serde(with = "packed")]
    pub magnetic_currents: Vec<C64>,
    /// The results of the outputs that have no field of their own. Every frequency has the same
    /// names and axes, in the same order.
    pub arrays: Vec<Array>,
    /// Only read from older saved pieces, and then moved to `arrays`.
    #[serde(skip_serializing)]
    pub absorbed: Vec<f64>,
    /// Amperes at the segments' middles, from end 0 to end 1: excitation, segment.
    #[serde(with = "packed")]
    pub wire_currents: Vec<C64>,
    /// For a lone sphere, the relative L2 error of a table against the exact series.
    pub series_errors: Vec<(String, f64)>,
    /// Present at every frequency of a result or at none.
    pub conditioning: Option<Conditioning>,
    pub network: Option<Network>,
    pub pattern: Option<Pattern>,
    pub reconstruction: Option<Reconstruction>,
    /// If this frequency was not solved but found from others: the estimated error.
    pub interpolation_error: Option<f64>,
    /// If an accuracy was asked for.
    pub estimate: Option<Estimate>,
}

/// Of the error that the mesh leaves in the outputs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Estimate {
    pub error: f64,
    /// `dB` or `%`
    pub unit: String,
    pub is_met: bool,
}

impl Solution {
    /// Whether it converged, is physically possible, and is as accurate as was asked.
    pub fn is_trusted(&self) -> bool {
        self.converged && self.checks.is_physical() && self.is_accurate()
    }

    pub fn is_accurate(&self) -> bool {
        self.estimate.as_ref().is_none_or(|estimate| estimate.is_met)
    }

    /// Counts the work of an earlier answer, which this one replaces.
    pub fn add_costs(&mut self, earlier: &Self) {
        self.solves += earlier.solves;
        self.iterations += earlier.iterations;
        self.bytes_sent += earlier.bytes_sent;
        for (stage, seconds) in &earlier.seconds {
            match self.seconds.iter_mut().find(|own| own.0 == *stage) {
                Some(own) => own.1 += seconds,
                None => self.seconds.push((stage.clone(), *seconds)),
            }
        }
    }
}

/// E in V/m and H in A/m: excitation, point, component.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldValues {
    #[serde(with = "packed")]
    pub e: Vec<C64>,
    #[serde(with = "packed")]
    pub h: Vec<C64>,
}
