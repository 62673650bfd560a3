//! The time of the main job, and how near its kernels come to this machine's limits. It needs 5 GB and two cores.
//!
//! `cargo bench --bench speed -- [spheres] [limits] [fine] [YARDSTICK.py]`. The script prints how many
//! seconds a fixed piece of work takes, and times are then also given in units of it.

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
mod rate;
mod sphere;
mod words;
mod yardstick;

use std::hint::black_box;

use faer::{Accum, Mat, Par, c32};
use harness::{Folder, distance, scattering, solve};
use rate::best_rate;
use sphere::{MILLION, bytes, phases, stage};

const STAGES: [&str; 8] =
    ["mesh", "partition", "fill", "preconditioner", "patterns", "solve", "verify", "fields"];
/// Counted from the kernel: 3 × 3 points of 76 each, and 600 for moments and entries.
const FLOPS_OF_PAIR: f64 = 1300.0;

fn main() {
    words::run_chosen(&[("spheres", spheres), ("limits", limits), ("fine", fine)]);
}

/// Times a whole `mpirun`.
fn timed(name: &str, error: impl Fn(&Folder) -> f64, run: impl Fn() -> Folder) -> Folder {
    let (run, seconds, yardsticks) = yardstick::timed(run);
    println!(
        "{name}\t{}\t{seconds:.1}\t{yardsticks:.1}\t{}\t{:.2}\t{:.2}\t{:.1?}",
        run.number("solver/unknowns"),
        run.number("solver/iterations"),
        100.0 * error(&run),
        bytes(&run) / 1e9,
        STAGES.map(|name| stage(&run, name)),
    );
    run
}

fn spheres() {
    println!("{:?}", pulp::Arch::new());
    println!("job\tunknowns\tseconds\tyardsticks\tproducts\terror %\tGB\t{STAGES:?}");
    let from_series = |run: &Folder| run.number("series_error/bistatic");
    // The cut stops 27 degrees short of the forward lobe, which would hide the error.
    let job = sphere::JOB.replace("stop = 180", "stop = 153");
    for diameter in [16.0, MILLION] {
        let job = job.replace("15.2 lambda", &format!("{} lambda", diameter / 2.0));
        let on = |ranks: usize, job: &str| solve(ranks, job, &["--threads=1"]);
        let shape = timed("built in", from_series, || on(2, &job));
        assert_eq!(shape.skinwave(0, &["mesh", "job.toml", "-o", "flat.msh"]).status, 0);
        let lines = job.lines().filter(|line| !line.starts_with("radius"));
        let of_file = Vec::from_iter(lines)
            .join("\n")
            .replace("shape = \"sphere\"", &format!("mesh = {:?}", shape.path("flat.msh")));
        // A file has no series, so this is an upper bound.
        let error =
            |run: &Folder| distance(&run.far_field(), &shape.far_field()) + from_series(&shape);
        timed("from a file", error, || on(2, &of_file));
        timed("one rank", from_series, || on(1, &job));
    }
}

fn limits() {
    let square = || Mat::from_fn(1024, 1024, |i, j| c32::cis((i * j) as f32));
    let gemm = best_rate(
        8.0 * 1024_f64.powi(3),
        || [square(), square()],
        |[a, c]| faer::linalg::matmul::matmul(c, Accum::Replace, &*a, &*a, c32::ONE, Par::Seq),
    );
    let bandwidth = best_rate(
        8e8,
        || vec![1_u64; 100_000_000],
        |words| {
            let read = || black_box(&*words).iter().fold(0, |all, word| all ^ word);
            black_box(pulp::Arch::new().dispatch(read));
        },
    );
    println!("\nA core: GEMM {:.0} GFlop/s, reading {:.1} GB/s", gemm / 1e9, bandwidth / 1e9);
    let run = sphere::run(MILLION, 2);
    let [seconds, flops] = ["seconds", "flops"].map(|name| phases(&run, name));
    let total = |ranks: &[[f64; 4]], phase: usize| ranks.iter().map(|own| own[phase]).sum::<f64>();
    let show = |name: &str, amount: f64, seconds: f64, limit: f64| {
        let rate = amount / seconds;
        println!(
            "{name}\t{:.3} s\t{:.1} G/s\t{:.0} %",
            seconds / 2.0,
            rate / 1e9,
            100.0 * rate / limit
        );
    };
    // An entry takes 8 flops in a product. It needs four pairs of triangles, and each pair serves nine.
    let pairs = total(&flops, 0) / 8.0 * 4.0 / 9.0;
    show("near fill", FLOPS_OF_PAIR * pairs, 2.0 * stage(&run, "fill"), gemm);
    let near_bytes = run.read::<f64>("solver/by_rank/product/near_bytes").iter().sum();
    show("near product, bytes", near_bytes, total(&seconds, 0), bandwidth);
    for (phase, name) in
        ["near product", "aggregation", "translation", "disaggregation"].iter().enumerate()
    {
        show(name, total(&flops, phase), total(&seconds, phase), gemm);
    }
    println!(
        "{:.0} MB of near blocks; stages {:.1?}",
        near_bytes / 1e6,
        STAGES.map(|name| stage(&run, name))
    );
    println!("{:.2} GB", bytes(&run) / 1e9);
}

fn fine() {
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
}
