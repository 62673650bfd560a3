//! The matrix Z of one frequency as a linear operator, with its rows spread over the ranks.
//!
//! It is dense, or the sum Z = Z_near + Z_far of stored blocks and the fast multipole method.
//! Lengths are in radians, the unknowns are η·J, and the matrix is held as Z·k²/η.

mod absorption;
mod combined_field;
mod dense;
mod entries;
pub mod fast;
mod loads;
mod local_problem;
pub mod partition;
mod radiator;
pub mod scan;
#[cfg(test)]
pub mod tests;

pub use combined_field::{CombinedField, DenseCombinedField};
pub use dense::{DenseMatrix, Runs, dense_entries};
pub use entries::{BlockFiller, IntegratedEntries, Row};
pub use fast::FastMatrix;
pub use fast::product_cost::ProductCost;
pub use fast::verification::Verification;
pub use loads::Loads;
pub use local_problem::{
    Choices, FEWEST_COMPRESSED, FEWEST_SHARING, LocalProblem, checked_rows, dense_rows,
};
pub use radiator::{Currents, Radiator};
