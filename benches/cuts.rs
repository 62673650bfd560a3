//! Whole monostatic cuts with the defaults on two ranks, from the mesh file to the result, beside their forecasts.
//!
//! `cargo bench --bench cuts -- [aircraft] [large] [fan] [cavity] [strips] [band] [FOLDER] [YARDSTICK.py]`, where the
//! folder has the meshes of the Austin RCS Benchmark Suite. `large` needs 12 GB.

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
#[allow(dead_code, reason = "the other benchmarks read the suite's own values")]
mod suite;
mod words;
mod yardstick;

use harness::{Folder, ONE_METRE, solve};

const CUT: &str = "[monostatic]\ntheta = 90\nphi = { start = 0, stop = 180, step = 0.5 }\n";

fn main() {
    println!(
        "job\tunknowns\tsolves\tproducts\tseconds\tyardsticks\tGB\tforecast over measured: time, memory"
    );
    words::run_chosen(&[
        ("aircraft", aircraft),
        ("large", large),
        ("fan", fan),
        ("cavity", cavity),
        ("strips", strips),
        ("band", band),
    ]);
}

fn timed(name: &str, job: &str, settings: &[&str]) -> Folder {
    let (run, seconds, yardsticks) =
        yardstick::timed(|| solve(2, job, &[settings, &["--threads=1"]].concat()));
    let [solves, products, bytes] = ["solves", "iterations", "memory"]
        .map(|name| run.read::<f64>(&format!("solver/{name}")).iter().sum::<f64>());
    let report = run.skinwave(0, &["check", "job.toml", "--json", "--ranks=2"]);
    let report: serde_json::Value = serde_json::from_str(&report.stdout).unwrap();
    let ratio = |key: &str, measured: f64| report[key].as_f64().unwrap() / measured;
    println!(
        "{name}\t{}\t{solves}\t{products}\t{seconds:.1}\t{yardsticks:.1}\t{:.2}\t{:.2}, {:.2}",
        run.number("solver/unknowns"),
        bytes / 1e9,
        ratio("seconds", seconds),
        ratio("memory_bytes", bytes),
    );
    run
}

/// The start of a job with one of the suite's meshes.
fn of_suite(hertz: f64, file: &str) -> Option<String> {
    let mut paths =
        words::words().into_iter().map(|word| std::path::absolute(word).unwrap().join(file));
    let Some(path) = paths.find(|path| path.exists()) else {
        println!("Give a folder with {file} to measure that too.");
        return None;
    };
    Some(format!("frequency = {hertz}\n[[part]]\nmesh = {path:?}\n"))
}

/// In dB, for VV and HH: the mean as the suite takes it, and the largest within 40 dB of the peak.
fn compare(what: &str, found: &[f64], reference: &[f64]) {
    let (found, reference) = (suite::cut(found), suite::cut(reference));
    let largest = [0, 1].map(|kind| {
        let floor = reference[kind].iter().copied().fold(f64::MIN, f64::max) - 40.0;
        let seen = found[kind].iter().zip(&reference[kind]).filter(|pair| *pair.1 > floor);
        seen.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    });
    println!(
        "  from {what}: mean {:.3?} dB, at most {largest:.3?}",
        suite::errors(&found, &reference)
    );
}

fn aircraft() {
    let Some(body) = of_suite(320e6, "prime-closed-BB.inp.gz") else { return };
    let found = timed("aircraft", &(body.clone() + CUT), &[]).read::<f64>("monostatic/rcs");
    // Solving every wave alone would take long, so one angle in twelve is.
    let each = solve(2, &(body + &CUT.replace("0.5", "6")), &["compress=false", "tolerance=1e-4"]);
    let found = Vec::from_iter(found.chunks(4).step_by(12).flatten().copied());
    compare(
        "every twelfth angle solved alone to 1e-4",
        &found,
        &each.read::<f64>("monostatic/rcs"),
    );
}

fn large() {
    let Some(body) = of_suite(640e6, "prime-closed-BB.inp.gz") else { return };
    timed("aircraft at 640 MHz", &format!("{body}edge = 'lambda/10'\n{CUT}"), &[]);
}

fn fan() {
    let Some(body) = of_suite(2.56e9, "fan-ZZ.inp.gz") else { return };
    timed("fan", &format!("{body}scale = 0.03125\nrotate = [0, 0, 180]\n{CUT}"), &[]);
}

/// Round, 10 wavelengths deep and 3 across, and open towards +z.
fn cavity() {
    let body = format!(
        "{ONE_METRE}[[part]]\nshape = 'revolved'\nprofile = [[0, 0], [1.5, 0], [1.5, 10]]\n[monostatic]\nphi = 0\n"
    );
    timed("cavity, one wave", &format!("{body}theta = 30\npolarization = 'theta'"), &[]);
    timed("cavity", &format!("{body}theta = {{ start = 0, stop = 60, step = 0.5 }}"), &[]);
}

/// The seconds of a product for each column, with one column and with 16, on the same cubes.
fn strips() {
    let Some(body) = of_suite(320e6, "prime-closed-BB.inp.gz") else { return };
    for cube in ["cube=0.315", "cube=0.472"] {
        let waves =
            ["phi = 0\npolarization = 'theta'", "phi = { start = 0, stop = 140, step = 20 }"];
        let [one, sixteen] = waves.map(|waves| {
            let settings = [cube, "--threads=1", "preconditioner=sai", "compress=false"];
            let run = solve(2, &format!("{body}[monostatic]\ntheta = 90\n{waves}"), &settings);
            run.read::<f64>("solver/by_rank/product/seconds").iter().sum::<f64>() / 2.0
        });
        println!(
            "{cube} m: {:.1} ms alone, {:.1} ms in a strip, ratio {:.2}",
            1e3 * one,
            1e3 * sixteen,
            sixteen / one
        );
    }
}

fn band() {
    let at =
        |frequencies: &str| include_str!("../jobs/almond.toml").replace("\"3.5 GHz\"", frequencies);
    let band =
        timed("almond, 201 frequencies", &at("{ start = 8e9, stop = 12e9, count = 201 }"), &[]);
    let (solves, hertz) = (band.read::<u64>("solver/solves"), band.read::<f64>("frequency"));
    let solved = Vec::from_iter((0..solves.len()).filter(|&place| solves[place] > 0));
    let estimate = band.read::<f64>("solver/interpolation_error").into_iter().fold(0.0, f64::max);
    println!("  {} frequencies are solved; the stored estimate is {estimate:.1e}", solved.len());
    // The middles of every fourth gap. The highest frequency sets the mesh.
    let places =
        Vec::from_iter(solved.windows(2).skip(1).step_by(4).map(|ends| ends[0].midpoint(ends[1])));
    let tested = Vec::from_iter(places.iter().map(|&place| hertz[place]).chain([12e9]));
    let each =
        solve(2, &at(&format!("{tested:?}")), &["tolerance=1e-4"]).read::<f64>("monostatic/rcs");
    let (all, length) = (band.read::<f64>("monostatic/rcs"), each.len() / tested.len());
    for (&place, each) in places.iter().zip(each.chunks(length)) {
        compare(
            &format!("a solve at {:.2} GHz", hertz[place] / 1e9),
            &all[place * length..][..length],
            each,
        );
    }
}
