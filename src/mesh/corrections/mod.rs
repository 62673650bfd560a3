//! What a finished mesh offers to make the solution more accurate at the same number of unknowns.
//!
//! Two corrections cancel errors of discretisation. `thin` and `creases` find the places where the
//! MFIE is least accurate, so that the formulation can give it less weight there.

mod creases;
mod curvature_correction;
mod field_points;
mod mfie_correction;
mod thin;
mod true_surface;

pub use field_points::Shifts;
pub use thin::{GAP_AREA, GAP_PARALLEL, NARROW_GAP, Thickness};
pub use true_surface::TrueSurface;
