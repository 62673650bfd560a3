//! Antennas in and on media, against laws and another solver.

use num_complex::Complex64 as C64;

use crate::antennas::{assert_near, port, strip};
use crate::bodies::{block, medium};
use crate::harness::{ONE_METRE, distance, solve};

const PATCH: &str = include_str!("../../jobs/board-patch.toml");

/// openEMS, extrapolated from four grids, has the resistance peak at 2.376 GHz with 52 Ω.
/// It falls to half of that within 1.3 % on either side.
#[test]
fn a_patch_resonates_where_another_solver_has_it() {
    let run = solve(2, PATCH, &["--set=frequency=2.376e9"]);
    assert_near(run.z()[0].re, 52.0, 0.2);
    assert_near(run.balance(), 1.0, 0.01);
    assert_near(run.number("pattern/lost_power"), run.read::<f64>("absorption/power")[1], 1e-6);
}

#[test]
fn the_fast_method_solves_the_patch_in_few_products() {
    let run = solve(3, PATCH, &["--set=frequency=2.376e9", "method=mlfma"]);
    assert!(run.number("solver/iterations") < 70.0, "{}", run.number("solver/iterations"));
    assert_near(run.z()[0].re, 52.0, 0.2);
}

#[test]
fn the_fast_method_converges_on_a_thin_board() {
    let board = "[[part]]\nname = 'b'\nshape = 'board'\nsize = [0.7, 0.3, 0.01]\nfill = 'a'\n\
                 top = { rectangle = [0.4, 0.03] }\nfeed = { kind = 'gap', at = [0, 0], direction = [1, 0] }\n\
                 [[port]]\ngroup = 'feed'\n[pattern]\n";
    let job = [ONE_METRE, board, &medium("a", "permittivity = 3\nloss_tangent = 0.02")].concat();
    let (dense, fast) = (solve(0, &job, &["method=dense"]), solve(3, &job, &["method=mlfma"]));
    assert!(fast.number("solver/iterations") < 100.0 && fast.number("solver/levels") > 0.0);
    assert_near(fast.z()[0], dense.z()[0], 0.01);
    assert_near(fast.balance(), 1.0, 0.02);
}

/// With ε = μ = 2 a dipole has its impedance of free space at twice the frequency, plus its
/// radiation resistance times the sphere's reflection of the first TM mode.
#[test]
fn a_dipole_in_a_sphere_meets_the_reflection_of_the_series() {
    let wire = "[[wire]]\npoints = [[-0.06, 0, 0], [0.06, 0, 0]]\nradius = 0.001\nsegments = 12\n";
    for antenna in [strip(0.12, 0.004, 12, ""), wire.into()] {
        let fed = [ONE_METRE, &antenna, &port([0.0; 3], [1, 0, 0], "width = 0.02")].concat();
        let body = "[[part]]\nshape = 'sphere'\nradius = 0.16\nedge = 0.05\nfill = 'a'\n";
        let job = fed.clone() + body + &medium("a", "permittivity = 2\npermeability = 2");
        let free = solve(0, &fed, &["--set=frequency=599584916"]);
        let inside = solve(2, &(job + "[pattern]"), &[]);
        let reflection = (inside.z()[0] - free.z()[0]) / free.z()[0].re;
        assert_near(reflection, C64::new(-0.5015, 0.2306), 0.05);
        assert_near(inside.balance(), 1.0, 0.02);
    }
}

/// One wire runs through the body, one strip lies on it, and another is inside.
#[test]
fn ports_in_different_media_are_reciprocal_and_balance() {
    let job = [
        ONE_METRE,
        &block([0.3, 0.24, 0.1], [0.0; 3], "fill = 'a'\nedge = 0.05"),
        &medium("a", "permittivity = '2.5-0.3j'"),
        &strip(0.24, 0.02, 12, "move = [0, 0.06, 0.05]"),
        &strip(0.2, 0.02, 10, "move = [0, 0, -0.01]"),
        "[[wire]]\npoints = [[0.03, -0.07, -0.2], [0.03, -0.07, 0.25]]\nradius = 0.001\n",
        &port([0.0, 0.06, 0.05], [1, 0, 0], ""),
        &port([0.0, 0.0, -0.01], [1, 0, 0], ""),
        &port([0.03, -0.07, 0.01], [0, 0, 1], ""),
        "[pattern]",
    ];
    let runs = ["method=dense", "method=mlfma"].map(|method| solve(2, &job.concat(), &[method]));
    for run in &runs {
        let z = run.z();
        let transposed = Vec::from_iter((0..9).map(|entry| z[entry % 3 * 3 + entry / 3]));
        assert!(distance(&z, &transposed) < 5e-3, "{z:?}");
        assert_near(run.balance(), 1.0, 0.02);
        assert!(run.number("pattern/lost_power") > 0.1 * run.number("pattern/input_power"));
    }
    assert!(distance(&runs[1].z(), &runs[0].z()) < 0.01);
}

/// Reciprocity: a dipole inside radiates towards a wave's source what that wave makes at its place.
#[test]
fn a_dipole_in_a_body_radiates_as_it_receives() {
    let body = [ONE_METRE, &block([0.3, 0.2, 0.2], [0.0; 3], "fill = 'a'\nedge = 0.04")].concat()
        + &medium("a", "permittivity = '3-0.5j'\npermeability = 1.2");
    let lit = "[[field]]\npoints = [[0.03, 0.01, -0.02]]\ntotal = true\nfrom = [50, 20]\npolarization = 'theta'";
    let field = solve(0, &(body.clone() + lit), &[]).read::<C64>("fields/0/e")[2];
    let sent =
        "[[dipole]]\nat = [0.03, 0.01, -0.02]\nmoment = [0, 0, 1]\n[pattern]\ntheta = 50\nphi = 20";
    let run = solve(2, &(body + sent), &[]);
    // r·E = −jkη/(4π) · p·E_wave
    let expected = C64::new(0.0, -0.5 * crate::antennas::ETA) * field;
    assert_near(run.read::<C64>("pattern/amplitude")[0], expected, 0.02);
    assert_near(run.balance(), 1.0, 0.02);
}
