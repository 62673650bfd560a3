//! LU factors of the dense matrix, in its place: over all ranks, or on the root.

use faer::{Mat, MatMut, MatRef};
use xxhash_rust::xxh3::xxh3_64;

use super::LinearSolver;
use crate::error::{Error, Result};
use crate::linalg::columns::Columns;
use crate::linalg::lu::{BlockCyclic, DistributedLu, Lu};
use crate::linalg::{Convergence, Operator, Solved, Watch};
use crate::monitor::Monitor;
use crate::numerics::C64;
use crate::operator::{DenseMatrix, LocalProblem, Runs, dense_entries};
use crate::parallel::{Communicator, scalapack};

/// The factors overwrite Z. So a residual r is measured as ‖S·r‖, where S has so many rows of random
/// phases and S·Z is kept. That is within a fifth of ‖r‖ in all but 3 % of cases.
const PROBES: usize = 32;

enum Factors<'a> {
    Distributed(DistributedLu<'a>),
    OnRoot(Option<Lu>),
}

pub struct Direct<'a> {
    comm: &'a Communicator,
    local: &'a LocalProblem,
    monitor: &'a Monitor<'a>,
    factors: Factors<'a>,
    /// The columns of S, and of S·Z, that go with this rank's rows of a vector.
    probes: [Mat<C64>; 2],
}

impl<'a> Direct<'a> {
    pub fn new(comm: &'a Communicator, local: &'a LocalProblem, monitor: &'a Monitor<'a>) -> Self {
        let order = local.choices.unknowns;
        let layout = BlockCyclic::new(order, comm.size());
        let spread = layout.and_then(|layout| Some((layout, layout.grid(comm)?)));
        // The plan has asked the root alone.
        if layout.is_some() && spread.is_none() && comm.is_root() && scalapack::absence().is_none()
        {
            monitor.reporter.warn("some ranks cannot load ScaLAPACK, so the first rank holds and factors the whole matrix; see docs/install.md");
        }
        let blocks =
            spread.as_ref().map_or_else(|| local.whole_rows(), |own| own.0.blocks(comm.rank()));
        let entries = dense_entries(local, &blocks, monitor);
        let of_matrix = probed(comm, local, &blocks, &entries);
        let factors = monitor.stage("factor", || match spread {
            Some(spread) => Factors::Distributed(DistributedLu::new(comm, spread, entries)),
            None => {
                let whole = comm.gather_joined(entries);
                Factors::OnRoot(comm.is_root().then(|| Lu::new(whole, order)))
            }
        });
        let probes = [probes(&Vec::from_iter(local.rows.clone())), of_matrix];
        Self { comm, local, monitor, factors, probes }
    }

    fn substitute(&self, sides: &Columns) -> Columns {
        let (Self { comm, local, .. }, count) = (self, sides.len());
        let factors = match &self.factors {
            Factors::Distributed(factors) => return factors.solve(sides, &local.rows),
            Factors::OnRoot(factors) => factors,
        };
        let (order, mut whole) =
            (local.choices.unknowns, DenseMatrix::join(&comm.gather(&sides.values), count));
        if let Some(factors) = factors {
            factors.solve(MatMut::from_column_major_slice_mut(&mut whole, order, count));
        }
        comm.broadcast(0, &mut whole);
        Columns::new(
            count,
            whole.chunks(order).flat_map(|own| &own[local.rows.clone()]).copied().collect(),
        )
    }
}

/// Some columns of S.
fn probes(columns: &[usize]) -> Mat<C64> {
    Mat::from_fn(PROBES, columns.len(), |probe, column| {
        let bits = xxh3_64(&((columns[column] * PROBES + probe) as u64).to_le_bytes());
        C64::I.powu(bits as u32 % 4) / (PROBES as f64).sqrt()
    })
}

/// This rank's columns of S·Z, from the entries of its `blocks`. Collective.
fn probed(comm: &Communicator, local: &LocalProblem, blocks: &Runs, entries: &[C64]) -> Mat<C64> {
    let [rows, columns] =
        blocks.each_ref().map(|runs| Vec::from_iter(runs.iter().cloned().flatten()));
    let terms = probes(&rows) * MatRef::from_row_major_slice(entries, rows.len(), columns.len());
    let mut own = Mat::zeros(PROBES, local.rows.len());
    for (terms, own) in terms.row_iter().zip(own.row_iter_mut()) {
        let mut sums = vec![C64::ZERO; local.choices.unknowns];
        columns.iter().zip(terms.iter()).for_each(|(&column, &term)| sums[column] = term);
        comm.sum(bytemuck::cast_slice_mut(&mut sums));
        own.iter_mut().zip(&sums[local.rows.clone()]).for_each(|(own, &sum)| *own = sum);
    }
    own
}

impl LinearSolver<'_> for Direct<'_> {
    fn solve(&mut self, sides: &Columns, tolerances: &[f64], _: Watch<Error>) -> Result<Solved> {
        let solutions = self.substitute(sides);
        let own = &self.probes[0] * sides.view() - &self.probes[1] * solutions.view();
        let mut missed = Vec::from_iter(own.col_iter().flat_map(|column| column.iter()).copied());
        self.comm.sum(bytemuck::cast_slice_mut(&mut missed));
        let convergence = |((missed, wanted), &tolerance): ((&[C64], f64), &f64)| {
            let missed = missed.iter().map(C64::norm_sqr).sum::<f64>().sqrt();
            let residual = if missed == 0.0 { 0.0 } else { missed / wanted };
            Convergence { products: 1, residual, converged: residual <= tolerance }
        };
        let outcomes = missed.chunks(PROBES).zip(sides.norms(self.comm)).zip(tolerances);
        let outcomes = outcomes.map(convergence).collect();
        Ok(Solved { solutions, images: sides.clone(), outcomes, has_stalled: false })
    }

    /// Filled anew. A solve never needs it.
    fn matrix(&mut self) -> Box<dyn Operator + '_> {
        Box::new(DenseMatrix::new(self.comm, self.local, self.monitor))
    }
}
