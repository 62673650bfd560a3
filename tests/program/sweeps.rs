//! A sweep gives what its cases give alone.

use num_complex::Complex64 as C64;

use crate::harness::{Folder, distance, scattering, solve};

fn job() -> String {
    scattering("shape = 'sphere'\nradius = 'size / 2'\nedge = 0.1")
        + "[parameters]\nsize = '600 mm'\n"
}

#[test]
fn each_case_is_the_job_with_its_values_set() {
    let swept = solve(
        3,
        &(job() + "[sweep]\nparameters.size = [0.5, 0.9]\n'solver.method' = ['dense', 'mlfma']"),
        &[],
    );
    for (case, settings) in [
        (1, ["--set=parameters.size=0.5", "method=mlfma"]),
        (2, ["--set=parameters.size=0.9", "method=dense"]),
    ] {
        let found: Vec<C64> = swept.read(&format!("cases/{case}/bistatic/amplitude"));
        assert!(distance(&found, &solve(0, &job(), &settings).far_field()) < 1e-5);
    }
    assert_eq!(
        swept.skinwave(0, &["export", "result.h5", "-o", "all.csv", "--table", "solver"]).status,
        0
    );
    assert_eq!(std::fs::read_to_string(swept.path("all.csv")).unwrap().lines().count(), 5);
}

#[test]
fn a_bad_last_case_stops_the_run_before_the_first_is_solved() {
    let folder = Folder::new();
    let ran = folder.run(2, &(job() + "[sweep]\nfrequency = [3e8, 3e9]"), &[]);
    assert!(
        ran.status == 2 && ran.stderr.contains("in the case frequency = 3000000000"),
        "{}",
        ran.stderr
    );
    assert!(!ran.stderr.contains("fill") && !folder.path("result.h5").exists());
}
