//! Models that no rank holds whole. Each rank has its `local` part, and plans are made from a `sample`.

mod local;
mod sample;

pub use local::LocalModel;

use crate::mesh::{Obstacle, expected_triangles};
use crate::problem::{Geometry, Method, Simulation};

/// The points of the surface that a plan is made from, about.
const SAMPLE: usize = 1 << 14;
/// A smaller mesh is built by one rank in a few tenths of a second.
const WHOLE_TRIANGLES: f64 = 1e5;
const VARIABLE: &str = "SKINWAVE_WHOLE_MESH";
/// Each part takes some exchanges among all ranks.
const MOST_PARTS: usize = 256;

/// About how many triangles the model has, if that can be told without meshing it.
pub fn expected_size(Simulation { problem, .. }: Simulation) -> Option<f64> {
    let parts = (problem.parts.len() <= MOST_PARTS).then_some(&problem.parts)?;
    parts.iter().map(expected_triangles).sum()
}

/// Whether a mesh of so many triangles is worth building on all ranks.
pub fn is_large(triangles: f64) -> bool {
    triangles
        > std::env::var(VARIABLE).ok().and_then(|text| text.parse().ok()).unwrap_or(WHOLE_TRIANGLES)
}

/// What in the job itself needs the whole mesh on one rank.
pub fn obstacle(Simulation { problem, settings, outputs }: Simulation) -> Option<Obstacle> {
    let has_shapes =
        problem.parts.iter().any(|part| matches!(part.geometry, Geometry::Shape { .. }));
    let has_feeds = problem.sites().next().is_some() || !problem.dipoles.is_empty();
    let obstacles = [
        (has_feeds || !problem.wires.is_empty(), "it has wires, ports, loads or dipoles"),
        (problem.has_dielectrics() || !problem.finishes.is_empty(), "it is not all perfect metal"),
        (problem.ground.is_some(), "it has a ground"),
        (problem.parts.iter().any(|part| !part.repair), "a part has repair = false"),
        (matches!(settings.method, Method::Dense | Method::Fmm), "the method is not \"mlfma\""),
        (outputs.currents.is_some(), "its currents are asked for"),
        (has_shapes && !outputs.fields.is_empty(), "near fields are asked for beside a shape"),
        (outputs.conditioning.is_some() || outputs.reconstruct.is_some(), "it is a study or a fit"),
    ];
    obstacles.into_iter().find(|own| own.0).map(|own| own.1.into())
}
