//! The closed cylinder along z: staggered rings up the wall, concentric rings on the caps.

use super::Density;
use super::rows::{ROW_SPACING, Row, stitch};
use crate::error::Result;
use crate::math::Vec3;
use crate::mesh::soup::{self, Soup};
use std::f64::consts::TAU;

const LEAST_AROUND: f64 = 6.0;
/// A polygon of this many sides has all but 1 % of its circle's area.
const DEFAULT_LEAST_AROUND: f64 = 26.0;
/// A slender rod refined for its curvature keeps triangles up to this much longer than wide,
/// once it has `SLENDER_BANDS` of them along its length.
const SLENDER_STRETCH: f64 = 6.0;
const SLENDER_BANDS: f64 = 24.0;

pub fn cylinder(radius: f64, height: f64, density: Density) -> Result<Soup> {
    let edge = density.edge_within(TAU * radius / DEFAULT_LEAST_AROUND);
    let axial_edge =
        density.edge_within((height / SLENDER_BANDS).max(edge).min(SLENDER_STRETCH * edge));
    let around = (TAU * radius / edge).round().max(LEAST_AROUND);
    let bands = (height / (ROW_SPACING * axial_edge)).round().max(1.0);
    let cap_rings = (around / (TAU * ROW_SPACING)).round().max(1.0);
    soup::require_room(2.0 * around * (bands + cap_rings), density.room)?;

    // Each ring as its fraction of the radius, and the number of bands below it.
    let (bands, cap_rings) = (bands as u32, cap_rings as u32);
    let cap = |ring: u32| f64::from(ring) / f64::from(cap_rings);
    let bottom = (0..cap_rings).map(|ring| (cap(ring), 0));
    let wall = (0..=bands).map(|band| (1.0, band));
    let top = (0..cap_rings).rev().map(|ring| (cap(ring), bands));

    let mut soup = Soup::default();
    let mut previous = None;
    for (fraction, band) in bottom.chain(wall).chain(top) {
        let z = height * (f64::from(band) / f64::from(bands) - 0.5);
        let stagger = 0.5 * f64::from(band % 2);
        let segments = (around * fraction).round() as u32;
        let steps = segments.max(1);
        let points = (0..=segments).map(|i| {
            let (sin, cos) = (TAU * (f64::from(i % steps) + stagger) / f64::from(steps)).sin_cos();
            Vec3::new(fraction * radius * cos, fraction * radius * sin, z)
        });
        let row = Row::push(&mut soup, points, stagger);
        if let Some(previous) = previous.replace(row) {
            stitch(&mut soup, previous, row);
        }
    }
    Ok(soup)
}
