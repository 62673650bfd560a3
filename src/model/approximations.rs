//! Refuses materials that lie outside the range in which their model holds.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Model;
use super::contrast::SHARP;
use super::large::expected_size;
use super::metals::{Extent, frequencies};
use crate::basis::interface_edges;
use crate::error::Result;
use crate::mesh::{Mesh, describe_point};
use crate::numerics::C64;
use crate::physics::transition::Unknowns;
use crate::physics::units::format_frequency;
use crate::physics::wavenumber;
use crate::problem::{Finish, Metal, Problem, Simulation};

/// The greatest error of the far field that is let pass. It leaves room for that of the mesh.
const LIMIT: f64 = 0.025;
/// Over η. A sheet of the impedance z passes 2z of the field, where the real wall passes none.
const LEAKY_SHEET: f64 = 0.02;
/// Where the ratio of two media's ε or μ is this near −1, the plasmon is too short for any usual mesh.
const PLASMON_LIMIT: f64 = 0.15;
/// For these ratios a right-angled edge has no solution without loss (Bonnet-Ben Dhia et al., 2013).
const CRITICAL: std::ops::RangeInclusive<f64> = -3.0..=-1.0 / 3.0;
/// The loss tangent that damps such an edge.
const DAMPED: f64 = 0.5;
/// In radians. A thinner coating fails only on a small body, and a mesh of fewer triangles is one.
const THICK: f64 = 0.15;
const SMALL_MESH: f64 = 2e4;

pub fn check(model: &Model, problem: &Problem) -> Result<()> {
    let metals = &model.metals;
    for ((finish, extent), &unknowns) in
        problem.finishes.iter().zip(&metals.extents).zip(&metals.unknowns)
    {
        for hertz in frequencies(problem, finish) {
            if let Some(cause) = fault(problem, finish, (extent, unknowns), hertz) {
                let cause = format!("at {} {cause}", format_frequency(hertz));
                return Err(problem.refusal(&finish.own_key(), cause));
            }
        }
    }
    check_negative_media(&model.mesh, problem)
}

/// In rising order: the finishes whose layers are too thick for a boundary condition, and can be built as bodies.
/// That takes a closed surface with no other finish. It meshes the problem if there may be any.
pub fn thick_layers(simulation: Simulation, max_triangles: usize) -> Vec<usize> {
    let problem = simulation.problem;
    let is_small = || expected_size(simulation).is_some_and(|triangles| triangles < SMALL_MESH);
    let may_be_built = |&index: &usize| {
        let finish = &problem.finishes[index];
        let is_other = |other: &Finish| other.parts == finish.parts && other.group.is_some();
        !finish.layers.is_empty()
            && !problem.finishes.iter().any(is_other)
            && problem.parts[finish.parts.start].fill.is_none()
            && (finish.thickness() * wavenumber(problem.highest_frequency()) > THICK || is_small())
    };
    let mut found = Vec::from_iter((0..problem.finishes.len()).filter(may_be_built));
    // Any refusal comes again when the problem is solved.
    let Some(Ok(Model { mesh, metals, feeds, .. })) =
        (!found.is_empty()).then(|| Model::new(simulation, max_triangles))
    else {
        return Vec::new();
    };
    let mut is_closed = vec![true; problem.parts.len()];
    for sides in mesh.edges().all_sides() {
        let parts = || sides.iter().map(|side| mesh.parts()[side.triangle as usize] as usize);
        let is_plain = sides.len() == 2 && parts().all_equal();
        parts().for_each(|part| is_closed[part] &= is_plain);
    }
    // A wire must stay joined to the metal.
    for &(triangle, _) in mesh.wires.attachments.iter().flat_map(|foot| &foot.fluxes) {
        is_closed[mesh.parts()[triangle as usize] as usize] = false;
    }
    found.retain(|&index| {
        let (finish, condition) =
            (&problem.finishes[index], (&metals.extents[index], metals.unknowns[index]));
        // The inside of a sheet becomes free space, and that of metal a medium.
        let is_inside_right = match finish.is_sheet() {
            true => condition.0.regions.iter().all(|&region| region == 0),
            false => feeds.inside.is_none(),
        };
        is_inside_right
            && !is_closed[finish.parts.clone()].contains(&false)
            && frequencies(problem, finish)
                .into_iter()
                .any(|hertz| fault(problem, finish, condition, hertz).is_some())
    });
    found
}

/// Why the finish is no boundary condition at this frequency, and what to do.
fn fault(
    problem: &Problem,
    finish: &Finish,
    (extent, unknowns): (&Extent, Option<Unknowns>),
    hertz: f64,
) -> Option<String> {
    let is_conductor =
        matches!(finish.metal, Some(Metal::Conductivity(_))) && finish.layers.is_empty();
    let impedance = finish.impedance(hertz);
    let as_body = "give a closed part a `fill`, with this conductivity in its [[medium]]";
    let as_film = "give it as a `sheet` of that medium, with its thickness";
    if is_conductor && extent.open_area > 0.0 && impedance.norm() > LEAKY_SHEET {
        return Some(format!(
            "this conducts too poorly for a surface of unknown thickness. For a film, {as_film}. For a \
             thick wall, {as_body}"
        ));
    }
    let has_layers = !finish.layers.is_empty() && (extent.closed_area > 0.0 || unknowns.is_some());
    let is_solid = is_conductor && extent.closed_area > 0.0;
    if !has_layers && !is_solid {
        return None;
    }
    if is_conductor && transmission(impedance, wavenumber(hertz) * extent.thickness()) > LIMIT {
        return Some(format!(
            "the field passes through the body, so it has no surface impedance. Instead {as_body}; \
             for a film, {as_film}"
        ));
    }
    let error = extent.error(problem, finish, hertz, unknowns);
    let (what, remedy) = match finish.metal {
        _ if is_conductor => ("the skin is too deep to be a surface impedance", as_body),
        None => (
            "the layer is too thick to be a sheet",
            "give it as a closed part of its own in free space, or model the wall as a body with `fill`",
        ),
        Some(_) => (
            "the coating is too thick, or too low in index, to be a boundary condition",
            "coat the whole of a closed part that nothing touches or feeds, or model each layer as a body with `fill`",
        ),
    };
    (error > LIMIT).then(|| {
        format!(
            "{what}: on a radius of curvature of {:.3e} m the answer would be about {:.0} % off. Instead {remedy}",
            extent.radius(hertz),
            100.0 * error
        )
    })
}

/// Of a slab with the relative impedance z and μ = 1, so many radians of free space thick.
fn transmission(z: C64, radians: f64) -> f64 {
    let decay = (-C64::I * radians / z).exp();
    let reflection = (z - 1.0) / (z + 1.0);
    (decay * (1.0 - reflection.powi(2)) / (1.0 - (reflection * decay).powi(2))).norm()
}

fn check_negative_media(mesh: &Mesh, problem: &Problem) -> Result<()> {
    if !problem.has_negative_media() {
        return Ok(());
    }
    let mut seen = BTreeSet::new();
    for edge in interface_edges(mesh) {
        let &[a, b] = mesh.edges().sides(edge) else { continue };
        let is_sharp = a.turn_cosine(b, &mesh.vertices, mesh.triangles()) < SHARP;
        let regions = mesh.regions(a.triangle as usize).map(usize::from);
        if !seen.insert((regions, is_sharp)) {
            continue;
        }
        for &hertz in &problem.frequencies {
            let [one, other] = regions.map(|region| problem.material(region, hertz));
            let ratios = [
                ("permittivity", one.permittivity / other.permittivity),
                ("permeability", one.permeability / other.permeability),
            ];
            for (name, ratio) in ratios {
                let cause = if (ratio + 1.0).norm() < PLASMON_LIMIT {
                    "the surface carries waves too short for a mesh. Add loss, or keep the ratio further from −1"
                } else if is_sharp
                    && CRITICAL.contains(&ratio.re)
                    && ratio.im.abs() < -DAMPED * ratio.re
                {
                    "the field at a sharp edge does not converge on any mesh. Round the edges, or add loss"
                } else {
                    continue;
                };
                let cause = format!(
                    "at {} its ratio across the surface near {} is {ratio:.3}, so {cause}",
                    format_frequency(hertz),
                    describe_point(mesh.edge_ends(edge)[0]),
                );
                let medium = regions[0].max(regions[1]) - 1;
                return Err(problem.refusal(&format!("medium.{medium}.{name}"), cause));
            }
        }
    }
    Ok(())
}
