//! Errors against the exact series and the dense matrix.
//!
//! `cargo bench --bench accuracy -- [spheres] [fast]`

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
mod words;

use harness::{distance, scattering, solve};

fn main() {
    words::run_chosen(&[("spheres", spheres), ("fast", fast_against_dense)]);
}

fn spheres() {
    println!("Sphere 2 wavelengths across, % from the series\nedge\tunknowns\tEFIE\tdefault\tMFIE");
    let kinds = ["discretization=corrected", "discretization=classical"];
    for (kind, edge) in
        kinds.into_iter().flat_map(|kind| [0.15, 0.1, 0.05].map(|edge| (kind, edge)))
    {
        let job = scattering(&format!("shape = 'sphere'\nradius = 1\nedge = {edge}"));
        let runs = ["equation=efie", "equation=auto", "equation=mfie"]
            .map(|equation| solve(0, &job, &[equation, kind]));
        let [efie, auto, mfie] =
            runs.each_ref().map(|run| 100.0 * run.number("series_error/bistatic"));
        println!(
            "{edge}\t{}\t{efie:.3}\t{auto:.3}\t{mfie:.3}\t{kind}",
            runs[0].number("solver/unknowns")
        );
    }
    println!(
        "\nE at 70 m from a sphere of 1 m at 40 MHz, % from the series\ntriangles\t1, 3, 7, 16 points, auto"
    );
    for edge in [0.6, 0.3, 0.172] {
        let run = |points: &str| {
            let settings: [&str; 2] =
                [&format!("--set=part.ball.edge={edge}"), &format!("quadrature={points}")];
            solve(0, include_str!("../jobs/sphere-convergence.toml"), &settings)
        };
        let runs = ["1", "3", "7", "16", "auto"].map(run);
        let errors = runs.each_ref().map(|run| 100.0 * run.number("series_error/fields/0"));
        println!("{}\t{errors:.2?}", runs[0].number("solver/unknowns") / 1.5);
    }
}

fn fast_against_dense() {
    println!(
        "\nFar field, % from dense: with the defaults, then for 1 to 5 digits at tolerance 1e-5"
    );
    for (name, part) in
        [("sphere", "shape = 'sphere'\nradius = 1"), ("plate", "shape = 'plate'\nsize = [4, 2.5]")]
    {
        let job = scattering(part);
        let dense = solve(0, &job, &["method=dense"]).far_field();
        let error =
            |settings: &[&str]| 100.0 * distance(&solve(0, &job, settings).far_field(), &dense);
        for method in ["method=fmm", "method=mlfma"] {
            let by_digits = [1, 2, 3, 4, 5]
                .map(|digits| error(&[method, &format!("digits={digits}"), "tolerance=1e-5"]));
            println!("{name}\t{method}\t{:.3}\t{by_digits:.4?}", error(&[method]));
        }
    }
}
