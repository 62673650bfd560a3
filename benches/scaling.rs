//! Time and memory against size and ranks, as ratios within one run. It needs 6 GB and two cores.
//!
//! `cargo bench --bench scaling -- [YARDSTICK]`, where YARDSTICK is a Python script that prints how
//! many seconds a fixed piece of work takes. Times are then also given in units of it.

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;

use std::process::Command;
use std::time::Instant;

use harness::{Folder, distance, scattering, solve};

const SPHERE: &str = include_str!("../jobs/large-sphere.toml");
const STAGES: [&str; 8] =
    ["mesh", "partition", "fill", "preconditioner", "patterns", "solve", "verify", "fields"];

struct Timed {
    folder: Folder,
    /// From the start of `mpirun` to its end.
    seconds: f64,
    memory: Vec<f64>,
}

fn yardstick() -> Option<f64> {
    let script = std::env::args().skip(1).find(|argument| !argument.starts_with("--"))?;
    let output = Command::new("python3").arg(script).output().unwrap();
    Some(String::from_utf8_lossy(&output.stdout).trim().parse().unwrap())
}

fn sphere(diameter: f64, ranks: usize, setting: &str) -> Timed {
    let (before, start) = (yardstick(), Instant::now());
    let folder = solve(
        ranks,
        SPHERE,
        &[&format!("--set=part.0.radius={} lambda", diameter / 2.0), "--threads=1", setting],
    );
    let seconds = start.elapsed().as_secs_f64();
    let yardsticks = before
        .zip(yardstick())
        .map_or("-".into(), |(a, b)| format!("{:.1}", 2.0 * seconds / (a + b)));
    let memory: Vec<f64> = folder.read("solver/memory");
    println!(
        "{diameter}\t{}\t{ranks}\t{seconds:.1}\t{yardsticks}\t{}\t{:.2}\t{:.2}\t{:.2}\t{:.1?}",
        folder.number("solver/unknowns"),
        folder.number("solver/iterations"),
        100.0 * folder.number("series_error/bistatic"),
        memory.iter().sum::<f64>() / 1e9,
        folder.number("solver/bytes_sent") / 1e9,
        STAGES.map(|stage| folder.number(&format!("solver/seconds/{stage}"))),
    );
    Timed { folder, seconds, memory }
}

fn main() {
    println!(
        "diameter\tunknowns\tranks\tseconds\tyardsticks\tproducts\terror %\tGB held\tGB sent\t{STAGES:?}"
    );
    let whole_cut = "--set=bistatic.theta.stop=180";
    sphere(16.0, 2, whole_cut);
    let quarter = sphere(15.2, 2, whole_cut);
    let [two, one, eight] = [2, 1, 8].map(|ranks| sphere(30.4, ranks, whole_cut));
    println!("without the 10 degrees around the forward lobe:");
    sphere(30.4, 2, "--set=bistatic.theta.stop=170");
    println!("\nfour times the unknowns: {:.2} times the time", two.seconds / quarter.seconds);
    println!("two ranks: {:.2} times as fast as one", one.seconds / two.seconds);
    let largest = eight.memory.iter().copied().fold(0.0, f64::max);
    println!("largest of 8 ranks: {:.3} of one rank's memory", largest / one.memory[0]);
    println!(
        "8 ranks against 1: {:.1e} apart",
        distance(&eight.folder.far_field(), &one.folder.far_field())
    );

    println!("\nSphere 1 wavelength across\nedge\tunknowns\tproducts\tseconds\terror %\tGB");
    for edge in [0.04, 0.02, 0.01] {
        let job = scattering(&format!("shape = 'sphere'\nradius = 0.5\nedge = {edge}"));
        let run = solve(0, &job, &["--set=bistatic.polarization=phi"]);
        let [unknowns, products, seconds, bytes] =
            ["unknowns", "iterations", "seconds/total", "memory"]
                .map(|name| run.number(&format!("solver/{name}")));
        let error = 100.0 * run.number("series_error/bistatic");
        println!("{edge}\t{unknowns}\t{products}\t{seconds:.1}\t{error:.3}\t{:.2}", bytes / 1e9);
    }

    println!("\nPlate 20 wavelengths square\nfrom\twave\tunknowns\tproducts\tseconds");
    for (from, wave) in [
        ("[0, 0]", "theta"),
        ("[45, 0]", "theta"),
        ("[45, 0]", "phi"),
        ("[80, 30]", "theta"),
        ("[80, 30]", "phi"),
    ] {
        let settings: [&str; 2] = [
            &format!("--set=bistatic.from={from}"),
            &format!("--set=bistatic.polarization={wave}"),
        ];
        let run = solve(2, &scattering("shape = 'plate'\nsize = [20, 20]"), &settings);
        let [unknowns, products, seconds] = ["unknowns", "iterations", "seconds/total"]
            .map(|name| run.number(&format!("solver/{name}")));
        println!("{from}\t{wave}\t{unknowns}\t{products}\t{seconds:.1}");
    }
}
