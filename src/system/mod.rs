//! A model at one frequency, as a matrix that is spread over the ranks and can be solved.

mod blueprint;
mod cubes;
mod dense;
mod estimate;
mod far;
mod fast;
mod halo;
mod model;
mod monitor;
mod partition;
mod pencil;
mod preconditioner;
mod probe;
mod product;
mod share;
mod weights;

pub use blueprint::Blueprint;
pub use estimate::Demand;
pub use model::{Model, format_frequency};
pub use monitor::{Monitor, Reporter};
pub use pencil::{DensePencil, Pencil, PencilPlan};
pub use share::Share;

use crate::cluster::Cluster;
use crate::integrals::{PlaneWave, Radiator, Rules};
use crate::job::{Job, Method};
use crate::linalg::Convergence;
use crate::math::C64;
use dense::Dense;
use fast::Fast;
use rayon::prelude::*;

enum Matrix<'a> {
    Dense(Dense),
    Fast(Box<Fast<'a>>),
}

pub struct System<'a> {
    cluster: &'a Cluster,
    share: &'a Share,
    rules: Rules,
    tolerance: f64,
    matrix: Matrix<'a>,
    /// Of a fast product with a solution, against direct integration.
    pub product_error: f64,
}

impl<'a> System<'a> {
    /// Collective.
    pub fn new(cluster: &'a Cluster, share: &'a Share, job: &Job, monitor: &Monitor) -> Self {
        let rules = share.rules(job);
        let matrix = if share.choices.method == Method::Dense {
            Matrix::Dense(Dense::new(cluster, share, &rules, monitor))
        } else {
            Matrix::Fast(Box::new(Fast::new(cluster, share, job, &rules, monitor)))
        };
        Self { cluster, share, rules, tolerance: job.solver.tolerance, matrix, product_error: 0.0 }
    }

    /// This rank's coefficients for each wave, one wave after another. Collective.
    /// `report` gets each iteration's number and worst residual.
    pub fn solve(
        &mut self,
        radiator: &Radiator,
        waves: &[PlaneWave],
        monitor: &Monitor,
        report: &mut dyn FnMut(usize, f64),
    ) -> (Vec<C64>, Vec<Convergence>) {
        let (own, alpha) = (self.share.own.len(), &self.share.basis.alpha);
        let outcome = monitor.time("solve", || {
            let mut right_sides = vec![C64::ZERO; own * waves.len()];
            right_sides
                .par_chunks_mut(own.max(1))
                .zip(waves)
                .for_each(|(side, wave)| radiator.excite(wave, |function| alpha[function], side));
            match &mut self.matrix {
                Matrix::Dense(dense) => {
                    dense.solve(self.cluster, &right_sides, waves.len(), self.tolerance)
                }
                Matrix::Fast(fast) => fast.solve(&right_sides, waves.len(), report),
            }
        });
        if let Matrix::Fast(fast) = &mut self.matrix {
            let error = monitor
                .time("verify", || fast.recorder.check(self.cluster, self.share, &self.rules));
            self.product_error = error.unwrap_or(self.product_error);
        }
        outcome
    }
}
