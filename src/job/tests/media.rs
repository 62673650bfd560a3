//! Dispersive media, measured tables and `solver.accuracy`.

use super::*;
use crate::numerics::C64;

fn with_medium(keys: &str) -> String {
    format!(
        "frequency = '2 GHz'\nmonostatic = {{ theta = 0, phi = 0 }}\npart = [{{ shape = 'sphere', radius = 0.01, fill = 'a' }}]\n\
         [[medium]]\nname = 'a'\n{keys}"
    )
}

#[test]
fn terms_have_their_textbook_values() {
    // At its own frequency a relaxation adds Δ(1 − j)/2, and a resonance −jΔ·f₀/γ.
    let time = format!("debye = {{ delta = 8, time = {} }}", 1.0 / (std::f64::consts::TAU * 2e9));
    for (keys, permittivity, permeability) in [
        ("permittivity = 3\ndebye = { delta = 8, frequency = '2 GHz' }", [7.0, -4.0], [1.0, 0.0]),
        (&time, [5.0, -4.0], [1.0, 0.0]),
        (
            "lorentz = [{ delta = 2, frequency = 2e9, damping = 1e9, of = 'permeability' }]",
            [1.0, 0.0],
            [1.0, -4.0],
        ),
        ("drude = { frequency = '4 GHz', damping = '2 GHz' }", [-1.0, -2.0], [1.0, 0.0]),
    ] {
        let job = job(&with_medium(keys), &[]).unwrap();
        let found = job.problem.material(1, 2e9);
        for (found, [re, im]) in
            [(found.permittivity, permittivity), (found.permeability, permeability)]
        {
            assert!((found - C64::new(re, im)).norm() < 1e-12, "{keys}: {found}");
        }
        assert_round_trip(&job);
    }
}

#[test]
fn a_table_is_interpolated_and_kept_in_the_job() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    std::fs::write(&path, "\u{feff}f (GHz),e',e''\r\n3,6,0.5\r\n1,4,0.1\r\n").unwrap();
    let text = with_medium(&format!("file = {path:?}"));
    let found = job(&text, &[]).unwrap();
    assert!((found.problem.material(1, 2e9).permittivity - C64::new(5.0, -0.3)).norm() < 1e-12);
    assert!(refusal(&text, &["frequency=4e9"]).contains("a.csv: the table runs from"));
    std::fs::remove_file(path).unwrap();
    assert_round_trip(&found);
    assert!(refusal(&text, &[]).contains("a.csv: cannot read the table"));
}

#[test]
fn the_mesh_follows_a_resonance_inside_the_band() {
    let text =
        with_medium("permittivity = 2\nlorentz = { delta = 3, frequency = 6e8, damping = 0 }");
    let found = job(&text, &["frequency=[5.7e8, 1e9]"]).unwrap();
    let index = 0.57 * (2.0 + 3.0 / (1.0 - 0.95_f64.powi(2))).sqrt();
    assert!((found.problem.parts[0].index / index - 1.0).abs() < 1e-9);
}

#[test]
fn faults_are_named() {
    for (keys, cause) in [
        ("debye = { delta = -1, frequency = 1e9 }", "delta"),
        ("debye = { delta = 1 }", "either `frequency` or `time`"),
        ("lorentz = { delta = 1, frequency = 2e9, damping = 0 }", "its modulus"),
        ("permittivity = 2\nfile = 'a.csv'", "goes only with `name`"),
        ("[solver]\naccuracy = '0.2'", "expected such as \"0.2 dB\""),
        ("[solver]\naccuracy = '-1 %'", "must be from 0.01 % to 100 %"),
    ] {
        let message = refusal(&with_medium(keys), &[]);
        assert!(message.contains(cause), "{keys}: {message}");
    }
}
