//! Meshes a body of elliptic sections along x, from pole to pole.
//!
//! One quadrant is meshed in rows and mirrored in y and z, so the mesh has the body's symmetry and
//! a line of vertices along each mirror plane. Rows divide every meridian into equal steps, which
//! keeps them evenly spaced around a flattened nose, where planes of constant x would not be.

use std::collections::HashMap;
use std::ops::Range;

use super::Density;
use super::rows::{ROW_SPACING, Row, stitch};
use crate::error::Result;
use crate::mesh::geometry::triangle;
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::numerics::Vec3;
use std::f64::consts::FRAC_PI_2;

/// Steps shorten where the surface turns by more than this over one edge, in radians.
const GENTLE_TURN: f64 = 0.25;
/// Curvature shortens a step by at most this factor.
const MOST_GRADING: f64 = 1.8;
/// Steps along a meridian shorten within about this many edges of a pole.
const POLE_REACH: f64 = 3.0;
const MERIDIANS: usize = 48;
const MERIDIAN_SAMPLES: usize = 1024;
const ROW_SAMPLES: usize = 192;
const LEAST_BANDS: f64 = 4.0;

/// The section at a parameter from 0 to 1: its x, and its half-axes along y and z.
pub type Section<'a> = &'a dyn Fn(f64) -> Vec3;

/// Of the four quadrants.
const MIRRORS: [Vec3; 4] =
    [Vec3::ONE, Vec3::new(1.0, -1.0, 1.0), Vec3::new(1.0, 1.0, -1.0), Vec3::new(1.0, -1.0, -1.0)];

pub fn loft(
    section: Section,
    edge: f64,
    Density { room, share, .. }: Density,
) -> Result<TriangleSoup> {
    let length = section(1.0).x - section(0.0).x;
    let rough_edge = length / 40.0;
    let area = 4.0 * quadrants(section, rough_edge, rough_edge, &|bands| vec![0..bands; 1]).area();
    require_room((area / edge / edge / (0.5 * ROW_SPACING)).floor(), room)?;

    // Grading shortens the mean edge, so a trial mesh finds the step that restores it.
    let mut sums = quadrants(section, edge, edge, &|bands| share.of_patches(&[bands])).sides();
    (share.sum)(&mut sums);
    let step = edge * (edge / (sums[0] / sums[1])).clamp(0.8, MOST_GRADING);
    Ok(quadrants(section, edge, step, &|bands| share.of_patches(&[bands; 4])))
}

/// With edges of about `step` where the surface is flat. From the bands of a quadrant, `wanted` gives the
/// run of them to make in each. The first has y ≥ 0 and z ≥ 0.
fn quadrants(
    section: Section,
    edge: f64,
    step: f64,
    wanted: &dyn Fn(usize) -> Vec<Range<usize>>,
) -> TriangleSoup {
    // `across` runs from 0 in the plane z = 0 to 1 in the plane y = 0; both zeros are exact.
    let surface = |along: f64, across: f64| {
        let [cos, sin] = [1.0 - across, across].map(|turn| (FRAC_PI_2 * turn).sin());
        section(along) * Vec3::new(1.0, cos, sin)
    };
    let poles = [0.0, 1.0].map(|along| section(along) * Vec3::X);
    let near_pole = |point: Vec3| {
        let distance = point.distance(poles[0]).min(point.distance(poles[1]));
        1.0 + (MOST_GRADING - 1.0) * (-distance / (POLE_REACH * edge)).exp()
    };
    let meridians: Vec<ArcLength> = (0..=MERIDIANS)
        .map(|m| {
            let curve = |along| surface(along, m as f64 / MERIDIANS as f64);
            ArcLength::new(curve, MERIDIAN_SAMPLES, edge, near_pole)
        })
        .collect();
    let mean_length = meridians.iter().map(ArcLength::length).sum::<f64>() / meridians.len() as f64;
    let bands = (mean_length / (ROW_SPACING * step)).round().max(LEAST_BANDS) as u32;

    let points = |band: u32| {
        if band.is_multiple_of(bands) {
            return vec![poles[usize::from(band > 0)]];
        }
        let fraction = f64::from(band) / f64::from(bands);
        let crossings: Vec<f64> = meridians.iter().map(|m| m.parameter(fraction)).collect();
        let curve = |across| surface(interpolate(&crossings, across), across);
        let arc = ArcLength::new(curve, ROW_SAMPLES, edge, near_pole);
        // Rounding leans upward: the short rows at a tip lose most by being coarse.
        let segments = (arc.length() / step + 0.25).round().max(1.0) as u32;
        (0..=segments).map(|i| curve(arc.parameter(f64::from(i) / f64::from(segments)))).collect()
    };
    let (mut soup, mut rows) = (TriangleSoup::default(), HashMap::new());
    for (mirror, run) in
        MIRRORS.into_iter().zip(wanted(bands as usize)).filter(|own| !own.1.is_empty())
    {
        let mut previous = None;
        for band in run.start..=run.end {
            let points = rows.entry(band).or_insert_with(|| points(band as u32));
            let row = Row::push(&mut soup, points.iter().map(|point| point * mirror), 0.0);
            if let Some(previous) = previous.replace(row) {
                stitch(&mut soup, previous, row);
            }
        }
    }
    soup
}

/// Length along a curve on 0..=1, counted for more where the mesh should be finer.
struct ArcLength {
    /// At evenly spaced parameters.
    lengths: Vec<f64>,
}

impl ArcLength {
    fn new(
        curve: impl Fn(f64) -> Vec3,
        samples: usize,
        edge: f64,
        least_weight: impl Fn(Vec3) -> f64,
    ) -> Self {
        let points: Vec<Vec3> = (0..=samples).map(|i| curve(i as f64 / samples as f64)).collect();
        let mut lengths = vec![0.0];
        for i in 0..samples {
            let middle = i.max(1);
            let [a, b, c] = [middle - 1, middle, middle + 1].map(|k| points[k]);
            let curvature = 4.0 * triangle::area([a, b, c])
                / triangle::side_lengths([a, b, c]).iter().product::<f64>();
            // A chord h misses the curve by κh²/8, so h ∝ 1/√κ spreads that error evenly.
            let weight = (curvature * edge / GENTLE_TURN).sqrt();
            let weight = weight.max(least_weight(points[i])).min(MOST_GRADING);
            lengths.push(lengths[i] + weight * points[i].distance(points[i + 1]));
        }
        Self { lengths }
    }

    fn length(&self) -> f64 {
        self.lengths[self.lengths.len() - 1]
    }

    /// The parameter at this fraction of the length.
    fn parameter(&self, fraction: f64) -> f64 {
        let samples = self.lengths.len() - 1;
        let target = fraction * self.length();
        let i = self.lengths[1..samples].partition_point(|&length| length <= target);
        let within = (target - self.lengths[i]) / (self.lengths[i + 1] - self.lengths[i]);
        (i as f64 + within) / samples as f64
    }
}

/// Linear interpolation in values evenly spaced on 0..=1.
fn interpolate(values: &[f64], at: f64) -> f64 {
    let position = at * (values.len() - 1) as f64;
    let i = (position as usize).min(values.len() - 2);
    values[i] + (position - i as f64) * (values[i + 1] - values[i])
}
