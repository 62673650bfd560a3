//! The wires of a problem, in metres.

use super::Lumped;
use crate::numerics::{C64, Vec3};
use crate::physics::skin_effect::wire_impedance;

/// A `[[wire]]` with `repeat` gives one of these for each copy.
#[derive(Debug, Clone, PartialEq)]
pub struct Wire {
    pub name: String,
    /// The dotted key of its table.
    pub key: String,
    /// Along its axis, which is straight between them. Two in one place are a step in the radius.
    pub rings: Vec<Ring>,
    /// How far a curve strays from those straight lines.
    pub sagitta: f64,
    pub division: Division,
    /// Each segment of that division is cut into so many.
    pub pieces: u32,
    pub has_caps: bool,
    /// Its points are drawn to the wires and the ground that they touch. Otherwise they must coincide.
    pub snaps: bool,
    /// It joins the ground where it touches it.
    pub joins_ground: bool,
    /// S/m
    pub conductivity: Option<f64>,
    /// Of each metre.
    pub load: Option<Lumped>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ring {
    pub at: Vec3,
    pub radius: f64,
    /// It is an end or one of `points`, not just a sample of a curve, and so may be a joint.
    pub is_given: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Division {
    /// The rings are the segments' ends.
    AsGiven,
    /// Into graded segments, of this mean length if the user asks for a count.
    Graded { asked: Option<f64> },
}

impl Wire {
    pub fn is_perfect(&self) -> bool {
        self.conductivity.is_none() && self.load.is_none()
    }

    /// In series, in Ω/m, where the wire has this radius.
    pub fn impedance(&self, radius: f64, hertz: f64) -> C64 {
        let of_metal = self.conductivity.map(|siemens| wire_impedance(radius, siemens, hertz));
        of_metal.into_iter().chain(self.load.map(|load| load.impedance(hertz))).sum()
    }
}
