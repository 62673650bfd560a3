//! Faint bodies, reactive surfaces and approximations at the ends of their range: right or refused.

use num_complex::Complex64 as C64;

use crate::antennas::assert_near;
use crate::bodies::medium;
use crate::harness::{Folder, distance, scattering, solve};
use crate::random_spheres;

const ONE_WAVE: &str = "--set=bistatic.polarization=theta";

fn sphere(radius: f64, keys: &str) -> String {
    format!("shape = 'sphere'\nradius = {radius}\n{keys}\n")
}

fn error(ranks: usize, parts: &str, settings: &[&str]) -> f64 {
    solve(ranks, &scattering(parts), &[settings, &[ONE_WAVE]].concat())
        .number("series_error/bistatic")
}

#[test]
fn foam_and_thin_shells_agree_with_the_series() {
    let shell = |edge: &str| {
        let inner = sphere(0.1494, &format!("fill = 'air'\n{edge}"));
        sphere(0.15, &format!("fill = 'a'\n{edge}")) + "[[part]]\n" + &inner
    };
    for (ranks, parts, permittivity, method) in [
        (2, sphere(0.3, "fill = 'a'"), 1.01, "method=mlfma"),
        (0, sphere(0.05, "fill = 'a'\nedge = 0.015"), 1.02, "method=auto"),
        (0, shell("edge = 0.03"), 3.0, "method=auto"),
    ] {
        let job = parts + &medium("a", &format!("permittivity = {permittivity}"));
        let found = error(ranks, &job, &[method]);
        assert!(found < 0.02, "{job}: {found}");
    }
}

#[test]
fn a_plasmon_near_its_resonance_agrees_with_the_series() {
    let job = sphere(0.05, "fill = 'a'\nedge = 0.012") + &medium("a", "permittivity = '-2.2-0.1j'");
    assert!(error(0, &job, &[]) < 0.01);
}

/// The second is on a resonance of its surface wave.
#[test]
fn reactive_spheres_agree_with_the_series() {
    for (ranks, radius, ohms, method) in
        [(3, 0.5, "-300j", "method=mlfma"), (0, 0.255, "-257j", "method=auto")]
    {
        let job = sphere(radius, &format!("surface_impedance = '{ohms}'"));
        let found = error(ranks, &job, &[method]);
        assert!(found < 0.025, "{ohms}: {found}");
    }
}

/// The two halves meet in a plane, so the parts become one hull of two metals.
#[test]
fn magnetic_unknowns_join_perfect_metal_and_the_ground() {
    let job = scattering(
        "shape = 'box'\nsize = [0.2, 0.2, 0.15]\nmove = [-0.1, 0, 0.075]\nedge = 0.025\n\
         surface_impedance = '100+250j'\n[[part]]\nshape = 'box'\nsize = [0.2, 0.2, 0.15]\n\
         move = [0.1, 0, 0.075]\nedge = 0.025\n[ground]",
    );
    let upper = "--set=bistatic.theta={ start = 0, stop = 90, step = 10 }";
    let [own, interpolated] =
        ["equation=auto", "equation=cfie"].map(|equation| solve(2, &job, &[equation, upper]));
    assert!(own.number("solver/unknowns") > 1.3 * interpolated.number("solver/unknowns"));
    let apart = distance(&own.far_field(), &interpolated.far_field());
    assert!(apart < 0.04, "{apart}");
}

#[test]
fn a_reactive_hull_conserves_a_dipoles_power() {
    let job = format!(
        "frequency = 3e8\n[[part]]\n{}[[dipole]]\nat = [0, 0, 0.3]\nmoment = [1, 0, 1]\n[pattern]",
        sphere(0.2, "surface_impedance = '80+300j'\nedge = 0.05")
    );
    let run = solve(0, &job, &[]);
    let [radiated, lost, input] =
        ["radiated", "lost", "input"].map(|name| run.number(&format!("pattern/{name}_power")));
    assert!(lost > 0.05 * input);
    assert_near(C64::from(radiated + lost), input, 0.02);
}

#[test]
fn what_is_out_of_an_approximations_range_is_refused_with_a_remedy() {
    let negative = |shape: &str, value: &str| {
        format!("{shape}\nfill = 'a'\n") + &medium("a", &format!("permittivity = '{value}'"))
    };
    let film = sphere(0.3, "fill = 'a'") + "[[part]]\n" + &sphere(0.2999, "fill = 'air'");
    for (parts, remedy) in [
        (sphere(0.5, "conductivity = 0.01"), "a `fill`"),
        (sphere(2.0, "conductivity = 0.02"), "the skin is too deep"),
        ("shape = 'box'\nsize = [1, 1, 0.001]\nconductivity = 30".into(), "passes through"),
        ("shape = 'plate'\nsize = [1, 1]\nconductivity = 1".into(), "as a `sheet`"),
        (negative(&sphere(0.2, ""), "-1.02-0.01j"), "too short for a mesh"),
        (negative("shape = 'box'\nsize = [0.1, 0.1, 0.1]", "-2"), "Round the edges"),
        (film + &medium("a", "permittivity = 1.1"), "so thin"),
    ] {
        let ran = Folder::new().run(0, &scattering(&parts), &[]);
        let is_clear = ran.stderr.contains(remedy) && ran.stderr.contains("job.toml:");
        assert!(ran.status == 2 && is_clear, "{parts}: {}", ran.stderr);
    }
    let face = |turn: &str, at: &str| {
        format!(
            "shape = 'plate'\nsize = [0.2, 0.2]\ncells = [2, 2]\nconductivity = 5.8e7\nrotate = [{turn}]\nmove = [{at}]\n"
        )
    };
    let faces = ["0.1", "-0.1"].map(|at| {
        [
            face("0, 0, 0", &format!("0, 0, {at}")),
            face("90, 0, 0", &format!("0, {at}, 0")),
            face("0, 90, 0", &format!("{at}, 0, 0")),
        ]
    });
    // A hull of several parts is as thick as the whole.
    solve(0, &scattering(&faces.concat().join("[[part]]\n")), &[]);
    assert!(error(0, &sphere(0.2, "conductivity = 5"), &[]) < 0.005);
}

#[test]
fn random_spheres_are_right_or_refused() {
    for sphere in random_spheres::all().take(6) {
        let outcome = sphere.error();
        let is_sound = outcome.map_or_else(|status| status == 2, |error| error < 0.03);
        assert!(is_sound, "{}: {}: {outcome:?}", sphere.kind, sphere.tables);
    }
}

#[test]
fn points_of_a_field_leave_the_far_field_as_it_is() {
    let job = scattering(&sphere(0.3, "edge = 0.1"));
    let points = "[[field]]\nsphere = { radius = 0.3005, theta = { start = 0, stop = 180, step = 5 }, \
                  phi = { start = 0, stop = 355, step = 5 } }";
    let [alone, asked] = [job.clone(), job + points].map(|job| solve(0, &job, &[]).far_field());
    assert!(distance(&asked, &alone) < 1e-12);
}
