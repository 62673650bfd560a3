//! The few lines that show the answer of a run, or the forecast of a job.

mod conditioning;
mod matching;
mod pattern;
mod ports;
mod scan;
mod scattering;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::time::Duration;

use super::progress::format_seconds;
use crate::job::settings;
use crate::numerics::C64;
use crate::parallel::Machine;
use crate::parallel::resources::format_bytes;
use crate::physics::units::format_frequency;
use crate::results::Case;
use crate::run::{Forecast, Outcome};
use crate::solution::{Layout, Radiation, Solution};
use crate::text::round_to_digits;
use conditioning::of_conditioning;
use matching::of_matching;
use pattern::of_pattern;
use ports::of_ports;
use scattering::cross_sections;

/// A longer band is shown by this many of its frequencies.
const SHOWN_FREQUENCIES: usize = 5;
const SHOWN_CASES: usize = 24;

pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

fn ranks_and_threads(ranks: usize, threads: usize) -> String {
    format!("{} of {}", count(ranks, "rank", "ranks"), count(threads, "thread", "threads"))
}

pub fn of_forecast(forecast: &Forecast) -> String {
    let mut text = String::new();
    let mut row = |title: &str, content: &str| text += &format!("{title:10}{content}\n");
    let Forecast { triangles, segments, closed_bodies, open_bodies, mean_edge, .. } = forecast;
    let surfaces =
        format!("{triangles} triangles; bodies: {closed_bodies} closed, {open_bodies} open");
    match (triangles, segments) {
        (0, _) => row("mesh", &format!("{segments} wire segments")),
        (_, 0) => row("mesh", &surfaces),
        _ => row("mesh", &format!("{segments} wire segments and {surfaces}")),
    }
    let density = forecast.edges_per_wavelength;
    row("density", &format!("mean edge {mean_edge:.3e} m, {density:.1} to a wavelength"));
    row("unknowns", &forecast.unknowns.to_string());
    let Forecast { method, preconditioner, .. } = forecast;
    if let Some(scan) = &forecast.scan {
        row("scan", scan);
        row("method", &format!("{method}, least squares"));
    } else {
        let equation = forecast.equation.to_uppercase();
        row("method", &format!("{method}, {equation}, preconditioner {preconditioner}"));
    }
    row("solves", &of_solves(forecast));
    let largest = format_bytes(forecast.memory_bytes_per_rank);
    let total = format_bytes(forecast.memory_bytes);
    row("memory", &format!("{largest} on the largest rank, {total} in all"));
    let mut ranks = ranks_and_threads(forecast.ranks, forecast.threads_per_rank);
    if forecast.groups > 1 {
        ranks += &format!(", in {} groups", forecast.groups);
    }
    row("time", &format!("about {} on {ranks}", format_seconds(forecast.seconds)));
    if forecast.is_estimate {
        row(
            "note",
            "the counts are estimates from a sample of the surface, which was not meshed or checked",
        );
    }
    forecast.spectrum.iter().for_each(|kind| row("spectrum", kind));
    forecast.notes.iter().for_each(|note| row("note", note));
    text
}

fn of_solves(forecast: &Forecast) -> String {
    let mut sources = match forecast.is_driven {
        _ if forecast.scan.is_some() => "1 scan".into(),
        true => count(forecast.right_hand_sides, "excitation", "excitations"),
        false => count(forecast.right_hand_sides, "wave", "waves"),
    };
    if forecast.solves < forecast.right_hand_sides {
        sources = format!("about {} for {sources}", forecast.solves);
    }
    let mut frequencies = count(forecast.frequencies, "frequency", "frequencies");
    if forecast.solved_frequencies < forecast.frequencies {
        frequencies = format!("about {} of {frequencies}", forecast.solved_frequencies);
    }
    format!("{sources} at {frequencies}, in {}", count(forecast.cases, "case", "cases"))
}

pub fn of_run(outcome: &Outcome, output: &Path, machine: &Machine, took: Duration) -> String {
    let output = output.display();
    let ranks = ranks_and_threads(machine.ranks(), machine.threads);
    let cost = format!("after {} on {ranks}", format_seconds(took.as_secs_f64()));
    let (mut lines, last) = match outcome {
        Outcome::Written(cases) => {
            let memory = cases.iter().map(|case| case.memory.iter().sum()).max().unwrap_or(0);
            let memory = format_bytes(memory);
            (of_cases(cases), format!("wrote {output} {cost}, with {memory} of memory"))
        }
        Outcome::Waiting { cases, finished, tasks } => {
            let missing = format!("{} of {tasks} frequencies", tasks - finished);
            (of_cases(cases), format!("this shard is done {cost}; {output} waits for {missing}"))
        }
        Outcome::WasWhole { is_trusted } => {
            (
                Vec::from_iter((!is_trusted).then(|| {
                    "NOT TO BE TRUSTED: see /solver/converged, any /solver/accurate, and /checks/physical".into()
                })),
                format!("{output} already holds the whole of this job; --fresh solves it again"),
            )
        }
    };
    lines.push(last);
    lines.join("\n") + "\n"
}

fn of_cases(cases: &[Case]) -> Vec<String> {
    let mut lines = Vec::new();
    for case in cases.iter().take(SHOWN_CASES) {
        if !case.values.is_empty() {
            lines.push(format!("case {}: {}", case.index, settings(&case.values)));
        }
        lines.extend(of_case(case));
    }
    if cases.len() > SHOWN_CASES {
        lines.push(format!("({SHOWN_CASES} of {} cases are shown)", cases.len()));
    }
    if let Some(failed) = frequencies_where(cases, |solution| !solution.converged) {
        let is_solved = |solution: &Solution| {
            solution.conditioning.as_ref().is_some_and(|study| !study.converged.contains(&false))
        };
        let remedy = if cases.iter().all(|case| case.layout.scan.is_some()) {
            "raise solver.max_iterations"
        } else if cases.iter().flat_map(|case| &case.solutions).all(is_solved) {
            "see the warnings"
        } else {
            "raise solver.max_iterations or solver.tolerance, or try another preconditioner or method = \"dense\""
        };
        lines.push(format!("NOT CONVERGED at {failed}: {remedy}"));
    }
    if let Some(failed) = frequencies_where(cases, |own| own.converged && !own.is_accurate()) {
        lines.push(format!(
            "ACCURACY NOT MET at {failed}: see the warnings and /solver/estimated_error"
        ));
    }
    let is_impossible = |solution: &Solution| solution.converged && !solution.checks.is_physical();
    if let Some(failed) = frequencies_where(cases, is_impossible) {
        lines.push(format!("PHYSICALLY IMPOSSIBLE at {failed}: see the warnings and /checks"));
    }
    lines
}

/// The first few of them, if there are any.
fn frequencies_where(cases: &[Case], has_failed: fn(&Solution) -> bool) -> Option<String> {
    let mut failed = Vec::new();
    for case in cases {
        let of_case =
            if case.values.is_empty() { String::new() } else { format!(" of case {}", case.index) };
        for solution in case.solutions.iter().filter(|solution| has_failed(solution)) {
            failed.push(format_frequency(solution.frequency) + &of_case);
        }
    }
    let hidden = failed.len().saturating_sub(SHOWN_FREQUENCIES);
    let shown = failed[..failed.len() - hidden].join(", ");
    let more = if hidden > 0 { format!(" and {hidden} more") } else { String::new() };
    (!failed.is_empty()).then(|| shown + &more)
}

fn of_case(case: &Case) -> Vec<String> {
    let (all, shown) = (case.solutions.len(), case.solutions.len().min(SHOWN_FREQUENCIES));
    let spread = (0..shown).map(|index| &case.solutions[index * (all - 1) / (shown - 1).max(1)]);
    let mut lines = Vec::from_iter(case.layout.scan.iter().flat_map(scan::of_scan));
    lines.extend(spread.flat_map(|solution| of_frequency(&case.layout, solution)));
    if shown < all {
        lines.push(format!("({shown} of {all} frequencies are shown)"));
    }
    lines.extend(of_interpolation(&case.solutions));
    lines.extend(case.layout.ports.iter().flat_map(|ports| of_matching(ports, &case.solutions)));
    lines
}

fn of_interpolation(band: &[Solution]) -> Option<String> {
    let errors = band.iter().filter_map(|solution| solution.interpolation_error);
    let solves = count(band.len() - errors.clone().count(), "solve", "solves");
    let worst = errors.reduce(f64::max)?;
    let frequencies = count(band.len(), "frequency", "frequencies");
    Some(format!("{frequencies} from {solves}, error {worst:.0e}"))
}

/// How the answer at one frequency was found.
fn heading(solution: &Solution) -> String {
    let frequency = format_frequency(solution.frequency);
    if let Some(error) = solution.interpolation_error {
        return format!("{frequency}: interpolated, error {error:.0e}");
    } else if let Some(fit) = &solution.reconstruction {
        return scan::heading(solution, fit);
    }
    format!(
        "{frequency}: {} unknowns, {}, {}; {} in {}, residual {:.1e}",
        solution.unknowns,
        solution.equation.to_uppercase(),
        solution.method,
        count(solution.solves as usize, "solve", "solves"),
        count(solution.iterations as usize, "product", "products"),
        solution.residual,
    )
}

fn of_frequency(layout: &Layout, solution: &Solution) -> Vec<String> {
    let mut lines = vec![heading(solution)];
    let estimates = solution.estimate.iter();
    lines.extend(
        estimates.map(|own| {
            format!("  estimated error: {} {}", round_to_digits(own.error, 2), own.unit)
        }),
    );
    if let (Some(ports), Some(network)) = (&layout.ports, &solution.network) {
        lines.extend(of_ports(ports, network));
    }
    lines.extend(Radiation::of(layout, solution).iter().flat_map(of_pattern));
    if let (Some(scan), Some(fit)) = (&layout.scan, &solution.reconstruction) {
        lines.extend(scan::of_beam(scan, fit));
    }
    for (name, directions, amplitude) in [
        ("monostatic", &layout.monostatic, &solution.monostatic),
        ("bistatic", &layout.bistatic, &solution.bistatic),
    ] {
        lines.extend(
            directions.iter().flat_map(|directions| cross_sections(name, directions, amplitude)),
        );
    }
    let peak = |vectors: &[C64]| {
        vectors.chunks(3).map(|v| v.iter().map(C64::norm_sqr).sum()).fold(0.0, f64::max).sqrt()
    };
    for (index, field) in solution.fields.iter().enumerate() {
        let [e, h] = [peak(&field.e), peak(&field.h)];
        lines.push(format!("  fields/{index}: largest |E| {e:.4e} V/m, |H| {h:.4e} A/m"));
    }
    if !solution.currents.is_empty() {
        lines.push(format!("  currents: largest |J| {:.4e} A/m", peak(&solution.currents)));
    }
    if let Some(amperes) = solution.wire_currents.iter().map(|i| i.norm()).reduce(f64::max) {
        lines.push(format!("  currents: largest |I| {amperes:.4e} A"));
    }
    lines.extend(solution.conditioning.iter().flat_map(of_conditioning));
    for (name, error) in &solution.series_errors {
        lines.push(format!("  {name}: {:.3} % from the exact series", 100.0 * error));
    }
    lines
}
