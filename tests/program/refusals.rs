//! Bad input gives one message and status 2, and a failed solve says so, on any number of ranks.

use crate::harness::{Folder, scattering};

const SPHERE: &str = "shape = 'sphere'\nradius = 1";

fn assert_refused(folder: &Folder, job: &str, settings: &[&str], words: &[&str]) {
    std::fs::write(folder.path("result.h5"), "earlier").unwrap();
    for ranks in [0, 3] {
        let ran = folder.run(ranks, job, settings);
        assert_eq!((ran.status, ran.stderr.matches("error:").count()), (2, 1), "{}", ran.stderr);
        assert!(words.iter().all(|word| ran.stderr.contains(word)), "{}", ran.stderr);
        assert_eq!(std::fs::read(folder.path("result.h5")).unwrap(), b"earlier");
    }
}

#[test]
fn mistakes_in_a_job() {
    let folder = Folder::new();
    assert_refused(&folder, &scattering("mesh = 'hull.stl'"), &[], &["hull.stl"]);
    assert_refused(
        &folder,
        &scattering("shape = 'sphere'\nradios = 1"),
        &[],
        &["job.toml:4", "radius"],
    );
    assert_refused(
        &folder,
        &scattering(&format!("{SPHERE}\nedge = 0.6")),
        &[],
        &["job.toml:5", "too coarse"],
    );
    assert_refused(
        &folder,
        &scattering("shape = 'plate'\nsize = [1, 1]"),
        &["equation=mfie"],
        &["MFIE", "open"],
    );
    assert_refused(&folder, &scattering(SPHERE), &["--set=frequency=2"], &["rounding"]);
    assert_refused(&folder, &scattering(SPHERE), &["--fast"], &["--fast"]);
}

#[test]
fn jobs_that_cannot_fit() {
    let mut folder = Folder::new();
    folder.environment.push(("SKINWAVE_MEMORY", "500MB"));
    assert_refused(
        &folder,
        &scattering("shape = 'sphere'\nradius = 1.3"),
        &["method=dense"],
        &["cannot fit in memory", "mlfma"],
    );
    assert_refused(
        &folder,
        &scattering("shape = 'sphere'\nradius = 6"),
        &[],
        &["cannot fit in memory"],
    );
    assert_refused(
        &folder,
        &scattering("shape = 'sphere'\nradius = 1e5"),
        &[],
        &["cannot fit in memory"],
    );
    let band = scattering("shape = 'sphere'\nradius = 3");
    assert_refused(
        &folder,
        &band,
        &["--set=frequency=[3e8, 1e7]"],
        &["cannot fit in memory", "10 MHz"],
    );
}

#[test]
fn a_refusal_says_how_many_nodes_would_do() {
    let mut folder = Folder::new();
    folder.environment.push(("SKINWAVE_MEMORY", "300MB"));
    let ran = folder.run(0, &scattering("shape = 'sphere'\nradius = 7"), &[]);
    let before = ran.stderr.split(" such nodes would do").next().unwrap();
    let nodes: usize = before.rsplit(' ').next().unwrap().parse().expect(&ran.stderr);
    let check =
        |ranks: usize| folder.skinwave(0, &["check", "job.toml", &format!("--ranks={ranks}")]);
    assert_eq!([ran.status, check(nodes).status, check(nodes * 2 / 3).status], [2, 0, 2]);
}

#[test]
fn a_coarse_mesh_can_be_allowed() {
    let ran =
        Folder::new().run(2, &scattering(&format!("{SPHERE}\nedge = 0.6")), &["allow_coarse=true"]);
    assert_eq!((ran.status, ran.stderr.matches("too coarse").count()), (0, 1), "{}", ran.stderr);
}

#[test]
fn a_solve_that_does_not_converge_is_named_and_stored() {
    for ranks in [0, 3] {
        let folder = Folder::new();
        let ran = folder.run(ranks, &scattering(SPHERE), &["max_iterations=4", "--quiet"]);
        assert_eq!(ran.status, 3);
        assert_eq!(
            ran.stderr.matches("theta = 50.00, phi = 20.00 did not converge").count(),
            1,
            "{}",
            ran.stderr
        );
        assert_eq!(folder.read::<bool>("solver/converged"), [false]);
        assert!(folder.number("solver/residual") > 1e-3);
    }
}

#[test]
fn field_points_on_the_surface_are_named() {
    let job = scattering("shape = 'plate'\nsize = [1, 1]\ncells = [10, 10]")
        + "[[field]]\npoints = [[0, 0, 1e-6], [0, 0, 0], [0.13, 0.21, 0], [0.6, 0, 0]]";
    let ran = Folder::new().run(3, &job, &[]);
    assert!(
        ran.status == 0 && ran.stderr.contains("2 of the points, [0.0, 0.0, 0.0] the first"),
        "{}",
        ran.stderr
    );
}
