//! What every table needs to turn its values into SI numbers within the limits.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use toml::Value;

use super::geometry::hosts::Hosts;
use crate::job::expression::{Scope, Wavelength};
use crate::job::fault::{Checked, Fault, Under, join};
use crate::job::limits;
use crate::job::syntax::spelling::WINDOWS_PATH;
use crate::job::syntax::{Angle, Frequency, Length, Resistance, Scopes, Several, decode};
use crate::numerics::{C64, Vec3};
use crate::physics::SPEED_OF_LIGHT;
use crate::physics::units::length_unit;
use crate::problem::{Accuracy, Bistatic, Medium};
use crate::text::format_number;

/// Below this many hertz the unit was more likely forgotten than meant.
const SUSPICIOUSLY_LOW: f64 = 1e3;

const LONGEST_PATH: usize = 4096;
const NO_DESIGN: &str = "`lambda` is ambiguous with several frequencies; give `design_frequency`";

/// What `lambda` is in sizes, in `edge` and in `[solver]`. `scope` serves the frequencies.
pub fn wavelengths(tree: &Value, scope: &Scope) -> Checked<[Wavelength; 3]> {
    // The whole tree is left to say why, for the key may be misspelled or misplaced.
    let Some(frequency) = tree.get("frequency") else {
        return Ok([Err("`frequency` is missing"); 3]);
    };
    let scopes = Scopes::only(scope);
    let frequency = decode(frequency, scopes).under("frequency")?;
    let design = tree.get("design_frequency").map(|hertz| decode(hertz, scopes));
    let mut design = design.transpose().under("design_frequency")?;
    let context = Context::new(&frequency, &mut design)?;
    let solving = match context.frequencies[..] {
        [_] => Ok(context.shortest_wavelength),
        _ => {
            Err("here `lambda` changes with the frequency being solved, so it can only be scaled \
                  and added to a length")
        }
    };
    let design = context.design_wavelength.ok_or(NO_DESIGN);
    Ok([design, Ok(context.shortest_wavelength), solving])
}

/// The job's frequencies and folder, and what the tables resolved so far offer to later ones.
#[derive(Default)]
pub struct Context {
    /// Hz
    pub frequencies: Vec<f64>,
    /// At the highest frequency, in metres.
    pub shortest_wavelength: f64,
    design_wavelength: Option<f64>,
    pub warnings: Vec<Fault>,
    pub folder: PathBuf,
    pub media: Vec<Medium>,
    pub hosts: Hosts,
    /// The job has ports or dipoles.
    pub is_driven: bool,
    /// The job has `[reconstruct]`.
    pub is_fitted: bool,
    pub bistatic: Option<Bistatic>,
    pub accuracy: Option<Accuracy>,
}

impl Context {
    pub fn new(frequency: &Several<Frequency>, design: &mut Option<Frequency>) -> Checked<Self> {
        let (frequencies, warning) = frequency.expand(limits::FREQUENCIES).under("frequency")?;
        for &hertz in &frequencies {
            within(hertz, limits::HERTZ, " Hz").under("frequency")?;
        }
        if let [only] = frequencies[..] {
            design.get_or_insert(Frequency(only));
        }
        let design = design.map(|hertz| within(hertz.0, limits::HERTZ, " Hz"));
        let design = design.transpose().under("design_frequency")?;

        let mut sorted = frequencies.clone();
        sorted.sort_by(f64::total_cmp);
        let (lowest, highest) = (sorted[0], sorted[sorted.len() - 1]);
        let low = (lowest < SUSPICIOUSLY_LOW)
            .then(|| format!("{lowest} Hz is very low; a number with no unit is in hertz"));
        let twice = sorted.windows(2).find(|pair| pair[0] == pair[1]);
        let twice = twice.map(|pair| format!("{} Hz is given more than once", pair[0]));
        let causes = [warning, low, twice].into_iter().flatten();
        Ok(Self {
            frequencies,
            shortest_wavelength: SPEED_OF_LIGHT / highest,
            design_wavelength: design.map(|hertz| SPEED_OF_LIGHT / hertz),
            warnings: causes.map(|cause| Fault::at("frequency", cause)).collect(),
            ..Self::default()
        })
    }

    pub fn warn(&mut self, dotted_key: &str, cause: String) {
        self.warnings.push(Fault::at(dotted_key, cause));
    }

    pub fn metres(&self, length: Length) -> Checked<f64> {
        match (length, self.design_wavelength) {
            (Length([metres, 0.0]), _) => Ok(metres),
            (_, Some(wavelength)) => Ok(length.metres(wavelength)),
            (_, None) => Err(Fault::new(NO_DESIGN)),
        }
    }

    /// A positive length in metres.
    pub fn size(&self, length: Length) -> Checked<f64> {
        within(self.metres(length)?, limits::MAGNITUDE, " m")
    }

    pub fn coordinate(&self, length: Length) -> Checked<f64> {
        within(self.metres(length)?, -limits::LARGEST..=limits::LARGEST, " m")
    }

    pub fn position(&self, coordinates: [Length; 3]) -> Checked<Vec3> {
        each(coordinates, |length| self.coordinate(length)).map(Vec3::from)
    }

    /// The degrees of `key`, in the table whose dotted key is `table`.
    pub fn angles(&mut self, given: &Several<Angle>, table: &str, key: &str) -> Checked<Vec<f64>> {
        let (values, warning) = given.expand(limits::ANGLES).under(key)?;
        for &degrees in &values {
            within(degrees, limits::DEGREES, "°").under(key)?;
        }
        if let Some(cause) = warning {
            self.warn(&join(table, key), cause);
        }
        Ok(values)
    }

    /// A path as written on any system, joined to the job's folder.
    pub fn path(&self, file: &str) -> Checked<PathBuf> {
        let cause = match file.as_bytes() {
            _ if file.trim().is_empty() || file.len() > LONGEST_PATH => {
                "expected the name of a file"
            }
            _ if file.contains(char::is_control) => WINDOWS_PATH,
            [b'A'..=b'Z' | b'a'..=b'z', b':', b'\\' | b'/', ..] | [b'\\', b'\\', ..] => {
                "this machine has no Windows drives or shares; give the path from the job's folder"
            }
            _ => return Ok(self.folder.join(file.replace('\\', "/"))),
        };
        Err(Fault::new(cause))
    }
}

pub fn degrees<const N: usize>(angles: [Angle; N]) -> Checked<[f64; N]> {
    each(angles, |angle| within(angle.0, limits::DEGREES, "°"))
}

/// Converts each item of a short list.
pub fn each<T, R: Copy + Default, const N: usize>(
    items: [T; N],
    convert: impl Fn(T) -> Checked<R>,
) -> Checked<[R; N]> {
    let mut values = [R::default(); N];
    for (index, item) in items.into_iter().enumerate() {
        values[index] = convert(item).under(index)?;
    }
    Ok(values)
}

/// The same for a list of any length.
pub fn each_of<T, R>(items: &[T], convert: impl Fn(&T) -> Checked<R>) -> Checked<Vec<R>> {
    items.iter().enumerate().map(|(index, item)| convert(item).under(index)).collect()
}

pub fn within(value: f64, range: RangeInclusive<f64>, unit: &str) -> Checked<f64> {
    let show = |number: f64| format_number(number, 1e-4..1e7) + unit;
    if range.contains(&value) {
        return Ok(value);
    }
    let rule = if value <= 0.0 && *range.start() > 0.0 {
        "positive".into()
    } else {
        format!("from {} to {}", show(*range.start()), show(*range.end()))
    };
    Err(Fault::new(format!("must be {rule}, not {}", show(value))))
}

pub fn count_within(count: usize, least: usize, most: usize) -> Checked<usize> {
    if (least..=most).contains(&count) {
        return Ok(count);
    }
    let cause = format!("must be from {least} to {most}, not {count}");
    Err(Fault::new(cause))
}

pub fn modulus_within(value: C64, most: f64, unit: &str) -> Checked<C64> {
    within(value.norm(), 0.0..=most, unit).map(|_| value)
}

/// The key `unit` of a file, in metres; `None` for `auto`.
pub fn file_unit(name: &str) -> Checked<Option<f64>> {
    let unit = (!name.eq_ignore_ascii_case("auto")).then(|| length_unit(name));
    unit.transpose().map_err(|cause| Fault::at("unit", cause))
}

pub fn fifty_ohms() -> Resistance {
    Resistance(50.0)
}

/// The key `z0` of a port, a line or an analyser.
pub fn line_impedance(z0: Resistance) -> Checked<f64> {
    within(z0.0, 1e-6..=1e9, " ohm").under("z0")
}

/// An impedance that gives no power.
pub fn passive(ohms: C64, most: f64) -> Checked<C64> {
    if ohms.re < 0.0 {
        return Err(Fault::new("a negative resistance would give power; it must be 0 or more"));
    }
    modulus_within(ohms, most, " ohm")
}
