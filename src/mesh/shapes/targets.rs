//! The standard radar targets, each along x.

use super::Density;
use super::loft::loft;
use crate::error::Result;
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use std::f64::consts::FRAC_PI_2;

const INCH: f64 = 0.0254;

/// The almond's two ends, for a unit length.
const BACK: f64 = 0.416667;
const FRONT: f64 = 0.583333;
const CONE_SPHERE_RADIUS: f64 = 2.947 * INCH;
const CONE_DEGREES: f64 = 7.0;

/// The NASA almond, tip towards +x.
pub fn almond(length: f64, density: Density) -> Result<TriangleSoup> {
    let section = |along: f64| {
        if along < 0.5 {
            let (s, cos) = (2.0 * along * FRAC_PI_2).sin_cos();
            Vec3::new(-BACK * cos, 0.193333 * s, 0.064444 * s)
        } else {
            let t = (2.0 * along - 1.0) * FRONT;
            let s = ((1.0 - (t / 2.08335).powi(2)).sqrt() - 0.96).max(0.0);
            Vec3::new(t, 4.83345 * s, 1.61115 * s)
        }
    };
    // Meshed at unit length, so that no size can overflow the grading. The rim's radius of
    // curvature is at most 1/47 of the length.
    let edge = density.edge_within(length / 56.0) / length;
    let mut soup = loft(&section, edge, density)?;
    soup.vertices.iter_mut().for_each(|v| *v *= length);
    Ok(soup)
}

/// Zero on the almond of unit length, as the other levels are on their bodies.
pub fn almond_level(at: Vec3) -> f64 {
    if at.x < 0.0 {
        (at / Vec3::new(BACK, 0.193333, 0.064444)).length() - 1.0
    } else {
        let s = (1.0 - (at.x / 2.08335).powi(2)).sqrt() - 0.96;
        25.0 * ((at.y / 4.83345).hypot(at.z / 1.61115) - s)
    }
}

/// One half of an ogive of radius 1 in.
#[derive(Clone, Copy)]
struct OgiveHalf {
    inches: f64,
    tip_degrees: f64,
}

impl OgiveHalf {
    /// In inches, at a fraction of its length from the widest place.
    fn radius(self, t: f64) -> f64 {
        let (sin, cos) = self.tip_degrees.to_radians().sin_cos();
        ((1.0 - (t * sin).powi(2)).sqrt() - cos) / (1.0 - cos)
    }
}

pub fn ogive_level(at: Vec3, is_double: bool) -> f64 {
    let half = if is_double && at.x < 0.0 { SHORT_HALF } else { LONG_HALF };
    at.y.hypot(at.z) / INCH - half.radius(at.x / INCH / half.inches)
}

const LONG_HALF: OgiveHalf = OgiveHalf { inches: 5.0, tip_degrees: 22.62 };
const SHORT_HALF: OgiveHalf = OgiveHalf { inches: 2.5, tip_degrees: 46.4 };

pub fn ogive(is_double: bool, density: Density) -> Result<TriangleSoup> {
    let section = |along: f64| {
        let half = if is_double && along < 0.5 { SHORT_HALF } else { LONG_HALF };
        let t = 2.0 * along - 1.0;
        let radius = half.radius(t);
        INCH * Vec3::new(t * half.inches, radius, radius)
    };
    loft(&section, density.edge_within(INCH / 5.0), density)
}

/// A sphere at the origin and its tangent cone, tip towards −x.
pub fn cone_sphere(density: Density) -> Result<TriangleSoup> {
    const RADIUS: f64 = CONE_SPHERE_RADIUS;
    let half_angle = CONE_DEGREES.to_radians();
    let tip = Vec3::new(-RADIUS / half_angle.sin(), 0.0, 0.0);
    let on_sphere = |from_x: f64| RADIUS * Vec3::new(from_x.cos(), from_x.sin(), from_x.sin());
    let tangent = FRAC_PI_2 + half_angle;
    let section = |along: f64| {
        if along < 0.5 {
            tip.lerp(on_sphere(tangent), 2.0 * along)
        } else {
            on_sphere(tangent * (2.0 - 2.0 * along))
        }
    };
    loft(&section, density.edge_within(RADIUS / 6.0), density)
}

pub fn cone_sphere_level(at: Vec3) -> f64 {
    let ((sin, cos), radius) = (CONE_DEGREES.to_radians().sin_cos(), at.y.hypot(at.z));
    let is_on_cone = at.x * cos + radius * sin < 0.0;
    (if is_on_cone { radius * cos - at.x * sin } else { at.length() }) - CONE_SPHERE_RADIUS
}
