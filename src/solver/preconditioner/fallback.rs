//! The preconditioners that a solve takes in turn if it stalls. Every rank decides alike.

use super::{BlockDiagonal, Kind, Preconditioner, SparseInverse};
use crate::linalg::StallCriterion;
use crate::linalg::inverse::Fit;
use crate::operator::Choices;

/// The sparse inverse is worth building for a solve that converges this slowly.
const WITH_BLOCKS: StallCriterion = StallCriterion { products: 40, gain: 4.0 };
/// By columns it is never much worse than by rows, so little is lost by trying that.
const WITH_ROWS: StallCriterion = StallCriterion { products: 50, gain: 1.6 };
/// GMRES passes over plateaus in cavities, and a change would discard its basis.
const BEFORE_DAMPING: StallCriterion = StallCriterion { products: 100, gain: 1.3 };

pub struct Fallback {
    pub preconditioner: Box<dyn Preconditioner>,
    /// The most vectors in a GMRES basis beside it.
    pub restart: usize,
    /// When to change to it. `None` if only an iteration that has given up is worth the change.
    pub stall_criterion: Option<StallCriterion>,
}

/// The preconditioners to try, with the next one last. There is none if the user has named the preconditioner.
pub fn fallbacks(choices: &Choices) -> Vec<Fallback> {
    let is_by_columns = choices.formulation.has_rotated_tests();
    let sparse = |is_damped, name, stall_criterion| Fallback {
        preconditioner: Box::new(SparseInverse { fit: Fit { is_by_columns, is_damped }, name }),
        restart: choices.restart_with_sai,
        stall_criterion: Some(stall_criterion),
    };
    let mut all = vec![sparse(true, "damped-sai", BEFORE_DAMPING)];
    let name = if is_by_columns { "column-sai" } else { "sai" };
    match choices.preconditioner {
        Kind::Sai => {
            let (preconditioner, restart) = (Box::new(BlockDiagonal), choices.restart);
            all.insert(0, Fallback { preconditioner, restart, stall_criterion: None });
            if SparseInverse::new(choices).fit.is_by_columns != is_by_columns {
                all.push(sparse(false, name, WITH_ROWS));
            }
        }
        Kind::Block => all.push(sparse(false, name, WITH_BLOCKS)),
        _ => all.push(sparse(false, name, WITH_ROWS)),
    }
    all.retain(|fallback| choices.may_change_preconditioner && fallback.restart > 0);
    all
}
