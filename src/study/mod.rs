//! The questions that a job asks, answered from one solve for each distinct incident wave.

mod bistatic;
mod currents;
mod exact;
mod fields;
mod layout;
mod monostatic;

use std::collections::HashMap;

use rayon::prelude::*;

pub use layout::{demand, layout};

use crate::cluster::Cluster;
use crate::integrals::{Currents, PlaneWave, Radiator};
use crate::job::{Job, Polarization};
use crate::linalg::Convergence;
use crate::math::sphere::{Frame, along};
use crate::math::{C64, SPEED_OF_LIGHT, Vec3};
use crate::results::Solution;
use crate::system::{Monitor, Share, System, format_frequency};
use exact::ExactSphere;

/// What every study may use.
struct Scene<'a> {
    cluster: &'a Cluster,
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
    /// Adds up the ranks' shares. Collective; the root's solution is the one that is kept.
    fn finish(self: Box<Self>, scene: &Scene, solution: &mut Solution);
}

fn plane_waves(from: [f64; 2], polarizations: &[Polarization]) -> Vec<PlaneWave> {
    let frame = Frame::from_degrees(from);
    let wave = |polarization: &Polarization| PlaneWave {
        from: frame.radial,
        polarization: if *polarization == Polarization::Theta {
            frame.theta
        } else {
            frame.phi
        },
    };
    polarizations.iter().map(wave).collect()
}

/// Every [θ, φ] of a grid, φ fastest.
fn grid(theta: &[f64], phi: &[f64]) -> Vec<[f64; 2]> {
    theta
        .iter()
        .flat_map(|&theta| phi.iter().map(move |&phi| [theta, phi]))
        .collect()
}

fn studies<'a>(job: &'a Job, triangles: usize) -> Vec<Box<dyn Study + 'a>> {
    let mut studies: Vec<Box<dyn Study>> = Vec::new();
    if let Some(table) = &job.bistatic {
        studies.push(Box::new(bistatic::Bistatic::new(table)));
    }
    if let Some(table) = &job.monostatic {
        studies.push(Box::new(monostatic::Monostatic::new(table)));
    }
    for table in &job.fields {
        studies.push(Box::new(fields::Fields::new(table)));
    }
    if let Some(table) = &job.currents {
        studies.push(Box::new(currents::SurfaceCurrents::new(table, triangles)));
    }
    studies
}

/// The distinct waves, and for each the (study, index of its wave) that want it.
fn distinct_waves(studies: &[Box<dyn Study + '_>]) -> (Vec<PlaneWave>, Vec<Vec<(usize, usize)>>) {
    let (mut waves, mut users, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
    for (study, wanted) in studies.iter().map(|study| study.waves()).enumerate() {
        for (index, wave) in wanted.into_iter().enumerate() {
            let key = [wave.from, wave.polarization]
                .map(|v| v.to_array().map(|x| (x * 1e13).round() as i64));
            let number = *numbers.entry(key).or_insert_with(|| {
                waves.push(wave);
                users.push(Vec::new());
                waves.len() - 1
            });
            users[number].push((study, index));
        }
    }
    (waves, users)
}

/// Fills, solves and observes one frequency. Collective. `triangles` is 0 on all but the root.
pub fn answer(
    cluster: &Cluster,
    job: &Job,
    share: &Share,
    wavenumber: f64,
    triangles: usize,
    monitor: &Monitor,
) -> Solution {
    let mut system = System::new(cluster, share, job, monitor);
    let rules = share.rules(job);
    let radiator = &Radiator::new(&share.basis, share.own.clone(), &rules.far);
    let exact = ExactSphere::of(job, wavenumber).filter(|_| cluster.is_root());
    let scene = Scene {
        cluster,
        radiator,
        wavenumber,
        exact,
    };
    let mut studies = studies(job, triangles);
    let (waves, users) = distinct_waves(&studies);
    let mut solution = Solution {
        converged: true,
        solves: waves.len() as u64,
        ..Solution::default()
    };
    let (reporter, width, own) = (monitor.reporter, share.choices.block_width, share.own.len());
    reporter.stage("solve");
    for (block, (block_waves, users)) in waves.chunks(width).zip(users.chunks(width)).enumerate() {
        let (first, count) = (block * width, block_waves.len());
        let mut report = |iteration: usize, residual: f64| {
            let gained = (residual.ln() / job.solver.tolerance.ln()).clamp(0.0, 1.0);
            let detail = format!(
                "wave {} of {}, iteration {iteration}, residual {residual:.1e}",
                first + count,
                waves.len()
            );
            reporter.advance(
                (first as f64 + gained * count as f64) / waves.len() as f64,
                &detail,
            );
        };
        let (coefficients, outcomes) = system.solve(radiator, block_waves, monitor, &mut report);
        for (outcome, wave) in outcomes.iter().zip(block_waves) {
            solution.iterations += outcome.products as u64;
            if outcome.residual > solution.residual || outcome.residual.is_nan() {
                solution.residual = outcome.residual;
            }
            if !outcome.converged && std::mem::take(&mut solution.converged) {
                reporter.warn(&describe_failure(wave, outcome, wavenumber));
            }
        }
        monitor.time("fields", || {
            let currents: Vec<Currents> = (0..count)
                .into_par_iter()
                .map(|wave| radiator.currents(&coefficients[wave * own..][..own]))
                .collect();
            for (currents, users) in currents.iter().zip(users) {
                users
                    .iter()
                    .for_each(|&(study, wave)| studies[study].observe(&scene, wave, currents));
            }
        });
    }
    monitor.time("fields", || {
        studies
            .into_iter()
            .for_each(|study| study.finish(&scene, &mut solution))
    });
    solution.product_error = system.product_error;
    solution
}

fn describe_failure(wave: &PlaneWave, outcome: &Convergence, wavenumber: f64) -> String {
    let (from, frequency) = (
        wave.from,
        wavenumber * SPEED_OF_LIGHT / std::f64::consts::TAU,
    );
    format!(
        "at {} the solve for the wave from theta = {:.2}, phi = {:.2} did not converge: the residual is {:.1e} after {} products",
        format_frequency(frequency),
        from.z.acos().to_degrees(),
        (from.y + 0.0).atan2(from.x + 0.0).to_degrees(),
        outcome.residual,
        outcome.products,
    )
}
