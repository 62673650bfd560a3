//! Solves once for each distinct incident wave, and shows its currents to the studies that want it.

use std::collections::HashMap;
use std::f64::consts::TAU;

use rayon::prelude::*;

use super::exact::ExactSphere;
use super::{
    Scene, Study, bistatic, count_solve, currents, describe, describe_failure, fields, monostatic,
};
use crate::cluster::Cluster;
use crate::integrals::{Currents, PlaneWave, Radiator};
use crate::job::Job;
use crate::math::SPEED_OF_LIGHT;
use crate::results::Solution;
use crate::system::{Monitor, Share, System, format_frequency};

/// A fast product that is further than this from direct integration earns a warning.
const SUSPECT_PRODUCT: f64 = 0.03;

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
    frequency: f64,
    triangles: usize,
    monitor: &Monitor,
) -> Solution {
    let wavenumber = TAU * frequency / SPEED_OF_LIGHT;
    let mut system = System::new(cluster, share, job, monitor);
    let rules = share.rules(job);
    let radiator = &Radiator::new(&share.basis, share.own.clone(), &rules.far);
    let exact = ExactSphere::of(job, wavenumber).filter(|_| cluster.is_root());
    let scene = Scene { cluster, reporter: monitor.reporter, radiator, wavenumber, exact };
    let mut studies = studies(job, triangles);
    let (waves, users) = distinct_waves(&studies);
    let mut solution = describe(share, frequency);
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
            reporter.advance((first as f64 + gained * count as f64) / waves.len() as f64, &detail);
        };
        let (coefficients, outcomes) = system.solve(radiator, block_waves, monitor, &mut report);
        for (outcome, wave) in outcomes.iter().zip(block_waves) {
            if solution.converged && !outcome.converged {
                reporter.warn(&describe_failure(wave, outcome, frequency));
            }
            count_solve(&mut solution, outcome);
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
        studies.into_iter().for_each(|study| study.finish(&scene, &mut solution))
    });
    solution.product_error = system.product_error;
    if solution.product_error > SUSPECT_PRODUCT {
        reporter.warn(&format!(
            "at {} the fast product is {:.1} % from direct integration, so the answer may be as far off; \
             raise solver.digits or solver.cube",
            format_frequency(frequency),
            100.0 * solution.product_error,
        ));
    }
    solution
}
