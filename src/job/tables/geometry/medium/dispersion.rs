//! A medium's `debye`, `lorentz` and `drude` terms.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::job::fault::{Checked, Fault, Under, check_count};
use crate::job::limits;
use crate::job::syntax::{Frequency, OneOrMore};
use crate::job::tables::context::within;
use crate::problem::Dispersion;
use crate::text::choice;

choice! {
    /// What a term is added to.
    #[derive(Default)]
    Property { #[default] Permittivity = "permittivity", Permeability = "permeability" }
}

/// # Debye term
///
/// A relaxation. It adds `delta`/(1 + j·f/f₀).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DebyeTable {
    /// What the term adds at low frequencies.
    delta: f64,
    /// f₀. Give this or `time`.
    frequency: Option<Frequency>,
    /// The relaxation time 1/(2π·f₀), in seconds.
    time: Option<f64>,
    /// What it is added to.
    #[serde(default)]
    of: Property,
}

/// # Lorentz term
///
/// A resonance. It adds `delta`·f₀²/(f₀² − f² + j·γ·f).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LorentzTable {
    /// What the term adds at low frequencies.
    delta: f64,
    /// f₀, in hertz and not in radians a second.
    frequency: Frequency,
    /// γ, the full width of the resonance at half its loss.
    damping: Frequency,
    /// What it is added to.
    #[serde(default)]
    of: Property,
}

/// # Drude term
///
/// Free charges. It adds −f₀²/(f² − j·γ·f).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DrudeTable {
    /// The plasma frequency f₀, in hertz and not in radians a second.
    frequency: Frequency,
    /// γ, the collision rate over 2π.
    damping: Frequency,
    /// What it is added to.
    #[serde(default)]
    of: Property,
}

pub trait Term {
    fn resolve(&self) -> Checked<(Property, Dispersion)>;
}

/// A negative one would be gain.
fn delta(value: f64) -> Checked<f64> {
    within(value, 0.0..=limits::LARGEST, "").under("delta")
}

fn centre(Frequency(hertz): Frequency) -> Checked<f64> {
    within(hertz, limits::POLE_HERTZ, " Hz").under("frequency")
}

fn damping(Frequency(hertz): Frequency) -> Checked<f64> {
    within(hertz, 0.0..=*limits::POLE_HERTZ.end(), " Hz").under("damping")
}

impl Term for DebyeTable {
    fn resolve(&self) -> Checked<(Property, Dispersion)> {
        let slope = match (self.frequency, self.time) {
            (Some(hertz), None) => centre(hertz)?.recip(),
            (None, Some(seconds)) => TAU * within(seconds, 1e-20..=1e3, " s").under("time")?,
            _ => return Err(Fault::new("give either `frequency` or `time`")),
        };
        Ok((self.of, Dispersion { strength: delta(self.delta)?, denominator: [1.0, slope, 0.0] }))
    }
}

impl Term for LorentzTable {
    fn resolve(&self) -> Checked<(Property, Dispersion)> {
        let square = centre(self.frequency)?.powi(2);
        let denominator = [square, damping(self.damping)?, 1.0];
        Ok((self.of, Dispersion { strength: delta(self.delta)? * square, denominator }))
    }
}

impl Term for DrudeTable {
    fn resolve(&self) -> Checked<(Property, Dispersion)> {
        let (strength, denominator) =
            (centre(self.frequency)?.powi(2), [0.0, damping(self.damping)?, 1.0]);
        Ok((self.of, Dispersion { strength, denominator }))
    }
}

/// Adds some to the terms of the permittivity and of the permeability.
pub fn add<T: Term>(given: &Option<OneOrMore<T>>, terms: &mut [Vec<Dispersion>; 2]) -> Checked<()> {
    let tables = given.as_ref().map_or(&[][..], OneOrMore::as_slice);
    check_count(tables.len().max(1) as f64, limits::DISPERSION_TERMS, "terms")?;
    for (index, table) in tables.iter().enumerate() {
        let is_listed = matches!(given, Some(OneOrMore::List(_)));
        let (property, term) =
            if is_listed { table.resolve().under(index) } else { table.resolve() }?;
        terms[usize::from(property == Property::Permeability)].push(term);
    }
    Ok(())
}
