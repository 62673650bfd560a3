//! Shares out the memory that the matrix leaves: among the solutions that waves are combined from,
//! the search spaces, and the vectors of a block.

use std::ops::RangeInclusive;

use super::Planner;
use super::costs::COMPRESSING;
use super::iterations::Iterations;
use crate::fmm::Packing;
use crate::linalg::Krylov;
use crate::linalg::many_sides::block_gmres::{BLOCK, LEAST_ROOM};
use crate::operator::{Choices, FEWEST_SHARING};
use crate::problem::Preconditioner;
use crate::solver::preconditioner::most_row_entries;

/// A GMRES basis is given room for this many vectors, and no fewer than the second, per column.
const LONGEST_BASIS: usize = 400;
const SHORTEST_BASIS: usize = 30;
/// Unless a product takes a strip of vectors.
const WIDEST_BLOCK: usize = 8;
/// The most solutions that are combined; a wider span is taken in batches of waves.
pub const WIDEST_SPAN: usize = 2048;
/// Of a shared search space. In a wider one, orthogonalising a vector would cost several products.
/// A narrower one is thinned too often.
const SPACES: RangeInclusive<usize> = 150..=4096;
/// Bytes for each unknown: of a solution with its image, of a column's work space, and of a vector in a basis.
const SPAN_VECTOR: f64 = 32.0;
const COLUMN: f64 = 146.0;
const BASIS_VECTOR: f64 = 8.0;
/// The same for a column of BiCGSTAB or CGS, and for the blocks of a shared search space.
const SHORT_RECURRENCE: f64 = 256.0;
const SHARED_BLOCKS: f64 = 128.0 * BLOCK as f64;
/// Bytes on the root for each squared vector of a shared search space: as it grows, and while it is thinned.
const PROJECTED: [f64; 2] = [40.0, 120.0];
/// What is planned must fit so many times.
const MARGIN: f64 = 1.15;

/// Counts of vectors.
#[derive(Clone, Copy, Default)]
struct Vectors {
    span: usize,
    width: usize,
    basis: usize,
    space: usize,
    sharing: usize,
}

impl Planner<'_> {
    /// Sets the sizes in `choices`, whose `span` is the expected one. Each rank has some `bytes` and some
    /// `own` unknowns. Returns the bytes that each is then expected to reach.
    ///
    /// Memory goes first to that span, then to long bases, then to wide blocks.
    pub(super) fn size_vectors(
        &self,
        (bytes, own): (&[f64], &[f64]),
        solves: usize,
        iterations: Iterations,
        choices: &mut Choices,
    ) -> Vec<f64> {
        let is_gmres = choices.krylov == Krylov::Gmres;
        let with = |Vectors { span, width, basis, space, sharing }: Vectors, projected: f64| {
            let column =
                if is_gmres { COLUMN + BASIS_VECTOR * basis as f64 } else { SHORT_RECURRENCE };
            let blocks = if sharing > 0 { SHARED_BLOCKS } else { 0.0 };
            // A span has room for its sides and their solutions, but not for a copy of those.
            let of_side = if span > 0 { 16.0 } else { 64.0 };
            let shared = BASIS_VECTOR * space as f64 + of_side * sharing as f64 + blocks;
            let each = SPAN_VECTOR * span as f64 + shared.max(column * width as f64);
            let fixed = if span > 0 { COMPRESSING } else { 0.0 };
            let mut all = Vec::from_iter(
                bytes.iter().zip(own).map(|(bytes, own)| bytes + fixed + own * each),
            );
            all[0] += projected * (space as f64).powi(2);
            all
        };
        let fits = |vectors: Vectors| {
            let bytes = with(vectors, PROJECTED[1]).into_iter().map(|bytes| MARGIN * bytes);
            self.machine.shortage(&Vec::from_iter(bytes)).is_none()
        };
        let alone = iterations.of_each(1);
        let basis = (2 * alone as usize).clamp(SHORTEST_BASIS, LONGEST_BASIS);
        let mut most = Vectors { width: 1, basis, ..Vectors::default() };
        // The span is only foreseen, and one that is a little too narrow halves the batches.
        most.span = largest(0..=(choices.span * 7 / 4).min(WIDEST_SPAN), |span| {
            fits(Vectors { span, ..most })
        });
        let widest = if choices.packing == Packing::Vectors { BLOCK } else { WIDEST_BLOCK };
        let is_wide = |width| fits(Vectors { width, basis: LONGEST_BASIS, ..most });
        most.width = largest(1..=widest.min(solves).max(1), is_wide);
        most.basis =
            largest(SHORTEST_BASIS..=LONGEST_BASIS, |basis| fits(Vectors { basis, ..most }));
        // The sides of a space leave it room for all the products that they are expected to take.
        let sharing_in = |space: usize| {
            let is_roomy = |sides| {
                iterations.of_each(sides).max(LEAST_ROOM as f64) * sides as f64 <= space as f64
            };
            largest(FEWEST_SHARING..=space / LEAST_ROOM, is_roomy)
        };
        let shared = |space| Vectors { space, sharing: sharing_in(space).min(2 * solves), ..most };
        if is_gmres
            && self.settings.compress
            && solves >= FEWEST_SHARING
            && fits(shared(*SPACES.start()))
        {
            most = shared(largest(SPACES, |space| fits(shared(space))));
        }
        let expected = Vectors { span: most.span.min(choices.span), ..most };
        let widest = if most.span > 0 { WIDEST_SPAN } else { 0 };
        most.span = largest(most.span..=widest, |span| fits(Vectors { span, ..most }));
        (choices.block_width, choices.restart, choices.span) = (most.width, most.basis, most.span);
        (choices.space, choices.sharing) = (most.space, most.sharing);
        // A change to the sparse inverse adds 8 bytes for each entry of a row, a quarter of a span's vector.
        let has_sai =
            matches!(choices.preconditioner, Preconditioner::Sai | Preconditioner::Schwarz);
        let more = if has_sai { 0 } else { most_row_entries(choices) / 4 };
        let fits_with_sai = |basis: usize| fits(Vectors { span: most.span + more, basis, ..most });
        let longest = largest(SHORTEST_BASIS..=most.basis, fits_with_sai);
        choices.restart_with_sai = if more == 0 || fits_with_sai(longest) { longest } else { 0 };
        let sharing = if most.sharing > 0 { choices.together(solves) } else { 0 };
        let space = most.space.min((iterations.of_each(sharing.max(1)) * sharing as f64) as usize);
        let basis = most.basis.min(alone as usize);
        with(Vectors { basis, space, sharing, ..expected }, PROJECTED[0])
    }
}

/// The largest size that `fits`, or else the least.
fn largest(sizes: RangeInclusive<usize>, fits: impl Fn(usize) -> bool) -> usize {
    let (mut fitting, mut beyond) = (*sizes.start(), sizes.end() + 1);
    while fitting + 1 < beyond {
        let middle = fitting.midpoint(beyond);
        *(if fits(middle) { &mut fitting } else { &mut beyond }) = middle;
    }
    fitting
}
