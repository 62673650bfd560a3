//! Spheres against the exact series.

use std::f64::consts::{PI, TAU};

use crate::harness::{ONE_METRE, scattering, solve};

fn error(part: &str, settings: &[&str]) -> f64 {
    solve(0, &scattering(&format!("shape = 'sphere'\n{part}")), settings)
        .number("series_error/bistatic")
}

#[test]
fn two_wavelengths_across() {
    assert!(error("radius = 1", &["equation=efie"]) < 0.015);
    assert!(error("radius = 1", &[]) < 0.025);
    assert!(error("radius = 1", &["equation=mfie"]) < 0.045);
}

#[test]
fn the_efie_error_falls_as_the_square_of_the_edge() {
    let at =
        |edge| error(&format!("radius = 0.5\nedge = {edge}"), &["equation=efie", "tolerance=1e-4"]);
    let ratio = at(0.12) / at(0.06);
    assert!((3.5..4.6).contains(&ratio), "{ratio}");
}

#[test]
fn the_default_has_no_spike_at_interior_resonances() {
    // The first TM and TE resonances; those of the faceted sphere lie up to 1 % higher.
    for resonance in [2.7437, 4.4934] {
        let [start, stop] = [0.998, 1.012].map(|share| share * resonance * 299_792_458.0 / TAU);
        let job = format!(
            "frequency = {{ start = {start}, stop = {stop}, count = 15 }}\n\
             [[part]]\nshape = 'sphere'\nradius = 1\nedge = 0.17\n[bistatic]\nfrom = [0, 0]\npolarization = 'theta'"
        );
        let spread = |settings: &[&str]| {
            let errors: Vec<f64> = solve(0, &job, settings).read("series_error/bistatic");
            errors.iter().copied().fold(0.0, f64::max) / errors.iter().copied().fold(1.0, f64::min)
        };
        assert!(spread(&["method=mlfma"]) < 1.1);
        assert!(spread(&["method=mlfma", "equation=mfie"]) > 2.0, "the band misses the resonance");
    }
}

#[test]
fn a_small_sphere_scatters_as_rayleigh_says() {
    let job =
        "frequency = '10 kHz'\n[[part]]\nshape = 'sphere'\nradius = 1\n[monostatic]\ntheta = 30";
    let exact = 9.0 * PI * (TAU * 1e4 / 299_792_458.0_f64).powi(4);
    assert!((solve(0, job, &[]).number("monostatic/rcs") / exact - 1.0).abs() < 0.03);
}

#[test]
fn the_field_at_70_metres() {
    let folder = solve(0, include_str!("../../jobs/sphere-convergence.toml"), &[]);
    assert!(folder.number("solver/unknowns") <= 1.5 * 1200.0);
    assert!(folder.number("series_error/fields/0") < 0.02);
}

#[test]
fn a_moved_sphere_keeps_its_phase_and_its_near_field() {
    let job = format!(
        "{ONE_METRE}[[part]]\nshape = 'sphere'\nradius = 0.6\nmove = [0.3, -2, 1]\n\
         [monostatic]\ntheta = [20, 250]\nphi = 40\noffset = [30, 10]\n\
         [[field]]\nfrom = [70, 10]\nline = {{ start = [0.3, -2, 1.65], stop = [1, -1, 3], count = 20 }}"
    );
    let folder = solve(3, &job, &["method=mlfma"]);
    assert!(folder.number("series_error/monostatic") < 0.04);
    assert!(folder.number("series_error/fields/0") < 0.03);
}
