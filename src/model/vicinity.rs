//! The parts of hulls that are too near an antenna, or a narrow gap, for the MFIE.
//!
//! Where a current is concentrated, as at the foot of a mast, the MFIE's error acts as a resistor of
//! some ohms however fine the mesh. So hulls take the EFIE there. A narrow gap is a resonator of
//! high Q, which the same error damps.

use rayon::prelude::*;
use rstar::RTree;

use super::feeds::Feeds;
use super::sizes::parts::Sizes;
use crate::mesh::Mesh;
use crate::physics::SPEED_OF_LIGHT;
use crate::problem::{Equation, Problem, Simulation};

/// The EFIE reaches this much less far from the walls of a narrow gap than from an antenna.
const GAP_FACTOR: f64 = 4.0;

/// From half a wavelength to a whole one, in metres. It is the same over each octave of a band, so
/// that the answer is smooth there.
pub fn radius(problem: &Problem, wavenumber: f64) -> f64 {
    let lowest = problem.lowest_frequency();
    let octaves = (wavenumber / crate::physics::wavenumber(lowest) + 1e-9).log2().floor();
    0.5 * SPEED_OF_LIGHT / lowest / octaves.exp2()
}

/// For each triangle, the distance to compare with [`radius`]; empty if nothing is near.
pub fn clearances(simulation: Simulation, mesh: &Mesh, feeds: &Feeds, parts: &[Sizes]) -> Vec<f32> {
    let from_antennas = from_antennas(simulation.problem, mesh, feeds, parts);
    if mesh.gap_walls.is_empty() || simulation.settings.equation != Equation::Auto {
        return from_antennas;
    }
    let walls = mesh.gap_walls.iter().map(|&wall| mesh.centroid(wall).to_array());
    let walls = RTree::bulk_load(walls.collect());
    let clearance = |triangle: usize| {
        let centroid = mesh.centroid(triangle);
        let nearest = walls.nearest_neighbor(centroid.to_array());
        let distance = nearest.map_or(f64::INFINITY, |&wall| centroid.distance(wall.into()));
        ((GAP_FACTOR * distance) as f32).min(*from_antennas.get(triangle).unwrap_or(&f32::INFINITY))
    };
    (0..mesh.triangles().len()).into_par_iter().map(clearance).collect()
}

/// For each triangle, how far it is from any port, dipole, junction or wire's foot; empty if nothing is
/// driven and there is no foot. A part too slender to resonate inside is taken to be near.
fn from_antennas(problem: &Problem, mesh: &Mesh, feeds: &Feeds, parts: &[Sizes]) -> Vec<f32> {
    let has_hulls = mesh.closed_bodies > 0 || mesh.has_media();
    if (!problem.is_driven() && mesh.wires.attachments.is_empty()) || !has_hulls {
        return Vec::new();
    }
    let junctions = (0..mesh.metal_edges().len())
        .filter(|&edge| mesh.is_junction(edge))
        .flat_map(|edge| mesh.ends(edge));
    let sources = feeds
        .terminals
        .iter()
        .map(|gap| gap.centre)
        .chain(problem.dipoles.iter().map(|dipole| dipole.at));
    let attachments = mesh.wires.attachments.iter().flat_map(|foot| &foot.fluxes);
    let places =
        sources.chain(junctions).chain(attachments.map(|&(t, _)| mesh.centroid(t as usize)));
    let places = RTree::bulk_load(places.map(|place| place.to_array()).collect());
    let clearance = |triangle: usize| {
        let ([low, high], centroid) =
            (parts[mesh.parts()[triangle] as usize].bounds, mesh.centroid(triangle));
        let sides = high - low;
        let width = sides.element_sum() - sides.min_element() - sides.max_element();
        let nearest = places.nearest_neighbor(centroid.to_array());
        nearest.map_or(f64::INFINITY, |&place| centroid.distance(place.into())).min(2.0 * width)
            as f32
    };
    (0..mesh.triangles().len()).into_par_iter().map(clearance).collect()
}
