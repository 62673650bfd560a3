//! Loads, lines, layers and media whose resonances are known before solving.
//!
//! The tails of a sharp one may be lost in the error of the solves, so the first solves close in on it.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use itertools::Itertools;

use crate::numerics::C64;
use crate::problem::{Lumped, Problem, TwoPort};

/// The most by which ln Z at any frequency may differ from that at one of the two solves beside it.
const FARTHEST: f64 = 1.1;
/// In ohms. It stands for the antenna at the far end of a line.
const TERMINATION: f64 = 100.0;

/// Adds to `places`, which hold both ends of `hertz`, those that the problem's impedances call for.
pub fn add_places(problem: &Problem, hertz: &[f64], places: &mut BTreeSet<usize>) {
    let of_wires = problem.wires.iter().filter_map(|wire| wire.load);
    let loads = problem.loads.iter().map(|load| load.circuit).chain(of_wires);
    let resonates = |load: &Lumped| matches!(load, Lumped::Rlc { l: Some(_), c: Some(_), .. });
    for load in loads.filter(resonates).dedup() {
        resolve(|hertz| load.impedance(hertz), hertz, places);
    }
    for network in problem.links.iter().map(|link| link.network).dedup() {
        for end in 0..2 {
            resolve(|hertz| input_admittance(network, end, hertz), hertz, places);
        }
    }
    for finish in problem.finishes.iter().filter(|finish| !finish.layers.is_empty()) {
        resolve(|hertz| finish.impedance(hertz), hertz, places);
    }
    for medium in problem.media.iter().filter(|medium| medium.terms != [[]; 2]) {
        resolve(|hertz| medium.at(hertz).permittivity, hertz, places);
        resolve(|hertz| medium.at(hertz).permeability, hertz, places);
    }
}

/// At one end, with the other terminated.
fn input_admittance(network: TwoPort, near: usize, hertz: f64) -> C64 {
    let ([a, b], far) = (network.equations(hertz), 1 - near);
    let [p, q] = [a, b].map(|row| row[far] - row[2 + far] / TERMINATION);
    (q * a[near] - p * b[near]) / (p * b[2 + near] - q * a[2 + near])
}

/// Divides each gap at the place whose value is farthest from both ends', until none is far.
fn resolve(immittance: impl Fn(f64) -> C64, hertz: &[f64], places: &mut BTreeSet<usize>) {
    let logarithms = Vec::from_iter(hertz.iter().map(|&hertz| immittance(hertz).ln()));
    let apart = |first: usize, second: usize| {
        let ratio = logarithms[first] - logarithms[second];
        ratio.re.hypot((ratio.im + PI).rem_euclid(TAU) - PI)
    };
    let mut gaps: Vec<(usize, usize)> = places.iter().copied().tuple_windows().collect();
    while let Some((below, above)) = gaps.pop() {
        let distances = (below + 1..above).map(|at| (apart(at, below).min(apart(at, above)), at));
        let far = distances.filter(|&(distance, _)| distance > FARTHEST);
        if let Some((_, place)) = far.max_by(|a, b| a.0.total_cmp(&b.0)) {
            places.insert(place);
            gaps.extend([(below, place), (place, above)]);
        }
    }
}
