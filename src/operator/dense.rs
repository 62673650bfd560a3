//! The whole matrix in double precision, each rank with a part of its entries.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef};
use rayon::prelude::*;

use super::{BlockFiller, LocalProblem, Row};
use crate::integrals::point_matched;
use crate::linalg::Operator;
use crate::linalg::lu::all_threads;
use crate::monitor::Monitor;
use crate::numerics::C64;
use crate::numerics::slices::split_by_lengths;
use crate::parallel::Communicator;

/// Rows that one task fills.
const BAND: usize = 48;

/// Runs of rows, and runs of columns.
pub type Runs = [Vec<Range<usize>>; 2];

/// Each rank has its own rows.
pub struct DenseMatrix<'a> {
    comm: &'a Communicator,
    local: &'a LocalProblem,
    rows: Vec<C64>,
}

impl<'a> DenseMatrix<'a> {
    pub fn new(comm: &'a Communicator, local: &'a LocalProblem, monitor: &Monitor) -> Self {
        Self { comm, local, rows: dense_entries(local, &local.whole_rows(), monitor) }
    }

    /// Whole vectors, from each rank's rows of them.
    pub fn join(of_ranks: &[Vec<C64>], columns: usize) -> Vec<C64> {
        let of_column = |column: usize| {
            let runs = of_ranks.iter().map(move |own| (own, own.len() / columns));
            runs.flat_map(move |(own, rows)| &own[column * rows..][..rows])
        };
        (0..columns).flat_map(of_column).copied().collect()
    }
}

impl Operator for DenseMatrix<'_> {
    fn apply(&mut self, x: &[C64], y: &mut [C64], columns: usize) {
        let whole = Self::join(&self.comm.all_gather_lists(x), columns);
        let (own, order) = (self.local.rows.len(), self.local.choices.unknowns);
        let y = MatMut::from_column_major_slice_mut(y, own, columns);
        let x = MatRef::from_column_major_slice(&whole, order, columns);
        let rows = MatRef::from_row_major_slice(&self.rows, own, order);
        matmul(y, Accum::Replace, rows, x, C64::ONE, all_threads());
    }
}

impl LocalProblem {
    /// This rank's rows, and all columns.
    pub fn whole_rows(&self) -> Runs {
        [self.rows.clone(), 0..self.choices.unknowns].map(|run| vec![run])
    }
}

/// Those of Z with its loads, row by row.
pub fn dense_entries(
    local: &LocalProblem,
    runs @ [rows, columns]: &Runs,
    monitor: &Monitor,
) -> Vec<C64> {
    let (order, circuit) = (local.choices.unknowns, &local.circuit);
    let has_images = local.basis.greens[0].mirror().is_some();
    let mut entries = monitor.stage("fill", || match local.choices.point_matching {
        Some(shape) => {
            let length = |runs: &[Range<usize>]| runs.iter().map(Range::len).sum::<usize>();
            let mut entries = Vec::with_capacity(length(rows) * length(columns));
            for run in bands(rows, BAND * rayon::current_num_threads()) {
                for row in point_matched(local.basis.whole(), run, shape, has_images).chunks(order)
                {
                    columns.iter().for_each(|run| entries.extend_from_slice(&row[run.clone()]));
                }
            }
            entries
        }
        None => fill(runs, &|| local.filler(), monitor),
    });
    let [rows, columns] =
        runs.each_ref().map(|runs| Vec::from_iter(runs.iter().cloned().flatten()));
    let held = |gap: usize, indices: &[usize]| {
        let place =
            |&(index, weight): &(usize, f64)| Some((indices.binary_search(&index).ok()?, weight));
        Vec::from_iter(circuit.gaps[gap].iter().filter_map(place))
    };
    for (gap, other, impedance) in circuit.impedances.entries() {
        for (row, weight) in held(gap, &rows) {
            for (column, share) in held(other, &columns) {
                entries[row * columns.len() + column] += impedance * weight * share;
            }
        }
    }
    entries
}

/// The runs, cut into pieces of at most `width`.
fn bands(runs: &[Range<usize>], width: usize) -> Vec<Range<usize>> {
    let pieces = |&Range { start, end }: &Range<usize>| {
        (start..end).step_by(width).map(move |first| first..end.min(first + width))
    };
    runs.iter().flat_map(pieces).collect()
}

/// Row by row.
pub fn fill<'f>(
    [rows, columns]: &Runs,
    filler: &(dyn Fn() -> BlockFiller<'f, f64> + Sync),
    monitor: &Monitor,
) -> Vec<C64> {
    let columns = Vec::from_iter(columns.iter().cloned().flatten().map(|column| column as u32));
    let bands = bands(rows, BAND);
    let lengths = bands.iter().map(|band| band.len() * columns.len());
    let mut entries: Vec<C64> = bytemuck::zeroed_vec(lengths.clone().sum());
    let mut tasks = Vec::from_iter(bands.iter().zip(split_by_lengths(&mut entries, lengths)));
    let at_once = 8 * rayon::current_num_threads();
    for (batch, tasks) in tasks.chunks_mut(at_once).enumerate() {
        monitor.reporter.advance((batch * at_once) as f64 / bands.len() as f64, "");
        tasks.par_iter_mut().for_each_init(filler, |filler, (band, rows)| {
            filler.fill((*band).clone(), &columns, |Row { row, first_column, entries }| {
                rows[row * columns.len() + first_column..][..entries.len()]
                    .copy_from_slice(bytemuck::cast_slice(entries));
            });
        });
    }
    entries
}
