//! Scattering by bodies of some medium, against the Mie series and laws.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C64;

use crate::antennas::{ETA, assert_near};
use crate::harness::{Folder, distance, scattering, solve};

pub fn medium(name: &str, keys: &str) -> String {
    format!("[[medium]]\nname = '{name}'\n{keys}\n")
}

fn ball(radius: f64, keys: &str) -> String {
    scattering(&format!("shape = 'sphere'\nradius = {radius}\nfill = 'a'")) + &medium("a", keys)
}

pub fn block(size: [f64; 3], at: [f64; 3], more: &str) -> String {
    format!("[[part]]\nshape = 'box'\nsize = {size:?}\nmove = {at:?}\n{more}\n")
}

/// The waves and directions of [`scattering`] on any parts.
pub fn lit(parts: &str) -> String {
    scattering("").replace("[[part]]\n", "") + parts
}

const ONE_WAVE: &str = "--set=bistatic.polarization=theta";

#[test]
fn spheres_agree_with_the_series() {
    let core = "[[part]]\nshape = 'sphere'\nradius = 0.35";
    for (ranks, keys, inside) in [
        (2, "permittivity = 4", ""),
        (3, "permittivity = '4-1j'", ""),
        (2, "permittivity = 2", core),
    ] {
        let run = solve(ranks, &(ball(0.5, keys) + inside), &[ONE_WAVE]);
        assert!(run.number("series_error/bistatic") < 0.02, "{keys}");
        assert!(run.number("solver/iterations") < 50.0 && run.number("solver/levels") > 0.0);
        assert!(run.number("solver/product_error") < 5e-3);
    }
}

#[test]
fn a_body_of_free_space_scatters_nothing() {
    let level = |job: &str| solve(0, job, &[]).far_field().iter().map(C64::norm_sqr).sum::<f64>();
    let metal = level(&scattering("shape = 'sphere'\nradius = 0.5"));
    assert!(level(&ball(0.5, "permittivity = 1")) < 1e-4 * metal);
}

/// Wiscombe's (1979) case of ka = 1 and an index of 1.5 − 1j absorbs 1.672867 times its shadow.
#[test]
fn a_lossy_sphere_absorbs_the_published_power() {
    let radius = 1.0 / TAU;
    for (ranks, method) in [(0, "method=dense"), (2, "method=mlfma")] {
        let run = solve(ranks, &ball(radius, "permittivity = '1.25-3j'"), &[ONE_WAVE, method]);
        let watts = run.read::<f64>("absorption/power");
        assert_eq!(watts[0], 0.0);
        assert_near(watts[1] * 2.0 * ETA / (PI * radius * radius), 1.672_867, 0.03);
    }
}

#[test]
fn magnetic_lossy_and_negative_media_agree_with_the_series() {
    for keys in [
        "permittivity = '2-0.5j'\npermeability = '1.5-1j'",
        "permittivity = -3",
        "conductivity = 0.1",
    ] {
        let run = solve(0, &ball(0.15, keys), &[ONE_WAVE, "--set=part.0.edge=0.04"]);
        assert!(run.number("series_error/bistatic") < 0.04, "{keys}");
    }
}

#[test]
fn the_field_in_a_small_sphere_is_the_static_one() {
    let field = "[[field]]\npoints = [[0, 0, 0], [0.001, 0.001, 0]]\ntotal = true\n";
    let job = ball(0.003, "permittivity = '3-2j'\npermeability = 2")
        + field
        + &field.replace("true", "false");
    let run = solve(2, &job, &[ONE_WAVE, "--set=bistatic.from=[0, 0]", "--set=part.0.edge=0.001"]);
    let [e, h, scattered] =
        ["0/e", "0/h", "1/e"].map(|name| run.read::<C64>(&format!("fields/{name}")));
    for point in [0, 3] {
        assert_near(e[point], 3.0 / C64::new(5.0, -2.0), 0.01);
        assert_near(h[point + 1] * ETA, -0.75, 0.01);
        assert_near(e[point] - scattered[point], 1.0, 1e-9);
    }
}

#[test]
fn cutting_a_body_in_two_changes_nothing() {
    let media = medium("a", "permittivity = '3-0.2j'") + &medium("b", "permittivity = '3-0.2j'");
    let half =
        |x: f64, fill: &str| block([0.2, 0.3, 0.25], [x, 0.0, 0.0], &format!("fill = '{fill}'"));
    let whole = solve(0, &lit(&(block([0.4, 0.3, 0.25], [0.0; 3], "fill = 'a'") + &media)), &[]);
    for (second, method) in [("a", "method=dense"), ("b", "method=mlfma")] {
        let cut = solve(2, &lit(&(half(-0.1, "a") + &half(0.1, second) + &media)), &[method]);
        assert!(distance(&cut.far_field(), &whole.far_field()) < 0.01, "{second}");
        let total = |run: &Folder| run.read::<f64>("absorption/power").iter().sum::<f64>();
        assert_near(total(&cut), total(&whole), 0.01);
    }
}

/// A plate on it, a fin that ends on it, a box that shares a face, and a wire through it.
#[test]
fn metal_round_a_body_of_free_space_scatters_as_it_does_alone() {
    let plate = "[[part]]\nshape = 'plate'\nedge = 0.04\n";
    let metal = [
        format!("{plate}size = [0.2, 0.16]\nmove = [0.04, 0, 0.1]\nsurface_impedance = 40\n"),
        format!("{plate}size = [0.3, 0.12]\nmove = [-0.31, 0, 0.02]\n"),
        block([0.16, 0.16, 0.12], [0.0, 0.0, -0.16], "edge = 0.04"),
        "[[wire]]\nradius = 0.001\npoints = [[0.05, -0.25, 0.01], [0.07, 0.3, -0.02]]\n".into(),
    ];
    let body = block([0.32, 0.24, 0.2], [0.0; 3], "fill = 'a'\nedge = 0.04") + &medium("a", "");
    let alone = solve(0, &lit(&metal.concat()), &["equation=efie"]).far_field();
    for (ranks, method) in [(0, "method=dense"), (3, "method=mlfma")] {
        let among = solve(ranks, &lit(&(metal.concat() + &body)), &[method]).far_field();
        assert!(distance(&among, &alone) < 0.03, "{method}: {}", distance(&among, &alone));
    }
}

#[test]
fn a_body_on_the_ground_scatters_as_it_does_with_its_image() {
    let with = |part: String| lit(&(part + &medium("a", "permittivity = '2-0.3j'")));
    let upper = "--set=bistatic.theta={ start = 0, stop = 90, step = 10 }";
    let doubled = with(block([0.7, 0.2, 0.3], [0.0; 3], "fill = 'a'\nedge = 0.05"));
    let [direct, mirrored] = ["[50, 20]", "[130, 20]"].map(|from| {
        solve(0, &doubled, &[ONE_WAVE, upper, &format!("--set=bistatic.from={from}")]).far_field()
    });
    let sum = Vec::from_iter(direct.iter().zip(mirrored).map(|(a, b)| a + b));
    let standing =
        with(block([0.7, 0.2, 0.15], [0.0, 0.0, 0.075], "fill = 'a'\nedge = 0.05")) + "[ground]";
    for method in ["method=dense", "method=mlfma"] {
        assert!(
            distance(&solve(2, &standing, &[ONE_WAVE, upper, method]).far_field(), &sum) < 0.015
        );
    }
}

#[test]
fn a_thin_coating_acts_as_its_layer_does() {
    let absorber = medium("a", "permittivity = '15-3j'\npermeability = '2-1.5j'");
    let sphere = |radius: f64, more: &str| {
        format!("[[part]]\nshape = 'sphere'\nradius = {radius}\nedge = 0.05\n{more}\n")
    };
    let coated = sphere(0.2, "coating = { medium = 'a', thickness = 0.008 }");
    let layered = sphere(0.2, "fill = 'a'") + &sphere(0.192, "");
    let settings = [ONE_WAVE, "allow_coarse=true", "method=dense"];
    let [coated, layered, bare] = [coated, layered, sphere(0.2, "")]
        .map(|parts| solve(0, &lit(&(parts + &absorber)), &settings));
    assert_eq!(coated.number("solver/unknowns"), bare.number("solver/unknowns"));
    assert!(distance(&coated.far_field(), &layered.far_field()) < 0.03);
    assert!(distance(&bare.far_field(), &layered.far_field()) > 0.15);
}

#[test]
fn what_cannot_be_solved_is_refused() {
    let on_soil =
        lit(&block([0.2; 3], [0.0, 0.0, 0.1], "fill = 'a'")) + "[ground]\npermittivity = 9\n";
    let wall =
        "[[0.06, 0], [0.06, 0.04], [0.06, 0.1], [0.0598, 0.098], [0.0598, 0.002], [0.06, 0]]";
    let radome = scattering(&format!("shape = 'revolved'\nprofile = {wall}\nfill = 'a'"));
    for (job, cause) in [
        (radome + &medium("a", "permittivity = 4"), "a shorter `edge`"),
        (ball(0.2, "permittivity = '4+1j'"), "exp(+jωt)"),
        (ball(0.2, "loss_tangent = -0.01"), "exp(+jωt)"),
        (ball(0.2, "frequency = [1e8, 2e8]\npermittivity = [4, 3]"), "says nothing of the job's"),
        (ball(0.2, "").replace("fill = 'a'", "fill = 'b'"), "no [[medium]] is named \"b\""),
        (ball(0.2, "permittivity = 80").replace("fill", "edge = 0.1\nfill"), "in the medium"),
        (on_soil + &medium("a", "permittivity = 2"), "only a perfect ground"),
    ] {
        let ran = Folder::new().run(2, &job, &[]);
        assert!(
            ran.status == 2 && ran.stderr.contains(cause) && ran.stderr.contains("job.toml"),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_table_is_linear_between_its_frequencies() {
    let table =
        "frequency = [399792458, 199792458]\npermittivity = [2, 4]\nloss_tangent = [0.3, 0]";
    let [tabled, plain] =
        [table, "permittivity = '3-0.3j'"].map(|keys| solve(0, &ball(0.05, keys), &[ONE_WAVE]));
    assert!(distance(&tabled.far_field(), &plain.far_field()) < 1e-9);
}

#[test]
fn groups_of_one_file_give_bodies_and_their_metal() {
    let resin = "[[medium]]\nname = 'resin'\npermittivity = 2";
    let shapes = |fill: &str| {
        scattering(&format!(
            "name = 'shell'\nshape = 'box'\nsize = [0.4, 0.3, 0.3]\nedge = 0.08\n{fill}\n\
             [[part]]\nname = 'core'\nshape = 'box'\nsize = [0.2, 0.1, 0.1]\nedge = 0.08"
        ))
    };
    let exact = solve(0, &(shapes("fill = 'resin'") + resin), &[]).far_field();
    let folder = Folder::new();
    std::fs::write(folder.path("bare.toml"), shapes("repair = false")).unwrap();
    assert_eq!(folder.skinwave(0, &["mesh", "bare.toml", "-o", "both.msh"]).status, 0);
    for keys in ["metal = 'core'", "only = 'shell'\n[[part]]\nmesh = 'both.msh'\nonly = 'core'"] {
        let job = scattering(&format!("mesh = 'both.msh'\nfill = 'resin'\n{keys}")) + resin;
        let ran = folder.run(2, &job, &[]);
        assert_eq!(ran.status, 0, "{}", ran.stderr);
        assert!(distance(&folder.far_field(), &exact) < 1e-3, "{keys}");
    }
}
