//! How triangles are connected: edges, bodies, closed surfaces, and the groups that triangles are in.
//!
//! The surfaces may be non-manifold: any number of triangles may meet on an edge.

mod bodies;
mod curves;
mod disjoint_sets;
mod edges;
pub mod group;
mod labels;
pub mod quadrilaterals;
mod shells;
mod shielding;
mod soup;

pub use bodies::{Bodies, encloses};
pub use curves::{Curves, Mark};
pub use disjoint_sets::DisjointSets;
pub use edges::{Edges, FanSide, Side};
pub use group::{Group, Role};
pub use labels::{Label, Labels};
pub use shells::Shells;
pub use shielding::Spaces;
pub use soup::{TriangleSoup, require_room};
