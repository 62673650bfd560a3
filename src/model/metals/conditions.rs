//! Chooses the boundary condition of each finish: the cheapest one that holds.

use std::collections::BTreeSet;

use super::Extent;
use crate::physics::material::{Material, surface_wave};
use crate::physics::transition::Unknowns;
use crate::physics::wavenumber;
use crate::problem::{Finish, Problem, Settings};

/// Over η. With a greater impedance J is too faint to interpolate M from.
const NEARLY_MAGNETIC: f64 = 3.0;
/// In a surface wave's own radians. Edges of these lengths are too long to carry the wave, and with
/// magnetic unknowns the iteration stalls on the modes that stand in for it.
const CUT_OFF: std::ops::Range<f64> = 1.5..3.5;
/// One impedance serves a coating for all angles if it changes by less than this, over η, and leaves
/// a smaller error than the second figure on a sphere.
const UNEVEN: f64 = 0.05;
const PLAIN_ERROR: f64 = 0.01;
/// With a stated accuracy both are so much stricter.
const STRICTER: f64 = 5.0;
/// Of a band, about so many are checked, and the rows of the layers' tables.
const FREQUENCIES: usize = 32;

/// Those at which a finish is judged.
pub fn frequencies(problem: &Problem, finish: &Finish) -> Vec<f64> {
    let (step, [low, high]) = (problem.frequencies.len().div_ceil(FREQUENCIES), problem.band);
    let rows = finish.layers.iter().flat_map(|layer| layer.medium.landmarks());
    let solved = problem.frequencies.iter().copied().step_by(step).chain([low, high]);
    solved.chain(rows.filter(|hertz| (low..high).contains(hertz))).collect()
}

/// Whether the finish of a hull cannot be one impedance whose M is interpolated from J, on edges of this length in metres.
pub fn needs_transition(
    (problem, settings): (&Problem, &Settings),
    finish: &Finish,
    extent: &Extent,
    edge: f64,
) -> bool {
    let guides = |&hertz: &f64| {
        let impedance = finish.impedance(hertz);
        match surface_wave(impedance).map(|index| index * wavenumber(hertz) * edge) {
            Some(radians) if radians < CUT_OFF.end => radians < CUT_OFF.start,
            _ => impedance.norm() > NEARLY_MAGNETIC,
        }
    };
    let factor = if settings.accuracy.is_some() { STRICTER } else { 1.0 };
    let is_uneven = |hertz: f64| {
        factor * finish.spread(hertz) > UNEVEN
            || factor * extent.error(problem, finish, hertz, None) > PLAIN_ERROR
    };
    problem.frequencies.iter().any(guides)
        || (!finish.layers.is_empty() && frequencies(problem, finish).into_iter().any(is_uneven))
}

/// Those of a finish's transition condition, over the band and in the regions that it lies in.
pub fn unknowns(problem: &Problem, finish: &Finish, regions: &BTreeSet<u8>) -> Unknowns {
    let least = Unknowns { magnetic: !finish.is_sheet(), ..Unknowns::default() };
    let around = |hertz: f64| {
        regions.iter().map(move |&region| (hertz, problem.material(region.into(), hertz)))
    };
    let needed = |(hertz, around): (f64, Material)| finish.transition(hertz, around).unknowns();
    frequencies(problem, finish)
        .into_iter()
        .flat_map(around)
        .map(needed)
        .fold(least, Unknowns::union)
}
