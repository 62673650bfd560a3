//! Answers what is asked of a problem, one frequency at a time, with nothing on disk.
//!
//! The ranks build a model ([`SetUp`]), and then all call [`solve`] for each frequency. That
//! solves for each `excitation` (in `solve_loop`) and shows their currents to the `outputs`; or it runs a study of
//! `conditioning`, or fits currents to a scan (`reconstruct`). `interpolation` answers a band of
//! frequencies from a few that are solved, and `refinement` repeats it all on finer meshes to a stated accuracy.

mod aliasing;
mod conditioning;
mod exact;
pub mod excitation;
pub mod interpolation;
mod outline;
pub mod outputs;
mod prepared;
pub mod reconstruct;
mod refinement;
mod set_up;
mod solve;
mod solve_loop;
#[cfg(test)]
mod tests;

pub use outline::outline;
pub use prepared::{Prepared, most_triangles, spread};
pub use refinement::Refinement;
pub use set_up::{Build, SetUp};
pub use solve::{local_problem, solve};
pub use solve_loop::{CheckpointStore, Checkpoints, Progress, Vectors};

use crate::operator::LocalProblem;
use crate::physics::wavenumber;
use crate::problem::Method;
use crate::solution::Solution;

/// A solution that says how the frequency is solved, and holds no solve yet.
fn describe(local: &LocalProblem, frequency: f64) -> Solution {
    let (choices, tree) = (&local.choices, &local.partition.tree);
    let is_fast = choices.method != Method::Dense;
    Solution {
        frequency,
        unknowns: choices.unknowns as u64,
        converged: true,
        method: choices.method.name().into(),
        equation: choices.formulation.equation(),
        alpha: choices.formulation.hull_alpha,
        preconditioner: choices.preconditioner.name().into(),
        levels: if is_fast && local.partition.has_far_pairs() {
            local.partition.levels as u64
        } else {
            0
        },
        cube: if is_fast { tree.side(0) / wavenumber(frequency) } else { 0.0 },
        ..Solution::default()
    }
}

/// The greater of two residuals, NaN being the greatest.
fn worst(first: f64, second: f64) -> f64 {
    if first > second || first.is_nan() { first } else { second }
}
