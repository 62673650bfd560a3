//! `[[wire]]`

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::hosts::Host;
use super::placement::{Placement, Repeat, unscaled};
use super::wire_path::{Path, Span};
use crate::job::fault::{Checked, Fault, Under, check_count, refuse_keys};
use crate::job::limits;
use crate::job::syntax::{Angle, Conductivity, Length, OneOrMore};
use crate::job::tables::context::{Context, count_within, degrees, each_of, within};
use crate::job::tables::lumped::Elements;
use crate::job::tables::names::name_all;
use crate::numerics::Vec3;
use crate::problem::{Division, Ring, Wire};
use crate::text::choice;

choice! {
    /// A built-in curve.
    WireShape { Loop = "loop", Arc = "arc", Helix = "helix" }
}

/// # `[[wire]]`
///
/// A round wire. Give either `points` or `shape`. [Wires](wires.md) explains junctions and
/// segments.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WireTable {
    /// Names the wire for messages, `on` and `--set`.
    name: Option<String>,
    /// Two or more points on the axis. Repeat a point to step the radius.
    points: Option<Vec<[Length; 3]>>,
    /// Follows a cubic spline through `points`.
    smooth: Option<bool>,
    /// A curve about the z axis that starts in z = 0. A `loop` and a `helix` start on +x.
    shape: Option<WireShape>,
    /// The conductor's radius. For a linear taper, give one for each point, or each end of a shape.
    radius: OneOrMore<Length>,
    /// The radius of a shape's curve.
    loop_radius: Option<Length>,
    /// The azimuths at which an `arc` starts and stops.
    angles: Option<[Angle; 2]>,
    /// A `helix`'s turns, negative if left-handed.
    turns: Option<f64>,
    /// A `helix`'s height along z.
    height: Option<Length>,
    /// The approximate number of segments. More are added where accuracy needs them.
    #[schemars(range(min = 1, max = limits::WIRE_POINTS))]
    segments: Option<usize>,
    /// `false` makes exactly `segments` segments, evenly spaced.
    #[serde(default = "yes")]
    refine: bool,
    /// Closes the free ends with discs. Otherwise a wire is an open tube.
    #[serde(default)]
    caps: bool,
    /// `false` joins it to a wire or the ground only where one of its points coincides with a
    /// point of that wire, or lies in z = 0.
    #[serde(default = "yes")]
    snap: bool,
    /// `false` leaves it open where it touches the ground.
    #[serde(default = "yes")]
    join_ground: bool,
    /// A solid wire's conductivity. Metal is perfect by default.
    conductivity: Option<Conductivity>,
    /// An impedance per metre, in series with the metal's.
    load: Option<Elements>,
    /// A positive factor about the origin, applied first, and to the radius too.
    #[serde(default = "unscaled")]
    scale: f64,
    /// Degrees about x, then y, then z, applied second.
    #[serde(default)]
    rotate: [Angle; 3],
    /// A shift, applied last.
    #[serde(default, rename = "move")]
    shift: [Length; 3],
    /// Copies in a row or a grid.
    repeat: Option<OneOrMore<Repeat>>,
}

fn yes() -> bool {
    true
}

/// Point matching and `[reconstruct]` need segments that `are_even`.
pub fn resolve_all(
    tables: &mut [WireTable],
    are_even: bool,
    context: &mut Context,
) -> Checked<Vec<Wire>> {
    let stem = |table: &WireTable| table.shape.map_or("wire", WireShape::name).into();
    let names = name_all("wire", tables, |table| &mut table.name, stem)?;
    let (mut wires, mut points) = (Vec::new(), 0.0);
    for (index, (table, name)) in tables.iter().zip(names).enumerate() {
        let own = table.resolve(format!("wire.{index}"), are_even, context).under(index)?;
        let WireTable { scale, rotate, shift, .. } = *table;
        let placement = Placement { scale, rotate, shift, repeat: table.repeat.as_ref() };
        let copies = placement.copies(&name, context).under(index)?;
        points += (copies.len() * own.rings.len()) as f64;
        check_count(points, limits::WIRE_POINTS, "points on all wires").under(index)?;
        wires.extend(copies.iter().map(|copy| placed(&own, copy, scale)));
        context.hosts.add(name, copies, &[]);
    }
    Ok(wires)
}

fn placed(own: &Wire, Host { name, frame }: &Host, scale: f64) -> Wire {
    let ring = |ring: &Ring| Ring {
        at: frame.transform_point3(ring.at),
        radius: scale * ring.radius,
        ..*ring
    };
    Wire { name: name.clone(), rings: own.rings.iter().map(ring).collect(), ..own.clone() }
}

/// A repeated point has the radii of the wire before and after it. Any other would be lost.
fn check_steps(points: &[Vec3], radii: &[f64]) -> Checked<()> {
    let mut start = 0;
    for repeats in points.chunk_by(|a, b| a.distance(*b) < *limits::MAGNITUDE.start()) {
        let end = start + repeats.len();
        let sides =
            [(start > 0).then(|| radii[start]), (end < points.len()).then(|| radii[end - 1])];
        if let Some(index) = (start..end).find(|&index| !sides.contains(&Some(radii[index]))) {
            let cause = "a step needs wire on both sides; a flange or a top hat is a `disc` part";
            return Err(Fault::new(cause)).under(index).under("radius");
        }
        start = end;
    }
    Ok(())
}

impl WireTable {
    /// With its rings in its own coordinates.
    fn resolve(&self, key: String, are_even: bool, context: &Context) -> Checked<Wire> {
        let scale = within(self.scale, limits::MAGNITUDE, "").under("scale")?;
        let path = match (&self.points, self.shape) {
            (Some(points), None) => self.through(points, context)?,
            (None, Some(shape)) => self.built_in(shape, context)?,
            _ => return Err(Fault::new("a wire takes either `points` or `shape`")),
        };
        let segments = self.segments.map(|count| count_within(count, 1, limits::WIRE_POINTS));
        let segments = segments.transpose().under("segments")?;
        let wavelength = context.shortest_wavelength / scale;
        let (counts, division) = if are_even || !self.refine {
            (path.even_segments(segments, wavelength), Division::AsGiven)
        } else {
            let asked = segments.map(|count| scale * path.length() / count as f64);
            (path.chords(segments, wavelength, context.accuracy), Division::Graded { asked })
        };
        check_count(counts.iter().sum(), limits::WIRE_POINTS, "segments")?;
        let fewest = path.fewest_chords();
        if self.shape.is_some() && counts.iter().sum::<f64>() < fewest {
            let cause = format!("this curve needs at least {fewest}, three for each turn");
            return Err(Fault::at("segments", cause));
        }
        let (rings, sagitta) = path.rings(&counts);
        if are_even && (self.caps || rings.iter().any(|ring| ring.radius != rings[0].radius)) {
            let method = if context.is_fitted { "[reconstruct]" } else { "point matching" };
            let cause = format!("{method} takes a wire of one radius, with no caps");
            return Err(Fault::at(if self.caps { "caps" } else { "radius" }, cause));
        }
        let conductivity = self.conductivity.map(|given| within(given.0, 1e-12..=1e100, " S/m"));
        Ok(Wire {
            name: String::new(),
            key,
            rings,
            sagitta: scale * sagitta,
            division,
            pieces: 1,
            has_caps: self.caps,
            snaps: self.snap,
            joins_ground: self.join_ground,
            conductivity: conductivity.transpose().under("conductivity")?,
            load: self.load.as_ref().map(Elements::resolve).transpose().under("load")?,
        })
    }

    fn through(&self, given: &[[Length; 3]], context: &Context) -> Checked<Path> {
        self.refuse_other_keys("a wire through `points`", &["smooth"])?;
        let points = each_of(given, |&point| context.position(point)).under("points")?;
        let legs = || points.windows(2).map(|pair| [pair[0], pair[1]]);
        let has_no_length =
            |[start, end]: [Vec3; 2]| start.distance(end) < *limits::MAGNITUDE.start();
        if legs().all(has_no_length) {
            return Err(Fault::at("points", "a wire needs at least two different points"));
        }
        let radii = self.radii(points.len(), "point", context)?;
        if self.smooth != Some(true) {
            check_steps(&points, &radii)?;
            let span = |(ends, radii): (_, &[f64])| Span::straight(ends, [radii[0], radii[1]]);
            return Ok(Path(legs().zip(radii.windows(2)).map(span).collect()));
        }
        if let Some(index) = legs().position(has_no_length) {
            let cause = "a smooth wire cannot repeat a point";
            return Err(Fault::new(cause)).under(index + 1).under("points");
        }
        Ok(Path(Span::spline(&points, &radii)))
    }

    fn built_in(&self, shape: WireShape, context: &Context) -> Checked<Path> {
        let keys: &[&str] = match shape {
            WireShape::Loop => &["loop_radius"],
            WireShape::Arc => &["loop_radius", "angles"],
            WireShape::Helix => &["loop_radius", "turns", "height"],
        };
        self.refuse_other_keys(&format!("shape `{shape}`"), keys)?;
        let missing = |key: &str| Fault::new(format!("shape `{shape}` needs `{key}`"));
        let size = |key: &str, given: Option<Length>| {
            context.size(given.ok_or_else(|| missing(key))?).under(key)
        };
        let loop_radius = size("loop_radius", self.loop_radius)?;
        let (angles, height) = match shape {
            WireShape::Loop => ([0.0, 360.0], 0.0),
            WireShape::Arc => {
                let angles = degrees(self.angles.ok_or_else(|| missing("angles"))?);
                let angles @ [start, stop] = angles.under("angles")?;
                if !(1e-6..=360.0).contains(&(stop - start).abs()) {
                    return Err(Fault::at("angles", "must differ, and by at most 360°"));
                }
                (angles, 0.0)
            }
            WireShape::Helix => {
                let turns = self.turns.ok_or_else(|| missing("turns"))?;
                within(turns.abs(), 1e-6..=1e6, "").under("turns")?;
                ([0.0, 360.0 * turns], size("height", self.height)?)
            }
        };
        let radii = self.radii(2, "end", context)?;
        if radii.iter().any(|&radius| radius >= loop_radius) {
            return Err(Fault::at("radius", "is the metal's, and must be less than `loop_radius`"));
        }
        Ok(Path(vec![Span::coil(loop_radius, angles, height, [radii[0], radii[1]])]))
    }

    /// Zero is the tip of a cone.
    fn radii(&self, count: usize, each: &str, context: &Context) -> Checked<Vec<f64>> {
        let radius = |&given: &Length| match context.metres(given)? {
            0.0 => Ok(0.0),
            metres => within(metres, limits::WIRE_RADIUS, " m"),
        };
        let radii = self.radius.as_slice().iter().map(radius).collect::<Checked<Vec<f64>>>();
        let mut radii = radii.under("radius")?;
        let found = radii.len();
        if found != 1 && found != count {
            let cause = format!("expected one, or one for each {each} ({count}), not {found}");
            return Err(Fault::at("radius", cause));
        }
        radii.resize(count, radii[0]);
        if radii.windows(2).any(|pair| pair == [0.0; 2]) {
            return Err(Fault::at("radius", "must be positive, but for the tip of a cone"));
        }
        Ok(radii)
    }

    fn refuse_other_keys(&self, kind: &str, allowed: &[&str]) -> Checked<()> {
        let keys = [
            ("smooth", self.smooth.is_some()),
            ("loop_radius", self.loop_radius.is_some()),
            ("angles", self.angles.is_some()),
            ("turns", self.turns.is_some()),
            ("height", self.height.is_some()),
        ];
        refuse_keys(&keys, allowed, &format!("does not apply to {kind}"))
    }
}
