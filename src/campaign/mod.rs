//! A whole job: checks every case, takes the ranks through them, and writes the result.

mod case;
mod forecast;

use std::path::Path;

pub use forecast::Forecast;

use crate::cluster::{Cluster, Machine, resources};
use crate::error::{Error, Result};
use crate::job::{self, Cases, Geometry, Swept};
use crate::results::{self, Attribute};
use crate::system::Monitor;
use case::Prepared;

/// Collective. Returns whether every solve converged, and on the root what was written.
pub fn run(
    cluster: &Cluster,
    machine: &Machine,
    cases: &Cases,
    output: &Path,
    monitor: &Monitor,
) -> Result<(bool, Vec<results::Case>)> {
    let mut first =
        monitor.stage("mesh", || cluster.on_root(|| check(cases, machine, output, monitor)))?;
    let (mut finished, mut converged) = (Vec::new(), true);
    for (index, case) in cases.cases.iter().enumerate() {
        if cases.is_swept {
            monitor.reporter.note(&format!(
                "case {index} ({} of {}): {}",
                index + 1,
                cases.cases.len(),
                settings(case)
            ));
        }
        let prepare = || first.take().map_or_else(|| Prepared::new(&case.job, machine), Ok);
        let prepared = monitor
            .time("mesh", || cluster.on_root(prepare))
            .map_err(|error| in_case(case, error))?;
        let (layout, solutions) = case::solve(cluster, machine, &case.job, prepared, monitor)
            .map_err(|error| in_case(case, error))?;
        converged &= solutions.iter().all(|solution| solution.converged);
        let memory = cluster.all_gather(resources::peak_memory());
        let values =
            case.values.iter().map(|(key, value)| (key.clone(), attribute(value))).collect();
        finished.extend(layout.map(|layout| results::Case { values, layout, solutions, memory }));
    }
    cluster.on_root(|| match &finished[..] {
        [only] if !cases.is_swept => {
            results::write(output, &only.layout, &only.solutions, &only.memory)
        }
        all => results::write_cases(output, &cases.filled_in, all),
    })?;
    Ok((converged, finished))
}

/// Finds whatever would stop any case, before one is solved. Returns the first case's model.
fn check(cases: &Cases, machine: &Machine, output: &Path, monitor: &Monitor) -> Result<Prepared> {
    let mut inputs = vec![cases.cases[0].job.path.as_path()];
    for part in cases.cases.iter().flat_map(|case| &case.job.parts) {
        if let Geometry::File { path } = &part.geometry {
            inputs.push(path);
        }
    }
    inputs.dedup();
    results::check_writable(output, &inputs)?;
    let check_case = |index: usize| {
        let job = &cases.cases[index].job;
        let prepared = Prepared::new(job, machine)?;
        // The near matrix is largest at one end of the band, and the patterns at the other.
        for frequency in forecast::spread(&job.frequencies, 2) {
            if index > 0 || frequency != job.frequencies[0] {
                prepared.plans(job, frequency, machine)?;
            }
        }
        prepared.warnings.iter().for_each(|warning| monitor.reporter.warn(warning));
        Ok(prepared)
    };
    let checked =
        |index: usize| check_case(index).map_err(|error| in_case(&cases.cases[index], error));
    let first = checked(0)?;
    (1..cases.cases.len()).try_for_each(|index| checked(index).map(drop))?;
    Ok(first)
}

fn settings(case: &job::Case) -> String {
    case.values.iter().map(|(key, value)| format!("{key} = {value}")).collect::<Vec<_>>().join(", ")
}

fn in_case(case: &job::Case, error: Error) -> Error {
    match error {
        Error::Input(message) if !case.values.is_empty() => {
            Error::Input(format!("{message} (in the case {})", settings(case)))
        }
        other => other,
    }
}

fn attribute(value: &Swept) -> Attribute {
    match value {
        Swept::Number(number) => Attribute::Number(*number),
        Swept::Text(text) => Attribute::Text(text.clone()),
    }
}
