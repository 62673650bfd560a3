//! Writes `/monostatic`, `/bistatic`, `/fields` and `/currents`.

use std::f64::consts::PI;

use hdf5::{Group, Result};

use crate::numerics::{C64, Vec3};
use crate::results::datasets::{
    Axis, ByFrequency, put, put_attribute, put_list_attribute, put_names, put_points,
};
use crate::solution::{Directions, FieldPoints, Layout, Solution, Wave};

pub fn write_fields(root: &Group, layout: &Layout, solutions: &[Solution]) -> Result<()> {
    if let Some(directions) = &layout.monostatic {
        let group = root.create_group("monostatic")?;
        write_far_field(&group, directions, solutions, |s| &s.monostatic)?;
    }
    if let Some(directions) = &layout.bistatic {
        let group = root.create_group("bistatic")?;
        write_far_field(&group, directions, solutions, |s| &s.bistatic)?;
    }
    for (index, request) in layout.fields.iter().enumerate() {
        let group = root.create_group(&format!("fields/{index}"))?;
        write_field(ByFrequency(&group, solutions), request, index)?;
    }
    if let Some(wave) = &layout.currents {
        write_currents(ByFrequency(&root.create_group("currents")?, solutions), wave, layout)?;
    }
    Ok(())
}

fn write_far_field(
    group: &Group,
    directions: &Directions,
    solutions: &[Solution],
    amplitude: fn(&Solution) -> &[C64],
) -> Result<()> {
    let theta = ("theta", directions.theta.len());
    let phi = ("phi", if directions.listed { 1 } else { directions.phi.len() });
    let phi_values_axis = if directions.listed { theta } else { phi };
    put(group, "theta", "deg", &[theta], &directions.theta)?;
    put(group, "phi", "deg", &[phi_values_axis], &directions.phi)?;
    put_names(group, "polarization", "tx", &directions.polarizations)?;
    put_attribute(group, "listed", &directions.listed)?;
    if let Some(from) = directions.from {
        put_list_attribute(group, "from", &from)?;
    }
    if let Some(offset) = directions.offset {
        put_list_attribute(group, "offset", &offset)?;
    }

    let tx = ("tx", directions.polarizations.len());
    let (each, axes) = (ByFrequency(group, solutions), [theta, phi, ("rx", 2), tx]);
    each.array("amplitude", "V", &axes, amplitude)?;
    // σ = 4π|F|², the incident wave having 1 V/m.
    let rcs = |f: &C64| 4.0 * PI * f.norm_sqr();
    each.array("rcs", "m^2", &axes, |s| Vec::from_iter(amplitude(s).iter().map(rcs)))
}

fn write_field(each: ByFrequency<Solution>, request: &FieldPoints, index: usize) -> Result<()> {
    let ByFrequency(group, _) = each;
    let excitation = write_wave(group, &request.wave)?;
    let point = put_points(group, "points", "point", &request.points)?;
    if !request.angles.is_empty() {
        put(group, "angles", "deg", &[point, ("theta_phi", 2)], request.angles.as_flattened())?;
    }
    put_attribute(group, "spherical", &request.spherical)?;
    put_attribute(group, "total", &request.total)?;

    let axes = [excitation, point, ("component", 3)];
    each.array("e", "V/m", &axes, |s| s.fields.get(index).map_or(&[][..], |f| &f.e))?;
    each.array("h", "A/m", &axes, |s| s.fields.get(index).map_or(&[][..], |f| &f.h))
}

fn write_currents(each: ByFrequency<Solution>, wave: &Wave, layout: &Layout) -> Result<()> {
    let ByFrequency(group, solutions) = each;
    let mesh = layout.mesh.as_ref().ok_or("currents need their mesh")?;
    let centroid = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|corner| mesh.vertices.get(corner as usize).copied());
        Some((a? + b? + c?) / 3.0)
    };
    let centroids: Option<Vec<Vec3>> = mesh.triangles.iter().map(centroid).collect();
    let centroids = centroids.ok_or("a triangle names a vertex that is not in the mesh")?;
    let excitation = write_wave(group, wave)?;
    let triangle = put_points(group, "points", "triangle", &centroids)?;
    let axes = [excitation, triangle, ("component", 3)];
    each.array("j", "A/m", &axes, |s| &s.currents)?;
    let fits_magnetic = layout.scan.as_ref().is_some_and(|scan| scan.has_magnetic_currents);
    if !mesh.regions.is_empty()
        || fits_magnetic
        || solutions.iter().all(|own| !own.magnetic_currents.is_empty())
    {
        each.array("m", "V/m", &axes, |s| &s.magnetic_currents)?;
    }
    if mesh.wires.ends.is_empty() {
        return Ok(());
    }
    let group = &group.create_group("wires")?;
    let middles = Vec::from_iter(mesh.wires.ends.iter().map(|[start, end]| start.midpoint(*end)));
    let axes = [write_wave(group, wave)?, put_points(group, "points", "segment", &middles)?];
    ByFrequency(group, solutions).array("i", "A", &axes, |s| &s.wire_currents)
}

/// Returns the axis of the excitations: the wave's polarisations, then the driven sources.
pub fn write_wave(group: &Group, wave: &Wave) -> Result<Axis<'static>> {
    if !wave.polarizations.is_empty() {
        put_list_attribute(group, "from", &wave.from)?;
    }
    let polarizations = wave.polarizations.iter().map(String::as_str);
    let names = Vec::from_iter(polarizations.chain(wave.is_driven.then_some("driven")));
    put_names(group, "polarization", "excitation", &names)?;
    Ok(("excitation", names.len()))
}
