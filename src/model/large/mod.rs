//! Models that no rank holds whole. Each rank has its `local` part, and plans are made from a `sample`.

mod local;
mod sample;

pub use local::LocalModel;

use crate::mesh::{Obstacle, expected_triangles};
use crate::problem::{Geometry, Method, Part, Problem, Shape, Simulation};

/// The points of the surface that a plan is made from, about.
const SAMPLE: usize = 1 << 14;
/// A smaller mesh is built by one rank in a few tenths of a second.
const WHOLE_TRIANGLES: f64 = 1e5;
/// One rank has the memory to mesh and repair so many times as much; and always the second figure.
const REPAIRED_FACTOR: f64 = 100.0;
const LEAST_REPAIRED: f64 = 5000.0;
const VARIABLE: &str = "SKINWAVE_WHOLE_MESH";
/// Each part takes some exchanges among all ranks.
const MOST_PARTS: usize = 256;

/// About how many triangles the model has, if that can be told without meshing it.
pub fn expected_size(Simulation { problem, .. }: Simulation) -> Option<f64> {
    let parts = (problem.parts.len() <= MOST_PARTS).then_some(&problem.parts)?;
    parts.iter().map(expected_triangles).sum()
}

fn whole_triangles() -> f64 {
    std::env::var(VARIABLE).ok().and_then(|text| text.parse().ok()).unwrap_or(WHOLE_TRIANGLES)
}

/// Whether the ranks should make or read a mesh of so many triangles in slices.
pub fn is_sliced(problem: &Problem, triangles: f64) -> bool {
    let is_remeshed = |part: &Part| matches!(part.geometry, Geometry::File { edge: Some(_), .. });
    triangles > whole_triangles() && !problem.parts.iter().any(is_remeshed)
}

/// Into how many steps the ranks should cut each edge of a mesh that the root makes. `None` if the
/// root should make the whole, or if the job does not set the size of every triangle.
pub fn steps(problem: &Problem, triangles: f64) -> Option<usize> {
    let most = (REPAIRED_FACTOR * whole_triangles()).max(LEAST_REPAIRED);
    (triangles > most && can_be_coarser(problem)).then(|| (triangles / most).sqrt().ceil() as usize)
}

fn can_be_coarser(problem: &Problem) -> bool {
    let is_fixed = |part: &Part| {
        matches!(
            part.geometry,
            Geometry::File { edge: None, .. }
                | Geometry::Shape { shape: Shape::Plate { cells: Some(_), .. }, .. }
        )
    };
    !problem.parts.iter().any(is_fixed)
}

/// The parts alone, with edges and wavelengths that are `scale` times as long.
fn coarser(real: &Problem, scale: f64) -> Problem {
    let mut problem = Problem {
        frequencies: real.frequencies.iter().map(|hertz| hertz / scale).collect(),
        band: real.band.map(|hertz| hertz / scale),
        wires: Vec::new(),
        ports: Vec::new(),
        loads: Vec::new(),
        links: Vec::new(),
        dipoles: Vec::new(),
        ..real.clone()
    };
    for part in &mut problem.parts {
        match &mut part.geometry {
            Geometry::Shape { edge, .. } => *edge *= scale,
            Geometry::File { edge, wavelength, .. } => {
                edge.iter_mut().chain(wavelength).for_each(|own| *own *= scale)
            }
        }
    }
    problem
}

/// What in the job itself needs the whole mesh on one rank.
pub fn obstacle(Simulation { problem, settings, outputs }: Simulation) -> Option<Obstacle> {
    let has_shapes =
        problem.parts.iter().any(|part| matches!(part.geometry, Geometry::Shape { .. }));
    let obstacles = [
        (problem.has_feeds(), "it has wires, ports, loads or dipoles"),
        (problem.has_dielectrics() || !problem.finishes.is_empty(), "it is not all perfect metal"),
        (settings.accuracy.is_some(), "it is refined to an accuracy"),
        (problem.ground.is_some(), "it has a ground"),
        (problem.parts.iter().any(|part| !part.repair), "a part has repair = false"),
        (matches!(settings.method, Method::Dense | Method::Fmm), "the method is not \"mlfma\""),
        (outputs.currents.is_some(), "its currents are asked for"),
        (has_shapes && !outputs.fields.is_empty(), "near fields are asked for beside a shape"),
        (outputs.conditioning.is_some() || outputs.reconstruct.is_some(), "it is a study or a fit"),
    ];
    obstacles.into_iter().find(|own| own.0).map(|own| own.1.into())
}
