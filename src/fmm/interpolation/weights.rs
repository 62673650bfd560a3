//! The weights of local interpolation along θ and along φ, for the sums and differences of opposite samples.

use std::f64::consts::PI;
use std::ops::Range;

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};

use crate::fmm::sampling::Sampling;
use crate::fmm::stencil::Entry;

/// The weights that best give a pattern at angle 0 from its values at `angles`, in the mean over
/// sources on a sphere of this radius. They need far fewer points than polynomials do.
fn weights(angles: &[f64], radius: f64) -> Vec<f64> {
    let correlation = |angle: f64| {
        let x = 2.0 * radius * (0.5 * angle).sin();
        // The second factor is that of the unit vectors θ̂ and φ̂.
        (if x == 0.0 { 1.0 } else { x.sin() / x }) * (1.0 + 2.0 * angle.cos()) / 3.0
    };
    let count = angles.len();
    // The diagonal is raised by the square of the rounding in f32, to keep the weights small.
    let gram = Mat::from_fn(count, count, |i, j| {
        correlation(angles[i] - angles[j]) + f64::from(i == j) * 1e-13
    });
    let weights = gram.partial_piv_lu().solve(Col::from_fn(count, |i| correlation(angles[i])));
    weights.iter().copied().collect()
}

/// A whole circle costs a tap for each pair, so a small one is taken whole.
fn taps_on(circle: usize, points: usize) -> isize {
    (if circle <= 2 * points + 2 { circle } else { points }) as isize
}

/// Returns the child's rows that the `targets` need, and entries that count from the first of those.
/// The weights undo the factor 2 of two butterflies.
pub fn along_theta(
    child: &Sampling,
    targets: &[(f64, f64)],
    (points, radius): (usize, f64),
) -> (Range<usize>, Vec<Entry>) {
    let (count, mut entries) = (child.rows.len() as isize, Vec::new());
    let taps = taps_on(2 * child.rows.len(), points);
    // A meridian goes on over the poles into the opposite one, where θ̂ and φ̂ point the other way.
    // So there the sum of a pair changes its sign, and the difference does not.
    let sample = |index: isize| {
        let (row, pole) = match index {
            ..0 => (-1 - index, 0.0),
            _ if index >= count => (2 * count - 1 - index, PI),
            _ => return (index as usize, child.rows[index as usize].0, 1.0),
        };
        (row as usize, 2.0 * pole - child.rows[row as usize].0, -1.0)
    };
    for (output, &(theta, _)) in targets.iter().enumerate() {
        let next = child.rows.partition_point(|row| row.0 < theta) as isize;
        let samples = Vec::from_iter((next - taps / 2..next + taps / 2).map(sample));
        let angles = Vec::from_iter(samples.iter().map(|sample| sample.1 - theta));
        for (&(row, _, sign), weight) in samples.iter().zip(weights(&angles, radius)) {
            entries.push((output, row, [0.5 * sign * weight, 0.5 * weight]));
        }
    }
    let first = entries.iter().map(|entry| entry.1).min().unwrap_or(0);
    let rows = first..entries.iter().map(|entry| entry.1 + 1).max().unwrap_or(0);
    entries.iter_mut().for_each(|entry| entry.1 -= first);
    (rows, entries)
}

/// Between the pairs of two rings. Half a turn on, the difference of a pair changes its sign.
pub fn along_phi(
    child: &Sampling,
    parent: &Sampling,
    (points, radius): (usize, f64),
) -> Vec<Entry> {
    let (pairs, taps) = (child.bandwidth as isize, taps_on(child.ring(), points));
    let mut entries = Vec::new();
    for output in 0..parent.bandwidth {
        let first = (output * child.bandwidth / parent.bandwidth) as isize + 1 - taps / 2;
        let angle = |column: isize| PI * column as f64 / pairs as f64 - parent.phi(2 * output);
        let angles = Vec::from_iter((first..first + taps).map(angle));
        for (column, weight) in (first..).zip(weights(&angles, radius)) {
            let sign = if column.div_euclid(pairs) % 2 == 0 { 1.0 } else { -1.0 };
            entries.push((output, column.rem_euclid(pairs) as usize, [weight, sign * weight]));
        }
    }
    entries
}
