//! Circular polarisations, range profiles and images of solved bodies, and the aliasing warning.

use std::collections::HashMap;

use crate::harness::{Folder, ONE_METRE, solve};

const TWO_SPHERES: &str = include_str!("../../jobs/two-spheres.toml");
/// x, y and radius.
const SPHERES: [[f64; 3]; 2] = [[0.3, 0.1, 0.015], [-0.15, -0.25, 0.012]];

type Row = HashMap<String, String>;

/// The rows of one pair of polarisations.
fn export(folder: &Folder, table: &str, [rx, tx]: [&str; 2]) -> Vec<Row> {
    let ran = folder.skinwave(0, &["export", "result.h5", "-o", "table.csv", "--table", table]);
    assert!(ran.status == 0 && !ran.stdout.contains("warning"), "{}{}", ran.stdout, ran.stderr);
    let rows = csv::Reader::from_path(folder.path("table.csv")).unwrap().into_deserialize::<Row>();
    rows.map(Result::unwrap).filter(|row| row["rx"] == rx && row["tx"] == tx).collect()
}

fn number(row: &Row, heading: &str) -> f64 {
    row[heading].parse().unwrap()
}

fn peak(rows: &[Row], among: impl Fn(&Row) -> bool) -> &Row {
    let rows = rows.iter().filter(|row| among(row));
    rows.max_by(|a, b| number(a, "rcs_m2").total_cmp(&number(b, "rcs_m2"))).unwrap()
}

#[test]
fn two_spheres_show_at_their_true_places_with_their_own_rcs() {
    let folder = solve(0, TWO_SPHERES, &[]);
    let [profiles, image] = ["range-profile", "isar"].map(|name| export(&folder, name, ["phi"; 2]));
    for [x, y, radius] in SPHERES {
        let alone = format!(
            "frequency = '3 GHz'\n[[part]]\nshape = 'sphere'\nradius = {radius}\nedge = 0.006\n\
             [monostatic]\nphi = 0"
        );
        let rcs = 10.0 * solve(0, &alone, &[]).number("monostatic/rcs").log10();
        // The echo comes from between the centre and the front.
        for phi in [-20.0_f64, 0.0, 20.0] {
            let range = -x * phi.to_radians().cos() - y * phi.to_radians().sin();
            let found = peak(&profiles, |row| {
                number(row, "phi_deg") == phi && number(row, "range_m") * range > 0.0
            });
            assert!((number(found, "range_m") - range).abs() < radius, "{found:?}");
            assert!((number(found, "rcs_dbsm") - rcs).abs() < 1.5, "{rcs}: {found:?}");
        }
        let found = peak(&image, |row| number(row, "x_m") * x > 0.0);
        let miss = (number(found, "x_m") - x).hypot(number(found, "y_m") - y);
        assert!(miss < radius + 0.005, "{found:?}");
        assert!((number(found, "rcs_dbsm") - rcs).abs() < 1.5, "{rcs}: {found:?}");
    }
}

#[test]
fn one_bounce_changes_the_hand_and_two_keep_it() {
    let plate = "[[part]]\nshape = 'plate'\nsize = [2, 2]\ncells = [14, 14]\n";
    let dihedral =
        format!("{plate}move = [1, 0, 0]\n{plate}rotate = [0, 90, 0]\nmove = [0, 0, 1]\n");
    let sphere = "[[part]]\nshape = 'sphere'\nradius = 0.3\n";
    for (parts, question, keeps_hand) in [
        (sphere, "[monostatic]\ntheta = 70\nphi = 20", false),
        (sphere, "[bistatic]\nfrom = [70, 20]\ntheta = 110\nphi = 200", true),
        (plate, "[monostatic]\ntheta = 0", false),
        (&dihedral, "[monostatic]\ntheta = 45", true),
    ] {
        let folder = solve(0, &format!("{ONE_METRE}{parts}{question}"), &[]);
        for [tx, other] in [["R", "L"], ["L", "R"]] {
            let level = |rx| number(&export(&folder, "circular", [rx, tx])[0], "rcs_dbsm");
            let same_over_opposite = level(tx) - level(other);
            let margin = if keeps_hand { same_over_opposite } else { -same_over_opposite };
            assert!(margin > 12.0, "{question}: {margin} dB");
        }
    }
}

#[test]
fn check_warns_of_a_step_that_aliases_the_body() {
    let folder = Folder::new();
    std::fs::write(folder.path("job.toml"), TWO_SPHERES).unwrap();
    let warnings = |settings: &[&str]| {
        let ran = folder.skinwave(0, &[&["check", "job.toml"], settings].concat());
        assert_eq!(ran.status, 0, "{}", ran.stderr);
        ran.stderr
    };
    // The pair is 0.57 m deep from φ = 20°, and 0.38 m from φ = 90°.
    let coarse = "--set=frequency={ start = 2e9, stop = 3.8e9, step = 3e8 }";
    let warning = warnings(&[coarse]);
    assert!(warning.contains("would alias") && warning.contains("at most 26"), "{warning}");
    let warning = warnings(&["--set=part.near.move=[0.9, 0, 0]"]);
    assert!(warning.contains("job.toml:2") && warning.contains("wrap round"), "{warning}");
    for quiet in [
        &[][..],
        &[coarse, "--set=monostatic.theta=0"],
        &[coarse, "--set=monostatic.offset=[120, 0]"],
        &["--set=frequency=[2e9, 3e9, 4e9]"],
        &["--set=frequency=[0.5e9, 1e9, 2e9, 4e9]"],
    ] {
        assert_eq!(warnings(quiet), "", "{quiet:?}");
    }
}
