//! `solver.accuracy`: the answer is that close to an independent one, and the estimate is honest.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C64;

use crate::harness::{Folder, ONE_METRE, distance, scattering, solve};

const ECHO: &str = "[monostatic]\ntheta = 0\nphi = 0\npolarization = 'theta'\n";

/// Rayleigh's limit is 64·k⁴·a⁶/(9π), and the next term 16(ka)²/15 of that (Bouwkamp, 1950).
#[test]
fn a_coarse_disc_is_refined_at_its_rim() {
    let radius: f64 = 0.01;
    let profile = format!("[[0, 0], [{}, 0], [{radius}, 0]]", 0.5 * radius);
    let job = format!(
        "{ONE_METRE}[[part]]\nshape = 'revolved'\nprofile = {profile}\nedge = 0.003\n{ECHO}"
    );
    let size = TAU * radius;
    let exact =
        64.0 / (9.0 * PI) * size.powi(4) * radius.powi(2) * (1.0 + 16.0 / 15.0 * size * size);
    let error = |run: &Folder| (10.0 * (run.number("monostatic/rcs") / exact).log10()).abs();
    let (plain, refined) = (solve(0, &job, &[]), solve(3, &job, &["accuracy=0.15 dB"]));
    let estimate = refined.number("solver/estimated_error");
    assert!(error(&plain) > 0.5 && error(&refined) < 0.15, "{} {}", error(&plain), error(&refined));
    assert!(0.5 * error(&refined) < estimate && estimate <= 0.15, "{estimate}");
}

/// The reference is a converged solver's, with the exact kernel.
#[test]
fn a_band_of_a_dipole_settles_on_one_mesh() {
    let job = "frequency = { start = 279792458, stop = 319792458, count = 21 }\n[[wire]]\n\
               points = [[0, 0, -0.25], [0, 0, 0.25]]\nradius = 1e-4\n[[port]]\nat = [0, 0, 0]\nwidth = 0.025\n[currents]";
    let (plain, run) = (solve(0, job, &[]), solve(2, job, &["accuracy=0.2 %"]));
    let impedance = C64::new(79.8, 46.5);
    let error =
        100.0 * (run.read::<C64>("network/s")[10] - (impedance - 50.0) / (impedance + 50.0)).norm();
    let estimates = run.read::<f64>("solver/estimated_error");
    assert!(
        error < 0.2 && estimates.len() == 21 && estimates.iter().all(|&own| own < 0.25),
        "{error} {estimates:?}"
    );
    assert!(run.read::<bool>("solver/interpolated").contains(&true));
    assert!(run.number("solver/unknowns") > plain.number("solver/unknowns"));
    let [given, carried] = [plain, run].map(|run| run.read::<C64>("currents/wires/i"));
    assert!(distance(&carried, &given) < 0.05);
}

#[test]
fn the_facets_of_a_file_are_smoothed_unless_they_are_the_shape() {
    let (folder, ball) = (Folder::new(), scattering("shape = 'sphere'\nradius = 0.3\nedge = 0.1"));
    let file = format!("mesh = {:?}", folder.binary_stl(&ball, |_| ()));
    let exact = solve(0, &ball, &["--set=part.0.edge=0.05"]).far_field();
    let [smoothed, faceted] = ["", "\nrepair = false"].map(|more| {
        let run =
            solve(0, &(scattering(&(file.clone() + more)) + "[currents]"), &["accuracy=1 dB"]);
        distance(&run.far_field(), &exact)
    });
    assert!(smoothed < 0.01 && faceted > 0.02, "{smoothed} {faceted}");
}

#[test]
fn when_memory_ends_the_best_answer_is_kept_with_status_3() {
    let job = format!("{ONE_METRE}[[part]]\nshape = 'plate'\nsize = [1.5, 1.5]\n{ECHO}");
    let mut folder = Folder::new();
    folder.environment.push(("SKINWAVE_MEMORY", "150MB"));
    let ran = folder.run(2, &job, &["accuracy=0.001 dB"]);
    assert!(ran.status == 3 && ran.stderr.contains("cannot fit in memory"), "{}", ran.stderr);
    assert!(ran.stdout.contains("ACCURACY NOT MET") && ran.stdout.contains("estimated error"));
    let (estimate, reference) =
        (folder.number("solver/estimated_error"), solve(0, &job, &["accuracy=0.05 dB"]));
    let error =
        10.0 * (folder.number("monostatic/rcs") / reference.number("monostatic/rcs")).log10();
    assert!(estimate > 0.001 && estimate < 0.5 && error.abs() < 0.1, "{estimate} {error}");
    assert_eq!(folder.run(2, &job, &["accuracy=0.001 dB"]).status, 3);
}

/// The reference is another solver's, with 114 cells along the strip and one across.
#[test]
fn a_gap_on_a_strip_stays_on_its_edges() {
    let job = "frequency = 3e8\n[[part]]\nshape = 'plate'\nsize = [0.5, 0.0025]\n[[port]]\nat = [0, 0, 0]\ndirection = [1, 0, 0]";
    let run = solve(2, job, &["accuracy=1 %"]);
    assert!(run.number("solver/estimated_error") <= 1.0);
    crate::antennas::assert_near(run.z()[0], C64::new(84.4, 47.1), 0.03);
}
