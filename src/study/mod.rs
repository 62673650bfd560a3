//! The questions that a job asks of one frequency.

mod aliasing;
mod bistatic;
pub mod conditioning;
mod currents;
mod exact;
mod fields;
mod layout;
mod monostatic;
pub mod waves;

pub use aliasing::aliasing;
pub use layout::{demand, layout};

use crate::cluster::Cluster;
use crate::integrals::{Currents, PlaneWave, Radiator};
use crate::job::{Method, Polarization};
use crate::math::sphere::{Frame, along};
use crate::math::{C64, Vec3, wavenumber};
use crate::results::Solution;
use crate::system::{Monitor, Share, format_frequency};
use exact::ExactSphere;

/// What every study may use.
struct Scene<'a> {
    cluster: &'a Cluster,
    monitor: &'a Monitor<'a>,
    radiator: &'a Radiator<'a>,
    wavenumber: f64,
    /// On the root, if the model is a lone built-in sphere.
    exact: Option<ExactSphere>,
}

impl Scene<'_> {
    /// This rank's share of the far field's θ and φ components, in volts.
    fn far_field(&self, currents: &Currents, frames: &[Frame]) -> Vec<[C64; 2]> {
        let directions: Vec<Vec3> = frames.iter().map(|frame| frame.radial).collect();
        let vectors = self.radiator.far_field(currents, &directions);
        let components = |(vector, frame): (&[C64; 3], &Frame)| {
            [frame.theta, frame.phi].map(|unit| along(*vector, unit) / self.wavenumber)
        };
        vectors.iter().zip(frames).map(components).collect()
    }

    fn sum(&self, values: &mut [C64]) {
        self.cluster.sum(bytemuck::cast_slice_mut(values));
    }
}

trait Study {
    fn waves(&self) -> Vec<PlaneWave>;
    /// Takes in this rank's currents for the wave of that index. Collective.
    fn observe(&mut self, scene: &Scene, wave: usize, currents: &Currents);
    /// All that it has taken from the waves so far.
    fn observations(&mut self) -> &mut [C64];
    /// Whether each rank has a share of those. If not, the root has them all.
    fn is_summed_over_ranks(&self) -> bool {
        true
    }
    /// Adds up the ranks' shares. Collective; the root's solution is the one that is kept.
    fn finish(self: Box<Self>, scene: &Scene, solution: &mut Solution);
}

fn plane_waves(from: [f64; 2], polarizations: &[Polarization]) -> Vec<PlaneWave> {
    let frame = Frame::from_degrees(from);
    let wave = |polarization: &Polarization| PlaneWave {
        from: frame.radial,
        polarization: if *polarization == Polarization::Theta { frame.theta } else { frame.phi },
    };
    polarizations.iter().map(wave).collect()
}

/// Every [θ, φ] of a grid, φ fastest.
fn grid(theta: &[f64], phi: &[f64]) -> Vec<[f64; 2]> {
    theta.iter().flat_map(|&theta| phi.iter().map(move |&phi| [theta, phi])).collect()
}

/// A solution that says how the frequency is solved, and holds no solve yet.
fn describe(share: &Share, frequency: f64) -> Solution {
    let (choices, tree) = (&share.choices, &share.partition.tree);
    let is_fast = choices.method != Method::Dense;
    Solution {
        frequency,
        unknowns: choices.unknowns as u64,
        converged: true,
        method: choices.method.name().into(),
        equation: choices.weights.equation().into(),
        preconditioner: choices.preconditioner.name().into(),
        levels: if is_fast && share.partition.has_far_pairs() { tree.levels() as u64 } else { 0 },
        cube: if is_fast { tree.side(0) / wavenumber(frequency) } else { 0.0 },
        ..Solution::default()
    }
}

/// The greater of two residuals, NaN being the greatest.
pub fn worst(first: f64, second: f64) -> f64 {
    if first > second || first.is_nan() { first } else { second }
}

fn describe_failure(wave: &PlaneWave, residual: f64, frequency: f64) -> String {
    format!(
        "at {} the solve for the wave from theta = {:.2}, phi = {:.2} did not converge: the residual is \
         {residual:.1e}",
        format_frequency(frequency),
        wave.from.z.acos().to_degrees(),
        (wave.from.y + 0.0).atan2(wave.from.x + 0.0).to_degrees(),
    )
}
