//! Approximate inverses P ≈ Z⁻¹, built from the near field.
//!
//! A new one is a file here and an arm of [`of_kind`]. Its word in the settings is a variant of
//! [`problem::Preconditioner`](crate::problem::Preconditioner).

mod block_diagonal;
mod fallback;
mod patches;
mod schwarz;
mod sparse_inverse;
mod weighted_schwarz;

use std::ops::Range;

pub use fallback::{Fallback, fallbacks};
pub use sparse_inverse::most_row_entries;

use crate::linalg::Operator;
use crate::numerics::Vec3;
use crate::operator::{Choices, FastMatrix};
use crate::problem::Preconditioner as Kind;
use block_diagonal::BlockDiagonal;
use schwarz::Schwarz;
use sparse_inverse::SparseInverse;
use weighted_schwarz::WeightedSchwarz;

pub trait Preconditioner {
    /// Its name in results and messages.
    fn name(&self) -> &'static str;

    /// P, or `None` for the identity. It reads no farther than the halo. Collective.
    ///
    /// On a very fine mesh `matrix.near` holds only the closest entries, and the rest are compressed.
    /// `matrix.local.entries()` integrates any entry afresh.
    fn build<'a>(&self, matrix: &FastMatrix<'a>) -> Option<Box<dyn Operator + 'a>>;

    /// What the forecast counts for one leaf cube, whose near block has this shape.
    fn cost(&self, choices: &Choices, rows: usize, columns: usize) -> LeafCost;

    /// The most steps, from leaf to touching leaf, between two functions that it couples.
    fn reach(&self) -> usize {
        1
    }

    /// Whether the near field should be filled for the halo's rows too, so that `build` can read them.
    fn reads_halo_rows(&self) -> bool {
        false
    }

    /// Whether it couples neighbouring leaves. The forecast then expects far fewer iterations.
    fn couples_leaves(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub struct LeafCost {
    pub bytes: f64,
    /// Entries of Z that are integrated for it alone.
    pub integrated_entries: f64,
    /// Rows that are found by least squares.
    pub fitted_rows: f64,
    /// Operations of LU in f64, or their worth.
    pub factoring: f64,
}

pub fn of_kind(kind: Kind, choices: &Choices) -> Box<dyn Preconditioner> {
    match kind {
        Kind::Auto | Kind::None => Box::new(Identity),
        Kind::Block => Box::new(BlockDiagonal),
        Kind::Schwarz if choices.needs_weighted_schwarz => Box::new(WeightedSchwarz),
        Kind::Schwarz => Box::new(Schwarz),
        Kind::Sai => Box::new(SparseInverse::new(choices)),
    }
}

struct Identity;

impl Preconditioner for Identity {
    fn name(&self) -> &'static str {
        "none"
    }

    fn build<'a>(&self, _: &FastMatrix<'a>) -> Option<Box<dyn Operator + 'a>> {
        None
    }

    fn cost(&self, _: &Choices, _: usize, _: usize) -> LeafCost {
        LeafCost::default()
    }
}

/// From a function to the nearest of some rows.
fn squared_distance(function: u32, rows: Range<usize>, centres: &[Vec3]) -> f64 {
    let squares = centres[rows].iter().map(|at| at.distance_squared(centres[function as usize]));
    squares.fold(f64::INFINITY, f64::min)
}

/// Up to `count` functions: some rows, and then the others by their distances.
fn rows_then_nearest(rows: Range<usize>, mut others: Vec<(f64, u32)>, count: usize) -> Vec<u32> {
    others.retain(|&(_, function)| !rows.contains(&(function as usize)));
    // A stable sort leaves ties in the global order, which does not depend on the ranks.
    others.sort_by(|a, b| a.0.total_cmp(&b.0));
    rows.map(|row| row as u32).chain(others.iter().map(|other| other.1)).take(count).collect()
}

/// Some rows in even runs of at most `most`. They follow a Morton curve, so each run is compact.
fn groups(rows: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let count = rows.len().div_ceil(most);
    let cut = move |group: usize| rows.start + group * rows.len() / count;
    (0..count).map(move |group| cut(group)..cut(group + 1))
}
