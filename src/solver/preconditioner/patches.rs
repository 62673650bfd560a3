//! Rows of the sparse inverse where functions are packed, as round a feed or a wire's base.
//!
//! There its pattern covers too little of the surface, and leaves some twenty slow modes for each such
//! place. These rows come from the exact inverse of a wider patch. So do those of PMCHWT, which on a
//! thin slab stalls with anything less than a very wide one.

use std::ops::Range;

use faer::Mat;
use rayon::prelude::*;

use super::sparse_inverse::{GROUP, PATTERN};
use super::{LeafCost, groups, rows_then_nearest, squared_distance};
use crate::basis::Basis;
use crate::linalg::Entries;
use crate::linalg::blocks::Block;
use crate::linalg::inverse::Fit;
use crate::linalg::lu::last_columns_of_inverse;
use crate::numerics::{C64, Vec3, narrow, widen};
use crate::operator::partition::Neighbourhood;
use crate::operator::{Choices, FastMatrix};

/// The functions of a patch, and the most rows that share one.
pub const PATCH: usize = 400;
const ROWS: usize = 128;
/// The same under PMCHWT.
const WIDE_PATCH: usize = 1100;
const WIDE_ROWS: usize = 256;
/// In radians. Rows are packed if the sparse inverse's pattern would reach no farther from them.
const PACKED: f64 = 0.6;
/// A resistance of this share of each diagonal entry keeps tiny loops from amplifying rounding.
const DAMPING: f64 = 1e-6;
const STRONG_DAMPING: f64 = 1e-3;
/// In radians. A mesh with a shorter mean edge has patches in f64.
const FINE_EDGE: f64 = 0.15;
/// A leaf with more near functions is expected to have patches, of which a row costs so many entries.
const PATCHED: usize = 600;
const PATCH_ENTRIES: usize = 2500;
const WIDE_PATCH_ENTRIES: f64 = 12_000.0;

/// For one leaf; and whether narrow patches are expected to cover its rows.
pub fn cost(choices: &Choices, rows: usize, columns: usize) -> (LeafCost, bool) {
    // The metal among PMCHWT's functions shares their wide patches.
    let wide =
        (2.0 * choices.formulation.pmchwt_functions() as f64 / choices.unknowns as f64).min(1.0);
    let is_covered = choices.has_graded_mesh && columns > PATCHED;
    let [bytes, entries] =
        if is_covered { [Block::bytes(rows, PATCH), PATCH_ENTRIES] } else { [0; 2] };
    let bytes = bytes as f64 + wide * Block::bytes(rows, WIDE_PATCH.min(columns)) as f64;
    let integrated_entries = rows as f64 * (entries as f64 + wide * WIDE_PATCH_ENTRIES);
    (LeafCost { bytes, integrated_entries, ..LeafCost::default() }, is_covered)
}

/// In the order of their rows, which are this rank's. `centres` are those of the functions.
pub fn inverses(matrix: &FastMatrix, centres: &[Vec3], fit: Fit) -> Vec<Block> {
    let FastMatrix { local, halo, .. } = matrix;
    let neighbourhood = Neighbourhood::new(&local.partition, halo.comm.rank());
    // A compressed leaf does not hold all of its entries, so they are integrated afresh.
    let entries = local.entries::<f32>();
    let mut all = Vec::new();
    for leaf in 0..neighbourhood.own.len() {
        for rows in groups(neighbourhood.functions(leaf), WIDE_ROWS) {
            if local.choices.formulation.pmchwt_functions() > 0
                && has_pmchwt(rows.clone(), local.basis.whole())
            {
                all.push((leaf, rows, WIDE_PATCH));
            } else if local.choices.has_graded_mesh {
                all.extend(groups(rows, ROWS).map(|rows| (leaf, rows, PATCH)));
            }
        }
    }
    let invert = |(leaf, rows, size): (usize, Range<usize>, usize)| {
        let patch = patch(rows.clone(), size, &neighbourhood.near_functions(leaf), centres)?;
        inverse(rows, patch, &entries, (fit, Precision::Double))
    };
    all.into_par_iter().filter_map(invert).collect()
}

/// Whether PMCHWT holds on a good share of the rows' surface, and not just along a junction.
fn has_pmchwt(rows: Range<usize>, basis: &Basis) -> bool {
    let is_plain = |&row: &usize| basis.is_magnetic(row) && basis.alpha[row] == 1.0;
    8 * rows.clone().filter(is_plain).count() >= rows.len()
}

/// The rows, and then the nearest of the `candidates`. A narrow patch is only for packed rows.
fn patch(
    rows: Range<usize>,
    size: usize,
    candidates: &[u32],
    centres: &[Vec3],
) -> Option<Vec<u32>> {
    let mut ranked = Vec::from_iter(candidates.iter().map(|&function| (f64::INFINITY, function)));
    let mut is_wanted = size == WIDE_PATCH;
    for group in groups(rows.clone(), GROUP) {
        let mut close = 0;
        for (least, function) in &mut ranked {
            let square = squared_distance(*function, group.clone(), centres);
            close += usize::from(square < PACKED * PACKED);
            *least = least.min(square);
        }
        is_wanted |= close > PATTERN;
    }
    is_wanted.then(|| rows_then_nearest(rows, ranked, size))
}

/// Of a patch's factors.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    /// Tiny loops of current make a patch too ill-conditioned for f32.
    pub fn of(choices: &Choices) -> Self {
        if choices.has_graded_mesh || choices.mean_edge < FINE_EDGE {
            Self::Double
        } else {
            Self::Single
        }
    }

    /// Of an operation, beside one in f64.
    pub fn cost(self) -> f64 {
        if self == Self::Double { 1.0 } else { 0.5 }
    }
}

/// The `rows` of the inverse among the functions of a `patch`, which starts with them.
pub fn inverse(
    rows: Range<usize>,
    mut patch: Vec<u32>,
    entries: &dyn Entries,
    way: (Fit, Precision),
) -> Option<Block> {
    patch.rotate_left(rows.len());
    let solved = last_rows(&patch, rows.len(), entries, way)?;
    Some(Block::from_fn(rows, patch, |row, column| solved[(column, row)]))
}

/// The transpose of the last `count` rows of that inverse, unless the patch is singular.
pub fn last_rows(
    patch: &[u32],
    count: usize,
    entries: &dyn Entries,
    (fit, precision): (Fit, Precision),
) -> Option<Mat<C64>> {
    let mut transposed = entries.transposed_block(patch, patch);
    let damping = if fit.is_damped { STRONG_DAMPING } else { DAMPING };
    (0..patch.len()).for_each(|i| transposed[(i, i)].re += damping * transposed[(i, i)].norm());
    if fit.is_by_columns {
        transposed = transposed.adjoint().to_owned();
    }
    let solved = match precision {
        Precision::Double => last_columns_of_inverse(transposed, count),
        Precision::Single => {
            let single = faer::zip!(&transposed).map(|faer::unzip!(entry)| narrow(*entry));
            faer::zip!(&last_columns_of_inverse(single, count))
                .map(|faer::unzip!(entry)| widen(*entry))
        }
    };
    solved.is_all_finite().then_some(solved)
}
