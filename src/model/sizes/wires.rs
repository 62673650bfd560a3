//! Checks each wire's radius and segments against the wavelength.

use super::parts::MOST_WARNINGS;
use crate::error::Result;
use crate::mesh::{COARSE, TOO_COARSE, Wires};
use crate::physics::SPEED_OF_LIGHT;
use crate::physics::units::format_frequency;
use crate::problem::Simulation;

/// Radii in wavelengths. Above the first, the current that a wave from the side drives is uneven
/// round the wire by more than a few %. The second is the most that is tested.
const LIT: f64 = 0.025;
const TESTED: f64 = 0.2;
const THICKEST: f64 = 1.0;

pub fn check(simulation: Simulation, wires: &Wires) -> Result<Vec<String>> {
    let Simulation { problem, settings, outputs } = simulation;
    let frequency = problem.highest_frequency();
    let mut greatest = vec![[0.0_f64; 2]; problem.wires.len()];
    for (tube, &region) in wires.segments.iter().zip(&wires.regions) {
        let index = problem.material(region.into(), frequency).scale();
        let [radius, length] = &mut greatest[tube.wire as usize];
        (*radius, *length) = (radius.max(index * tube.widest()), length.max(index * tube.length()));
    }
    let is_lit = outputs.monostatic.is_some()
        || outputs.bistatic.is_some()
        || (outputs.fields.iter().map(|table| &table.illumination))
            .chain(outputs.currents.iter().map(|table| &table.illumination))
            .any(|light| !light.polarizations.is_empty());
    let (mut warnings, mut warned) = (Vec::new(), None);
    for (wire, metres) in problem.wires.iter().zip(greatest) {
        let [radius, length] = metres.map(|metres| metres * frequency / SPEED_OF_LIGHT);
        let finding = |what: &str, size: f64, verdict: &str| {
            let (name, hertz) = (&wire.name, format_frequency(frequency));
            format!("wire \"{name}\" has {what} of {size:.3} wavelengths at {hertz}, {verdict}")
        };
        let too_thick = "too thick for a wire; check its unit, or mesh it as a surface";
        if radius > THICKEST {
            return Err(problem
                .refusal(&format!("{}.radius", wire.key), finding("a radius", radius, too_thick)));
        }
        if TOO_COARSE * length > 1.0 && !settings.allow_coarse {
            let verdict =
                "far too coarse; give it more `segments`, or set solver.allow_coarse = true";
            return Err(problem.refusal(&wire.key, finding("a segment", length, verdict)));
        }
        let text = if COARSE * length > 1.0 {
            finding("a segment", length, "too coarse for an accurate answer: aim for 0.05")
        } else if radius > 1.001 * TESTED {
            finding("a radius", radius, too_thick)
        } else if radius > LIT && is_lit {
            let verdict = "so a wave from the side drives a current that is uneven round it, which a \
                           wire lacks; mesh it as a surface";
            finding("a radius", radius, verdict)
        } else {
            continue;
        };
        if warnings.len() < MOST_WARNINGS && warned.replace(&wire.key) != Some(&wire.key) {
            warnings.push(format!("{}: {text}", problem.place(&wire.key)));
        }
    }
    Ok(warnings)
}
