//! How far apart two answers are, in the unit of the accuracy that is asked for.

use crate::numerics::C64;
use crate::problem::Accuracy;
use crate::solution::pattern::{decibels, squared};
use crate::solution::{Directions, Layout, Radiation, Solution};

/// In dB below the peak: where a cross-section stops counting, as in the Austin RCS Benchmark Suite, and where a gain does.
const RCS_FLOOR: f64 = 80.0;
const GAIN_FLOOR: f64 = 30.0;

/// The greatest over the outputs that the accuracy is of. A percentage is of S if there are ports, and decibels
/// are of the far fields if there are any.
pub fn between(accuracy: Accuracy, layout: &Layout, [one, other]: [&Solution; 2]) -> f64 {
    let ports = layout.ports.iter().zip(one.network.iter().zip(&other.network));
    let of_ports = ports.flat_map(|(ports, (one, other))| {
        one.s(ports).into_iter().zip(other.s(ports)).map(|(a, b)| (a - b).norm())
    });
    let of_ports = Vec::from_iter(of_ports);

    let mut in_decibels =
        of_cross_sections(&layout.monostatic, [&one.monostatic, &other.monostatic]);
    in_decibels.extend(of_cross_sections(&layout.bistatic, [&one.bistatic, &other.bistatic]));
    if let [Some(one), Some(other)] = [one, other].map(|own| Radiation::of(layout, own)) {
        let directions = || 0..one.grid.directions();
        let gains =
            [&one, &other].map(|own| Vec::from_iter(directions().map(|at| own.gain_dbi(at))));
        in_decibels.extend([
            mean_difference(&gains, GAIN_FLOOR),
            (peak(&gains[0]) - peak(&gains[1])).abs(),
        ]);
    }
    let fields = one.fields.iter().zip(&other.fields).map(|(a, b)| relative(&a.e, &b.e));
    let of_fields =
        in_decibels.into_iter().map(|own| own / Accuracy::DECIBELS).chain(fields).collect();
    let of_currents = vec![
        relative(&one.currents, &other.currents),
        relative(&one.wire_currents, &other.wire_currents),
    ];

    let by_preference = match accuracy {
        Accuracy::Percent(_) => [of_ports, of_fields, of_currents],
        Accuracy::Decibels(_) => [of_fields, of_ports, of_currents],
    };
    let errors = by_preference.into_iter().find(|own| !own.is_empty()).unwrap_or_default();
    accuracy.in_its_unit(errors.into_iter().fold(0.0, crate::analysis::worst))
}

/// For each incident polarisation, of the power in both received ones. A cross-polar part may be only noise.
fn of_cross_sections(directions: &Option<Directions>, amplitudes: [&[C64]; 2]) -> Vec<f64> {
    let sent = directions.as_ref().map_or(0, |own| own.polarizations.len());
    let of_polarization = |tx: usize| {
        let level = |both: &[C64]| decibels(squared(&[both[tx], both[sent + tx]]));
        mean_difference(&amplitudes.map(|own| own.chunks(2 * sent).map(level).collect()), RCS_FLOOR)
    };
    (0..sent).map(of_polarization).collect()
}

fn peak(levels: &[f64]) -> f64 {
    levels.iter().copied().fold(f64::MIN, f64::max)
}

fn mean_difference([one, other]: &[Vec<f64>; 2], range: f64) -> f64 {
    let floor = peak(other) - range;
    let differences = one.iter().zip(other).map(|(a, b)| (a.max(floor) - b.max(floor)).abs());
    differences.sum::<f64>() / one.len() as f64
}

fn relative(one: &[C64], other: &[C64]) -> f64 {
    let error: f64 = one.iter().zip(other).map(|(a, b)| (a - b).norm_sqr()).sum();
    if error == 0.0 { 0.0 } else { (error / squared(other)).sqrt() }
}
