//! Single values with a unit: lengths, frequencies and angles.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fault::clip;

/// A number, or text that may hold a number and a unit.
pub enum Scalar {
    Number(f64),
    Text(String),
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ScalarVisitor)
    }
}

struct ScalarVisitor;

impl Visitor<'_> for ScalarVisitor {
    type Value = Scalar;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("one value")
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Scalar, E> {
        Ok(Scalar::Number(number as f64))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Scalar, E> {
        Ok(Scalar::Number(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Scalar, E> {
        Ok(Scalar::Text(text.to_owned()))
    }
}

/// Spellings, and the size of the unit as factor·10^power.
pub type Unit = (&'static [&'static str], f64, i32);

pub const LENGTH_UNITS: &[Unit] = &[
    (&["m"], 1.0, 0),
    (&["km"], 1.0, 3),
    (&["cm"], 1.0, -2),
    (&["mm"], 1.0, -3),
    (&["um", "µm", "μm"], 1.0, -6),
    (&["nm"], 1.0, -9),
    (&["in", "inch", "inches"], 254.0, -4),
    (&["mil", "mils"], 254.0, -7),
    (&["ft", "foot", "feet"], 3048.0, -4),
];
const WAVELENGTH_UNITS: &[Unit] = &[(&["lambda", "λ"], 1.0, 0)];
const FREQUENCY_UNITS: &[Unit] = &[
    (&["Hz"], 1.0, 0),
    (&["kHz"], 1.0, 3),
    (&["MHz"], 1.0, 6),
    (&["GHz"], 1.0, 9),
    (&["THz"], 1.0, 12),
];
const ANGLE_UNITS: &[Unit] = &[(&["deg", "°"], 1.0, 0)];

/// `number` of the unit spelled `name`, in the base unit.
pub fn convert(number: f64, name: &str, units: &[Unit]) -> Option<f64> {
    let is_named = |unit: &&Unit| unit.0.iter().any(|known| known.eq_ignore_ascii_case(name));
    let (_, factor, power) = units.iter().find(is_named)?;
    // Shifting the decimal point makes "4.1 GHz" the same number as 4.1e9.
    let value: f64 = format!("{}e{power}", number * factor).parse().ok()?;
    value.is_finite().then_some(value)
}

pub fn unit_names(units: &[Unit]) -> String {
    let names: Vec<_> = units.iter().map(|unit| unit.0[0]).collect();
    names.join(", ")
}

impl Scalar {
    /// The value in the base unit, which a bare number already has.
    fn measure(&self, units: &[Unit]) -> Option<f64> {
        let text = match self {
            Self::Number(number) => return Some(*number),
            Self::Text(text) => text.trim(),
        };
        let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '°');
        let number = digits.trim().parse().ok().filter(|n: &f64| n.is_finite())?;
        match &text[digits.len()..] {
            "" => Some(number),
            name => convert(number, name, units),
        }
    }

    /// Says that the value is not `kind`.
    pub fn refusal(&self, kind: &str) -> String {
        let text = match self {
            Self::Number(number) => return format!("expected {kind}, found {number:?}"),
            Self::Text(text) => text,
        };
        let starts_with_name = text.trim().starts_with(char::is_alphabetic);
        let has_operator = text.contains(['*', '/', '(', '^']) || text.contains(" + ");
        let note = if starts_with_name || has_operator || text.contains(" - ") {
            " (expressions are not supported in this version)"
        } else {
            ""
        };
        format!("expected {kind}, found {:?}{note}", clip(text))
    }
}

/// A length as the job gives it.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "Scalar")]
pub enum Length {
    Metres(f64),
    Wavelengths(f64),
}

impl Length {
    /// The length in metres, where the free-space wavelength is `wavelength` metres.
    pub fn metres(self, wavelength: f64) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Wavelengths(count) => count * wavelength,
        }
    }
}

impl TryFrom<Scalar> for Length {
    type Error = String;

    fn try_from(scalar: Scalar) -> Result<Self, String> {
        let metres = scalar.measure(LENGTH_UNITS).map(Self::Metres);
        let length = metres.or_else(|| scalar.measure(WAVELENGTH_UNITS).map(Self::Wavelengths));
        length.ok_or_else(|| {
            let units = unit_names(LENGTH_UNITS);
            scalar.refusal(&format!("a length such as \"25 mm\" ({units}, lambda)"))
        })
    }
}

impl Serialize for Length {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Metres(metres) => serializer.serialize_f64(*metres),
            Self::Wavelengths(count) => serializer.serialize_str(&format!("{count:?} lambda")),
        }
    }
}

/// Hz
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct Frequency(pub f64);

/// Degrees
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct Angle(pub f64);

/// Implements the conversions of a number with no other state than its value in the base unit.
macro_rules! measured {
    ($name:ident, $units:ident, $kind:literal) => {
        impl TryFrom<Scalar> for $name {
            type Error = String;

            fn try_from(scalar: Scalar) -> Result<Self, String> {
                let refusal = || scalar.refusal(&format!("{} ({})", $kind, unit_names($units)));
                scalar.measure($units).map(Self).ok_or_else(refusal)
            }
        }

        impl From<$name> for f64 {
            fn from(value: $name) -> f64 {
                value.0
            }
        }
    };
}
measured!(
    Frequency,
    FREQUENCY_UNITS,
    "a frequency such as \"2.45 GHz\""
);
measured!(Angle, ANGLE_UNITS, "an angle in degrees");

macro_rules! number_or_text_schema {
    ($name:ident, $title:literal, $description:expr) => {
        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                let description = $description;
                json_schema!({
                    "title": $title, "description": description, "type": ["number", "string"]
                })
            }
        }
    };
}
number_or_text_schema!(
    Length,
    "length",
    format!(
        "A number of metres, or text such as `\"25 mm\"`. Units: {}, lambda.",
        unit_names(LENGTH_UNITS)
    )
);
number_or_text_schema!(
    Frequency,
    "frequency",
    format!(
        "A number of hertz, or text such as `\"2.45 GHz\"`. Units: {}.",
        unit_names(FREQUENCY_UNITS)
    )
);
number_or_text_schema!(
    Angle,
    "angle",
    "A number of degrees, or text such as `\"90 deg\"`."
);

/// A value, or `"auto"` as `None`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Auto<T>(pub Option<T>);

impl<T> Default for Auto<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<'de, T: TryFrom<Scalar, Error = String>> Deserialize<'de> for Auto<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Scalar::deserialize(deserializer)? {
            Scalar::Text(word) if word == "auto" => Ok(Self(None)),
            scalar => Ok(Self(Some(T::try_from(scalar).map_err(de::Error::custom)?))),
        }
    }
}

impl<T: Serialize> Serialize for Auto<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_str("auto"),
        }
    }
}

impl<T: JsonSchema> JsonSchema for Auto<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("AutoOr{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let value = generator.subschema_for::<T>();
        json_schema!({ "anyOf": [{ "enum": ["auto"] }, value] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(text: &str) -> Scalar {
        Scalar::Text(text.into())
    }

    #[test]
    fn units_convert_to_si() {
        for (spelled, metres) in [
            ("25 mm", 0.025),
            ("5mm", 0.005),
            ("1e3 µm", 0.001),
            ("-2 in", -0.0508),
            ("1 ft", 0.3048),
            ("10 mil", 0.000254),
            (" 0.5 ", 0.5),
            ("0.1 lambda", 0.2),
            ("3λ", 6.0),
        ] {
            assert_eq!(Length::try_from(text(spelled)).unwrap().metres(2.0), metres);
        }
        for spelled in ["4.1 GHz", "4100mhz", "4.1e9", "4.1e6 kHz"] {
            assert_eq!(Frequency::try_from(text(spelled)), Ok(Frequency(4.1e9)));
        }
        assert_eq!(Angle::try_from(text("90°")), Ok(Angle(90.0)));
    }

    #[test]
    fn other_text_is_refused() {
        for spelled in ["", "mm", "nan", "inf m", "1,5 mm", "1 GHz", "1e308 km"] {
            assert!(Length::try_from(text(spelled)).is_err(), "{spelled}");
        }
        for spelled in ["height", "height + 2 mm", "lambda/10", "2 * a"] {
            let cause = Length::try_from(text(spelled)).unwrap_err();
            assert!(cause.contains("not supported in this version"));
        }
    }
}
