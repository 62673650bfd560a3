//! From the problem's parts to one surface: each is read or generated, placed, and welded to the rest.
//! `assembly` takes that surface through the further steps.

pub mod assembly;
pub mod context;
pub mod ground;
mod layers;
pub mod placing;
mod report;
mod weld;

pub use placing::MediumBoxes;
pub use report::{Fault, Report, counted, in_part};
pub use weld::{Welded, Welder};
