//! Work, memory and traffic against the size of a sphere, and against the number of ranks.
//!
//! `cargo bench --bench scaling -- [size] [ranks] [weak] [plans] [dense]`; `size` and `weak` need 14 GB.

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
mod rate;
mod sphere;
mod words;

use std::time::Instant;

use faer::{Accum, Mat, Par, c64};
use harness::{Folder, distance, scattering, solve};
use sphere::{MILLION, bytes, phases, stage};

fn main() {
    words::run_chosen(&[
        ("size", size),
        ("ranks", ranks),
        ("weak", weak),
        ("plans", plans),
        ("dense", dense),
    ]);
}

fn size() {
    println!(
        "diameter\tunknowns\tseconds\tproducts\terror %\tGB\ts a product\tover N log N: time, memory"
    );
    let (mut first, idle) = (None, bytes(&trivial(2)));
    for diameter in [0.25, 0.5, 1.0, 2.0].map(|share| share * MILLION) {
        let run = sphere::run(diameter, 2);
        let [unknowns, products] =
            ["unknowns", "iterations"].map(|name| run.number(&format!("solver/{name}")));
        let product = stage(&run, "solve") / products;
        let costs = [product, bytes(&run) - idle].map(|cost| cost / (unknowns * unknowns.ln()));
        let smallest = *first.get_or_insert(costs);
        println!(
            "{diameter}\t{unknowns}\t{:.1}\t{products}\t{:.3}\t{:.2}\t{product:.3}\t{:.2}\t{:.2}",
            stage(&run, "total"),
            100.0 * run.number("series_error/bistatic"),
            bytes(&run) / 1e9,
            costs[0] / smallest[0],
            costs[1] / smallest[1],
        );
    }
}

/// What the program, its libraries and MPI hold on so many ranks.
fn trivial(ranks: usize) -> Folder {
    let settings = ["--set=part.0.radius=0.5 lambda", "--threads=1", "method=mlfma"];
    harness::solve(ranks, sphere::JOB, &settings)
}

/// The mean rank and the busiest.
fn spread(values: &[f64], unit: f64) -> String {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    format!("{:.3}, {:.3}", mean / unit, values.iter().copied().fold(0.0, f64::max) / unit)
}

/// Each rank's peak, without what the mean rank holds when `idle`.
fn held(run: &Folder, idle: &Folder) -> Vec<f64> {
    let peaks = run.read::<f64>("solver/memory");
    let idle = bytes(idle) / peaks.len() as f64;
    peaks.iter().map(|peak| peak - idle).collect()
}

/// Each rank's count of something, from the start to its share of the problem.
fn in_set_up(run: &Folder, name: &str) -> Vec<f64> {
    let stages = run.read::<hdf5::types::FixedUnicode<32>>("solver/by_rank/stages");
    let of_rank = |counts: &[f64]| {
        let own =
            stages.iter().zip(counts).filter(|own| ["mesh", "partition"].contains(&own.0.as_str()));
        own.map(|own| own.1).sum()
    };
    run.read(&format!("solver/by_rank/{name}")).chunks(stages.len()).map(of_rank).collect()
}

const COUNTS: &str = "Each pair is the mean rank and the busiest\nranks\tunknowns\tlevels\tMB held\t\
                      a product: GFlop\tmessages\tMB sent\tset-up: processor s\tmessages\tMB sent\tMB idle";

fn counts(run: &Folder, idle: &Folder) -> String {
    let of_product = |name: &str| run.read::<f64>(&format!("solver/by_rank/product/{name}"));
    let flops = Vec::from_iter(phases(run, "flops").iter().map(|own| own.iter().sum::<f64>()));
    let columns = [
        (held(run, idle), 1e6),
        (flops, 1e9),
        (of_product("messages"), 1.0),
        (of_product("bytes_sent"), 1e6),
        (in_set_up(run, "processor_seconds"), 1.0),
        (in_set_up(run, "messages"), 1.0),
        (in_set_up(run, "bytes_sent"), 1e6),
        (idle.read("solver/memory"), 1e6),
    ];
    let [unknowns, levels] =
        ["unknowns", "levels"].map(|name| run.number(&format!("solver/{name}")));
    let ranks = columns[0].0.len();
    format!(
        "{ranks}\t{unknowns}\t{levels}\t{}",
        columns.map(|(values, unit)| spread(&values, unit)).join("\t")
    )
}

fn ranks() {
    println!(
        "\nA million unknowns; the last two rows are from a binary STL file. {COUNTS}\tfrom one rank's answer"
    );
    let files = Folder::new();
    let shape = sphere::JOB.split("[[part]]").nth(1).unwrap().split("[bistatic]").next().unwrap();
    let of_file = sphere::JOB
        .replace(shape, &format!("\nmesh = {:?}\n", files.binary_stl(sphere::JOB, |_| ())));
    for (job, counts_of_ranks) in [(sphere::JOB, &[1, 8, 64][..]), (&of_file, &[1, 64])] {
        let mut alone = None;
        for &ranks in counts_of_ranks {
            let run = solve(ranks, job, &["--threads=1"]);
            let apart = distance(&run.far_field(), alone.get_or_insert_with(|| run.far_field()));
            println!("{}\t{apart:.1e}", counts(&run, &trivial(ranks)));
        }
    }
}

fn weak() {
    println!("\n3,900 unknowns for each rank. {COUNTS}");
    for ranks in [16, 64, 256] {
        let radius =
            format!("--set=part.0.radius={} lambda", MILLION / 2.0 * (ranks as f64 / 256.0).sqrt());
        // The counts do not depend on the tolerance. All sizes are set up in the same way.
        let mut run = Folder::new();
        run.environment.push(("SKINWAVE_WHOLE_MESH", "0"));
        let ran = run.run(ranks, sphere::JOB, &[&radius, "--threads=1", "tolerance=0.05"]);
        assert_eq!(ran.status, 0, "{}", ran.stderr);
        println!("{}", counts(&run, &trivial(ranks)));
    }
}

fn plans() {
    println!(
        "\nForecasts without a mesh\ndiameter\tranks\tunknowns\tGB\tseconds of the run\tseconds of the forecast"
    );
    for (diameter, ranks) in [(MILLION, 2), (2.0 * MILLION, 2), (960.0, 4096), (960.0, 8192)] {
        let mut folder = Folder::new();
        folder.environment.push(("SKINWAVE_MEMORY", "64GB"));
        std::fs::write(folder.path("job.toml"), sphere::JOB).unwrap();
        let (radius, start) =
            (format!("--set=part.0.radius={} lambda", diameter / 2.0), Instant::now());
        let ran = folder
            .skinwave(0, &["check", "job.toml", "--json", &radius, &format!("--ranks={ranks}")]);
        let report: serde_json::Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
        let [unknowns, bytes, seconds] =
            ["unknowns", "memory_bytes", "seconds"].map(|key| report[key].as_f64().unwrap());
        println!(
            "{diameter}\t{ranks}\t{unknowns}\t{:.2}\t{seconds:.0}\t{:.2}",
            bytes / 1e9,
            start.elapsed().as_secs_f64()
        );
    }
}

fn dense() {
    let square = || Mat::from_fn(1024, 1024, |i, j| c64::cis((i * j) as f64));
    let gemm = rate::best_rate(
        8.0 * 1024_f64.powi(3),
        || [square(), square()],
        |[a, c]| faer::linalg::matmul::matmul(c, Accum::Replace, &*a, &*a, c64::ONE, Par::Seq),
    );
    println!("\nDense; GEMM {:.0} GFlop/s a core", gemm / 1e9);
    println!(
        "ranks\tunknowns\tseconds: fill, LU\t% of two cores' GEMM\tGB\theld over the share of the matrix\tresidual\terror %"
    );
    for (ranks, radius) in [(6, 1.6), (2, 2.42)] {
        let job = scattering(&format!("shape = 'sphere'\nradius = {radius}"));
        let run = solve(ranks, &job, &["method=dense", "--threads=1"]);
        let unknowns = run.number("solver/unknowns");
        println!(
            "{ranks}\t{unknowns}\t{:.1}, {:.1}\t{:.0}\t{:.2}\t{}\t{:.0e}\t{:.3}",
            stage(&run, "fill"),
            stage(&run, "factor"),
            100.0 * 8.0 / 3.0 * unknowns.powi(3) / stage(&run, "factor") / (2.0 * gemm),
            bytes(&run) / 1e9,
            spread(&held(&run, &trivial(ranks)), 16.0 * unknowns * unknowns / ranks as f64),
            run.number("solver/residual"),
            100.0 * run.number("series_error/bistatic"),
        );
    }
}
