//! The power that imperfect metal takes: ∫Re(Z_s)·|J|² dS.

use std::ops::Range;

use super::triangle::transition::transition_terms;
use crate::basis::{Basis, SegmentHalf, TriangleHalf};
use crate::numerics::C64;
use crate::numerics::phasors::{add, times};
use crate::numerics::sphere::along;

/// The share of the `own` functions in ∫Re(Z_s/η)·|ηJ|² dS, and in its like along wires.
/// There is a coefficient for every function.
pub fn metal_loss(basis: &Basis, own: Range<usize>, coefficients: &[C64]) -> f64 {
    let in_wires = in_wires(basis, own.clone(), coefficients);
    in_wires + if basis.surfaces.is_empty() { 0.0 } else { in_triangles(basis, own, coefficients) }
}

/// The same in one region's transition conditions, with the weights of its rows.
pub fn transition_loss(basis: &Basis, own: Range<usize>, coefficients: &[C64]) -> f64 {
    let lines = |functions: Range<usize>| Vec::from_iter(functions.enumerate());
    let mut sum = 0.0;
    transition_terms(
        (basis, &lines(own)),
        (basis, &lines(0..basis.len())),
        |(_, row), (_, column), term| {
            sum += (coefficients[row].conj() * basis.weight(row) * term * coefficients[column]).re;
        },
    );
    sum
}

fn in_wires(basis: &Basis, own: Range<usize>, coefficients: &[C64]) -> f64 {
    let mut totals = vec![[C64::ZERO; 2]; basis.segments.len()];
    for (function, half) in basis.wire_halves_of(0..coefficients.len()) {
        totals[half.segment as usize][half.end as usize] += coefficients[function] * half.scale;
    }
    let of_half = |(function, half): (usize, &SegmentHalf)| {
        let (segment, ends) = (basis.segment(half), totals[half.segment as usize]);
        let overlap = (ends[0] + ends[1] + ends[half.end as usize]) * segment.length() / 6.0;
        (coefficients[function].conj() * overlap).re * half.scale * segment.impedance.re
    };
    basis.wire_halves_of(own).map(of_half).sum()
}

fn in_triangles(basis: &Basis, own: Range<usize>, coefficients: &[C64]) -> f64 {
    let arm = |half: &TriangleHalf| basis.triangle(half).arm(half.corner);
    // Area times current is moment + spread·(r − centroid).
    let mut totals = vec![([C64::ZERO; 3], C64::ZERO); basis.triangles.len()];
    for (function, &coefficient) in coefficients.iter().enumerate() {
        for half in basis.halves(function) {
            let (moment, spread) = &mut totals[half.triangle as usize];
            add(moment, half.scale, times(arm(half), coefficient));
            *spread += coefficient * half.scale;
        }
    }
    let of_half = |half: &TriangleHalf| {
        let (triangle, (moment, spread)) = (basis.triangle(half), totals[half.triangle as usize]);
        let squares = triangle.corners.map(|corner| corner.distance_squared(triangle.centroid()));
        let resistance = basis.surfaces[half.triangle as usize].impedance.re;
        (along(moment, arm(half)) + spread * squares.iter().sum::<f64>() / 12.0)
            * (resistance * half.scale / triangle.area())
    };
    let of_function = |function: usize| {
        coefficients[function].conj() * basis.halves(function).iter().map(of_half).sum::<C64>()
    };
    own.map(of_function).sum::<C64>().re
}
