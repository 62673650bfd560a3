//! Bodies of revolution about z: staggered rings up a wall, concentric rings on a cap.

use super::Density;
use super::rows::{ROW_SPACING, Row, stitch};
use crate::error::Result;
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::numerics::Vec3;
use std::f64::consts::TAU;

const LEAST_AROUND: f64 = 6.0;
/// A polygon of this many sides has all but 1 % of its circle's area.
const DEFAULT_LEAST_AROUND: f64 = 26.0;
/// A small disc's RCS goes as the cube of its area, of which this many sides lose 0.2 %.
const DEFAULT_LEAST_AROUND_DISC: f64 = 56.0;
/// Further rings within a disc's outermost band, by their distance from the rim as a fraction of the
/// band. They follow the current's singularity.
const RIM_RINGS: [f64; 2] = [0.45, 0.14];
/// A slender rod refined for its curvature keeps triangles up to this much longer than wide,
/// once it has `SLENDER_BANDS` of them along its length.
const SLENDER_STRETCH: f64 = 6.0;
const SLENDER_BANDS: f64 = 24.0;

struct Ring {
    radius: f64,
    z: f64,
    /// None on the axis.
    segments: f64,
    /// Turned by half a segment.
    is_staggered: bool,
}

/// How finely a wall and its caps are divided.
struct Counts {
    radius: f64,
    around: f64,
    bands: u32,
    cap_rings: u32,
}

impl Counts {
    /// For a wall of this length along its slope. `fullness` is its mean radius over `radius`.
    fn new(radius: f64, length: f64, fullness: f64, caps: f64, density: Density) -> Result<Self> {
        let edge = density.edge_within(TAU * radius / DEFAULT_LEAST_AROUND);
        let usual = edge * density.factor;
        let axial_edge =
            density.edge_within((length / SLENDER_BANDS).max(usual).min(SLENDER_STRETCH * usual));
        let around = (TAU * radius / edge).round().max(LEAST_AROUND);
        let bands = (length / (ROW_SPACING * axial_edge)).round().max(1.0);
        let cap_rings = cap_rings(around);
        require_room(around * (2.0 * fullness * bands + caps * cap_rings), density.room)?;
        Ok(Self { radius, around, bands: bands as u32, cap_rings: cap_rings as u32 })
    }

    /// From the axis outward, without the rim.
    fn cap(&self, z: f64, is_staggered: bool) -> impl DoubleEndedIterator<Item = Ring> {
        (0..self.cap_rings).map(move |ring| {
            let fraction = f64::from(ring) / f64::from(self.cap_rings);
            let segments = (self.around * fraction).round();
            Ring { radius: fraction * self.radius, z, segments, is_staggered }
        })
    }

    /// From the bottom up.
    fn wall(&self, height: f64) -> impl Iterator<Item = Ring> {
        (0..=self.bands).map(move |band| Ring {
            radius: self.radius,
            z: height * (f64::from(band) / f64::from(self.bands) - 0.5),
            segments: self.around,
            is_staggered: band % 2 == 1,
        })
    }
}

fn cap_rings(around: f64) -> f64 {
    (around / (TAU * ROW_SPACING)).round().max(1.0)
}

pub fn cylinder(radius: f64, height: f64, density: Density) -> Result<TriangleSoup> {
    let counts = Counts::new(radius, height, 1.0, 2.0, density)?;
    let bottom = counts.cap(-0.5 * height, false);
    let top = counts.cap(0.5 * height, counts.bands % 2 == 1).rev();
    Ok(revolve(bottom.chain(counts.wall(height)).chain(top), density))
}

pub fn tube(radius: f64, height: f64, density: Density) -> Result<TriangleSoup> {
    Ok(revolve(Counts::new(radius, height, 1.0, 0.0, density)?.wall(height), density))
}

/// Closed, with its tip towards +z.
pub fn cone(radius: f64, height: f64, density: Density) -> Result<TriangleSoup> {
    let counts = Counts::new(radius, radius.hypot(height), 0.5, 1.0, density)?;
    let wall = counts.wall(height).zip((0..=counts.bands).rev()).map(|(ring, from_tip)| {
        let fraction = f64::from(from_tip) / f64::from(counts.bands);
        let least = if from_tip == 0 { 0.0 } else { LEAST_AROUND };
        let segments = (counts.around * fraction).round().max(least);
        Ring { radius: fraction * radius, segments, ..ring }
    });
    Ok(revolve(counts.cap(-0.5 * height, false).chain(wall), density))
}

/// In z = 0.
pub fn disc(radius: f64, density: Density) -> Result<TriangleSoup> {
    let edge = density.edge_within(TAU * radius / DEFAULT_LEAST_AROUND_DISC);
    let around = (TAU * radius / edge).round().max(LEAST_AROUND);
    let rings = cap_rings(around);
    require_room(around * (rings + 2.0 * RIM_RINGS.len() as f64), density.room)?;
    let counts = Counts { radius, around, bands: 0, cap_rings: rings as u32 };
    let rim = RIM_RINGS.into_iter().chain([0.0]).map(|share| Ring {
        radius: radius * (1.0 - share / rings),
        z: 0.0,
        segments: around,
        is_staggered: false,
    });
    Ok(revolve(counts.cap(0.0, false).chain(rim), density))
}

/// Through some (radius, z), each of which gets a ring.
pub fn profile(points: &[[f64; 2]], density: Density) -> Result<TriangleSoup> {
    let least = if density.may_refine {
        (DEFAULT_LEAST_AROUND * density.factor).round()
    } else {
        LEAST_AROUND
    };
    let around = |radius: f64| {
        if radius > 0.0 { (TAU * radius / density.edge).round().max(least) } else { 0.0 }
    };
    let (mut places, mut triangles) = (vec![points[0]], 0.0);
    for pair in points.windows(2) {
        let ([radius, z], [to_radius, to_z]) = (pair[0], pair[1]);
        let widest = radius.max(to_radius);
        let step =
            (ROW_SPACING * density.edge).min(SLENDER_STRETCH * TAU * widest / around(widest));
        let bands = ((to_radius - radius).hypot(to_z - z) / step).round().max(1.0);
        triangles += bands * (around(radius) + around(to_radius));
        require_room(triangles, density.room)?;
        for share in (1..bands as u32).map(|band| f64::from(band) / bands) {
            places.push([radius + share * (to_radius - radius), z + share * (to_z - z)]);
        }
        places.push(pair[1]);
    }
    // A profile that returns to its start must meet its first ring.
    let ring = |(index, place @ [radius, z]): (usize, [f64; 2])| Ring {
        radius,
        z,
        segments: around(radius),
        is_staggered: index % 2 == 1 && place != points[0],
    };
    Ok(revolve(places.into_iter().enumerate().map(ring), density))
}

fn revolve(rings: impl Iterator<Item = Ring>, density: Density) -> TriangleSoup {
    let rings = Vec::from_iter(rings);
    let bands = density.share.of(rings.len() - 1);
    let mut soup = TriangleSoup::default();
    let mut previous = None;
    for &Ring { radius, z, segments, is_staggered } in &rings[bands.start..=bands.end] {
        let (segments, stagger) = (segments as u32, if is_staggered { 0.5 } else { 0.0 });
        let steps = segments.max(1);
        let points = (0..=segments).map(|i| {
            let (sin, cos) = (TAU * (f64::from(i % steps) + stagger) / f64::from(steps)).sin_cos();
            Vec3::new(radius * cos, radius * sin, z)
        });
        let row = Row::push(&mut soup, points, stagger);
        if let Some(previous) = previous.replace(row) {
            stitch(&mut soup, previous, row);
        }
    }
    soup
}
