use super::*;

fn studies(solutions: &mut [Solution]) -> impl Iterator<Item = &mut Conditioning> {
    solutions.iter_mut().flat_map(|s| &mut s.conditioning)
}

#[test]
fn arrays_have_the_documented_shapes_and_are_padded() {
    let (_folder, path) = written(&Layout::default(), &studied());
    let group = open(&path).group("conditioning").unwrap();
    for (name, shape) in [
        ("alpha", [3].as_slice()),
        ("near_fraction", &[2]),
        ("iterations", &[2, 3]),
        ("near_pattern", &[2, 2, 2]),
        ("near/kappa", &[2, 3]),
        ("near/kappa2", &[2, 3]),
        ("near/eigenvalues", &[2, 3, 4]),
        ("near/singular_values", &[2, 3, 2]),
        ("total/best_alpha", &[2]),
    ] {
        assert_eq!(group.dataset(name).unwrap().shape(), shape, "{name}");
    }
    let kappa = values::<f64>(&group, "near/kappa");
    assert_eq!(kappa, [10.0, 11.0, 12.0, 110.0, 111.0, 112.0]);
    let eigenvalues = values::<C64>(&group, "total/eigenvalues");
    assert_eq!(eigenvalues[12..14], ramp(100.0, 2));
    assert!(eigenvalues[14].re.is_nan() && eigenvalues[15].im.is_nan());
}

#[test]
fn tables_keep_values_in_their_columns() {
    let (_folder, path) = written(&Layout::default(), &studied());
    let table = rows(&path, "conditioning");
    assert_eq!(table.len(), 12);
    for (headings, expected) in [
        ("frequency_hz matrix alpha", "2000000000.0 near 0.5"),
        ("kappa kappa2 best_alpha best_kappa", "111.0 111.5 0.11 110.0"),
        ("eigenvalue_min_abs_ohm_m2 eigenvalue_max_re_ohm_m2", "111.0 112.0"),
        ("singular_min_ohm_m2 singular_max_ohm_m2", "111.25 111.75"),
        ("eigenvalue_max_residual singular_min_residual", "0.2 0.3"),
        ("iterations solve_converged converged", "106 1 0"),
        ("near_fraction cube_m spectrum", "100.125 0.5 extremes"),
        ("edges_per_wavelength longest_edges_per_wavelength", "10.0 7.0"),
    ] {
        assert_eq!(cells(&table[10], headings), expected);
    }
    assert_eq!(cells(&table[5], "kappa iterations solve_converged"), "12.0 7 0");

    let table = rows(&path, "eigenvalues");
    assert_eq!(table.len(), 6 * 4 + 6 * 2);
    let headings = "matrix alpha index eigenvalue_re_ohm_m2 spectrum converged";
    assert_eq!(cells(&table[23], headings), "near 1.0 3 15.0 full 1");
    assert_eq!(cells(&table[27], headings), "total 0.5 1 102.0 extremes 0");

    let table = rows(&path, "near_pattern");
    assert_eq!(table.len(), 8);
    assert_eq!(cells(&table[5], "row column near_share"), "0 1 100.0");
}

#[test]
fn it_is_the_default_table_without_a_far_field() {
    let near_only = Layout { monostatic: None, bistatic: None, ..layout() };
    for (layout, first) in [(layout(), ": monostatic,"), (near_only, ": conditioning,")] {
        let (_folder, path) = written(&layout, &studied());
        let summary = export(&path, &path.with_extension("csv"), None, Imaging::default()).unwrap();
        assert!(summary.contains(first), "{summary}");
    }
}

#[test]
fn singular_values_may_be_left_out() {
    let mut solutions = studied();
    studies(&mut solutions).for_each(|study| study.has_kappa2 = false);
    let (_folder, path) = written(&Layout::default(), &solutions);
    let mut names = open(&path).group("conditioning/near").unwrap().member_names().unwrap();
    names.extend(rows(&path, "conditioning").remove(0).into_keys());
    assert!(!names.iter().any(|name| name == "kappa2" || name.starts_with("singular")));
}

#[test]
fn unknown_values_and_empty_axes_are_exported() {
    let mut solutions = studied();
    for study in studies(&mut solutions) {
        study.alpha[0] = f64::NAN;
        study.matrices[0].by_alpha[0].eigenvalues = vec![C64::new(f64::NAN, f64::NAN)];
        study.matrices[1].by_alpha.fill(Spectrum::default());
    }
    let (_folder, path) = written(&Layout::default(), &solutions);
    assert_eq!(rows(&path, "conditioning")[3]["eigenvalue_max_abs_ohm_m2"], "NaN");
    assert_eq!(rows(&path, "eigenvalues").len(), 9 + 5);

    studies(&mut solutions).for_each(|study| *study = Conditioning::default());
    let (_folder, path) = written(&Layout::default(), &solutions);
    for table in ["conditioning", "eigenvalues", "near_pattern"] {
        assert!(rows(&path, table).is_empty());
    }
}

#[test]
fn studies_that_do_not_stack_are_not_written() {
    let (_folder, path) = written(&Layout::default(), &studied());
    let fails = |solutions: &[Solution]| write(&path, &Layout::default(), solutions, &[]).is_err();
    let faults: [fn(&mut Conditioning); 7] = [
        |study| study.alpha[1] = 0.4,
        |study| study.has_kappa2 = false,
        |study| study.iterations.clear(),
        |study| study.near_pattern.truncate(1),
        |study| study.matrices.reverse(),
        |study| study.matrices.truncate(1),
        |study| study.matrices[1].by_alpha.clear(),
    ];
    for fault in faults {
        let mut solutions = studied();
        studies(&mut solutions).skip(1).for_each(fault);
        assert!(fails(&solutions));
    }
    let mut solutions = studied();
    studies(&mut solutions).for_each(|study| study.near_pattern.truncate(3));
    assert!(fails(&solutions));
    let mut solutions = studied();
    solutions[0].conditioning = None;
    assert!(fails(&solutions));
}

#[test]
fn a_count_past_the_eigenvalues_is_refused() {
    let (_folder, path) = written(&Layout::default(), &studied());
    let counts = open(&path).dataset("conditioning/near/eigenvalue_count");
    counts.unwrap().write_raw(&[5_u64; 6]).unwrap();
    assert!(refusal(&path, "a.csv", None).contains("values that are not there"));
}
