//! The example jobs that the binary carries. Each opens with a line that says what it is.

use crate::error::{Error, Result};

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../jobs/", $name, ".toml")))),*] };
}

const EXAMPLES: [(&str, &str); 15] = examples![
    "sphere",
    "sphere-convergence",
    "large-sphere",
    "almond",
    "plate",
    "fin",
    "two-spheres",
    "alpha-error",
    "conditioning-sphere",
    "conditioning-cylinder",
    "conditioning-almond",
    "conditioning-double-ogive",
    "conditioning-cone-sphere",
    "conditioning-cubes",
    "conditioning-density"
];

/// One example, or without a name the list of them.
pub fn text(name: Option<&str>) -> Result<String> {
    let Some(name) = name else {
        let line = |(name, job): (&str, &str)| {
            format!("{name:<27}{}\n", job.lines().next().unwrap_or("").trim_start_matches("# "))
        };
        return Ok(EXAMPLES.map(line).concat());
    };
    let found = EXAMPLES.iter().find(|example| example.0 == name.trim_end_matches(".toml"));
    found.map(|example| example.1.to_owned()).ok_or_else(|| {
        Error::Input(format!(
            "there is no example {name:?}; there are {}",
            EXAMPLES.map(|example| example.0).join(", ")
        ))
    })
}
