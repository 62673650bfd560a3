//! Whole jobs, through `parse`.

mod accepted;
mod antennas;
mod media;
mod parameters;
mod properties;
mod refused;
mod spellings;
mod sweeps;

use std::path::Path;

use super::{Case, Job, parse_cases};
use crate::error::{Error, Result};

const SPHERE: &str = r#"frequency = "299.792458 MHz"

[[part]]
name = "ball"
shape = "sphere"
radius = 1

[monostatic]
theta = 90
phi = { start = 0, stop = 180, step = 0.5 }
"#;

/// Uses every table.
const EVERYTHING: &str = r#"frequency = { start = "1 GHz", stop = "2 GHz", count = 3 }
design_frequency = "299.792458 MHz"

[[part]]
mesh = "meshes/hull.v2.stl"
unit = "mm"
scale = 2
rotate = [90, 0, 90]
move = ["1 lambda", 0, "10 cm"]

[[part]]
shape = "plate"
size = ["2 lambda", "6 in"]
cells = [4, 2]
repeat = [{ count = 2, step = [3, 0, 0] }, { count = 3, step = [0, 1, 0] }]

[[part]]
shape = "almond"
edge = "0.05 lambda"
scale = 4

[solver]
cube = "0.25 lambda"
quadrature = { far = 3, singular = 16 }

[monostatic]
directions = [[90, 0], [45, "10 deg"]]
offset = [0, 5]

[bistatic]
from = [90, 30]
polarization = "phi"

[[field]]
line = { start = [0, 0, 1], stop = [0, 0, 2], count = 3 }

[[field]]
plane = { corner = [0, 0, 1], u = [1, 0, 0], v = [0, 2, 0], count = [2, 3] }
total = true

[[field]]
sphere = { radius = 70, theta = [0, 90], phi = [0, 90] }
components = "spherical"
from = [0, 0]
polarization = ["phi", "theta"]

[currents]

[conditioning]
alpha = [0.5, 0.2]
matrices = ["near", "total"]
"#;

fn job(text: &str, overrides: &[&str]) -> Result<Job> {
    let overrides: Vec<_> = overrides.iter().map(|text| text.to_string()).collect();
    parse(text, Path::new("jobs/a.toml"), &overrides)
}

fn refusal(text: &str, overrides: &[&str]) -> String {
    match job(text, overrides) {
        Err(Error::Input(message)) => message,
        _ => panic!("{overrides:?} was not refused as bad input in\n{text}"),
    }
}

fn assert_round_trip(first: &Job) {
    let second = job(&first.filled_in, &[]).unwrap();
    assert_eq!(first.filled_in, second.filled_in);
    assert_eq!(first.problem.frequencies, second.problem.frequencies);
    assert_eq!(first.problem.parts, second.problem.parts);
    assert_eq!(
        (&first.problem.ports, &first.problem.loads),
        (&second.problem.ports, &second.problem.loads)
    );
    assert_eq!(
        (&first.problem.dipoles, &first.problem.finishes),
        (&second.problem.dipoles, &second.problem.finishes)
    );
    assert_eq!(
        (first.problem.ground, &first.outputs.pattern),
        (second.problem.ground, &second.outputs.pattern)
    );
    assert_eq!(first.settings, second.settings);
    assert_eq!(first.outputs.monostatic, second.outputs.monostatic);
    assert_eq!(first.outputs.bistatic, second.outputs.bistatic);
    assert_eq!(first.outputs.fields, second.outputs.fields);
    assert_eq!(first.outputs.currents, second.outputs.currents);
    assert_eq!(first.outputs.conditioning, second.outputs.conditioning);
}

/// [`parse_cases`] for a job with no sweep.
pub fn parse(text: &str, path: &Path, overrides: &[String]) -> Result<Job> {
    let mut all = parse_cases(text, path, overrides)?;
    let Case { job, values } = all.cases.swap_remove(0);
    match values.first() {
        None => Ok(job),
        Some((key, _)) => {
            let place = job.problem.place(&format!("sweep.{key}"));
            let message = format!("{place}: sweep: expected a single job here");
            Err(Error::Input(message))
        }
    }
}
