//! Chooses the line or surface on which the equivalent currents lie, if the user gave none.

use std::f64::consts::TAU;

use glam::DAffine3;

use super::clearance::{FINE_RIPPLE, ripple, roughness};
use super::scan::Scan;
use super::shape::{Kind, Shape};
use crate::error::Result;
use crate::numerics::Vec3;
use crate::physics::{SPEED_OF_LIGHT, wavenumber};
use crate::problem::{
    self, CurrentKinds, Division, Geometry, Part, Problem, Reconstruct, Ring, Wire,
};
use crate::text::round_to_digits;

/// The longest segment and the widest cell, in wavelengths.
const SEGMENT: f64 = 0.05;
const CELL: f64 = 0.4;
/// In wavelengths. A larger antenna's pattern has too many lobes to be integrated.
pub const LARGEST: f64 = 400.0;
const MOST_ELEMENTS: f64 = 4e6;
/// A scan whose depth scatters by a greater share follows no shape.
const MOST_SCATTER: f64 = 0.35;
const NAME: &str = "equivalent";

/// The problem with a wire or a part for the currents, and what that is in words.
pub fn choose(
    problem: &Problem,
    table: &Reconstruct,
    scan: &Scan,
    shape: &Shape,
    spacing: f64,
) -> Result<(Problem, String)> {
    let refuse = |cause: &str| problem.refusal("reconstruct.scan", cause);
    let arm = |sample: usize| {
        0.5 * table.probe_length * scan.directions[sample].dot(shape.normal(scan.points[sample]))
    };
    let depths = (0..scan.points.len()).map(|at| shape.depth(scan.points[at]) - arm(at).abs());
    let nearest = depths.fold(f64::MAX, f64::min);
    if shape.is_edge_on || nearest <= 0.0 {
        return Err(refuse(
            "the scan's line or plane passes through the origin, where the antenna is taken to be. \
             Give its distance from the antenna as reconstruct.x, y or z, or add a [[wire]] or a \
             [[part]] where the antenna is",
        ));
    } else if shape.scatter > MOST_SCATTER {
        return Err(refuse(
            "the scan follows no line, plane, cylinder or sphere; add a [[wire]] or a [[part]] \
             where the antenna is",
        ));
    }
    let wavelength = SPEED_OF_LIGHT / problem.highest_frequency();
    let step = |longest: f64, clearance: f64, order: i32| {
        let is_fine = |step: &f64| {
            let at = |hertz| ripple(wavenumber(hertz) * step, wavenumber(hertz) * clearance, order);
            at(problem.lowest_frequency()).max(at(problem.highest_frequency())) <= FINE_RIPPLE
        };
        let mut steps = (0..400).map(|shrunk| longest * wavelength * 0.95_f64.powi(shrunk));
        steps.find(is_fine).unwrap_or(0.0)
    };
    // The antenna may reach a little past the last sample.
    let margin = spacing.min(0.5 * wavelength);
    let ranges = shape.ranges(scan.points.iter().copied());
    let [length, width] = ranges.map(|[low, high]| high - low + 2.0 * margin);
    let [along, aside] =
        [0, 1].map(|axis| shape.axes[axis] * ranges[axis][0].midpoint(ranges[axis][1]));
    let check = |size: f64, elements: f64| {
        if size <= LARGEST * wavelength && elements <= MOST_ELEMENTS {
            return Ok(());
        }
        Err(refuse(&format!(
            "the scan is {:.3e} wavelengths across and {:.3e} from the antenna, which needs \
             {elements:.1e} elements of current; the limits are {LARGEST} wavelengths and \
             {MOST_ELEMENTS:e} elements. Check reconstruct.unit and the frequency",
            size / wavelength,
            nearest / wavelength,
        )))
    };

    let mut problem = problem.clone();
    let is_axial = |direction: &Vec3| direction.dot(shape.axes[1]).abs() < 0.05;
    let is_electric = matches!(table.currents, CurrentKinds::Auto | CurrentKinds::Electric);
    if shape.kind == Kind::Line && is_electric && scan.directions.iter().all(is_axial) {
        let count = (length / step(SEGMENT, nearest, roughness(table.basis))).ceil().max(4.0);
        check(length, count)?;
        let ends = [0.5, -0.5].map(|side| along + shape.axes[0] * side * length);
        problem.wires.push(wire(ends, count as usize, 1e-3 * nearest.min(length / count)));
        let [start, end] = ends.map(in_words);
        return Ok((problem, format!("a line from {start} to {end} m")));
    }
    let frame = |[x, y, z]: [Vec3; 3], at| DAffine3::from_cols(x, y, z, at);
    let [first, second] = shape.axes;
    // A closed surface must hold the antenna, so it is nearly as large as the scan.
    let radius = nearest - (0.5 * wavelength).min(0.3 * nearest);
    let (form, edge, transform, words) = if shape.is_flat() {
        let cell = step(if shape.kind == Kind::Line { 2.0 * SEGMENT } else { CELL }, nearest, 2);
        let (name, size, middle) = match shape.kind {
            Kind::Line => ("strip", [length, cell], along),
            _ => ("plane", [length, width], along + aside),
        };
        let cells = size.map(|side| (side / cell - 1e-9).ceil().max(1.0));
        check(size[0].hypot(size[1]), 2.0 * cells[0] * cells[1])?;
        let [length, width] = size.map(rounded);
        let [about, facing] = [middle, shape.broadside].map(in_words);
        let words = format!("a {name} of {length} by {width} m about {about} m, facing {facing}");
        let plate = problem::Shape::Plate { size, cells: Some(cells.map(|count| count as usize)) };
        (plate, cell, frame([first, second, shape.broadside], middle), words)
    } else if shape.kind == Kind::Cylinder {
        let edge = step(CELL, nearest - radius, 2);
        check(length.hypot(2.0 * radius), 2.4 * TAU * radius * length / edge.powi(2))?;
        let tube = problem::Shape::Tube { radius, height: length };
        let [radius, length] = [radius, length].map(rounded);
        let [about, axis] = [along, first].map(in_words);
        let words = format!(
            "a tube of radius {radius} m and length {length} m about {about} m, along {axis}"
        );
        (tube, edge, frame([second, shape.broadside, first], along), words)
    } else {
        let edge = step(CELL, nearest - radius, 2);
        check(2.0 * radius, 4.8 * TAU * (radius / edge).powi(2))?;
        let words = format!("a sphere of radius {} m about the origin", rounded(radius));
        (problem::Shape::Sphere { radius }, edge, DAffine3::IDENTITY, words)
    };
    problem.parts.push(Part {
        name: NAME.into(),
        geometry: Geometry::Shape { shape: form, edge, edge_is_default: false },
        transform,
        fill: None,
        index: 1.0,
        density: 1.0,
        bisection: 1.0,
        rows: 0,
        faces: Vec::new(),
        is_smoothed: false,
        only: Vec::new(),
        repair: true,
    });
    Ok((problem, words))
}

fn wire([start, end]: [Vec3; 2], segments: usize, radius: f64) -> Wire {
    let ring = |index: usize| Ring {
        at: start.lerp(end, index as f64 / segments as f64),
        radius,
        is_given: index == 0 || index == segments,
    };
    Wire {
        name: NAME.into(),
        key: "reconstruct".into(),
        rings: (0..=segments).map(ring).collect(),
        sagitta: 0.0,
        division: Division::AsGiven,
        pieces: 1,
        has_caps: false,
        snaps: true,
        joins_ground: true,
        conductivity: None,
        load: None,
    }
}

/// To four figures.
fn rounded(value: f64) -> f64 {
    round_to_digits(value, 4)
}

pub fn in_words(point: Vec3) -> String {
    let [x, y, z] = point.to_array().map(|own| if own.abs() < 1e-12 { 0.0 } else { rounded(own) });
    format!("({x}, {y}, {z})")
}
