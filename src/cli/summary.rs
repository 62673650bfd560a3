//! The few lines that show the answer of a run, or the forecast of a job.

use std::f64::consts::PI;
use std::path::Path;

use super::progress::format_seconds;
use crate::campaign::{Forecast, Outcome};
use crate::cluster::resources::format_bytes;
use crate::math::C64;
use crate::math::sphere::Frame;
use crate::results::{Directions, Layout, Solution};
use crate::system::format_frequency;

/// A longer band is shown by this many of its frequencies.
const SHOWN_FREQUENCIES: usize = 5;

fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

fn ranks_and_threads(ranks: usize, threads: usize) -> String {
    format!(
        "{} of {}",
        count(ranks, "rank", "ranks"),
        count(threads, "thread", "threads")
    )
}

pub fn of_forecast(forecast: &Forecast) -> String {
    let Forecast {
        triangles,
        unknowns,
        closed_bodies,
        open_bodies,
        mean_edge,
        edges_per_wavelength,
        method,
        preconditioner,
        ..
    } = forecast;
    let lines = [
        format!(
            "mesh      {triangles} triangles; bodies: {closed_bodies} closed, {open_bodies} open"
        ),
        format!("density   mean edge {mean_edge:.3e} m, {edges_per_wavelength:.1} to a wavelength"),
        format!("unknowns  {unknowns}"),
        format!(
            "method    {method}, {}, preconditioner {preconditioner}",
            forecast.equation.to_uppercase()
        ),
        format!(
            "solves    {} at {}",
            count(forecast.right_hand_sides, "wave", "waves"),
            count(forecast.frequencies, "frequency", "frequencies")
        ),
        format!(
            "memory    {} on the largest rank, {} in all",
            format_bytes(forecast.memory_bytes_per_rank),
            format_bytes(forecast.memory_bytes)
        ),
        format!(
            "time      about {} on {}",
            format_seconds(forecast.seconds),
            ranks_and_threads(forecast.ranks, forecast.threads_per_rank)
        ),
    ];
    lines.join("\n") + "\n"
}

pub fn of_run(outcome: &Outcome, output: &Path, threads: usize) -> String {
    let solutions = &outcome.solutions;
    let shown = solutions.len().min(SHOWN_FREQUENCIES);
    let mut lines = Vec::new();
    for index in 0..shown {
        lines.extend(of_frequency(
            &outcome.layout,
            &solutions[index * (solutions.len() - 1) / (shown - 1).max(1)],
        ));
    }
    if shown < solutions.len() {
        lines.push(format!(
            "({shown} of {} frequencies are shown)",
            solutions.len()
        ));
    }
    let failed: Vec<String> = solutions
        .iter()
        .filter(|s| !s.converged)
        .map(|s| format_frequency(s.frequency))
        .collect();
    if !failed.is_empty() {
        let more = if failed.len() > SHOWN_FREQUENCIES {
            format!(" and {} more", failed.len() - SHOWN_FREQUENCIES)
        } else {
            String::new()
        };
        lines.push(format!(
            "NOT CONVERGED at {}{more}: raise solver.max_iterations or solver.tolerance, or try preconditioner = \"sai\"",
            failed[..failed.len().min(SHOWN_FREQUENCIES)].join(", ")
        ));
    }
    let seconds = solutions
        .iter()
        .flat_map(|s| &s.seconds)
        .filter(|stage| stage.0 == "total")
        .map(|stage| stage.1)
        .sum();
    lines.push(format!(
        "wrote {} after {} on {}, with {} of memory",
        output.display(),
        format_seconds(seconds),
        ranks_and_threads(outcome.memory.len(), threads),
        format_bytes(outcome.memory.iter().sum()),
    ));
    lines.join("\n") + "\n"
}

fn of_frequency(layout: &Layout, solution: &Solution) -> Vec<String> {
    let mut lines = vec![format!(
        "{}: {} unknowns, {}, {}; {} in {}, residual {:.1e}",
        format_frequency(solution.frequency),
        solution.unknowns,
        solution.equation.to_uppercase(),
        solution.method,
        count(solution.solves as usize, "solve", "solves"),
        count(solution.iterations as usize, "product", "products"),
        solution.residual,
    )];
    for (name, directions, amplitude) in [
        ("monostatic", &layout.monostatic, &solution.monostatic),
        ("bistatic", &layout.bistatic, &solution.bistatic),
    ] {
        lines.extend(
            directions
                .iter()
                .flat_map(|directions| cross_sections(name, directions, amplitude)),
        );
    }
    let peak = |vectors: &[C64]| {
        vectors
            .chunks(3)
            .map(|v| v.iter().map(C64::norm_sqr).sum())
            .fold(0.0, f64::max)
            .sqrt()
    };
    for (index, field) in solution.fields.iter().enumerate() {
        lines.push(format!(
            "  fields/{index}: largest |E| {:.4e} V/m, |H| {:.4e} A/m",
            peak(&field.e),
            peak(&field.h)
        ));
    }
    if layout.currents.is_some() {
        lines.push(format!(
            "  currents: largest |J| {:.4e} A/m",
            peak(&solution.currents)
        ));
    }
    for (name, error) in &solution.series_errors {
        lines.push(format!(
            "  {name}: {:.3} % from the exact series",
            100.0 * error
        ));
    }
    lines
}

/// One line for each incident polarisation, with both received ones added.
fn cross_sections(name: &str, directions: &Directions, amplitude: &[C64]) -> Vec<String> {
    let waves = directions.polarizations.len();
    let all = 0..amplitude.len() / (2 * waves);
    let angles = |index: usize| match directions.listed {
        true => [directions.theta[index], directions.phi[index]],
        false => [
            directions.theta[index / directions.phi.len()],
            directions.phi[index % directions.phi.len()],
        ],
    };
    let backwards = directions.from.and_then(|from| {
        let from = Frame::from_degrees(from).radial;
        all.clone()
            .find(|&index| Frame::from_degrees(angles(index)).radial.distance(from) < 1e-9)
    });
    let line = |(wave, polarization): (usize, &&str)| {
        let rcs = |index: usize| {
            4.0 * PI
                * (0..2)
                    .map(|rx| amplitude[(2 * index + rx) * waves + wave].norm_sqr())
                    .sum::<f64>()
        };
        let decibels = |index: usize| format!("{:.2} dBsm", 10.0 * rcs(index).log10());
        let peak = all
            .clone()
            .rev()
            .max_by(|&a, &b| rcs(a).total_cmp(&rcs(b)))
            .unwrap_or(0);
        let [theta, phi] = angles(peak).map(|angle| (angle * 1e6).round() / 1e6);
        format!(
            "  {name} RCS, {polarization} wave: {}{} at theta = {theta}, phi = {phi}{}",
            if all.len() > 1 { "peak " } else { "" },
            decibels(peak),
            backwards
                .filter(|_| all.len() > 1)
                .map_or(String::new(), |index| format!(
                    "; backscatter {}",
                    decibels(index)
                )),
        )
    };
    directions
        .polarizations
        .iter()
        .enumerate()
        .map(line)
        .collect()
}
