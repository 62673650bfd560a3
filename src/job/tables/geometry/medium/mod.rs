//! `[[medium]]`

mod dispersion;
mod measured;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::job::fault::{Checked, Fault, Under, check_count};
use crate::job::limits;
use crate::job::syntax::{Complex, Conductivity, Frequency, OneOrMore, Several};
use crate::job::tables::context::{Context, within};
use crate::numerics::C64;
use crate::problem::{FREE_SPACE, Medium, MediumSample};
use dispersion::{DebyeTable, DrudeTable, LorentzTable};

/// A table's ends may miss the job's frequencies by this share.
const ROUNDING: f64 = 1e-9;

/// # `[[medium]]`
///
/// A homogeneous material for `fill`, `coating` and `sheet`. Its properties may be lists, with one value for
/// each `frequency`. They are interpolated linearly.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MediumTable {
    /// The name that parts use. `air` and `vacuum` are built in.
    name: String,
    /// The relative permittivity. Loss is a negative imaginary part.
    #[serde(default = "unity")]
    permittivity: OneOrMore<Complex>,
    /// The relative permeability.
    #[serde(default = "unity")]
    permeability: OneOrMore<Complex>,
    /// Multiplies a real permittivity by 1 − j·tan δ.
    loss_tangent: Option<OneOrMore<f64>>,
    /// Adds to the permittivity's loss.
    conductivity: Option<OneOrMore<Conductivity>>,
    /// The frequencies of the lists. They must span the job's.
    frequency: Option<Several<Frequency>>,
    /// A [CSV file of measured values](dielectrics.md#dispersion), in place of the keys above.
    file: Option<String>,
    /// Relaxations, which are added to the values above.
    debye: Option<OneOrMore<DebyeTable>>,
    /// Resonances, likewise.
    lorentz: Option<OneOrMore<LorentzTable>>,
    /// Free charges, likewise.
    drude: Option<OneOrMore<DrudeTable>>,
}

fn unity() -> OneOrMore<Complex> {
    OneOrMore::Single(Complex([1.0, 0.0]))
}

pub fn resolve_all(tables: &mut [MediumTable], context: &mut Context) -> Checked<Vec<Medium>> {
    check_count(tables.len().max(1) as f64, limits::MEDIA, "media")?;
    let mut media: Vec<Medium> = Vec::new();
    for (index, table) in tables.iter_mut().enumerate() {
        if table.name.trim().is_empty() || media.iter().any(|other| other.name == table.name) {
            return Err(Fault::at("name", "each medium needs a name of its own")).under(index);
        }
        let Some(file) = table.file.take() else {
            media.push(table.resolve(context).under(index)?);
            continue;
        };
        if let Some(warning) = table.take_in(&file, context).under("file").under(index)? {
            context.warn(&format!("medium.{index}.file"), warning);
        }
        let in_file = |fault: Fault| Fault::at("file", format!("{file}: {}", fault.cause));
        media.push(table.resolve(context).map_err(in_file).under(index)?);
    }
    Ok(media)
}

/// The index of a medium, or `None` for free space.
pub fn find(media: &[Medium], name: &str) -> Checked<Option<usize>> {
    let found = media.iter().position(|medium| medium.name == name);
    if found.is_some() || FREE_SPACE.contains(&name) {
        return Ok(found);
    }
    let known = media.iter().map(|medium| medium.name.as_str()).chain([FREE_SPACE[0]]);
    let known = Vec::from_iter(known.take(20).map(|name| format!("{name:?}"))).join(", ");
    Err(Fault::new(format!("no [[medium]] is named {name:?}; there are {known}")))
}

impl MediumTable {
    /// Puts a file's values in the lists. A result then holds them, and a changed file is a changed job.
    fn take_in(&mut self, file: &str, context: &Context) -> Checked<Option<String>> {
        let has_values = self.permittivity != unity()
            || self.permeability != unity()
            || self.loss_tangent.is_some()
            || self.conductivity.is_some()
            || self.frequency.is_some()
            || self.debye.is_some()
            || self.lorentz.is_some()
            || self.drude.is_some();
        if has_values {
            return Err(Fault::new(
                "gives all of the medium's values, so it goes only with `name`",
            ));
        }
        let (rows, warning) = measured::read(&context.path(file)?).map_err(Fault::new)?;
        let list = |value: fn(&MediumSample) -> C64| {
            OneOrMore::List(rows.iter().map(value).map(|own| Complex([own.re, own.im])).collect())
        };
        (self.permittivity, self.permeability) =
            (list(|row| row.permittivity), list(|row| row.permeability));
        self.frequency = Some(Several::List(rows.iter().map(|row| Frequency(row.hertz)).collect()));
        let siemens =
            OneOrMore::List(rows.iter().map(|row| Conductivity(row.conductivity)).collect());
        self.conductivity = rows.iter().any(|row| row.conductivity != 0.0).then_some(siemens);
        Ok(warning)
    }

    fn resolve(&self, context: &Context) -> Checked<Medium> {
        let frequencies = self.frequencies(context).under("frequency")?;
        let mut samples = Vec::new();
        for (index, &hertz) in frequencies.iter().enumerate() {
            samples.push(self.sample((index, frequencies.len()), hertz)?);
        }
        samples.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
        if let Some(pair) = samples.windows(2).find(|pair| pair[0].hertz == pair[1].hertz) {
            return Err(Fault::at("frequency", format!("{} Hz is given twice", pair[0].hertz)));
        }
        let mut terms = Default::default();
        dispersion::add(&self.debye, &mut terms).under("debye")?;
        dispersion::add(&self.lorentz, &mut terms).under("lorentz")?;
        dispersion::add(&self.drude, &mut terms).under("drude")?;
        let mut medium = Medium { name: self.name.clone(), samples, terms, is_lossy: false };
        for &hertz in &context.frequencies {
            let material = medium.at(hertz);
            medium.is_lossy |= material.is_lossy();
            for (key, value) in
                [("permittivity", material.permittivity), ("permeability", material.permeability)]
            {
                if !limits::MATERIAL.contains(&value.norm()) {
                    let (low, high) = limits::MATERIAL.into_inner();
                    let cause = format!(
                        "its modulus is {:.3e} at {hertz} Hz, and must be from {low:e} to {high:e}; for \
                         metal, give the part a `conductivity` and no `fill`",
                        value.norm()
                    );
                    return Err(Fault::at(key, cause));
                }
            }
        }
        Ok(medium)
    }

    fn frequencies(&self, context: &Context) -> Checked<Vec<f64>> {
        let Some(given) = &self.frequency else { return Ok(vec![0.0]) };
        let (own, _) = given.expand(limits::FREQUENCIES)?;
        let low = own.iter().copied().fold(f64::INFINITY, f64::min);
        let high = own.iter().copied().fold(0.0, f64::max);
        let spanned = low * (1.0 - ROUNDING)..=high * (1.0 + ROUNDING);
        match context.frequencies.iter().find(|hertz| !spanned.contains(hertz)) {
            Some(hertz) => Err(Fault::new(format!(
                "the table runs from {low} to {high} Hz, and says nothing of the job's {hertz} Hz"
            ))),
            None => Ok(own),
        }
    }

    /// `row` is the index of the frequency, and how many there are.
    fn sample(&self, row: (usize, usize), hertz: f64) -> Checked<MediumSample> {
        let mut permittivity = pick(&self.permittivity, row, passive).under("permittivity")?;
        let permeability = pick(&self.permeability, row, passive).under("permeability")?;
        if let Some(tangents) = &self.loss_tangent {
            if permittivity.im != 0.0 || permittivity.re <= 0.0 {
                let cause =
                    "goes with a real, positive permittivity; give the loss in one way only";
                return Err(Fault::at("loss_tangent", cause));
            }
            permittivity.im = -permittivity.re * pick(tangents, row, loss).under("loss_tangent")?;
        }
        let siemens = self.conductivity.as_ref().map(|all| pick(all, row, |own| loss(own.0)));
        let conductivity = siemens.transpose().under("conductivity")?.unwrap_or(0.0);
        Ok(MediumSample { hertz, permittivity, permeability, conductivity })
    }
}

fn pick<T: Copy, V>(
    given: &OneOrMore<T>,
    (row, rows): (usize, usize),
    check: impl Fn(T) -> Checked<V>,
) -> Checked<V> {
    match given.as_slice() {
        &[only] => check(only),
        list if list.len() == rows => check(list[row]).under(row),
        list => Err(Fault::new(format!(
            "has {} values; give one, or one for each of the medium's `frequency`",
            list.len()
        ))),
    }
}

fn passive(given: Complex) -> Checked<C64> {
    let value = given.value();
    if value.im > 0.0 {
        return Err(Fault::new(format!(
            "a positive imaginary part is gain. The time factor is exp(+jωt), so loss is negative: \
             write \"{}-{}j\". Data for exp(−iωt) must be conjugated",
            value.re, value.im
        )));
    }
    Ok(value)
}

fn loss(value: f64) -> Checked<f64> {
    if value < 0.0 {
        let cause = "a negative value is gain. Give it as a positive number: the minus sign that \
                     the time factor exp(+jωt) calls for is added";
        return Err(Fault::new(cause));
    }
    within(value, 0.0..=limits::LARGEST, "")
}
