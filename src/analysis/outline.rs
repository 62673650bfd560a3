//! The model as plain arrays, for results and for pictures.

use crate::mesh::{Mesh, Sketch};
use crate::numerics::Vec3;
use crate::problem::Problem;
use crate::solution::{Marker, MeshArrays, Outline, WireArrays};

/// Of each kind of fault.
const MOST_FAULTS: usize = 300;

/// `gaps` are the centres of the problem's sites, or none if they were not found.
pub fn outline(problem: &Problem, mesh: &Mesh, gaps: &[Vec3]) -> Outline {
    let marker = |kind: &str, name: &str, at: Vec3| Marker {
        kind: kind.into(),
        name: name.into(),
        at: at.to_array(),
    };
    let ports = problem.ports.iter().map(|port| ("port", &port.name));
    let loads = problem.loads.iter().map(|load| ("load", &load.site.key));
    let links = problem.links.iter().flat_map(|link| &link.ends).map(|site| ("link", &site.key));
    let sites = ports.chain(loads).chain(links).zip(gaps);
    let mut markers = Vec::from_iter(sites.map(|((kind, name), &at)| marker(kind, name, at)));
    markers.extend(problem.dipoles.iter().map(|dipole| marker("dipole", &dipole.key, dipole.at)));
    for (name, places) in &mesh.faults {
        let places = places.iter().step_by(places.len().div_ceil(MOST_FAULTS));
        markers.extend(places.map(|&at| marker(Marker::FAULT, name, at)));
    }
    let outline = Outline::of(mesh_arrays(problem, mesh), media(problem));
    Outline { markers, has_ground: mesh.has_ground, ..outline }
}

/// Of a mesh of so many triangles.
pub fn outline_of_sketch(problem: &Problem, sketch: Sketch, solved_triangles: usize) -> Outline {
    let Sketch { vertices, triangles, part_of } = sketch;
    let mesh = MeshArrays {
        vertices,
        metal: triangles.len(),
        triangles,
        part_of,
        ..mesh_arrays(problem, &Mesh::default())
    };
    Outline {
        solved_triangles,
        ..Outline::of(mesh, media(problem)).within(Outline::STORED_TRIANGLES)
    }
}

/// The name of each region.
pub fn media(problem: &Problem) -> Vec<String> {
    let names = problem.media.iter().map(|medium| medium.name.clone());
    ["free space".into()].into_iter().chain(names).collect()
}

pub fn mesh_arrays(problem: &Problem, mesh: &Mesh) -> MeshArrays {
    // A scan's currents may lie on a surface or a line that the user did not give.
    let named = |names: Vec<String>, elements: usize| {
        if names.is_empty() && elements > 0 { vec!["carrier".into()] } else { names }
    };
    let [triangles, segments] = [mesh.triangles().len(), mesh.wires.segments.len()];
    let with_regions = if problem.has_dielectrics() { triangles } else { 0 };
    MeshArrays {
        vertices: mesh.vertices.clone(),
        triangles: mesh.triangles().to_vec(),
        part_of: mesh.parts().to_vec(),
        part_names: named(problem.parts.iter().map(|part| part.name.clone()).collect(), triangles),
        wires: WireArrays {
            ends: mesh.wires.segments.iter().map(|tube| tube.ends).collect(),
            radii: mesh.wires.segments.iter().map(|tube| tube.radii).collect(),
            wire_of: mesh.wires.segments.iter().map(|tube| tube.wire).collect(),
            names: named(problem.wires.iter().map(|wire| wire.name.clone()).collect(), segments),
        },
        regions: (0..with_regions).map(|triangle| mesh.regions(triangle)).collect(),
        metal: mesh.metal_count,
    }
}
