//! How strongly a model's bodies scatter, beside solid ones of the same surface.
//!
//! The currents on a body of foam, or on a thin shell, are nearly those of the incident wave, which
//! radiate nothing. Their error does radiate, and does not shrink with the contrast.

use std::f64::consts::PI;

use super::Model;
use crate::basis::interface_edges;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::physics::ranging::three_digits;
use crate::physics::{SPEED_OF_LIGHT, wavenumber};
use crate::problem::{Problem, Simulation};

/// Below this contrast JMCFIE is about 2 % off, against the series of spheres and shells.
pub const WEAK: f64 = 0.3;
/// The error of PMCHWT's far field times the contrast: the factor of (k·edge)³, and the least.
const PMCHWT_ERROR: [f64; 2] = [1.15e-3, 5e-5];
/// The greatest expected error that is let pass.
const LIMIT: f64 = 0.03;
/// The cosine of 60°. A surface that turns more has an edge.
pub const SHARP: f64 = 0.5;
/// A body is thin below so many edges.
const THIN: f64 = 1.0;

/// The mean over the surface of |ε − 1| + |μ − 1|, each body weighted by its thickness up to a tenth
/// of a wavelength. Metal counts as 1.
pub fn contrast(problem: &Problem, mesh: &Mesh, hertz: f64) -> f64 {
    if !mesh.has_media() {
        return 1.0;
    }
    let area = mesh.area(0..mesh.triangles().len() as u32);
    let (metal, volumes) = (mesh.area(0..mesh.metal_count as u32), mesh.volumes());
    // The second is the volume over the area of a sphere.
    let thick = (0.1 * SPEED_OF_LIGHT / hertz).min((area / (4.0 * PI)).sqrt() / 3.0);
    let of_region = |(region, volume): (usize, &f64)| {
        problem.material(region, hertz).contrast() * (volume.abs() / thick).min(area)
    };
    (metal + volumes.iter().enumerate().map(of_region).sum::<f64>()) / area
}

/// The lesser of the band's two ends.
pub fn least_contrast(problem: &Problem, mesh: &Mesh) -> f64 {
    let [low, high] = [problem.lowest_frequency(), problem.highest_frequency()];
    contrast(problem, mesh, low).min(contrast(problem, mesh, high))
}

/// Whether a face between media meets metal or another face, has a sharp edge, or bounds a thin body.
/// The rotated tests of JMCFIE are then several times less accurate than PMCHWT.
pub fn has_singular_interfaces(mesh: &Mesh, mean_edge: f64) -> bool {
    let is_singular = |edge: usize| match *mesh.edges().sides(edge) {
        [a, b] if mesh.is_metal(a.triangle as usize) == mesh.is_metal(b.triangle as usize) => {
            a.turn_cosine(b, &mesh.vertices, mesh.triangles()) < SHARP
        }
        [_] => false,
        _ => true,
    };
    let volumes = mesh.volumes();
    let mut areas = vec![0.0; volumes.len()];
    for t in 0..if mesh.has_media() { mesh.triangles().len() } else { 0 } {
        mesh.regions(t)
            .into_iter()
            .for_each(|own| areas[usize::from(own)] += mesh.area([t as u32].into_iter()));
    }
    let is_thin = |(volume, area): (&f64, f64)| 2.0 * volume.abs() < THIN * mean_edge * area;
    interface_edges(mesh).any(is_singular) || volumes.iter().zip(areas).skip(1).any(is_thin)
}

/// Refuses a scatterer that is too faint for its mesh. One with no contrast at all is a test of the solver.
pub fn check(model: &Model, simulation: Simulation) -> Result<Option<String>> {
    let Simulation { problem, settings, .. } = simulation;
    let is_faint = model.contrast > 0.0 && model.contrast < WEAK;
    let fill = problem.parts.iter().find_map(|part| part.fill.as_ref());
    let Some(fill) = fill.filter(|_| is_faint && !problem.is_driven() && problem.wires.is_empty())
    else {
        return Ok(None);
    };
    // The error that falls with the edge, and the rest.
    let errors = [problem.lowest_frequency(), problem.highest_frequency()].map(|hertz| {
        let (radians, contrast) =
            (model.mean_edge * wavenumber(hertz), contrast(problem, &model.mesh, hertz));
        [PMCHWT_ERROR[0] * radians.powi(3) / contrast, PMCHWT_ERROR[1] / contrast]
    });
    let [of_mesh, least] =
        std::cmp::max_by(errors[0], errors[1], |a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])));
    if of_mesh + least <= LIMIT {
        return Ok(None);
    }
    let edge = model.mean_edge * (0.5 * (LIMIT - least) / of_mesh).cbrt();
    let finer = (least < LIMIT).then(|| format!("Give them edge = {}. ", three_digits(edge)));
    let key = format!("{}.fill", fill.key);
    let cause = format!(
        "the bodies are so thin, or so like free space, that on this mesh their echo would be about \
         {:.0} % off. {}A thin layer can also be a `sheet`",
        100.0 * (of_mesh + least),
        finer.unwrap_or_default(),
    );
    match settings.allow_coarse {
        true => Ok(Some(problem.remark(&key, cause))),
        false => Err(problem.refusal(&key, cause)),
    }
}
