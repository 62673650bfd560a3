//! The axis of a wire, from straight and curved spans to the ends of its segments.

use std::f64::consts::TAU;

use crate::job::angles::sin_cos_degrees;
use crate::numerics::{Vec3, spline};
use crate::problem::{Accuracy, Ring};

/// The most that a curve turns in one segment. The chords of an arc then hold 99.7 % of its area.
const TURN: f64 = TAU / 48.0;
/// The share of a stated accuracy that they may miss.
const OF_ACCURACY: f64 = 0.1;
/// A spline's span is measured from so many chords.
const SAMPLES: usize = 16;
/// Graded segments are at most this many wavelengths long, and even ones half of it.
const STEP: f64 = 0.05;
const FEWEST_EVEN: f64 = 8.0;

/// From one given point to the next.
pub struct Span {
    at: Box<dyn Fn(f64) -> Vec3>,
    radii: [f64; 2],
    length: f64,
    /// In radians.
    turning: f64,
}

impl Span {
    pub fn straight([start, end]: [Vec3; 2], radii: [f64; 2]) -> Self {
        let at = move |share: f64| if share == 1.0 { end } else { start.lerp(end, share) };
        Self { at: Box::new(at), radii, length: start.distance(end), turning: 0.0 }
    }

    /// About z, between two azimuths in degrees, as it rises from z = 0.
    pub fn coil(radius: f64, [start, stop]: [f64; 2], height: f64, radii: [f64; 2]) -> Self {
        let at = move |share: f64| {
            let (sine, cosine) = sin_cos_degrees((start + share * (stop - start)) % 360.0);
            Vec3::new(radius * cosine, radius * sine, share * height)
        };
        let turning = (stop - start).abs().to_radians();
        Self { at: Box::new(at), radii, length: height.hypot(radius * turning), turning }
    }

    pub fn spline(points: &[Vec3], radii: &[f64]) -> Vec<Self> {
        let span = |(cubic, radii): (spline::Cubic, &[f64])| {
            let sample = |index: usize| cubic.at(index as f64 / SAMPLES as f64);
            let chords = Vec::from_iter((0..SAMPLES).map(|i| sample(i + 1) - sample(i)));
            let turn = |pair: &[Vec3]| pair[0].cross(pair[1]).length().atan2(pair[0].dot(pair[1]));
            Self {
                at: Box::new(move |share| cubic.at(share)),
                radii: [radii[0], radii[1]],
                length: chords.iter().map(|chord| chord.length()).sum(),
                turning: chords.windows(2).map(turn).sum(),
            }
        };
        spline::through(points).into_iter().zip(radii.windows(2)).map(span).collect()
    }
}

pub struct Path(pub Vec<Span>);

impl Path {
    pub fn length(&self) -> f64 {
        self.0.iter().map(|span| span.length).sum()
    }

    fn turning(&self) -> f64 {
        self.0.iter().map(|span| span.turning).sum()
    }

    /// With fewer, a loop folds flat, and a helix straightens or changes its hand.
    pub fn fewest_chords(&self) -> f64 {
        whole(3.0 * self.turning() / TAU)
    }

    /// The chords of each span. A straight one is left whole, to be graded with its neighbours.
    /// No refinement makes a curve rounder, so it is cut for any `accuracy` at once.
    pub fn chords(
        &self,
        segments: Option<usize>,
        wavelength: f64,
        accuracy: Option<Accuracy>,
    ) -> Vec<f64> {
        // The chords of an arc miss turn²/6 of its area.
        let turn =
            accuracy.map_or(TURN, |own| (6.0 * OF_ACCURACY * own.relative()).sqrt().min(TURN));
        let step = (STEP * wavelength).min(self.length() / segments.unwrap_or(1) as f64);
        let of_span = |span: &Span| {
            let count = whole((span.length / step).max(span.turning / turn));
            match span.turning {
                ..1e-9 => 1.0,
                // A loop keeps its symmetry.
                turning if turning == TAU => 4.0 * whole(0.25 * count),
                _ => count,
            }
        };
        self.0.iter().map(of_span).collect()
    }

    /// The segments of each span, as nearly equal as they can be with at least one in each.
    pub fn even_segments(&self, segments: Option<usize>, wavelength: f64) -> Vec<f64> {
        let (length, turning) = (self.length(), self.turning());
        let usual = (2.0 * length / (STEP * wavelength)).max(turning / TURN).max(FEWEST_EVEN);
        let count = segments.map_or(2.0 * whole(0.5 * usual), |count| count as f64);
        let (mut walked, mut made) = (0.0, 0.0);
        let of_span = |span: &Span| {
            walked += span.length;
            let own = ((count * walked / length).round() - made).max(1.0);
            made += if span.length > 0.0 { own } else { 0.0 };
            if span.length > 0.0 { own } else { 1.0 }
        };
        self.0.iter().map(of_span).collect()
    }

    /// With each span cut into so many parts; and how far the path strays from those.
    pub fn rings(&self, counts: &[f64]) -> (Vec<Ring>, f64) {
        let first = &self.0[0];
        let mut rings = vec![Ring { at: (first.at)(0.0), radius: first.radii[0], is_given: true }];
        let mut sagitta = 0.0_f64;
        for (Span { at, radii, .. }, &count) in self.0.iter().zip(counts) {
            for index in 1..=count as usize {
                let share = index as f64 / count;
                let middle = rings[rings.len() - 1].at.midpoint(at(share));
                sagitta = sagitta.max(middle.distance(at(share - 0.5 / count)));
                let radius = radii[0] + share * (radii[1] - radii[0]);
                rings.push(Ring { at: at(share), radius, is_given: share == 1.0 });
            }
        }
        (rings, sagitta)
    }
}

/// Rounded up, unless it is whole but for rounding.
fn whole(count: f64) -> f64 {
    (count * (1.0 - 1e-9)).ceil().max(1.0)
}
