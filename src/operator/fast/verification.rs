//! Checks a few rows of a fast product against direct integration.

use rayon::prelude::*;

use crate::linalg::Operator;
use crate::numerics::C64;
use crate::numerics::lanes::Real;
use crate::operator::{BlockFiller, LocalProblem, checked_rows};
use crate::parallel::Communicator;

/// Columns that one task integrates.
const BATCH: usize = 1 << 14;

/// Keeps the last product of a solve. That is the product with the solution, so the error found
/// is the one that matters, and no further product is needed.
#[derive(Default)]
pub struct Verification {
    last: Option<(Vec<C64>, Vec<C64>)>,
    is_done: bool,
}

impl Verification {
    /// The same operator, whose products are now recorded.
    pub fn record(&mut self, operator: &mut dyn Operator) -> impl Operator {
        move |x: &[C64], y: &mut [C64], columns: usize| {
            operator.apply(x, y, columns);
            if !self.is_done {
                let (last_x, last_y) = self.last.get_or_insert_default();
                x[..x.len() / columns].clone_into(last_x);
                y[..y.len() / columns].clone_into(last_y);
            }
        }
    }

    /// The RMS error of the sampled rows over the RMS of all rows. With ports, whose right-hand side
    /// is zero almost everywhere, the same for the mean of |current × row|: the reaction. Collective.
    /// `None` before the first product, and after the first check.
    pub fn check(&mut self, comm: &Communicator, local: &LocalProblem) -> Option<f64> {
        let (x, y) = self.last.take()?;
        self.is_done = true;
        let samples = local.checked.len();
        // Entries that may be rounded to 16 bits do not cancel much.
        let batches = if local.choices.is_rounded {
            integrate::<f32>(local, &x)
        } else {
            integrate::<f64>(local, &x)
        };
        let (own, unknowns) = (&local.rows, local.choices.unknowns);
        let difference = |(sample, row): (usize, usize)| {
            let fast = if own.contains(&row) { y[row - own.start] } else { C64::ZERO };
            batches.iter().map(|sums| sums[sample]).sum::<C64>() - fast
        };
        let mut differences: Vec<C64> =
            checked_rows(unknowns).enumerate().map(difference).collect();
        comm.sum(bytemuck::cast_slice_mut(&mut differences));
        if local.choices.has_ports {
            let rows = checked_rows(unknowns).zip(&differences);
            let sampled = rows.filter(|(row, _)| own.contains(row));
            let mut means = [
                sampled.map(|(row, miss)| (x[row - own.start] * miss).norm()).sum::<f64>()
                    / samples as f64,
                x.iter().zip(&y).map(|(x, y)| (x * y).norm()).sum::<f64>() / unknowns as f64,
            ];
            comm.sum(&mut means);
            return Some(if means[0] == 0.0 { 0.0 } else { means[0] / means[1] });
        }
        let mut mean_square = [y.iter().map(C64::norm_sqr).sum::<f64>() / unknowns as f64];
        comm.sum(&mut mean_square);
        let error = differences.iter().map(C64::norm_sqr).sum::<f64>() / samples as f64;
        Some(if error == 0.0 { 0.0 } else { (error / mean_square[0]).sqrt() })
    }
}

/// The checked rows times this rank's part of x, for each batch of its columns.
fn integrate<R: Real>(local: &LocalProblem, x: &[C64]) -> Vec<Vec<C64>> {
    let batch = |filler: &mut BlockFiller<R>, columns: &[u32]| {
        filler.multiply(0..local.checked.len(), columns, x)
    };
    let filler = || BlockFiller::new(&local.checked, &local.basis, &local.rules);
    Vec::from_iter(0..x.len() as u32).par_chunks(BATCH).map_init(filler, batch).collect()
}
