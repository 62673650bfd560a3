//! Coatings, sheets and absorbing bodies, against the series and against the same layers as bodies.

use std::f64::consts::TAU;

use num_complex::Complex64 as C64;

use crate::antennas::assert_near;
use crate::bodies::{block, lit, medium};
use crate::harness::{Folder, ONE_METRE, distance, solve};

const ONE_WAVE: &str = "--set=bistatic.polarization=theta";

fn sphere(radius: f64, keys: &str) -> String {
    format!("[[part]]\nshape = 'sphere'\nradius = {radius}\n{keys}\n")
}

fn media() -> String {
    [
        medium("glass", "permittivity = 4"),
        medium("foam", "permittivity = '2-0.5j'"),
        medium("ferrite", "permittivity = '10-3j'\npermeability = '2-1j'"),
    ]
    .concat()
}

fn layer(medium: &str, thickness: f64) -> String {
    format!("{{ medium = '{medium}', thickness = {thickness} }}")
}

fn coating(layers: &[(&str, f64)]) -> String {
    format!(
        "coating = [{}]",
        Vec::from_iter(layers.iter().map(|own| layer(own.0, own.1))).join(", ")
    )
}

fn sheet(medium: &str, thickness: f64) -> String {
    format!("sheet = {}", layer(medium, thickness))
}

fn scattered(ranks: usize, parts: &str, settings: &[&str]) -> Folder {
    solve(ranks, &lit(&(parts.to_owned() + &media())), &[settings, &[ONE_WAVE]].concat())
}

/// One impedance for all angles would be 11 % off on the first, and a sheet without its normal polarisation 20 % on the second.
#[test]
fn thin_layers_agree_with_the_series() {
    for (ranks, radius, keys) in [
        (3, 1.0, coating(&[("ferrite", 0.02), ("foam", 0.03)])),
        (2, 1.0, sheet("glass", 0.01)),
        (0, 0.4, sheet("ferrite", 0.01)),
    ] {
        let run = scattered(ranks, &sphere(radius, &keys), &["method=mlfma"]);
        assert!(run.number("series_error/bistatic") < 0.01, "{keys}");
        assert!(!run.open().link_exists("absorption"), "{keys} has become a body");
    }
}

#[test]
fn thick_layers_become_bodies() {
    for keys in [coating(&[("air", 0.08), ("foam", 0.08)]), sheet("foam", 0.15)] {
        let run = scattered(2, &sphere(0.3, &keys), &[]);
        assert!(run.number("series_error/bistatic") < 0.01, "{keys}");
        assert!(run.open().link_exists("absorption"), "{keys} is no body");
    }
    // The layer is thicker than an edge is long, so the inner faces must shrink as a whole.
    let outer = |keys: &str| block([0.4, 0.36, 0.32], [0.0; 3], &format!("edge = 0.065\n{keys}"));
    let by_hand = outer("fill = 'foam'") + &block([0.2, 0.16, 0.12], [0.0; 3], "edge = 0.03");
    let [built, by_hand] =
        [outer(&coating(&[("foam", 0.1)])), by_hand].map(|parts| scattered(0, &parts, &[]));
    assert!(distance(&built.far_field(), &by_hand.far_field()) < 0.02);
}

#[test]
fn an_open_sheet_scatters_as_its_slab_does() {
    let plate =
        format!("[[part]]\nshape = 'plate'\nsize = [0.6, 0.5]\n{}\n", sheet("glass", 0.005));
    let [sheet, slab] = [plate, block([0.6, 0.5, 0.005], [0.0; 3], "fill = 'glass'")]
        .map(|parts| scattered(2, &parts, &["--set=bistatic.from=[75, 20]"]).far_field());
    assert!(distance(&sheet, &slab) < 0.06, "{}", distance(&sheet, &slab));
}

#[test]
fn a_coated_plate_reflects_as_the_infinite_one_does() {
    let echo = |keys: &str| {
        let plate = format!("[[part]]\nshape = 'plate'\nsize = [2.5, 2.5]\n{keys}\n");
        let job = [
            ONE_METRE,
            &plate,
            &media(),
            "[monostatic]\ntheta = [0, 180]\nphi = 0\npolarization = 'theta'",
        ];
        solve(2, &job.concat(), &[]).read::<C64>("monostatic/amplitude")
    };
    let (permittivity, permeability) = (C64::new(10.0, -3.0), C64::new(2.0, -1.0));
    let tangent = ((permittivity * permeability).sqrt() * TAU * 0.03).tan();
    let impedance = C64::I * (permeability / permittivity).sqrt() * tangent;
    let (coated, bare) = (echo(&coating(&[("ferrite", 0.03)])), echo(""));
    for face in [0, 2] {
        assert_near(coated[face] / bare[face], (1.0 - impedance) / (1.0 + impedance), 0.1);
    }
}

/// The metal inside stays, and keeps the equation of a closed surface.
#[test]
fn a_radome_lets_fields_reach_what_is_in_it() {
    let core = sphere(0.12, "edge = 0.04");
    let radome = scattered(2, &(sphere(0.25, &sheet("glass", 0.02)) + &core), &[]);
    let walls =
        sphere(0.26, "fill = 'glass'\nedge = 0.06") + &sphere(0.24, "fill = 'air'\nedge = 0.0554");
    assert!(distance(&radome.far_field(), &scattered(2, &(walls + &core), &[]).far_field()) < 0.02);
    assert_eq!(radome.number("solver/alpha"), 0.5);
}

#[test]
fn a_sheet_in_a_body_scatters_as_its_layer_does() {
    let body = sphere(0.24, "fill = 'foam'\nedge = 0.06");
    let walls = sphere(0.165, "fill = 'ferrite'\nedge = 0.04")
        + &sphere(0.155, "fill = 'foam'\nedge = 0.0376");
    let [sheet, walls, alone] =
        [sphere(0.16, &(sheet("ferrite", 0.01) + "\nedge = 0.04")), walls, String::new()]
            .map(|inside| scattered(2, &(body.clone() + &inside), &[]).far_field());
    assert!(distance(&sheet, &walls) < 0.02 && distance(&alone, &walls) > 0.1);
}

#[test]
fn a_radome_on_metal_takes_the_power_that_is_not_radiated() {
    let dome = format!(
        "[[part]]\nshape = 'tube'\nradius = 0.15\nheight = 0.3\nedge = 0.05\n{}\n",
        sheet("ferrite", 0.004)
    );
    let base = block([0.4, 0.4, 0.1], [0.0, 0.0, -0.2], "edge = 0.06");
    let job = [
        ONE_METRE,
        &dome,
        &base,
        &media(),
        "[[dipole]]\nat = [0.03, 0, 0]\nmoment = [1, 0, 1]\n[pattern]",
    ];
    let run = solve(3, &job.concat(), &["method=mlfma"]);
    assert!(run.number("pattern/lost_power") > 0.03 * run.number("pattern/input_power"));
    assert_near(run.balance(), 1.0, 0.01);
}

#[test]
fn a_lossy_body_needs_no_mesh_for_the_wavelength_in_it() {
    let rubber = medium("a", "permittivity = '17-0.35j'\npermeability = '3.3-1.7j'");
    let run = scattered(2, &(sphere(0.4, "fill = 'a'") + &rubber), &[]);
    assert!(run.number("solver/unknowns") < 5000.0 && run.number("series_error/bistatic") < 0.005);
}

#[test]
fn absorber_on_a_thin_plate_converges_and_absorbs() {
    let parts = block([0.7, 0.5, 0.013], [0.0; 3], "")
        + &block([0.7, 0.5, 0.013], [0.0, 0.0, 0.013], "fill = 'ferrite'");
    let run = scattered(3, &parts, &["method=mlfma"]);
    assert!(run.number("solver/iterations") < 80.0, "{}", run.number("solver/iterations"));
    assert!(run.number("checks/optical_theorem").abs() < 0.01);
}

#[test]
fn layers_that_cannot_be_solved_are_refused() {
    let plate = |keys: &str| format!("[[part]]\nshape = 'plate'\nsize = [0.3, 0.3]\n{keys}\n");
    for (parts, cause) in [
        (plate(&sheet("glass", 0.25)), "too thick to be a sheet"),
        (plate(&(sheet("glass", 0.01) + "\nconductivity = 1e7")), "has no metal"),
        (
            plate(&coating(&[("glass", 0.01), ("rubber", 0.01)])),
            "no [[medium]] is named \"rubber\"",
        ),
        (plate(&coating(&[("glass", 0.25)])), "the coating is too thick"),
        (
            sphere(0.5, "fill = 'foam'") + &sphere(0.3, &sheet("glass", 0.15)),
            "too thick to be a sheet",
        ),
        (plate("coating = []"), "layers"),
        (sphere(0.06, &coating(&[("foam", 0.07)])), "too thin or too sharp"),
        (
            plate(&sheet("glass", 0.01)) + &block([0.3; 3], [0.0, 0.0, 0.15], "fill = 'foam'"),
            "touches a body",
        ),
    ] {
        let ran = Folder::new().run(0, &lit(&(parts.clone() + &media())), &[]);
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{parts}: {}", ran.stderr);
    }
}
